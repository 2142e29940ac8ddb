//! Why a proof is not accepted.

use super::Inference;
use crate::{Exhausted, Variable};

/// Why a proof was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// A step is wrong, belongs to another system, or is past a limit of the checker.
    #[error("step {number} ({}): {flaw}", rule.name())]
    Step {
        /// The step's place in the proof, from 1.
        number: usize,
        /// Its rule.
        rule: Inference,
        /// What is wrong with it.
        flaw: Flaw,
    },
    /// The system's own numbers are past a limit of the checker.
    #[error("the system cannot be checked: {0}")]
    System(Flaw),
    /// The bounds of this variable have crossed. Valid steps do that only if the system's `outcomes` are untrue.
    #[error("the bounds of variable {} contradict what the system promises", .0.index())]
    Contradiction(Variable),
    /// A [`Replay`](super::Replay) met more systems than it had proofs.
    #[error("the model has a system for which it holds no proof")]
    MissingProof,
    /// A [`Replay`](super::Replay) had proofs left over.
    #[error("it holds more proofs than the model has systems")]
    SpareProof,
    /// The budget ended before the check did.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

/// What is wrong with a step. The letters are those of [`Inference`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Flaw {
    /// The step has no variable, or has one twice.
    #[error("the variables are missing or repeated")]
    Variables,
    /// A variable is out of range, given, or 0.
    #[error("a variable has no equation in this system")]
    NoEquation,
    /// The rule takes another number of vectors.
    #[error("the number of vectors is wrong")]
    VectorCount,
    /// A vector does not have one non-negative entry for each variable.
    #[error("a vector has the wrong length or a negative entry")]
    Vector,
    /// The rule needs a bound that is ∞ so far.
    #[error("a variable that it reads has no finite bound")]
    NoFiniteBound,
    /// The variables do not all depend on each other.
    #[error("the variables are not connected")]
    NotConnected,
    /// This condition of the rule is false.
    #[error("{0} does not hold")]
    Unmet(Condition),
    /// A number would have more than [`MOST_BITS`](super::MOST_BITS) bits.
    #[error("a number exceeds the checker's limit on length")]
    NumberTooLong,
    /// The proof would take more than [`MOST_WORK`](super::MOST_WORK).
    #[error("the proof exceeds the checker's limit on work")]
    TooMuchWork,
}

/// A condition of a rule. The letters are those of [`Inference`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Condition {
    /// `l <= f(L)` or `l <= f(l)`.
    #[error("l <= f")]
    BelowImage,
    /// `f(u) <= u`.
    #[error("f(u) <= u")]
    AboveImage,
    /// `f(u) < u`.
    #[error("f(u) < u")]
    StrictlyAboveImage,
    /// `l <= u`.
    #[error("l <= u")]
    Ordered,
    /// `f' v < v`, or the weaker form that the rule allows.
    #[error("f' v < v")]
    Shrinks,
    /// `l <= f(L) + f'(L) (l − L)`.
    #[error("l <= f(L) + f'(L) (l - L)")]
    BelowTangent,
    /// The variable is an outcome, and `u` and the lower bounds of the other outcomes sum to at least 1.
    #[error("u + the other outcomes >= 1")]
    FillsOutcomes,
    /// `x = f(x)`, at both bounds of the inputs.
    #[error("x = f(x)")]
    FixedPoint,
    /// `x > 0` and `v > 0`.
    #[error("x > 0 and v > 0")]
    Positive,
    /// Each entry of `l` is 0 or below `L`.
    #[error("l = 0 or l < L")]
    StrictlyBelowBound,
    /// `f'(l) z >= z ≠ 0`.
    #[error("f'(l) z >= z != 0")]
    Grows,
    /// Some variable that the step's equations read is infinite.
    #[error("an input = inf")]
    ReadsInfinity,
    /// The variables with one label have the same `t`, and their entries of `u` sum to at least that.
    #[error("t <= the sum of u")]
    TotalFits,
    /// A round of iteration keeps the sums.
    #[error("the sum of f = t")]
    KeepsSums,
    /// The relations fix each variable at its entry of `x`.
    #[error("x = what the relations imply")]
    Implied,
    /// The relations have a solution. Valid steps break that only if the system's `outcomes` are untrue.
    #[error("what the system promises")]
    Consistent,
}

impl Condition {
    /// Fails unless it `holds`.
    pub(super) fn require(self, holds: bool) -> Result<(), Refusal> {
        if holds { Ok(()) } else { Err(Flaw::Unmet(self).into()) }
    }
}

/// A [`Rejection`] that does not yet know its step.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error(transparent)]
    Flaw(#[from] Flaw),
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

impl Refusal {
    pub(super) fn into_rejection(self, locate: impl FnOnce(Flaw) -> Rejection) -> Rejection {
        match self {
            Self::Flaw(flaw) => locate(flaw),
            Self::Exhausted(cause) => Rejection::Exhausted(cause),
        }
    }
}
