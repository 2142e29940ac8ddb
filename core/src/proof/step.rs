//! What a proof is made of.

use crate::{Rational, Variable};

/// Steps that tighten bounds on the least solution μ, starting from `[0, ∞]`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// The steps in order.
    pub steps: Vec<Step>,
}

impl Proof {
    /// The proof with these steps.
    pub fn new(steps: Vec<Step>) -> Self {
        Self { steps }
    }
}

/// One inference about some variables. The other variables stand at the bounds proved so far.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The kind of inference.
    pub rule: Inference,
    /// The variables, all different.
    pub variables: Vec<Variable>,
    /// As many vectors as the rule takes, each with one non-negative entry for each variable.
    pub vectors: Vec<Vec<Rational>>,
}

/// Where a vector stands in its product with a Jacobian.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hand {
    /// `v f'(x)`
    Left,
    /// `f'(x) v`
    Right,
}

/// The rules of inference, each with the vectors that it takes. `L` is the vector of the lower bounds proved so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inference {
    /// `[l]`: `l <= f(L)` gives `l <= μ`.
    Kleene,
    /// `[u]`: `f(u) <= u` gives `μ <= u`.
    Upper,
    /// `[l, u]`: `l <= f(l)`, `l <= u` and `f(u) < u` give `l <= μ <= u`.
    Enclose,
    /// `[l, v]`: `l <= f(l)` and `f'(l) v < v` give `l <= μ`. For the latter a row may be scaled by `l / f(l)`.
    Lower,
    /// `[l, v]`: `l <= f(L) + f'(L) (l − L)` and `f'(L) v < v` give `l <= μ`.
    Newton,
    /// `[u]`: `u` plus the lower bounds of the other outcomes is at least 1, which gives `μ <= u`.
    Outcomes,
    /// `[x, v]`: `x = f(x)` and `f'(x) v <= v` give `μ = x`, if strict, or for a connected part that is not linear.
    Least,
    /// `[l, z]`: for a connected part, `l` strictly below μ and `f'(l) z >= z ≠ 0` give `μ = ∞`.
    Growth,
    /// `[]`: a connected part that reads an infinite variable is infinite.
    Spread,
    /// `[x, v]`: as [`Self::Least`], with `v f'(x) <= v`.
    LeastLeft,
    /// `[l, z]`: as [`Self::Growth`], with `z f'(l) >= z`.
    GrowthLeft,
    /// `[]`: each combination of the equations in which all products cancel is a linear relation between values.
    Cancel,
    /// `[]`: variables whose equations are the same, up to variables that are alike in turn, are equal.
    Alike,
    /// `[g, t, u]`: the variables with the same label `g > 0` sum to `t`, if iteration keeps that, `f(u) < u`, and their
    /// entries of `u` sum to at least `t`.
    Sums,
    /// `[x]`: the relations imply `μ = x`.
    Implied,
}

impl Inference {
    /// Each rule with its name in certificates.
    pub const ALL: [(Self, &'static str); 15] = [
        (Self::Kleene, "kleene"),
        (Self::Upper, "upper"),
        (Self::Enclose, "enclose"),
        (Self::Lower, "lower"),
        (Self::Newton, "newton"),
        (Self::Outcomes, "outcomes"),
        (Self::Least, "least"),
        (Self::Growth, "growth"),
        (Self::Spread, "spread"),
        (Self::LeastLeft, "least-left"),
        (Self::GrowthLeft, "growth-left"),
        (Self::Cancel, "cancel"),
        (Self::Alike, "alike"),
        (Self::Sums, "sums"),
        (Self::Implied, "implied"),
    ];

    /// Its name in certificates.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// The rule with this name in certificates.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|&(_, known)| known == name).map(|(rule, _)| rule)
    }
}
