//! A map from pairs of small numbers that rarely has to hash.

use std::marker::PhantomData;

use index_vec::Idx;
use rustc_hash::FxHashMap;

const VACANT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct First {
    right: u32,
    value: u32,
}

/// Most left keys only ever meet one right key, which then sits in a plain array.
#[derive(Debug, Default)]
pub(super) struct Pairs<V> {
    firsts: Vec<First>,
    others: FxHashMap<(u32, u32), u32>,
    value: PhantomData<V>,
}

impl<V: Idx> Pairs<V> {
    /// The value of the first pair with this left key.
    #[inline]
    pub(super) fn first(&self, left: usize) -> Option<V> {
        let first = self.firsts.get(left)?;
        (first.value != VACANT).then(|| V::from_usize(first.value as usize))
    }

    /// The value of a pair, which becomes `fresh` if it has none.
    #[inline]
    pub(super) fn get_or_insert(&mut self, left: usize, right: usize, fresh: V) -> V {
        if left >= self.firsts.len() {
            self.firsts.resize(left + 1, First { right: 0, value: VACANT });
        }
        let right = right as u32;
        let first = &mut self.firsts[left];
        if first.value == VACANT {
            *first = First { right, value: fresh.index() as u32 };
            return fresh;
        }
        if first.right == right {
            return V::from_usize(first.value as usize);
        }
        let value = self.others.entry((left as u32, right)).or_insert(fresh.index() as u32);
        V::from_usize(*value as usize)
    }
}
