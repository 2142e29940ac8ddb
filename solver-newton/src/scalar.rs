//! Newton's method on one variable, which allocates only its result.

use ppda_core::{Approximation, Block, Budget, Linearization, Stop};

use crate::accuracy::{self, STEP_LIMIT};
use crate::work::ITEMS_PER_TICK;

/// Above this, rounding leaves a discriminant twelve digits, so the root lies well before the critical point.
const LEAST_DISCRIMINANT: f64 = 1e-4;

/// A positive `1 − f'(x)`.
struct Pivot(f64);

impl Linearization for Pivot {
    fn solve(&mut self, vector: &mut [f64], _: &Budget) -> bool {
        for entry in vector.iter_mut() {
            *entry /= self.0;
        }
        vector.iter().all(|entry| entry.is_finite())
    }
}

/// `1 − f'(x)`.
fn pivot_at(block: &Block, x: f64) -> f64 {
    let mut pivot = 1.0;
    block.differentiate(0, &[x], |_, slope| pivot -= slope);
    pivot
}

/// The lesser root of a quadratic equation that is well away from critical. It leaves Newton's method one step to take.
fn quadratic_root(block: &Block) -> Option<f64> {
    if block.degree() != 2 {
        return None;
    }
    let mut coefficients = [0.0; 3];
    for (weight, factors) in block.terms(0) {
        coefficients[factors.len()] += weight;
    }
    let [constant, linear, quadratic] = coefficients;
    let slack = 1.0 - linear;
    let discriminant = slack * slack - 4.0 * quadratic * constant;
    // This form of the root subtracts nothing more.
    (slack > 0.0 && discriminant > LEAST_DISCRIMINANT).then(|| 2.0 * constant / (slack + discriminant.sqrt()))
}

pub(crate) fn approximate(block: &Block, budget: &Budget) -> Approximation {
    debug_assert_eq!(block.size(), 1);
    let mut ticker = budget.ticker("Newton's method", None);
    let mut x = quadratic_root(block).unwrap_or(0.0);
    let mut previous = 0.0;
    let mut previous_error = f64::INFINITY;
    let mut iterations = 0;
    let stop = loop {
        if let Err(cause) = ticker.tick(block.term_count() / ITEMS_PER_TICK) {
            break Stop::Exhausted(cause);
        }
        let residual = accuracy::residual(block, 0, &[x]);
        let error = residual.value.abs() / residual.scale;
        let pivot = pivot_at(block, x);
        let next = x + residual.value / pivot;
        let can_step = pivot > 0.0 && next.is_finite();
        if !can_step {
            // A constant that underflowed makes 0 the least solution, whatever the slope there.
            if x == 0.0 && residual.value == 0.0 {
                break Stop::Converged;
            }
            // End at the better of the last two iterates.
            if error <= previous_error {
                break accuracy::stop_at_singularity(error);
            }
            x = previous;
            break accuracy::stop_at_singularity(previous_error);
        }
        iterations += 1;
        if block.degree() <= 1 {
            x = next;
            break Stop::Converged;
        }
        if error <= accuracy::noise(block) {
            let stop = accuracy::stop_at_noise(f64::EPSILON / pivot);
            // At a critical point a step on noise could cross the solution.
            if stop == Stop::Converged {
                x = next;
            }
            break stop;
        }
        previous = x;
        previous_error = error;
        x = next;
        if iterations == STEP_LIMIT {
            break Stop::NotConverged;
        }
    };
    let mut result = Approximation::new(vec![x], iterations, stop);
    let pivot = pivot_at(block, x);
    if pivot > 0.0 {
        result.linearization = Some(Box::new(Pivot(pivot)));
    }
    result
}
