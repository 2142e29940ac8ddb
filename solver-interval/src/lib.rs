//! Proved two-sided bounds on the least solution of a monotone polynomial system, at any precision.
//!
//! A [`Method`] proposes values in doubles; this crate proves bounds around them with outward rounding, and raises
//! the precision until each goal is met. A bad proposal costs time, never soundness.
//!
//! Throughout, the system is `x = f(x)`, `f'` is its Jacobian and μ is its least solution. `docs/guarantees.md` has the
//! arguments in full.
//!
//! [`Interval`] is the solver. The exact solver builds on the rest: it passes its [`ExactRungs`] to [`climb`].
//!
//! Decisions are logged through the `log` crate: those on goals and precisions at the level `debug`, and those on
//! single components at `debug` if they fail and at `trace` otherwise.

mod arithmetic;
mod bounds;
mod doubles;
mod ladder;
mod matrices;
mod passage;
mod precise;
pub mod processor;

use ppda_core::matrices::{Matrix, MatrixSystem};
use ppda_core::queue::Queue;
use ppda_core::{Budget, Method, Solution, Solver, Task};

pub use arithmetic::{BACK_END, DOUBLE_BITS};
pub use bounds::Bounds;
pub use ladder::{ExactRungs, Named, Pass, climb};
pub use matrices::enclose_matrices;
pub use passage::enclose_passage;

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

    fn enclose_passage(&self, queue: &Queue, precision: f64, budget: &Budget) -> Option<[Matrix; 2]> {
        enclose_passage(queue, precision, &self.0, budget)
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        climb(task, &self.0, None, budget)
    }
}
