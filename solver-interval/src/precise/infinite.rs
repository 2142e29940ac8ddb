//! Proves that a component has no finite solution.
//!
//! Strictly below a finite least solution the Jacobian's spectral radius is under 1. So it is enough to push the
//! proved lower bound, by Newton steps, to a point where the Jacobian enlarges some vector.

use ppda_core::local::{Local, product};
use ppda_core::{Component, Exhausted, Float, Inference, Rounding};

use super::Prover;
use super::linear::LinearSolver;
use super::vector::{difference, is_at_most, relative_magnitude, scale_of, sum, uniform};
use crate::Bounds;

/// How often a Kleene step moves off a point whose spectral radius is too near 1 to tell.
const KLEENE_STEPS: usize = 4;
/// A Newton step is shortened by a share of about `2^-SHORTENING_BITS`, which leaves room for the test.
const SHORTENING_BITS: i64 = 12;

impl Prover<'_> {
    /// Marks the component as infinite if that can be proved at this precision, and tells whether it did.
    pub(super) fn prove_infinite(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        below: &Local<Rounding>,
    ) -> Result<bool, Exhausted> {
        let mut linear = self.linear_solver();
        // The Jacobian of a linear component is the same everywhere, so moving does not help.
        let mut kleene_steps_left = if below.is_linear() { 0 } else { KLEENE_STEPS };
        for _ in 0..self.bits {
            self.iterations += 1;
            let lower = self.lower_bounds(component, bounds);
            linear.set_jacobian(below.jacobian(self.down, &lower, &mut self.ticker)?, &lower);
            if !below.is_linear() && self.take_newton_step(component, bounds, below, &lower, &mut linear)? {
                continue;
            }
            if self.prove_growth(component, bounds, below, &lower, &linear)? {
                return Ok(true);
            }
            if kleene_steps_left == 0 {
                break;
            }
            kleene_steps_left -= 1;
            let image = below.evaluate(&lower, &mut self.ticker)?;
            bounds.accept_lower(Inference::Kleene, component.members(), &image, None);
        }
        Ok(false)
    }

    /// Tests [`Inference::Growth`] at a point just below the lower bounds, and tells whether it passed.
    ///
    /// `f'(point) z >= z` for some `z >= 0`, `z ≠ 0`, shows a spectral radius of at least 1.
    fn prove_growth(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        below: &Local<Rounding>,
        lower: &[Float],
        linear: &LinearSolver<'_>,
    ) -> Result<bool, Exhausted> {
        // Growth by half of the bits survives moving the point by the last of them.
        let Some(z) = linear.growing_vector(self.bits / 2, &mut self.ticker)? else { return Ok(false) };
        let point: Vec<Float> = lower.iter().map(|x| self.down.sub(x, &x.scaled(-self.bits))).collect();
        let jacobian = below.jacobian(self.down, &point, &mut self.ticker)?;
        let image = product(self.down, &jacobian, &z, &mut self.ticker)?;

        let is_direction =
            z.iter().all(|entry| *entry >= Float::ZERO && !entry.is_infinite()) && z.iter().any(Float::is_positive);
        // A variable with terms is positive, so 0 is strictly below it.
        let is_strictly_below =
            point.iter().zip(lower).all(|(point, lower)| point.is_zero() || point.is_positive() && point < lower);
        let holds = is_direction && is_strictly_below && is_at_most(&z, &image);
        if holds {
            bounds.accept_growth(component, &point, &z);
        }
        Ok(holds)
    }

    /// Raises the lower bounds `L` by a slightly shortened Newton step, and tells whether that could be verified.
    ///
    /// By convexity `μ >= f(L) + f'(L) (μ − L)`. Where `f'(L)` has a spectral radius below 1, every `l` with
    /// `l <= f(L) + f'(L) (l − L)` therefore lies below μ. That is [`Inference::Newton`].
    fn take_newton_step(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        below: &Local<Rounding>,
        lower: &[Float],
        linear: &mut LinearSolver<'_>,
    ) -> Result<bool, Exhausted> {
        let down = self.down;
        let image = below.evaluate(lower, &mut self.ticker)?;
        let residual = difference(down, &image, lower);
        let Some(step) = linear.solve(&residual, &mut self.ticker)? else { return Ok(false) };
        // Rounding errors are relative to where the step ends, which may be any number of times further out.
        let end: Vec<Float> =
            sum(down, lower, &step).into_iter().zip(lower).map(|(end, x)| end.max(x.clone())).collect();
        let scale = scale_of(&end);
        let Some(witness) = linear.solve_for_margin(&uniform(&scale, 0), &mut self.ticker)? else { return Ok(false) };

        // Going back along the witness leaves the same relative slack in every equation. The stiffer the system, the
        // longer is the witness, and the less slack can the step afford.
        let affordable = relative_magnitude(&step, &scale) - relative_magnitude(&witness, &scale).max(0);
        let slack = (affordable - SHORTENING_BITS).max(-self.bits);
        let Some(step) = linear.refine(step, &residual, &uniform(&scale, slack), &mut self.ticker)? else {
            return Ok(false);
        };
        let mut next = Vec::with_capacity(lower.len());
        for row in 0..lower.len() {
            let shortened = down.sub(&step[row], &witness[row].scaled(slack)).max(Float::ZERO);
            next.push(down.add(&lower[row], &shortened).max(lower[row].clone()));
        }

        // No entry of `next − L` is negative, so rounding down throughout gives a lower bound on the tangent.
        let jacobian = below.jacobian(down, lower, &mut self.ticker)?;
        let rise = product(down, &jacobian, &difference(down, &next, lower), &mut self.ticker)?;
        let tangent = sum(down, &image, &rise);
        let holds = is_at_most(&next, &tangent) && next != lower && self.jacobian_shrinks(below, lower, &witness)?;
        if holds {
            bounds.accept_lower(Inference::Newton, component.members(), &next, Some(&witness));
        }
        Ok(holds)
    }
}
