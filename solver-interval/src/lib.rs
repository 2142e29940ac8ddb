//! Proved two-sided bounds on the least solution of a monotone polynomial system, at any precision.
//!
//! A [`Method`] proposes values in doubles; this crate proves bounds around them with outward rounding, and raises
//! the precision until each goal is met. A bad proposal costs time, never soundness.

mod arithmetic;
mod bounds;
mod doubles;
mod infinite;
mod ladder;
mod linear;
mod matrices;
mod wide;

use ppda_core::matrices::{Matrix, MatrixSystem};
use ppda_core::{Budget, Method, Solution, Solver, Task};

#[doc(hidden)]
pub use arithmetic::{BACK_END, Native, Outward};
#[doc(hidden)]
pub use bounds::Bounds;
#[doc(hidden)]
pub use ladder::{Round, Shortcuts, climb};
#[doc(hidden)]
pub use matrices::enclose_matrices;

/// The solver that proves enclosures around the proposals of a method.
#[derive(Clone, Debug, Default)]
pub struct Interval<M>(M);

impl<M: Method> Interval<M> {
    /// Proves bounds around what `method` proposes.
    pub fn new(method: M) -> Self {
        Self(method)
    }
}

impl<M: Method> Solver for Interval<M> {
    fn name(&self) -> &str {
        "interval"
    }

    fn enclose_matrices(&self, system: &MatrixSystem, budget: &Budget) -> Option<[Vec<Matrix>; 2]> {
        enclose_matrices(system, &self.0, budget)
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        climb(task, &self.0, None, budget)
    }
}
