//! What a product is made of.
//!
//! A *node* is a control state with a word on top of some stack. Its *outcomes* are the control states in which the
//! word can be popped, and the goal if that can come first. A *triple* is a node with one of its outcomes: the paper's
//! `[pXq]` and `[pX•]`, for words of any length, and only where they are not 0.

use index_vec::Idx;
use ppda_model::{State, Symbol};

use crate::ids::{ControlId, Memory, NodeId, RuleId, StackClass, WordId};

/// Of every this many suffixes of a word one has variables, which bounds the degree of the equations.
pub(super) const LONGEST_INLINED: usize = 8;

/// A control state of a product.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Control {
    pub(crate) state: State,
    pub(crate) memory: Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// One symbol, where the goal holds.
    Goal,
    /// One symbol, where the monitor ends the run without reaching the goal.
    Stop,
    /// One symbol, with an edge for each of its rules. Without rules the run stays put, along one edge.
    Step,
    /// Several symbols: an edge to the top one, and then one to the rest for each state in which that returns.
    Word,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub(super) kind: Kind,
    /// Otherwise it is written out wherever it is used.
    pub(super) has_variables: bool,
    /// Whether its edges stand for rules, from `first_rule` on.
    pub(super) has_rules: bool,
    pub(super) first_rule: RuleId,
    pub(super) control: ControlId,
    pub(super) word: WordId,
}

/// A word, as its top symbol and its rest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word {
    /// `None` is the bottom of the stack, which counts as a symbol that is never popped.
    pub(crate) top: Option<Symbol>,
    /// The class of the stack below the top symbol.
    pub(crate) below: StackClass,
    /// It has no meaning if `length` is 1.
    pub(crate) rest: WordId,
    pub(crate) length: u32,
}

/// How a node can end: by returning in a control state, or at the goal, which sorts last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Outcome(u32);

impl Outcome {
    pub(crate) const GOAL: Self = Self(u32::MAX);

    #[inline]
    pub(crate) fn returning_in(control: ControlId) -> Self {
        Self(control.index() as u32)
    }

    /// The control state, unless it is the goal.
    #[inline]
    pub(crate) fn control(self) -> Option<ControlId> {
        (self != Self::GOAL).then(|| ControlId::from_usize(self.0 as usize))
    }
}

/// Where a step leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Node(NodeId),
    /// The symbol is popped.
    Return(ControlId),
}

/// A [`Target`] in 32 bits. The limit on the number of nodes keeps the top bit free.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge(u32);

impl Edge {
    const RETURN: u32 = 1 << 31;

    #[inline]
    pub(super) fn new(target: Target) -> Self {
        match target {
            Target::Node(node) => Self(node.index() as u32),
            Target::Return(control) => Self(control.index() as u32 | Self::RETURN),
        }
    }

    #[inline]
    pub(super) fn target(self) -> Target {
        if self.0 & Self::RETURN == 0 {
            Target::Node(self.to_node())
        } else {
            Target::Return(ControlId::from_usize((self.0 ^ Self::RETURN) as usize))
        }
    }

    /// The node, unless the edge returns.
    #[inline]
    pub(super) fn node(self) -> Option<NodeId> {
        (self.0 & Self::RETURN == 0).then(|| self.to_node())
    }

    /// The node of an edge that is known not to return, as those of a word are.
    #[inline]
    pub(super) fn to_node(self) -> NodeId {
        debug_assert_eq!(self.0 & Self::RETURN, 0);
        NodeId::from_usize(self.0 as usize)
    }
}
