//! Linear systems with the matrix `I − f'(x)`.
//!
//! While `f'(x)` has spectral radius below 1 this is an M-matrix: elimination needs no pivoting and meets only positive
//! pivots, and the inverse has no negative entry.

mod dense;
mod elimination;
mod jacobian;
mod krylov;
mod route;
mod solver;
mod sparse;
mod sweep;

use ppda_core::Exhausted;

pub use route::Route;
pub(crate) use solver::Solver;

/// Why a linear system was not solved.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    /// As far as doubles can tell, the spectral radius is 1 or more; or something overflowed.
    Singular,
    /// The route needs more work or memory than it was allowed.
    TooHard,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Failure {
    fn from(cause: Exhausted) -> Self {
        Self::Exhausted(cause)
    }
}

/// `target += factor · source`.
#[inline]
fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The inner product, summed in lanes so that it compiles to vector instructions.
#[inline]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left_chunks, left_rest), (right_chunks, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        lanes = std::array::from_fn(|lane| lanes[lane] + left[lane] * right[lane]);
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    if left_chunks.is_empty() { rest } else { lanes.iter().sum::<f64>() + rest }
}
