//! Exact values and comparisons for the least solution of a monotone polynomial system.
//!
//! The solver runs the interval solver's ladder, and between its rungs it guesses rational solutions and proves them
//! least, tests spectral radii exactly, finds linear relations between irrational values, and last of all asks an
//! external SMT solver. Each costs nothing unless the cheaper ones leave a goal open.
//!
//! Decisions are logged through the `log` crate, as in the interval solver. At the level `trace` the log also has each
//! script that goes to the SMT solver.

mod guess;
mod relate;
mod settle;
mod smt;
mod spectral;
mod sums;

use std::cmp::Ordering;

use ppda_core::local::Rows;
use ppda_core::matrices::{Matrix, MatrixSystem};
use ppda_core::queue::Queue;
use ppda_core::{Budget, Component, Enclosure, Exhausted, Goal, Method, Rational, Rung, Solution, Solver, Task};
use ppda_solver_interval::{Bounds, ExactRungs, Pass, climb, enclose_matrices, enclose_passage};

pub use smt::write_smt2;

/// The solver that adds exact reasoning to proved enclosures.
#[derive(Clone, Debug)]
pub struct Exact<M> {
    method: M,
    smt_command: Option<String>,
}

impl<M: Method> Exact<M> {
    /// Works from the proposals of `method`, with `z3` on `PATH` as the last resort.
    pub fn new(method: M) -> Self {
        Self { method, smt_command: Some("z3".to_owned()) }
    }

    /// Replaces the SMT solver by a command line that reads SMT-LIB from standard input, or by none.
    #[must_use]
    pub fn with_smt_command(self, smt_command: Option<String>) -> Self {
        Self { smt_command, ..self }
    }
}

impl<M: Method> Solver for Exact<M> {
    fn name(&self) -> &str {
        "exact"
    }

    fn enclose_matrices(&self, system: &MatrixSystem, budget: &Budget) -> Option<[Vec<Matrix>; 2]> {
        enclose_matrices(system, &self.method, budget)
    }

    fn enclose_passage(&self, queue: &Queue, precision: f64, budget: &Budget) -> Option<[Matrix; 2]> {
        enclose_passage(queue, precision, &self.method, budget)
    }

    fn sign_of_mean(&self, chain: &Rows<Rational>, values: &[Rational], budget: &Budget) -> Option<Ordering> {
        spectral::sign_of_mean(chain, values, budget).ok()?
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        let mut rungs =
            Rungs { method: &self.method, smt: smt::Oracle::new(self.smt_command.as_deref()), has_related: false };
        climb(task, &self.method, Some(&mut rungs), budget)
    }
}

/// The exact reasoning for one task.
struct Rungs<'a> {
    method: &'a dyn Method,
    smt: smt::Oracle<'a>,
    /// Whether some pass has looked for relations.
    has_related: bool,
}

impl ExactRungs for Rungs<'_> {
    fn settle(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        pass: Pass,
        budget: &Budget,
    ) -> Result<Option<Rung>, Exhausted> {
        settle::settle(component, bounds, pass, self.method, budget)
    }

    fn relate(
        &mut self,
        goals: &[&Goal],
        bounds: &mut Bounds<'_>,
        pass: Pass,
        budget: &Budget,
    ) -> Result<Vec<Option<Rational>>, Exhausted> {
        if self.has_related && pass.bits > relate::MOST_BITS {
            return Ok(vec![None; goals.len()]);
        }
        self.has_related = true;
        relate::relate(goals, bounds, pass, budget)
    }

    fn last_resort(
        &mut self,
        task: &Task<'_>,
        goal: &Goal,
        bounds: &Bounds<'_>,
        budget: &Budget,
    ) -> Result<Enclosure, String> {
        self.smt.decide(goal, &task.precision, bounds, budget).map_err(|obstacle| obstacle.to_string())
    }
}
