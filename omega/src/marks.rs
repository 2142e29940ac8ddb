//! Interned sets of acceptance marks.

use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

use crate::component::{ComponentId, LocalMark};
use crate::residual::{Residual, Residuals};

/// A set of acceptance marks of one [`Automaton`](crate::Automaton). Equal sets are equal values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Marks(u32);

impl Marks {
    /// The empty set.
    pub const NONE: Self = Self(0);
}

/// A mark, with the component that gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mark {
    pub(crate) component: ComponentId,
    pub(crate) local: LocalMark,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MarkSet {
    /// The latest residual condition seen. A run stays with its last one for ever, so that one judges the marks.
    pub(crate) residual: Residual,
    /// In ascending order, once the set is interned.
    pub(crate) marks: Vec<Mark>,
}

impl MarkSet {
    /// The marks of one component, in ascending order.
    pub(crate) fn of(&self, component: ComponentId) -> Vec<LocalMark> {
        let first = self.marks.partition_point(|mark| mark.component < component);
        self.marks[first..].iter().take_while(|mark| mark.component == component).map(|mark| mark.local).collect()
    }
}

#[derive(Debug)]
pub(crate) struct MarkSets {
    sets: Interner<MarkSet>,
    /// By the lower and the higher operand.
    unions: FxHashMap<(Marks, Marks), Marks>,
}

impl MarkSets {
    pub(crate) fn new() -> Self {
        let mut sets = Interner::default();
        // The first set is `Marks::NONE`.
        sets.intern(MarkSet { residual: Residual::INITIAL, marks: Vec::new() });
        Self { sets, unions: FxHashMap::default() }
    }

    pub(crate) fn get(&self, marks: Marks) -> &MarkSet {
        &self.sets[marks.0]
    }

    pub(crate) fn intern(&mut self, mut set: MarkSet) -> Marks {
        set.marks.sort();
        set.marks.dedup();
        Marks(self.sets.intern(set))
    }

    #[inline]
    pub(crate) fn union(&mut self, left: Marks, right: Marks, residuals: &Residuals) -> Marks {
        let low = left.min(right);
        let high = left.max(right);
        if low == high || low == Marks::NONE {
            return high;
        }
        if let Some(&union) = self.unions.get(&(low, high)) {
            return union;
        }
        let residual = residuals.later(self.get(low).residual, self.get(high).residual);
        let marks = [&self.get(low).marks[..], &self.get(high).marks[..]].concat();
        let union = self.intern(MarkSet { residual, marks });
        self.unions.insert((low, high), union);
        union
    }
}
