//! The pass over one sentence. It only adds and multiplies.
//!
//! At each position it *predicts*: it finds the weight with which each token is awaited, which is the probability of
//! the words so far and of all that ends after the token. Then it *scans* a word, and finds for each origin, the latest
//! first, the probability that each prefix and each nonterminal derives the words from there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Enclosure, Exhausted, Ticker};

use super::grammar::{Grammar, Starters};
use super::number::Number;
use super::sparse::Sparse;
use super::tables::Tables;
use super::waiting::{Agenda, Waiting, check_chart_size};
use crate::ids::{Prefix, Token};

/// What follows some words, and the probability of both together. `None` is the end of the sentence.
pub(super) type Candidate = (Option<Token>, Enclosure);

/// What a pass finds.
pub(super) struct Probabilities {
    /// `p(0)`, `p(1)` and so on, for as long as they are positive.
    pub(super) prefixes: Vec<Enclosure>,
    /// For each of those, the likeliest candidates.
    pub(super) candidates: Vec<Vec<Candidate>>,
    /// That of the sentence which the last of those prefixes is.
    pub(super) sentence: Enclosure,
}

impl Probabilities {
    pub(super) fn all(&self) -> impl Iterator<Item = &Enclosure> {
        let candidates = self.candidates.iter().flatten().map(|(_, probability)| probability);
        self.prefixes.iter().chain(candidates).chain([&self.sentence])
    }
}

/// The prefixes that derive the words from one origin to the current position, and may go on.
struct Span<N> {
    origin: usize,
    prefixes: Vec<(Prefix, N)>,
}

/// What is kept of a position.
struct Column<N> {
    /// The weight with which each nonterminal is awaited. It is right for those that may start with the next word.
    predicted: IndexVec<Token, N>,
    waiting: Waiting<N>,
}

struct Pass<'a, N> {
    grammar: &'a Grammar,
    tables: &'a Tables<N>,
    ticker: Ticker<'a>,
    spans: Vec<Span<N>>,
    /// The probability that the words so far are the sentence.
    sentence: N,
    /// Room for sums, empty between steps.
    prefixes: Sparse<Prefix, N>,
    opened: Sparse<Prefix, N>,
    tokens: Sparse<Token, N>,
    tokens_of_span: Sparse<Token, N>,
}

/// Goes through the words until one is impossible, with up to `candidate_count` candidates at each position.
pub(super) fn run<N: Number>(
    grammar: &Grammar,
    tables: &Tables<N>,
    words: &[Token],
    candidate_count: usize,
    budget: &Budget,
) -> Result<Probabilities, Exhausted> {
    budget.check()?;
    let mut pass = Pass::new(grammar, tables, budget);
    let mut prefixes = vec![tables.ending.enclosure()];
    let mut candidates = Vec::new();
    let mut columns = Vec::new();
    let mut chart_size = 0;
    loop {
        candidates.push(pass.candidates(&columns, candidate_count)?);
        let Some(&word) = words.get(columns.len()) else { break };
        let waiting = pass.predict(&columns, Some(&grammar.starters(word)))?;
        let probability = pass.probability_of(word);
        if probability.is_zero() {
            break;
        }
        prefixes.push(probability.enclosure());
        let mut predicted = index_vec![N::ZERO; grammar.nonterminal_count()];
        for (token, weight) in pass.tokens.drain().filter(|&(token, _)| !grammar.is_word(token)) {
            predicted[token] = weight;
        }
        chart_size += waiting.len() + predicted.len();
        check_chart_size(chart_size, budget)?;
        columns.push(Column { predicted, waiting });
        pass.scan(&columns, word)?;
    }
    Ok(Probabilities { prefixes, candidates, sentence: pass.sentence.enclosure() })
}

impl<'a, N: Number> Pass<'a, N> {
    fn new(grammar: &'a Grammar, tables: &'a Tables<N>, budget: &'a Budget) -> Self {
        Self {
            grammar,
            tables,
            ticker: budget.ticker("scoring a sentence", None),
            spans: Vec::new(),
            sentence: tables.empty[grammar.start].clone(),
            prefixes: Sparse::new(grammar.trie.len()),
            opened: Sparse::new(grammar.trie.len()),
            tokens: Sparse::new(grammar.token_count()),
            tokens_of_span: Sparse::new(grammar.token_count()),
        }
    }

    /// Leaves the awaited tokens in `self.tokens`. With `starters`, it looks only at those and lists who waits for them.
    fn predict(&mut self, columns: &[Column<N>], starters: Option<&Starters>) -> Result<Waiting<N>, Exhausted> {
        let mut waiting = Waiting::new();
        if columns.is_empty() {
            self.tokens.add(self.grammar.start, &N::ONE);
        }
        for span in &self.spans {
            let predicted = &columns[span.origin].predicted;
            for (prefix, inside) in &span.prefixes {
                let mut wait_for = |token: Token, extended: Prefix| {
                    let context = weighted_sum(&self.tables.continuations[extended], |head| &predicted[head]);
                    if !context.is_zero() {
                        self.tokens_of_span.add(token, &inside.times(&context));
                        if starters.is_some() {
                            waiting.push(token, span.origin, extended, inside.clone());
                        }
                    }
                };
                if let Some(starters) = starters {
                    for (token, extended) in self.grammar.children_by(*prefix, starters) {
                        wait_for(token, extended);
                    }
                } else {
                    for &(token, extended) in &self.grammar.trie[*prefix].children {
                        wait_for(token, extended);
                    }
                }
            }
            // Each addition widens the whole sum, so two short sums are tighter than a long one.
            for (token, weight) in self.tokens_of_span.drain() {
                self.tokens.add(token, &weight);
            }
            self.ticker.tick(1 + span.prefixes.len())?;
        }
        self.tables.left_corners.apply(&mut self.tokens);
        Ok(waiting)
    }

