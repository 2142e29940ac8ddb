//! The part of a chart that outlasts a word: the prefixes that wait for a token.
//!
//! Positions lie between words, and 0 is before the first. A prefix's *origin* is the position where its words start.

use ppda_core::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use crate::ids::{Prefix, Token};

/// The prefixes of one origin that await one token, each already extended by it, with their values.
struct Group<V> {
    origin: usize,
    extended: Vec<(Prefix, V)>,
}

/// The prefixes that end at one position.
pub(super) struct Waiting<V> {
    by_token: FxHashMap<Token, Vec<Group<V>>>,
    count: usize,
}

/// For each origin, the groups whose token has been found, each with that token's value.
pub(super) struct Agenda<'w, V>(Vec<Vec<Found<'w, V>>>);

pub(super) struct Found<'w, V> {
    pub(super) extended: &'w [(Prefix, V)],
    pub(super) value: V,
}

impl<V> Waiting<V> {
    pub(super) fn new() -> Self {
        Self { by_token: FxHashMap::default(), count: 0 }
    }

    /// Prefixes of one origin should come in a row.
    #[inline]
    pub(super) fn push(&mut self, token: Token, origin: usize, extended: Prefix, value: V) {
        self.count += 1;
        let groups = self.by_token.entry(token).or_default();
        match groups.last_mut() {
            Some(group) if group.origin == origin => group.extended.push((extended, value)),
            _ => groups.push(Group { origin, extended: vec![(extended, value)] }),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }
}

impl<'w, V: Clone> Agenda<'w, V> {
    pub(super) fn new(origins: usize) -> Self {
        Self(std::iter::repeat_with(Vec::new).take(origins).collect())
    }

    /// Notes that `token` derives the words from the position of `waiting` to the current one.
    pub(super) fn found(&mut self, waiting: &'w Waiting<V>, token: Token, value: &V) {
        for group in waiting.by_token.get(&token).into_iter().flatten() {
            self.0[group.origin].push(Found { extended: &group.extended, value: value.clone() });
        }
    }

    pub(super) fn take(&mut self, origin: usize) -> Vec<Found<'w, V>> {
        std::mem::take(&mut self.0[origin])
    }
}

/// Refuses a sentence whose chart would take the memory that the others need.
pub(super) fn check_chart_size(entries: usize, budget: &Budget) -> Result<(), Exhausted> {
    Exhausted::limit(entries, budget.limits().states, "the size of the sentence's chart")
}
