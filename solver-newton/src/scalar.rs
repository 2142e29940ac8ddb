//! Newton's method on one variable, which allocates only its result.

use ppda_core::{Approximation, Block, Budget, Linearization, Stop};

use crate::accuracy::{self, STEP_LIMIT};

/// A positive `1 − f'(x)`.
struct Pivot(f64);

impl Linearization for Pivot {
    fn solve(&mut self, vector: &mut [f64], _: &Budget) -> bool {
        vector.iter_mut().for_each(|entry| *entry /= self.0);
        vector.iter().all(|entry| entry.is_finite())
    }
}

fn pivot(block: &Block, x: f64) -> f64 {
    let mut pivot = 1.0;
    block.differentiate(0, &[x], |_, slope| pivot -= slope);
    pivot
}

pub(crate) fn approximate(block: &Block, budget: &Budget) -> Approximation {
    let mut ticker = budget.ticker("Newton's method", None);
    let (mut x, mut previous, mut previous_error) = (0.0, 0.0, f64::INFINITY);
    let mut iterations = 0;
    let stop = loop {
        if let Err(cause) = ticker.tick(block.term_count() / 16) {
            break Stop::Exhausted(cause);
        }
        let (residual, scale) = accuracy::residual(block, 0, &[x]);
        let (error, pivot) = (residual.abs() / scale, pivot(block, x));
        let next = x + residual / pivot;
        if !(pivot > 0.0 && next.is_finite()) {
            if error <= previous_error {
                break if residual == 0.0 && x == 0.0 { Stop::Converged } else { accuracy::singular(error) };
            }
            x = previous;
            break accuracy::singular(previous_error);
        }
        iterations += 1;
        if block.degree() <= 1 {
            x = next;
            break Stop::Converged;
        }
        if error <= accuracy::noise(block) {
            let stop = accuracy::settled(f64::EPSILON / pivot);
            // At a critical point a step on noise could cross the solution.
            if stop == Stop::Converged {
                x = next;
            }
            break stop;
        }
        (previous, previous_error, x) = (x, error, next);
        if iterations == STEP_LIMIT {
            break Stop::NotConverged;
        }
    };
    let mut result = Approximation::new(vec![x], iterations, stop);
    let pivot = pivot(block, x);
    if pivot > 0.0 {
        result.linearization = Some(Box::new(Pivot(pivot)));
    }
    result
}
