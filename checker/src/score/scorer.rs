//! Scores sentences, with numbers as long as each one needs.

use ppda_core::{Budget, Enclosure, Exhausted, Float, Rational, Rounding, Stop};
use rayon::prelude::*;

use super::grammar::Grammar;
use super::likeliest::{self, Costs};
use super::masses::Masses;
use super::number::{DOUBLE_BITS, Long, Number, Wide};
use super::pass::{self, Probabilities};
use super::result::{Continuation, Obstacle, ScoredSentence, ScoredWord, Totals, surprisal};
use super::tables::Tables;
use crate::checker::Checker;
use crate::error::{Error, Result};
use crate::ids::Token;

/// The bits that a pass in doubles can be hoped to keep.
const BITS_KEPT_BY_DOUBLES: usize = 46;
/// For the first try, `Z` and `e` have this many bits more than the precision: a sentence multiplies many of them.
const MASS_GUARD_BITS: usize = 12;
/// Long numbers start with this many bits more than the precision.
const LONG_GUARD_BITS: usize = 90;
/// Logarithms and their sums have this many bits more than the precision.
const LOGARITHM_GUARD_BITS: usize = 40;
/// Whatever the limit on working precision, long numbers may grow to this multiple of their first length.
const LEAST_GROWTH: usize = 8;

/// What to find out about each sentence.
#[derive(Clone, Debug)]
pub struct Settings {
    /// How many continuations to list after each word.
    pub next: usize,
    /// Whether to find the likeliest tree.
    pub parse: bool,
    /// The word of the grammar that stands in for those that it lacks.
    pub unknown: Option<String>,
    /// A longer sentence is refused.
    pub max_words: usize,
}

/// Tables of one length of numbers. There may be none, if that is too short.
struct Level {
    wide: Option<Tables<Wide>>,
    long: Option<Tables<Long>>,
    /// Why no later level can do better.
    obstacle: Option<String>,
}

/// Scores the sentences of one grammar. Its memory does not depend on how many there have been.
pub struct Scorer {
    grammar: Grammar,
    settings: Settings,
    stand_in: Option<Token>,
    costs: Option<Costs>,
    precision: Rational,
    precision_bits: usize,
    /// Each is made when a sentence first needs it. Every sentence starts at the first, so none depends on another.
    levels: Vec<Level>,
    totals: Totals,
}

/// The work on one sentence.
struct Attempt<'s> {
    words: &'s [String],
    /// The words before the first unknown one.
    tokens: Vec<Token>,
    found: Option<Probabilities>,
    /// `None` while longer numbers may help.
    stop: Option<Stop>,
}

impl Scorer {
    /// Indexes the checker's model, which has to be a grammar, for the checker's precision.
    pub fn new(checker: &mut Checker<'_>, settings: Settings) -> Result<Self> {
        checker.run(|run| {
            let grammar = Grammar::new(run.model(), run.budget())?;
            let find = |word: &String| {
                let message = format!("the stand-in for unknown words, `{word}`, is no word of the grammar");
                grammar.find_word(word).ok_or(Error::Invalid(message))
            };
            // A continuation is the quotient of two probabilities.
            let precision = run.context.precision * &Rational::ratio(1, 2);
            let precision_bits = Rounding::down(DOUBLE_BITS).rational(&precision).magnitude().unsigned_abs() as usize;
            Ok(Self {
                stand_in: settings.unknown.as_ref().map(find).transpose()?,
                costs: settings.parse.then(|| Costs::new(&grammar)),
                grammar,
                settings,
                precision,
                precision_bits,
                levels: Vec::new(),
                totals: Totals::new(precision_bits + LOGARITHM_GUARD_BITS),
            })
        })
    }

    /// Whether a rule of the grammar has this word.
    pub fn has_word(&self, word: &str) -> bool {
        self.grammar.find_word(word).is_some()
    }

