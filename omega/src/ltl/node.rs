//! The syntax of formulas in negation normal form.

use std::ops::Not;

use crate::connective::Connective;

/// A formula among the [`Formulas`](super::Formulas). Its subformulas are less than it.
///
/// The lowest bit negates it, and the others number a stored node. So a formula and its negation are neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ltl(u32);

impl Ltl {
    pub(crate) const FALSE: Self = Self(0);
    pub(crate) const TRUE: Self = Self(1);

    pub(super) fn of_stored(number: u32) -> Self {
        Self(number << 1)
    }

    /// The number of the stored node that it is, or that it negates.
    pub(super) fn stored(self) -> u32 {
        self.0 >> 1
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn is_constant(self) -> bool {
        self == Self::FALSE || self == Self::TRUE
    }
}

impl Not for Ltl {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The equation that a temporal operator solves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// `right | (left & X itself)`
    Until,
    /// `right & (left | X itself)`
    Release,
}

/// Which solution of its equation a temporal operator is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    /// It may not be put off for ever: `U`, `F`, strong release.
    Least,
    /// It may: `W`, `G`, `R`.
    Greatest,
    /// After this many steps only `right` counts.
    Bounded(u64),
}

/// Any temporal operator but `X`. `F a` is `true U a`, and `G a` is `false R a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fixpoint {
    pub(crate) shape: Shape,
    pub(crate) kind: Kind,
    pub(crate) left: Ltl,
    pub(crate) right: Ltl,
}

impl Fixpoint {
    /// What must hold while it is put off.
    pub(crate) fn held(self) -> Ltl {
        match self.shape {
            Shape::Until => self.left,
            Shape::Release => self.right,
        }
    }

    pub(super) fn is_bounded(self) -> bool {
        matches!(self.kind, Kind::Bounded(_))
    }

    /// The same operator over other operands.
    pub(super) fn map(self, operand: impl Fn(Ltl) -> Ltl) -> Self {
        Self { left: operand(self.left), right: operand(self.right), ..self }
    }

    pub(super) fn negated(self) -> Self {
        let shape = match self.shape {
            Shape::Until => Shape::Release,
            Shape::Release => Shape::Until,
        };
        let kind = match self.kind {
            Kind::Least => Kind::Greatest,
            Kind::Greatest => Kind::Least,
            Kind::Bounded(bound) => Kind::Bounded(bound),
        };
        Self { shape, kind, left: !self.left, right: !self.right }
    }
}

/// A conjunction or a disjunction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Junction {
    pub(crate) connective: Connective,
    pub(crate) parts: Vec<Ltl>,
}

impl Junction {
    pub(super) fn all(parts: Vec<Ltl>) -> Self {
        Self { connective: Connective::And, parts }
    }

    pub(super) fn negated(&self) -> Self {
        Self { connective: self.connective.dual(), parts: self.parts.iter().map(|&part| !part).collect() }
    }
}

/// The top operator of a formula.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(bool),
    /// The atom has this value.
    Literal {
        atom: u32,
        value: bool,
    },
    Junction(Junction),
    Next(Ltl),
    Fixpoint(Fixpoint),
}

impl Node {
    pub(super) fn children(&self) -> Vec<Ltl> {
        match self {
            Self::Constant(_) | Self::Literal { .. } => Vec::new(),
            Self::Junction(junction) => junction.parts.clone(),
            Self::Next(inner) => vec![*inner],
            Self::Fixpoint(fixpoint) => vec![fixpoint.left, fixpoint.right],
        }
    }

    pub(super) fn negated(&self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Literal { atom, value } => Self::Literal { atom: *atom, value: !value },
            Self::Junction(junction) => Self::Junction(junction.negated()),
            // Runs are infinite, so there always is a next position.
            Self::Next(inner) => Self::Next(!*inner),
            Self::Fixpoint(fixpoint) => Self::Fixpoint(fixpoint.negated()),
        }
    }
}
