//! Decides exactly which nodes of a product have an outcome with probability 1.
//!
//! A run without an outcome either meets a `Stop`, or has heads that recur as its minima. Almost surely those cannot
//! reach the goal or a `Stop`, so from them the product behaves like the bare model. The only question that needs
//! numbers is therefore which heads of the bare model return surely, and it is asked once for all properties.

mod martingale;
mod oracle;

use ppda_core::graph::Components;

use crate::Checker;
use crate::error::Result;
use crate::product::{Kind, NodeId, Summary};
pub(crate) use oracle::{Bare, Cache, running_time};

/// Whether a node has an outcome with probability 1. A node's fate is the worst of its own and its successors'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    Sure,
    Unknown,
    /// With positive probability it neither returns nor reaches the goal.
    Lossy,
}

/// How hard to try for a fate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// Double precision, and exact reasoning that is as cheap.
    Quick,
    Full,
}

/// The fates of a summary's nodes.
pub(crate) struct Fates {
    pub(crate) components: Components,
    /// Each component's fate if all that it calls were sure.
    own: Vec<Fate>,
    whole: Vec<Fate>,
}

impl Fates {
    /// What the graph alone shows. Only recursion that grows the stack and cannot reach the goal stays unknown.
    pub(crate) fn new(summary: &Summary<'_>) -> Self {
        let components = summary.components();
        let own = components.members.iter().map(|members| {
            if members.iter().any(|&node| summary.slots(node).is_empty()) {
                Fate::Lossy
            } else if summary.goal(members[0]).is_none() && inner_calls(summary, &components, members).next().is_some()
            {
                Fate::Unknown
            } else {
                Fate::Sure
            }
        });
        let mut fates = Self { own: own.collect(), whole: Vec::new(), components };
        fates.propagate(summary);
        fates
    }

    fn propagate(&mut self, summary: &Summary<'_>) {
        self.whole.clone_from(&self.own);
        for (component, members) in self.components.members.iter().enumerate() {
            if self.whole[component] != Fate::Lossy {
                let successors = members.iter().flat_map(|&node| summary.successors(node));
                self.whole[component] = successors.map(|next| self.of(next)).fold(self.own[component], Fate::max);
            }
        }
    }

    #[inline]
    pub(crate) fn of(&self, node: NodeId) -> Fate {
        self.whole[self.components.of[node as usize] as usize]
    }

    pub(crate) fn is_sure(&self, node: NodeId) -> bool {
        self.of(node) == Fate::Sure
    }

    /// The components whose own fate is unknown and still matters, bottom-up, each with one of its heads.
    fn open(&self, summary: &Summary<'_>) -> Vec<(usize, NodeId)> {
        let open =
            (0..self.own.len()).filter(|&index| self.own[index] == Fate::Unknown && self.whole[index] == Fate::Unknown);
        let head = |index: usize| self.components.members[index].iter().find(|&&node| summary.kind(node) == Kind::Head);
        open.filter_map(|index| Some((index, *head(index)?))).collect()
    }
}

/// The words of a component whose top symbol leads back into it: the calls that grow the stack.
pub(crate) fn inner_calls(
    summary: &Summary<'_>,
    components: &Components,
    members: &[NodeId],
) -> impl Iterator<Item = NodeId> {
    members.iter().copied().filter(|&node| {
        summary.kind(node) == Kind::Word
            && components.of[summary.split(node).0 as usize] == components.of[node as usize]
    })
}

impl Checker<'_> {
    /// Settles as many unknown fates as the effort allows.
    pub(crate) fn settle(&mut self, summary: &Summary<'_>, fates: &mut Fates, effort: Effort) -> Result<()> {
        let open = fates.open(summary);
        if open.is_empty() {
            return Ok(());
        }
        let bare = |node| {
            let (state, top, _) = summary.head(node);
            (state, top)
        };
        self.decide_returns(open.iter().map(|&(_, head)| bare(head)), effort)?;
        for (component, head) in open {
            fates.own[component] = self.returns.get(bare(head)).map_or(Fate::Unknown, |known| known.fate);
        }
        fates.propagate(summary);
        Ok(())
    }

    /// Settles the fate of one node if at all possible, with no more effort than that takes.
    pub(crate) fn settle_node(&mut self, summary: &Summary<'_>, fates: &mut Fates, node: NodeId) -> Result<Fate> {
        for effort in [Effort::Quick, Effort::Full] {
            if fates.of(node) == Fate::Unknown {
                self.settle(summary, fates, effort)?;
            }
        }
        Ok(fates.of(node))
    }

    /// The error for a fate that stayed unknown.
    pub(crate) fn unknown_fate(&self) -> crate::Error {
        crate::Error::Undecided(format!("whether a recursion ends almost surely is open: {}", self.returns.obstacle))
    }
}
