//! A map from pairs of small numbers that rarely has to hash.

use rustc_hash::FxHashMap;

const VACANT: u32 = u32::MAX;

/// Most left keys only ever meet one right key, which then sits in a plain array.
#[derive(Debug, Default)]
pub(super) struct Pairs {
    first: Vec<(u32, u32)>,
    others: FxHashMap<(u32, u32), u32>,
}

impl Pairs {
    /// The value of the first pair with this left key.
    #[inline]
    pub(super) fn first(&self, left: u32) -> Option<u32> {
        self.first.get(left as usize).map(|&(_, value)| value).filter(|&value| value != VACANT)
    }

    /// The value of a pair, which becomes `fresh` if it has none.
    #[inline]
    pub(super) fn get_or(&mut self, left: u32, right: u32, fresh: u32) -> u32 {
        if left as usize >= self.first.len() {
            self.first.resize(left as usize + 1, (0, VACANT));
        }
        match &mut self.first[left as usize] {
            entry @ (_, VACANT) => {
                *entry = (right, fresh);
                fresh
            }
            (key, value) if *key == right => *value,
            _ => *self.others.entry((left, right)).or_insert(fresh),
        }
    }
}
