//! What the syntax of a formula shows.

use super::node::{Kind, Ltl, Node, Shape};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Traits {
    /// It has a temporal operator.
    pub(crate) temporal: bool,
    /// It has a least fixed point.
    pub(crate) least: bool,
    /// It has a greatest fixed point.
    pub(crate) greatest: bool,
    pub(crate) least_under_greatest: bool,
    pub(crate) greatest_under_least: bool,
    /// `F` of it means the same. False only says that the syntax does not show it.
    pub(crate) eventual: bool,
    /// `G` of it means the same. False only says that the syntax does not show it.
    pub(crate) universal: bool,
}

impl Traits {
    /// The traits of a stored node, whose fixed point can only be an until, from those of its children.
    pub(super) fn of(stored: &Node, traits_of: impl Fn(Ltl) -> Self) -> Self {
        let children: Vec<_> = stored.children().into_iter().map(&traits_of).collect();
        let mut traits = Self {
            temporal: children.iter().any(|child| child.temporal),
            least: children.iter().any(|child| child.least),
            greatest: children.iter().any(|child| child.greatest),
            least_under_greatest: children.iter().any(|child| child.least_under_greatest),
            greatest_under_least: children.iter().any(|child| child.greatest_under_least),
            eventual: children.iter().all(|child| child.eventual),
            universal: children.iter().all(|child| child.universal),
        };
        match stored {
            Node::Constant(_) | Node::Junction(_) => {}
            Node::Literal { .. } => {
                traits.eventual = false;
                traits.universal = false;
            }
            Node::Next(_) => traits.temporal = true,
            Node::Fixpoint(until) => {
                debug_assert_eq!(until.shape, Shape::Until);
                traits.temporal = true;
                traits.eventual = until.kind == Kind::Least && until.left == Ltl::TRUE;
                // A goal that lasts once it holds makes the until last too.
                traits.universal = traits_of(until.right).universal;
                match until.kind {
                    Kind::Least => {
                        traits.greatest_under_least |= traits.greatest;
                        traits.least = true;
                    }
                    Kind::Greatest => {
                        traits.least_under_greatest |= traits.least;
                        traits.greatest = true;
                    }
                    Kind::Bounded(_) => {}
                }
            }
        }
        traits
    }

    /// Whether it has the same value at every position of a word, as `G F a` has.
    pub(crate) fn ignores_prefixes(self) -> bool {
        self.eventual && self.universal
    }

    /// The traits of the negation.
    pub(super) fn negated(self) -> Self {
        Self {
            temporal: self.temporal,
            least: self.greatest,
            greatest: self.least,
            least_under_greatest: self.greatest_under_least,
            greatest_under_least: self.least_under_greatest,
            eventual: self.universal,
            universal: self.eventual,
        }
    }
}
