//! Kleene iteration for monotone polynomial systems.
//!
//! ```
//! use ppda_core::{Block, Budget, Method, Stop};
//! use ppda_solver_kleene::Kleene;
//!
//! // x = 0.4 + 0.6 x²
//! let mut block = Block::default();
//! block.push_term(0.4, &[]);
//! block.push_term(0.6, &[0, 0]);
//! block.close_equation();
//! let result = Kleene::default().approximate(&block, &Budget::default());
//! assert_eq!(result.stop, Stop::Converged);
//! assert!((result.values[0] - 2.0 / 3.0).abs() < 1e-14);
//! ```

use ppda_core::{Approximation, Block, Budget, Method, Stop};

/// Gauss-Seidel iteration from 0: cheap steps that climb to the least solution, slowly where it is near critical.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Kleene {}

/// The most sweeps over a block.
const SWEEP_LIMIT: u64 = 1_000_000;
/// The most terms evaluated in all sweeps: some seconds of work.
const WORK_LIMIT: u64 = 2_000_000_000;
/// Sweeps that even the largest block gets.
const LEAST_SWEEP_LIMIT: u64 = 1000;
/// This many terms take about as long as one tick of the budget stands for.
const TERMS_PER_TICK: usize = 16;

impl Method for Kleene {
    fn name(&self) -> &str {
        "kleene"
    }

    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation {
        let mut values = vec![0.0; block.size()];
        let limit = (WORK_LIMIT / (block.term_count() as u64 + 1)).clamp(LEAST_SWEEP_LIMIT, SWEEP_LIMIT);
        let mut ticker = budget.ticker("Kleene iteration", None);
        for sweep in 1..=limit {
            let mut moved = false;
            for row in 0..block.size() {
                if let Err(cause) = ticker.tick(1 + block.terms(row).len() / TERMS_PER_TICK) {
                    return Approximation::new(values, sweep - 1, Stop::Exhausted(cause));
                }
                let next = block.evaluate(row, &values);
                if !next.is_finite() {
                    return Approximation::new(values, sweep, Stop::Diverged);
                }
                moved |= next > values[row];
                values[row] = next;
            }
            // Rounded sums and products are monotone too, so the iterates climb until they stand exactly still. A
            // tolerance on the step would mistake creeping for convergence.
            if !moved {
                return Approximation::new(values, sweep, Stop::Converged);
            }
        }
        Approximation::new(values, limit, Stop::NotConverged)
    }
}
