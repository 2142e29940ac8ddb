//! What is known about which heads of the bare model return almost surely.

use ppda_model::{State, Symbol};
use rustc_hash::FxHashMap;

/// A control state and a top symbol; `None` is the empty stack.
pub(crate) type BareHead = (State, Option<Symbol>);

/// Whether a node has an outcome with probability 1. The variants go from the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Termination {
    AlmostSure,
    Unknown,
    /// With positive probability it neither returns nor reaches the goal.
    Leaks,
}

/// How hard to try for a decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// Double precision, and exact reasoning that is as cheap.
    Quick,
    Full,
}

/// A component of the bare model. A head's successors never have a higher rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub(crate) termination: Termination,
    pub(crate) rank: Rank,
    /// Whether its component is proved null recurrent: it ends almost surely, after infinitely many calls on average.
    pub(crate) is_null_recurrent: bool,
    /// Whether the expected number of calls within its component is proved finite.
    pub(crate) is_subcritical: bool,
    pub(crate) tried_with: Effort,
}

#[derive(Debug, Default)]
pub(crate) struct Knowledge {
    heads: FxHashMap<BareHead, Known>,
    last_rank: Rank,
    /// Why the last attempt left a head unknown.
    pub(crate) obstacle: Option<String>,
}

impl Knowledge {
    pub(crate) fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    pub(crate) fn get(&self, head: BareHead) -> Option<Known> {
        self.heads.get(&head).copied()
    }

    /// Whether an attempt with this effort could tell anything new about a head.
    pub(crate) fn is_worth_trying(&self, head: BareHead, effort: Effort) -> bool {
        self.get(head).is_none_or(|known| known.termination == Termination::Unknown && known.tried_with < effort)
    }

    /// A rank above all so far.
    pub(crate) fn next_rank(&mut self) -> Rank {
        self.last_rank.0 += 1;
        self.last_rank
    }

    /// Notes a finding. A head keeps its first rank and its first decision.
    pub(crate) fn learn(&mut self, head: BareHead, found: Known) {
        let known = self.heads.entry(head).or_insert(found);
        if known.termination == Termination::Unknown {
            *known = Known { rank: known.rank, ..found };
        }
    }
}