    /// The sums over all sentences so far.
    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    /// Scores sentences in parallel, and calls `on_scored` whenever one is done. The checker is for the same model.
    pub fn score(
        &mut self,
        checker: &mut Checker<'_>,
        sentences: &[Vec<String>],
        on_scored: impl Fn() + Sync,
    ) -> Result<Vec<ScoredSentence>> {
        // Many sentences at once have no one phase to report.
        let budget = checker.run(|run| Ok(run.budget().clone().with_progress(|_| {})))?;
        let mut attempts: Vec<Attempt<'_>> = sentences.iter().map(|words| self.attempt(words)).collect();
        let mut depth = 0;
        while attempts.iter().any(|attempt| attempt.stop.is_none()) {
            let failure = match self.make_level(checker, depth) {
                Ok(()) => None,
                Err(Error::Exhausted(cause)) => Some(Stop::Exhausted(cause)),
                Err(Error::Undecided(reason)) => Some(Stop::Undecided(reason)),
                Err(other) => return Err(other),
            };
            let open = attempts.par_iter_mut().with_max_len(1).filter(|attempt| attempt.stop.is_none());
            open.for_each(|attempt| {
                attempt.stop = failure.clone().or_else(|| self.try_level(&self.levels[depth], attempt, &budget));
                if attempt.stop.is_some() {
                    on_scored();
                }
            });
            depth += 1;
        }
        let scored: Vec<_> = attempts.into_par_iter().with_max_len(1).map(|one| self.finish(one, &budget)).collect();
        for sentence in &scored {
            self.totals.add(sentence);
        }
        Ok(scored)
    }

    /// Counts a sentence whose words could not even be read.
    pub fn refuse(&mut self, cause: Exhausted) -> ScoredSentence {
        let sentence = ScoredSentence::unscored(Vec::new(), Stop::Exhausted(cause));
        self.totals.add(&sentence);
        sentence
    }

    fn token(&self, word: &str) -> Option<Token> {
        self.grammar.find_word(word).or(self.stand_in)
    }

