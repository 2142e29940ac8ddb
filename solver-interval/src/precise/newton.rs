//! Newton's method at high precision. It only proposes: the caller tests the result.

use ppda_core::local::Local;
use ppda_core::{Exhausted, Float, Rounding};

use super::linear::LinearSolver;
use super::vector::{difference, is_positive, relative_magnitude, scale_of, uniform};
use super::{GUARD_BITS, Prover};

/// At a critical point a step gains one bit. Twice that many steps are allowed, and these for getting started.
const EXTRA_STEPS: i64 = 64;
/// The margin lies this many bits above the last residual, so that the test has room.
const MARGIN_BITS: i64 = 2;
/// The margin lies at most this many bits below the target, which keeps it well above the rounding errors.
const DEEPEST_MARGIN_BITS: i64 = GUARD_BITS as i64 / 4;
/// A step lowers an entry by at most this many bits, so iterates stay positive.
const LARGEST_FALL_BITS: i64 = 2;
/// A leap that would gain fewer bits is not worth its risk.
const LEAST_LEAP_BITS: i64 = 4;
/// A step counts as half of the last one if it is that to this many bits: about one part in a hundred.
const HALVING_BITS: i64 = 7;

/// Where Newton's method ended.
pub(super) struct Root {
    pub(super) x: Vec<Float>,
    /// Positive, with `(I − f'(x)) error` well above `|f(x) − x|`.
    pub(super) error: Vec<Float>,
}

impl Prover<'_> {
    /// Iterates until the relative residual is below `2^-bits`; `None` if the iterates leave the stable region.
    pub(super) fn newton(
        &mut self,
        equations: &Local<Rounding>,
        mut x: Vec<Float>,
        linear: &mut LinearSolver<'_>,
    ) -> Result<Option<Root>, Exhausted> {
        let rounding = self.down;
        let mut last_step: Option<Vec<Float>> = None;
        // Where a plain step would have led instead of the last leap.
        let mut instead_of_leap: Option<Vec<Float>> = None;
        let mut may_leap = true;
        for iteration in 0..2 * self.bits + EXTRA_STEPS {
            self.iterations += 1;
            let image = equations.evaluate(&x, &mut self.ticker)?;
            if image.iter().any(Float::is_infinite) {
                return Ok(None);
            }
            let residual = difference(rounding, &image, &x);
            let scale = scale_of(&x);
            let residual_magnitude = relative_magnitude(&residual, &scale);
            if iteration == 0 || !equations.is_linear() {
                linear.set_jacobian(equations.jacobian(rounding, &x, &mut self.ticker)?, &x);
            }

            let step = if residual_magnitude > -self.bits {
                linear.solve(&residual, &mut self.ticker)?
            } else if let Some(error) = self.error_vector(residual_magnitude, &scale, linear)? {
                return Ok(Some(Root { x, error }));
            } else {
                None
            };
            let Some(step) = step else {
                // The spectral radius here seems to be 1 or more. If a leap went too far, take it back.
                let Some(fallback) = instead_of_leap.take() else { return Ok(None) };
                x = fallback;
                may_leap = false;
                continue;
            };

            let next = advance(rounding, &x, &step, &Float::ONE);
            let leap = if may_leap { self.leap(last_step.as_deref(), &step, &scale) } else { None };
            if let Some(stretch) = leap {
                x = advance(rounding, &x, &step, &stretch);
                instead_of_leap = Some(next);
                last_step = None;
            } else {
                x = next;
                last_step = Some(step);
            }
        }
        Ok(None)
    }

    /// Solves `(I − f'(x)) error = margin` for a margin above the residual, if that has a positive solution.
    fn error_vector(
        &mut self,
        residual_magnitude: i64,
        scale: &[i64],
        linear: &mut LinearSolver<'_>,
    ) -> Result<Option<Vec<Float>>, Exhausted> {
        let margin = uniform(scale, MARGIN_BITS + residual_magnitude.max(-self.bits - DEEPEST_MARGIN_BITS));
        Ok(linear.solve_for_margin(&margin, &mut self.ticker)?.filter(|error| is_positive(error)))
    }

    /// A factor just below 2 to stretch the step by, if the iterates approach a double root.
    ///
    /// There each step halves the error, so almost twice the step lands much closer.
    fn leap(&self, last_step: Option<&[Float]>, step: &[Float], scale: &[i64]) -> Option<Float> {
        let correct_bits = -relative_magnitude(step, scale);
        // The residual is the square of the error, so half of the bits, and two to spare, meet the target.
        let missing_bits = self.bits / 2 + 2 - correct_bits;
        // The halving is itself accurate only to about the bits that are correct so far.
        let gain = (correct_bits / 2).min(missing_bits);
        if gain < LEAST_LEAP_BITS || !is_half_of(self.down, step, last_step?, scale) {
            return None;
        }
        let two = Float::power_of_two(1);
        Some(self.down.sub(&two, &Float::power_of_two(-gain)))
    }
}

/// `x + stretch · step`, kept positive.
fn advance(rounding: Rounding, x: &[Float], step: &[Float], stretch: &Float) -> Vec<Float> {
    let moved = |(x, step): (&Float, &Float)| {
        let least = x.scaled(-LARGEST_FALL_BITS);
        rounding.add(x, &rounding.mul(step, stretch)).max(least)
    };
    x.iter().zip(step).map(moved).collect()
}

fn is_half_of(rounding: Rounding, step: &[Float], last_step: &[Float], scale: &[i64]) -> bool {
    let doubled: Vec<Float> = step.iter().map(|entry| entry.scaled(1)).collect();
    let gap = difference(rounding, last_step, &doubled);
    relative_magnitude(&gap, scale) <= relative_magnitude(last_step, scale) - HALVING_BITS
}
