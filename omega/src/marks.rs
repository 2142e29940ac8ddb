//! Interned sets of acceptance marks.

use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

/// A set of acceptance marks of one [`Automaton`](crate::Automaton). Equal sets are equal values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Marks(u32);

impl Marks {
    /// The empty set.
    pub const NONE: Self = Self(0);
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct MarkSet {
    /// The latest residual condition seen, or 0. A run stays with its last one for ever.
    pub(crate) residual: u32,
    /// Ascending pairs of a component and one of its marks.
    pub(crate) marks: Vec<(u32, u32)>,
}

impl MarkSet {
    pub(crate) fn of(&self, component: u32) -> Vec<u32> {
        let from = &self.marks[self.marks.partition_point(|&(owner, _)| owner < component)..];
        from.iter().take_while(|&&(owner, _)| owner == component).map(|&(_, mark)| mark).collect()
    }
}

#[derive(Debug)]
pub(crate) struct MarkSets {
    sets: Interner<MarkSet>,
    unions: FxHashMap<(Marks, Marks), Marks>,
}

impl MarkSets {
    pub(crate) fn new() -> Self {
        let mut sets = Interner::default();
        sets.intern(MarkSet::default());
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

    /// `later` picks the later of two residual conditions.
    #[inline]
    pub(crate) fn union(&mut self, left: Marks, right: Marks, later: impl Fn(u32, u32) -> u32) -> Marks {
        let (low, high) = (left.min(right), left.max(right));
        if low == high || low == Marks::NONE {
            return high;
        }
        if let Some(&union) = self.unions.get(&(low, high)) {
            return union;
        }
        let (a, b) = (self.get(low), self.get(high));
        let set = MarkSet { residual: later(a.residual, b.residual), marks: [&a.marks[..], &b.marks].concat() };
        let union = self.intern(set);
        self.unions.insert((low, high), union);
        union
    }
}
