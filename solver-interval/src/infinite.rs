//! Proves that a component has no finite solution.
//!
//! Strictly below a finite least solution the Jacobian's spectral radius is under 1. So it is enough to push the
//! proved lower bound, by Newton steps, to a point where the Jacobian enlarges some vector.

use ppda_core::local::{Local, product};
use ppda_core::{Component, Exhausted, Float, Inference, Rounding};

use crate::bounds::fractions;
use crate::linear::{ACCURACY, Linear, magnitudes, norm};
use crate::wide::Wide;

/// How often to step off a point whose spectral radius is too near 1 to tell.
const NUDGES: usize = 4;

impl Wide<'_, '_> {
    /// Marks the component as infinite if that can be proved at this precision.
    pub(crate) fn prove_infinite(
        &mut self,
        component: Component<'_>,
        local: &Local<Rounding>,
    ) -> Result<(), Exhausted> {
        let (mut linear, mut nudges) = (self.linear(), if local.is_linear() { 0 } else { NUDGES });
        for _ in 0..self.bits {
            self.iterations += 1;
            let floor = self.floor(component);
            linear.update(local.jacobian(self.down, &floor, &mut self.ticker)?, &floor);
            if !local.is_linear() && self.newton_step(component, local, &floor, &mut linear)? {
                continue;
            }
            if let Some(z) = linear.growing(self.bits / 2, &mut self.ticker)? {
                let point: Vec<Float> = floor.iter().map(|x| self.down.sub(x, &x.scaled(-self.bits))).collect();
                let jacobian = local.jacobian(self.down, &point, &mut self.ticker)?;
                let image = product(self.down, &jacobian, &z, &mut self.ticker)?;
                let grows = image.iter().zip(&z).all(|(image, z)| image >= z && *z >= Float::ZERO && !z.is_infinite());
                let below = point
                    .iter()
                    .zip(&floor)
                    .all(|(point, floor)| point.is_zero() || point.is_positive() && point < floor);
                if grows && below && z.iter().any(Float::is_positive) {
                    self.bounds.set_infinite(component, Inference::Growth, || fractions(&[&point, &z]));
                    break;
                }
            }
            let Some(left) = nudges.checked_sub(1) else { break };
            nudges = left;
            let image = local.evaluate(&floor, &mut self.ticker)?;
            self.raise(component.members(), Inference::Kleene, &[&image]);
        }
        Ok(())
    }

    /// Raises the lower bounds by a slightly shortened Newton step, if it can be verified.
    fn newton_step(
        &mut self,
        component: Component<'_>,
        local: &Local<Rounding>,
        floor: &[Float],
        linear: &mut Linear<'_>,
    ) -> Result<bool, Exhausted> {
        let (down, scale) = (self.down, magnitudes(floor));
        let image = local.evaluate(floor, &mut self.ticker)?;
        let residual: Vec<Float> = image.iter().zip(floor).map(|(image, x)| down.sub(image, x)).collect();
        let units: Vec<Float> = scale.iter().map(|&scale| Float::power_of_two(scale)).collect();
        let Some(witness) = linear.solve(&units, &mut self.ticker)? else { return Ok(false) };
        let Some(step) = linear.solve(&residual, &mut self.ticker)? else { return Ok(false) };
        let margin = (norm(&residual, &scale) - ACCURACY + 4).max(-self.bits);
        let shortened = |row: usize| down.sub(&step[row], &witness[row].scaled(margin)).max(Float::ZERO);
        let next: Vec<Float> =
            (0..floor.len()).map(|row| down.add(&floor[row], &shortened(row)).max(floor[row].clone())).collect();
        let taken: Vec<Float> = next.iter().zip(floor).map(|(next, x)| down.sub(next, x)).collect();
        let jacobian = local.jacobian(down, floor, &mut self.ticker)?;
        let rise = product(down, &jacobian, &taken, &mut self.ticker)?;
        let below_tangent = (0..floor.len()).all(|row| next[row] <= down.add(&image[row], &rise[row]));
        let valid = below_tangent && next != floor && self.shrinks(local, floor, &witness)?;
        if valid {
            self.raise(component.members(), Inference::Newton, &[&next, &witness]);
        }
        Ok(valid)
    }
}
