//! The small trait behind Kleene iteration and Newton's method.

use std::fmt;

use crate::matrices::{Matrix, MatrixLinearization, MatrixSystem};
use crate::{Block, Budget, Exhausted};

/// Why a solver stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// Every goal is met, with proof.
    Proved,
    /// The iterates stopped moving, which proves nothing.
    Converged,
    /// The iteration ran out of steps or of accuracy before it settled.
    NotConverged,
    /// The iterates grew without bound, or passed the point where a finite solution could lie.
    Diverged,
    /// The budget ran out.
    Exhausted(Exhausted),
    /// The solver has no way left to meet a goal, for this reason.
    Undecided(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Proved => out.write_str("proved"),
            Self::Converged => out.write_str("converged"),
            Self::NotConverged => out.write_str("did not converge"),
            Self::Diverged => out.write_str("diverged"),
            Self::Exhausted(cause) => cause.fmt(out),
            Self::Undecided(reason) => out.write_str(reason),
        }
    }
}

/// Solves linear systems with the matrix `I − f'(x)`, for an `x` at or near the last iterate.
pub trait Linearization: Send {
    /// Replaces `vector` by an approximation of `(I − f'(x))⁻¹ vector`, and tells whether that worked.
    fn solve(&mut self, vector: &mut [f64], budget: &Budget) -> bool;

    /// Approximates a linear block that has this same matrix and other constants, if that saves work.
    fn approximate_alike(self: Box<Self>, _block: &Block, _budget: &Budget) -> Option<Approximation> {
        None
    }
}

/// What a [`Method`] reached on one block. Nothing in it is proved.
#[non_exhaustive]
pub struct Approximation {
    /// The last useful iterate.
    pub values: Vec<f64>,
    /// The number of iterations.
    pub iterations: u64,
    /// Why the method stopped.
    pub stop: Stop,
    /// The factorisation that the method already has, if any: with it a proof costs about one more iteration.
    pub linearization: Option<Box<dyn Linearization>>,
}

impl Approximation {
    /// An approximation without a factorisation.
    pub fn new(values: Vec<f64>, iterations: u64, stop: Stop) -> Self {
        Self { values, iterations, stop, linearization: None }
    }
}

/// A numerical method that approximates the least solution of one strongly connected block.
///
/// Its results are proposals: a wrong one can cost time, but never makes a proved answer wrong.
pub trait Method: Send + Sync {
    /// A short name, such as `newton`.
    fn name(&self) -> &str;

    /// Approximates the least solution as closely as doubles and the budget allow.
    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation;

    /// Approximates the least solution of matrix equations, if the method has a way to.
    #[doc(hidden)]
    fn approximate_matrices<'a>(
        &self,
        _: &'a MatrixSystem,
        _: &Budget,
    ) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
        None
    }
}
