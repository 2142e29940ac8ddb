//! Residuals without cancellation in the sum, and what they say about an iterate.

use ppda_core::{Block, Stop};

/// Errors are relative to a variable's value or to this, whichever is larger: below it doubles lose digits.
pub(crate) const LEAST_SCALE: f64 = 1e-305;

/// The most steps on one block. A critical one takes about 30, and each level of a tower of squares a few.
pub(crate) const STEP_LIMIT: u64 = 1000;

/// The largest estimated relative error that still counts as convergence.
const TRUSTED_ERROR: f64 = 1e-9;

/// Rounded coefficients can push a critical block just past the edge. Its residual then still gets as small as this.
const NEARLY_CRITICAL_RESIDUAL: f64 = 1e-12;

/// `f(x) − x` in one row.
pub(crate) struct Residual {
    pub(crate) value: f64,
    /// The size against which the row's errors are measured.
    pub(crate) scale: f64,
}

/// A sum that carries its rounding errors along, so that its error does not grow with its length.
pub(crate) struct Sum {
    rounded: f64,
    lost: f64,
}

impl Sum {
    pub(crate) fn new(first: f64) -> Self {
        Self { rounded: first, lost: 0.0 }
    }

    #[inline]
    pub(crate) fn add(&mut self, term: f64) {
        // Knuth's two-sum: the error of one addition is itself a double.
        let next = self.rounded + term;
        let taken = next - self.rounded;
        self.lost += (self.rounded - (next - taken)) + (term - taken);
        self.rounded = next;
    }

    pub(crate) fn value(&self) -> f64 {
        self.rounded + self.lost
    }
}

#[inline]
pub(crate) fn residual(block: &Block, row: usize, x: &[f64]) -> Residual {
    let mut sum = Sum::new(-x[row]);
    for (weight, factors) in block.terms(row) {
        sum.add(factors.iter().fold(weight, |product, &at| product * x[at as usize]));
    }
    let value = sum.value();
    Residual { value, scale: (x[row] + value.max(0.0)).max(LEAST_SCALE) }
}

/// The relative residual that rounding alone can cause: half a unit for each variable and each product of a term.
pub(crate) fn noise(block: &Block) -> f64 {
    (block.degree() + 1) as f64 * f64::EPSILON
}

/// The largest entry relative to its scale; infinite if one is not a number.
pub(crate) fn relative_size(vector: &[f64], scale: &[f64]) -> f64 {
    vector.iter().zip(scale).fold(0.0, |largest, (entry, scale)| larger(largest, entry.abs() / scale))
}

/// The largest magnitude of an entry; infinite if one is not a number.
pub(crate) fn largest(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |largest, entry| larger(largest, entry.abs()))
}

/// A maximum that does not overlook what is not a number.
#[inline]
pub(crate) fn larger(largest: f64, next: f64) -> f64 {
    if next <= largest {
        largest
    } else if next.is_nan() {
        f64::INFINITY
    } else {
        next
    }
}

/// Why an iteration stops whose residual is mere noise, and whose relative error may be `uncertainty`.
pub(crate) fn stop_at_noise(uncertainty: f64) -> Stop {
    if uncertainty <= TRUSTED_ERROR { Stop::Converged } else { Stop::NotConverged }
}

/// Why an iteration stops where `f'` has spectral radius 1 or more, if its least relative residual was `error`.
pub(crate) fn stop_at_singularity(error: f64) -> Stop {
    if error <= NEARLY_CRITICAL_RESIDUAL { Stop::NotConverged } else { Stop::Diverged }
}