    fn attempt<'s>(&self, words: &'s [String]) -> Attempt<'s> {
        let refusal = Exhausted::limit(words.len(), self.settings.max_words, "the number of words").err();
        let tokens = words.iter().map_while(|word| self.token(word)).collect();
        Attempt { words, tokens, found: None, stop: refusal.map(Stop::Exhausted) }
    }

    /// Makes sure that there is a level at this depth, given that there are all before it.
    fn make_level(&mut self, checker: &mut Checker<'_>, depth: usize) -> Result<()> {
        if depth < self.levels.len() {
            return Ok(());
        }
        let doubles_may_do = self.precision_bits <= BITS_KEPT_BY_DOUBLES;
        let level = checker.run(|run| {
            let budget = run.budget();
            let mut masses = |bits: usize| {
                let precision = Float::power_of_two(-(bits as i64)).to_rational(u64::MAX).unwrap_or_default();
                Masses::find(run, &self.grammar, &precision)
            };
            let mut level = Level { wide: None, long: None, obstacle: None };
            if depth == 0 {
                if doubles_may_do {
                    let masses = masses(self.precision_bits + MASS_GUARD_BITS)?;
                    level.wide = Tables::new(&self.grammar, &masses, DOUBLE_BITS, budget)?;
                }
                return Ok(level);
            }
            let first_bits = self.precision_bits + LONG_GUARD_BITS;
            let bits = first_bits << (depth - 1);
            let most_bits = budget.limits().precision_bits.max(LEAST_GROWTH * first_bits);
            Exhausted::limit(bits, most_bits, "the working precision in bits")?;
            let masses = masses(bits - MASS_GUARD_BITS)?;
            level.long = Tables::new(&self.grammar, &masses, bits, budget)?;
            // Digits are lost in the closures. Once those are known well, doubles mostly do for the pass.
            level.wide = level.long.as_ref().filter(|_| doubles_may_do).map(|long| long.converted(DOUBLE_BITS));
            level.obstacle = masses.obstacle;
            Ok(level)
        })?;
        self.levels.push(level);
        Ok(())
    }

    /// Tells why the work on the sentence is over, if it is.
    fn try_level(&self, level: &Level, attempt: &mut Attempt<'_>, budget: &Budget) -> Option<Stop> {
        self.try_tables(level.wide.as_ref(), attempt, budget)
            .or_else(|| self.try_tables(level.long.as_ref(), attempt, budget))
            .or_else(|| level.obstacle.clone().map(Stop::Undecided))
    }

    fn try_tables<N: Number>(
        &self,
        tables: Option<&Tables<N>>,
        attempt: &mut Attempt<'_>,
        budget: &Budget,
    ) -> Option<Stop> {
        match pass::run(&self.grammar, tables?, &attempt.tokens, self.settings.next, budget) {
            Ok(found) => {
                let is_precise = found.all().all(|probability| probability.is_within(&self.precision));
                attempt.found = Some(found);
                is_precise.then_some(Stop::Proved)
            }
            Err(cause) => Some(Stop::Exhausted(cause)),
        }
    }

    fn finish(&self, attempt: Attempt<'_>, budget: &Budget) -> ScoredSentence {
        let words = attempt.words.iter().map(|word| self.unscored(word)).collect();
        let mut sentence = ScoredSentence::unscored(words, attempt.stop.unwrap_or(Stop::Proved));
        let Some(found) = &attempt.found else { return sentence };
        self.fill_in(&mut sentence, found);
        if let Some(costs) = self.costs.as_ref().filter(|_| sentence.surprisal.is_some()) {
            let derivation = likeliest::derivation(&self.grammar, costs, &attempt.tokens, budget);
            match derivation.and_then(|derivation| derivation.parse(self.precision_bits + LONG_GUARD_BITS)) {
                Ok(parse) => sentence.parse = Some(parse),
                Err(cause) => sentence.stop = Stop::Exhausted(cause),
            }
        }
        sentence
    }

    fn unscored(&self, word: &str) -> ScoredWord {
        ScoredWord {
            word: word.to_owned(),
            prefix: Enclosure::UNIT,
            surprisal: None,
            obstacle: self.token(word).is_none().then_some(Obstacle::Unknown),
            is_replaced: self.stand_in.is_some() && !self.has_word(word),
            next: Vec::new(),
        }
    }

    fn fill_in(&self, sentence: &mut ScoredSentence, found: &Probabilities) {
        let bits = self.precision_bits + LOGARITHM_GUARD_BITS;
        let probability = |bounds: &Enclosure| bounds.clone().intersection(Enclosure::UNIT);
        let prefixes: Vec<Enclosure> = found.prefixes.iter().map(probability).collect();
        let continuations = |position: usize| -> Vec<Continuation> {
            let continuation = |(word, joint): &pass::Candidate| Continuation {
                word: word.map(|word| self.grammar.name(word).to_owned()),
                probability: probability(&joint.over(&prefixes[position])),
            };
            found.candidates[position].iter().map(continuation).collect()
        };
        let possible_count = prefixes.len() - 1;
        let (possible, impossible) = sentence.words.split_at_mut(possible_count);
        for (place, word) in possible.iter_mut().enumerate() {
            word.prefix = prefixes[place + 1].clone();
            word.surprisal = Some(surprisal(&prefixes[place], &word.prefix, bits));
            word.next = continuations(place + 1);
        }
        for word in impossible.iter_mut() {
            word.prefix = Enclosure::exactly(Rational::ZERO);
        }
        if let Some(first) = impossible.first_mut() {
            first.obstacle.get_or_insert(Obstacle::Impossible);
            sentence.probability = first.prefix.clone();
            return;
        }
        sentence.next = continuations(possible_count);
        sentence.probability = probability(&found.sentence);
        if sentence.probability.ends().1.is_positive() {
            sentence.surprisal = Some(surprisal(&prefixes[0], &sentence.probability, bits));
            sentence.end_surprisal = Some(surprisal(&prefixes[possible_count], &sentence.probability, bits));
        }
    }
}
