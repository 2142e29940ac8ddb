//! The numbers that all sentences share. Below, `w` is the weight of a production `A -> α X β`.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::{Budget, Exhausted};

use super::closure::{Closure, Edges};
use super::grammar::{Grammar, Production};
use super::masses::Masses;
use super::number::Number;
use super::sparse::converted;
use crate::ids::{Prefix, Token};

/// Positive numbers for some heads.
type ByHead<N> = Vec<(Token, N)>;

pub(super) struct Tables<N> {
    /// `Z` of the start.
    pub(super) ending: N,
    /// `e` of each nonterminal.
    pub(super) empty: IndexVec<Token, N>,
    /// For a whole body, `w`.
    pub(super) completions: IndexVec<Prefix, ByHead<N>>,
    /// For the prefix `α X`, the sum of `w Z(β)`.
    pub(super) continuations: IndexVec<Prefix, ByHead<N>>,
    /// For `X`, the prefixes `α X` with a nullable `α`, and `e(α)`.
    pub(super) openings: IndexVec<Token, Vec<(Prefix, N)>>,
    /// For a word `X`, the sum of `w e(α) Z(β)`.
    pub(super) lexicon: IndexVec<Token, ByHead<N>>,
    /// From `A` to a nonterminal `X`, the same sum: `X` derives the first word of `A`.
    pub(super) left_corners: Closure<N>,
    /// From a nonterminal `X` to `A`, the sum of `w e(α) e(β)`: `X` derives all the words of `A`.
    pub(super) units: Closure<N>,
}

/// The sums over the productions so far.
struct Sums<'a, N> {
    grammar: &'a Grammar,
    ending: IndexVec<Token, N>,
    empty: IndexVec<Token, N>,
    continuations: IndexVec<Prefix, ByHead<N>>,
    openings: IndexVec<Token, Vec<(Prefix, N)>>,
    lexicon: IndexVec<Token, ByHead<N>>,
    left_corners: Edges<N>,
    units: Edges<N>,
}

impl<N: Number> Tables<N> {
    /// `None` if the numbers are too short for a cycle that is rarely left.
    pub(super) fn new(
        grammar: &Grammar,
        masses: &Masses,
        bits: usize,
        budget: &Budget,
    ) -> Result<Option<Self>, Exhausted> {
        let mut sums = Sums::new(grammar, masses, bits);
        let mut completions: IndexVec<Prefix, ByHead<N>> = index_vec![Vec::new(); grammar.trie.len()];
        let mut ending = N::ZERO;
        let mut ticker = budget.ticker("weighing the rules", None);
        for production in &grammar.productions {
            ticker.tick(1 + production.body.len())?;
            let weight = N::of_weight(&production.weight, bits);
            let whole = sums.add(production, &weight);
            if production.head == grammar.start {
                ending = production.body.iter().fold(N::ONE, |product, &token| product.times(&sums.ending[token]));
            }
            completions[whole].push((production.head, weight));
        }
        let Sums { empty, continuations, openings, lexicon, left_corners, units, .. } = sums;
        let Some(left_corners) = Closure::new(&left_corners, bits, budget)? else { return Ok(None) };
        let Some(units) = Closure::new(&units, bits, budget)? else { return Ok(None) };
        Ok(Some(Self { ending, empty, completions, continuations, openings, lexicon, left_corners, units }))
    }

    /// The same tables in numbers of another kind.
    pub(super) fn converted<M: Number>(&self, bits: usize) -> Tables<M> {
        fn lists<I: Idx, J: Copy, N: Number, M: Number>(
            lists: &IndexVec<I, Vec<(J, N)>>,
            bits: usize,
        ) -> IndexVec<I, Vec<(J, M)>> {
            lists.iter().map(|entries| converted(entries, bits)).collect()
        }
        Tables {
            ending: M::of(&self.ending.enclosure(), bits),
            empty: self.empty.iter().map(|value| M::of(&value.enclosure(), bits)).collect(),
            completions: lists(&self.completions, bits),
            continuations: lists(&self.continuations, bits),
            openings: lists(&self.openings, bits),
            lexicon: lists(&self.lexicon, bits),
            left_corners: self.left_corners.converted(bits),
            units: self.units.converted(bits),
        }
    }
}

impl<'a, N: Number> Sums<'a, N> {
    fn new(grammar: &'a Grammar, masses: &Masses, bits: usize) -> Self {
        Self {
            grammar,
            ending: masses.ending.iter().map(|bounds| N::of(bounds, bits)).collect(),
            empty: masses.empty.iter().map(|bounds| N::of(bounds, bits)).collect(),
            continuations: index_vec![Vec::new(); grammar.trie.len()],
            openings: index_vec![Vec::new(); grammar.token_count()],
            lexicon: index_vec![Vec::new(); grammar.token_count()],
            left_corners: index_vec![Vec::new(); grammar.nonterminal_count()],
            units: index_vec![Vec::new(); grammar.nonterminal_count()],
        }
    }

    /// Adds a production, and gives the prefix that is its whole body.
    fn add(&mut self, production: &Production, weight: &N) -> Prefix {
        let Production { head, body, .. } = production;
        // `w Z(β)` and `w e(β)` for each place in the body, the last first.
        let mut tails = Vec::with_capacity(body.len());
        let mut ending = weight.clone();
        let mut empty = weight.clone();
        for &token in body.iter().rev() {
            tails.push((ending.clone(), empty.clone()));
            if self.grammar.is_word(token) {
                empty = N::ZERO;
            } else {
                ending = ending.times(&self.ending[token]);
                empty = empty.times(&self.empty[token]);
            }
        }
        let mut prefix = Grammar::root();
        let mut empty_before = N::ONE;
        for (&token, (ending_after, empty_after)) in body.iter().zip(tails.into_iter().rev()) {
            prefix = self.grammar.child(prefix, token).expect("the trie holds every body");
            let is_new = self.continuations[prefix].is_empty();
            accumulate(&mut self.continuations[prefix], *head, &ending_after);
            if empty_before.is_zero() {
                continue;
            }
            if is_new {
                self.openings[token].push((prefix, empty_before.clone()));
            }
            let corner = empty_before.times(&ending_after);
            if self.grammar.is_word(token) {
                accumulate(&mut self.lexicon[token], *head, &corner);
            } else if self.grammar.is_wordy[token] {
                accumulate(&mut self.left_corners[*head], token, &corner);
                if !empty_after.is_zero() {
                    accumulate(&mut self.units[token], *head, &empty_before.times(&empty_after));
                }
            }
            empty_before = self.empty.get(token).map_or(N::ZERO, |empty| empty_before.times(empty));
        }
        prefix
    }
}

/// Adds to the last entry if that has this token. The productions of a head stand together, so heads are not repeated.
fn accumulate<N: Number>(entries: &mut Vec<(Token, N)>, token: Token, value: &N) {
    match entries.last_mut() {
        Some((last, sum)) if *last == token => sum.add(value),
        _ => entries.push((token, value.clone())),
    }
}
