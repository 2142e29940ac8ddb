//! Linear systems with the matrix `I − f'(x)`.
//!
//! While `f'(x)` has spectral radius below 1 this is an M-matrix: elimination needs no pivoting and meets only positive
//! pivots, and the inverse has no negative entry.

mod clusters;
mod dense;
mod elimination;
mod jacobian;
mod krylov;
mod route;
mod solver;
mod sparse;
mod strips;
mod sweep;
mod symmetric;

use ppda_core::Exhausted;

pub use route::Route;
pub(crate) use solver::LinearSolver;
pub(crate) use strips::{STRIP, each_strip, rows_of};

/// 2³² divided by the golden ratio. Its multiples spread evenly over all 32-bit numbers.
const GOLDEN_RATIO_BITS: u32 = 0x9e37_79b9;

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

/// The order in which a pass visits the rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// Sweeps alternate, so that values travel along a long path in one of them whichever way it is numbered.
    pub(crate) fn of_sweep(sweep: usize) -> Self {
        if sweep.is_multiple_of(2) { Self::Forward } else { Self::Backward }
    }

    /// The row that comes after `visited` others, of `size` in all.
    #[inline]
    pub(crate) fn row(self, visited: usize, size: usize) -> usize {
        match self {
            Self::Forward => visited,
            Self::Backward => size - 1 - visited,
        }
    }
}

/// `target += factor · source`.
#[inline]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// The inner product, summed in lanes so that it compiles to vector instructions.
#[inline]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    const LANES: usize = 8;
    let (left_chunks, left_rest) = left.as_chunks::<LANES>();
    let (right_chunks, right_rest) = right.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        lanes = std::array::from_fn(|lane| lanes[lane] + left[lane] * right[lane]);
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    if left_chunks.is_empty() { rest } else { lanes.iter().sum::<f64>() + rest }
}
