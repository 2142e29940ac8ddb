//! The first-passage matrix of a counter, which is kept for later questions.

use std::sync::Arc;
use std::time::Instant;

use ppda_core::matrices::Matrix;
use ppda_core::{Rung, Solver};
use ppda_model::{State, Symbol};

use super::Counter;
use crate::run::Run;

/// If pops lead into fewer than one in so many phases, the matrix is sparse, and its written-out equations are few.
const PHASES_PER_EXIT: usize = 8;

/// Bounds on the probabilities with which a counting symbol is popped from each phase into each.
#[derive(Debug)]
pub(crate) struct Passage {
    pub(crate) phases: Vec<State>,
    pub(crate) lower: Matrix,
    pub(crate) upper: Matrix,
    /// The relative width that was aimed for. The bounds may have missed it.
    aim: f64,
}

/// The matrix of a symbol, if it counts and the solver has a way. It comes with no evidence.
pub(crate) fn passage(run: &mut Run<'_>, solver: &dyn Solver, symbol: Symbol, aim: f64) -> Option<Arc<Passage>> {
    if run.has_evidence() || run.options().exact {
        return None;
    }
    if run.caches.passages.get(&symbol).is_none_or(|known| known.aim > aim) {
        let Counter { phases, queue, .. } = Counter::of_symbol(run.model(), symbol, run.budget())?;
        let is_exit = |&phase: &usize| queue.down[phase..].iter().step_by(queue.phases).any(|&entry| entry > 0.0);
        if (0..queue.phases).filter(is_exit).count() * PHASES_PER_EXIT < queue.phases {
            return None;
        }
        let start = Instant::now();
        let bounds = solver.enclose_passage(&queue, aim, run.budget());
        run.account.statistics.solving += start.elapsed();
        let [lower, upper] = bounds?;
        run.account.statistics.variables += lower.len();
        run.caches.passages.insert(symbol, Arc::new(Passage { phases, lower, upper, aim }));
    }
    run.credit(Rung::Doubles);
    run.caches.passages.get(&symbol).cloned()
}
