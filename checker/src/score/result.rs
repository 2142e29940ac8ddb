//! What scoring tells of a sentence, and of all sentences together.

use ppda_core::{Enclosure, Float, Rational, Rounding, Stop};

/// A sentence with its probabilities. All bounds are proved, even if the work stopped early.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScoredSentence {
    /// Its words, as they were given.
    pub words: Vec<ScoredWord>,
    /// The probability that a derivation ends with exactly these words.
    pub probability: Enclosure,
    /// The surprisal of the whole sentence in bits: that of its words and of its end. `None` unless it is possible.
    pub surprisal: Option<Enclosure>,
    /// The surprisal of its end, after the last word.
    pub end_surprisal: Option<Enclosure>,
    /// The likeliest things to follow all of its words, if they were asked for.
    pub next: Vec<Continuation>,
    /// Its likeliest tree, if that was asked for and there is one.
    pub parse: Option<Parse>,
    /// [`Stop::Proved`] if all was found to the precision, and otherwise why not.
    pub stop: Stop,
}

impl ScoredSentence {
    pub(super) fn unscored(words: Vec<ScoredWord>, stop: Stop) -> Self {
        let probability = Enclosure::UNIT;
        Self { words, probability, surprisal: None, end_surprisal: None, next: Vec::new(), parse: None, stop }
    }
}

/// A word at its place in a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScoredWord {
    /// The word as it was given.
    pub word: String,
    /// The probability that a derivation ends with a sentence that starts with the words up to this one.
    pub prefix: Enclosure,
    /// `log2` of the prefix probability before this word over that after it. `None` unless the latter is positive.
    pub surprisal: Option<Enclosure>,
    /// Why the sentence cannot have this word here. Only the first impossible word is marked, and each unknown one.
    pub obstacle: Option<Obstacle>,
    /// Whether the grammar lacks the word, and the stand-in for unknown words was scored in its place.
    pub is_replaced: bool,
    /// The likeliest things to follow it, if they were asked for.
    pub next: Vec<Continuation>,
}

/// Why a word has the probability 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Obstacle {
    /// No rule of positive weight has the word.
    Unknown,
    /// The grammar has the word, but no sentence has it after the words before.
    Impossible,
}

/// Something that may follow some words. Those whose probabilities agree up to rounding may come in either order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Continuation {
    /// A word, or `None` for the end of the sentence.
    pub word: Option<String>,
    /// Its probability, given the words before it and that the derivation ends.
    pub probability: Enclosure,
}

/// A parse tree. No other is likelier by more than the rounding of doubles, though that is not proved.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parse {
    /// The tree in brackets, such as `(S (NP I) (VP ate))`.
    pub tree: String,
    /// Proved bounds on the product of its rules' weights.
    pub probability: Enclosure,
}

/// The sums over the sentences so far.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Totals {
    /// All sentences.
    pub sentences: u64,
    /// Those of probability 0. They are left out of the sums below.
    pub impossible: u64,
    /// Those whose result is unknown. They are left out too.
    pub unknown: u64,
    /// The words of the others, and one end for each.
    pub events: u64,
    /// The surprisal of those events, in bits.
    pub surprisal: Enclosure,
    bits: usize,
}

impl Totals {
    pub(super) fn new(bits: usize) -> Self {
        let surprisal = Enclosure::exactly(Rational::ZERO);
        Self { sentences: 0, impossible: 0, unknown: 0, events: 0, surprisal, bits }
    }

    pub(super) fn add(&mut self, sentence: &ScoredSentence) {
        self.sentences += 1;
        match &sentence.surprisal {
            _ if sentence.stop != Stop::Proved => self.unknown += 1,
            None => self.impossible += 1,
            Some(surprisal) => {
                self.events += sentence.words.len() as u64 + 1;
                self.surprisal =
                    outward(self.bits, |side| side.add(&self.surprisal.bound(side), &surprisal.bound(side)));
            }
        }
    }

    /// 2 to the mean surprisal of an event, if there is any.
    pub fn perplexity(&self) -> Option<Enclosure> {
        let events = Rounding::down(u64::BITS as usize).rational(&i128::from(self.events).into());
        let bound = |side: Rounding| side.exp2(&side.div(&self.surprisal.bound(side), &events));
        events.is_positive().then(|| outward(self.bits, bound))
    }
}

fn outward(bits: usize, bound: impl Fn(Rounding) -> Float) -> Enclosure {
    Enclosure::new(bound(Rounding::down(bits)), bound(Rounding::up(bits)))
}

/// `log2(before / after)` for a positive `after` that is at most `before`.
pub(super) fn surprisal(before: &Enclosure, after: &Enclosure, bits: usize) -> Enclosure {
    outward(bits, |side| side.log2(&side.div(&before.bound(side), &after.bound(side.opposite()))))
}
