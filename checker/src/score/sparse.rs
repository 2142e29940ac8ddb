//! A vector that is summed into and emptied many times.

use index_vec::{Idx, IndexVec, index_vec};

use super::number::Number;

pub(super) struct Sparse<I: Idx, N> {
    values: IndexVec<I, N>,
    /// The places that are not 0.
    support: Vec<I>,
}

impl<I: Idx, N: Number> Sparse<I, N> {
    pub(super) fn new(length: usize) -> Self {
        Self { values: index_vec![N::ZERO; length], support: Vec::new() }
    }

    pub(super) fn get(&self, place: I) -> &N {
        &self.values[place]
    }

    pub(super) fn support(&self) -> &[I] {
        &self.support
    }

    /// Adds a positive number, and tells whether it is the first at its place.
    #[inline]
    pub(super) fn add(&mut self, place: I, value: &N) -> bool {
        let sum = &mut self.values[place];
        let is_first = sum.is_zero();
        if is_first {
            self.support.push(place);
        }
        sum.add(value);
        is_first
    }

    /// Adds a multiple of some entries.
    #[inline]
    pub(super) fn add_multiple(&mut self, factor: &N, entries: &[(I, N)]) {
        for (place, value) in entries {
            self.add(*place, &factor.times(value));
        }
    }

    /// Multiplies an entry by a positive number.
    pub(super) fn scale(&mut self, place: I, factor: &N) {
        self.values[place] = self.values[place].times(factor);
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (I, &N)> {
        self.support.iter().map(|&place| (place, &self.values[place]))
    }

    /// Takes the entries out. All of them have to be consumed.
    pub(super) fn drain(&mut self) -> impl Iterator<Item = (I, N)> {
        self.support.drain(..).map(|place| (place, std::mem::replace(&mut self.values[place], N::ZERO)))
    }
}

/// The same entries as numbers of another kind.
pub(super) fn converted<I: Copy, N: Number, M: Number>(entries: &[(I, N)], bits: usize) -> Vec<(I, M)> {
    entries.iter().map(|(place, value)| (*place, M::of(&value.enclosure(), bits))).collect()
}