    /// After a prediction, the probability that a sentence starts with the words so far and this one.
    fn probability_of(&self, word: Token) -> N {
        let mut probability = weighted_sum(&self.tables.lexicon[word], |head| self.tokens.get(head));
        probability.add(self.tokens.get(word));
        probability
    }

    fn candidates(&mut self, columns: &[Column<N>], count: usize) -> Result<Vec<Candidate>, Exhausted> {
        if count == 0 {
            return Ok(Vec::new());
        }
        self.predict(columns, None)?;
        let mut found = vec![(None, self.sentence.clone())];
        found.extend(self.grammar.words().map(|word| (Some(word), self.probability_of(word))));
        self.ticker.tick(found.len() + self.tokens.drain().count())?;
        found.retain(|(_, probability)| !probability.is_zero());
        let order = |(word, probability): &(Option<Token>, N)| (Reverse(probability.rank()), *word);
        if count < found.len() {
            found.select_nth_unstable_by_key(count, order);
            found.truncate(count);
        }
        found.sort_by_key(order);
        Ok(found.into_iter().map(|(word, probability)| (word, probability.enclosure())).collect())
    }

    /// Moves past `word`, which follows the last column.
    fn scan(&mut self, columns: &[Column<N>], word: Token) -> Result<(), Exhausted> {
        self.spans.clear();
        self.sentence = N::ZERO;
        let mut agenda = Agenda::new(columns.len());
        agenda.found(&columns[columns.len() - 1].waiting, word, &N::ONE);
        self.prefixes.add_multiple(&N::ONE, &self.tables.openings[word]);
        for (origin, column) in columns.iter().enumerate().rev() {
            for found in agenda.take(origin) {
                self.prefixes.add_multiple(&found.value, found.extended);
                self.ticker.tick(found.extended.len())?;
            }
            if self.prefixes.support().is_empty() {
                continue;
            }
            self.complete(column);
            for (token, inside) in self.tokens.drain().filter(|&(token, _)| !column.predicted[token].is_zero()) {
                agenda.found(&column.waiting, token, &inside);
                self.opened.add_multiple(&inside, &self.tables.openings[token]);
                if token == self.grammar.start {
                    self.sentence = inside;
                }
            }
            skip_nullables(self.grammar, self.tables, &mut self.opened);
            for (prefix, inside) in self.opened.drain() {
                self.prefixes.add(prefix, &inside);
            }
            let may_go_on = |(prefix, _): &(Prefix, N)| !self.grammar.trie[*prefix].children.is_empty();
            self.spans.push(Span { origin, prefixes: self.prefixes.drain().filter(may_go_on).collect() });
        }
        Ok(())
    }

    /// Leaves in `self.tokens` the nonterminals that derive a span.
    ///
    /// So far `self.prefixes` lacks the ways in which one nonterminal derives all of the span. The closure has those.
    fn complete(&mut self, origin: &Column<N>) {
        skip_nullables(self.grammar, self.tables, &mut self.prefixes);
        for (prefix, inside) in self.prefixes.entries() {
            for (head, weight) in &self.tables.completions[prefix] {
                if !origin.predicted[*head].is_zero() {
                    self.tokens.add(*head, &inside.times(weight));
                }
            }
        }
        self.tables.units.apply(&mut self.tokens);
    }
}

#[inline]
fn weighted_sum<'v, N: Number + 'v>(weights: &[(Token, N)], value: impl Fn(Token) -> &'v N) -> N {
    let mut sum = N::ZERO;
    for (token, weight) in weights {
        let value = value(*token);
        if !value.is_zero() {
            sum.add(&value.times(weight));
        }
    }
    sum
}

/// Extends prefixes by tokens that derive no word, parents first.
fn skip_nullables<N: Number>(grammar: &Grammar, tables: &Tables<N>, prefixes: &mut Sparse<Prefix, N>) {
    let may_skip = |prefix: &Prefix| !grammar.trie[*prefix].skips.is_empty();
    let mut open: BinaryHeap<_> = prefixes.support().iter().copied().filter(may_skip).map(Reverse).collect();
    while let Some(Reverse(prefix)) = open.pop() {
        let inside = prefixes.get(prefix).clone();
        for &(token, extended) in &grammar.trie[prefix].skips {
            if prefixes.add(extended, &inside.times(&tables.empty[token])) {
                open.push(Reverse(extended));
            }
        }
    }
}
