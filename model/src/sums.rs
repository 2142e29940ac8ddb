//! Tells cheaply that the weights of a head sum to 1.

use ppda_core::Rational;
use rustc_hash::FxHashSet;

/// At most this many lists of weights are remembered, which bounds their memory.
const REMEMBERED_LISTS: usize = 1 << 16;

/// Lists of stored weights that sum to 1.
pub(crate) struct KnownSums {
    /// Generated models repeat one list from head to head.
    latest: Vec<u32>,
    /// A translation stores each weight once, so the same few lists recur all over its model. Others have `None`.
    earlier: Option<FxHashSet<Vec<u32>>>,
    candidate: Vec<u32>,
}

impl KnownSums {
    pub(crate) fn new(is_translated: bool) -> Self {
        Self { latest: Vec::new(), earlier: is_translated.then(FxHashSet::default), candidate: Vec::new() }
    }

    /// Whether the weights in these places, at least one, are known or easily seen to sum to 1.
    #[inline]
    pub(crate) fn is_one(&mut self, slots: impl Iterator<Item = u32> + Clone, weights: &[Rational]) -> bool {
        if slots.clone().eq(self.latest.iter().copied()) {
            return true;
        }
        if let Some(earlier) = &self.earlier {
            self.candidate.clear();
            self.candidate.extend(slots.clone());
            if earlier.contains(&self.candidate) {
                return true;
            }
        }
        let is_one = Rational::plainly_sum_to_one(slots.clone().map(|slot| &weights[slot as usize]));
        if is_one {
            self.remember(slots);
        }
        is_one
    }

    /// Notes that the weights in these places sum to 1.
    pub(crate) fn remember(&mut self, slots: impl Iterator<Item = u32>) {
        self.latest.clear();
        self.latest.extend(slots);
        if let Some(earlier) = self.earlier.as_mut().filter(|earlier| earlier.len() < REMEMBERED_LISTS) {
            earlier.insert(self.latest.clone());
        }
    }
}
