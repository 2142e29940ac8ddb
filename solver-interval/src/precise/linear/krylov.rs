//! The method of generalised conjugate residuals, at full precision and preconditioned in doubles.

use ppda_core::local::{Field, Rows, product};
use ppda_core::{Budget, Exhausted, Float, Linearization, Method, Rounding, Stop, Ticker};

use super::scaled::scaled_block;
use crate::precise::vector::{add_multiple, difference, relative_magnitude, scale_of};

/// A solve ends when the residual has lost this many bits. Newton's next step corrects the rest.
const ACCURACY_BITS: i64 = 24;
/// A factorisation in doubles is kept until the point has moved by a relative `2^-STALE_BITS`.
const STALE_BITS: i64 = 30;

/// A factorisation in doubles of `I − A`, for the Jacobian `A` at some point and in the units of that point.
pub(super) struct Preconditioner {
    linearization: Box<dyn Linearization>,
    point: Vec<Float>,
    scale: Vec<i64>,
}

/// A direction of search.
struct Direction {
    vector: Vec<Float>,
    /// `(I − A) vector`. The images of all directions are orthogonal.
    image: Vec<Float>,
    image_length_squared: Float,
}

impl Preconditioner {
    /// Has the method solve a linear block with this matrix, for the sake of the factorisation that it leaves.
    pub(super) fn new(jacobian: &Rows<Float>, point: &[Float], method: &dyn Method, budget: &Budget) -> Option<Self> {
        let scale = scale_of(point);
        let approximation = method.approximate(&scaled_block(jacobian, &scale, 1.0), budget);
        if approximation.stop == Stop::Diverged {
            return None;
        }
        Some(Self { linearization: approximation.linearization?, point: point.to_vec(), scale })
    }

    pub(super) fn is_stale_at(&self, rounding: Rounding, point: &[Float], scale: &[i64]) -> bool {
        relative_magnitude(&difference(rounding, &self.point, point), scale) > -STALE_BITS
    }

    /// Solves `(I − jacobian) s = b`, unless that takes more than `most_steps`.
    pub(super) fn solve(
        &mut self,
        rounding: Rounding,
        jacobian: &Rows<Float>,
        b: &[Float],
        most_steps: usize,
        budget: &Budget,
        ticker: &mut Ticker<'_>,
    ) -> Result<Option<Vec<Float>>, Exhausted> {
        let target = relative_magnitude(b, &self.scale) - ACCURACY_BITS;
        let mut solution = vec![Float::ZERO; b.len()];
        let mut residual = b.to_vec();
        let mut directions: Vec<Direction> = Vec::new();
        while !residual.iter().all(Float::is_zero) && relative_magnitude(&residual, &self.scale) > target {
            if directions.len() == most_steps {
                return Ok(None);
            }
            let Some(mut vector) = self.solve_in_doubles(&residual, budget) else { return Ok(None) };
            let mut image = difference(rounding, &vector, &product(rounding, jacobian, &vector, ticker)?);
            for earlier in &directions {
                // One inner product and two sums.
                ticker.tick(3 * b.len() * rounding.cost(&earlier.image_length_squared))?;
                let overlap = self.inner_product(rounding, &image, &earlier.image);
                let factor = rounding.div(&overlap, &earlier.image_length_squared).negated();
                add_multiple(rounding, &mut vector, &factor, &earlier.vector);
                add_multiple(rounding, &mut image, &factor, &earlier.image);
            }
            let image_length_squared = self.inner_product(rounding, &image, &image);
            if !image_length_squared.is_positive() {
                return Ok(None);
            }
            // This multiple leaves the shortest residual.
            let factor = rounding.div(&self.inner_product(rounding, &residual, &image), &image_length_squared);
            add_multiple(rounding, &mut solution, &factor, &vector);
            add_multiple(rounding, &mut residual, &factor.negated(), &image);
            directions.push(Direction { vector, image, image_length_squared });
        }
        Ok(Some(solution))
    }

    /// Applies the factorisation to a vector, which is brought into the range of doubles for it.
    fn solve_in_doubles(&mut self, vector: &[Float], budget: &Budget) -> Option<Vec<Float>> {
        let magnitude = relative_magnitude(vector, &self.scale);
        let units = self.scale.iter().map(|unit| unit + magnitude);
        let mut doubles: Vec<f64> =
            vector.iter().zip(units.clone()).map(|(entry, unit)| entry.scaled(-unit).to_f64()).collect();
        if !self.linearization.solve(&mut doubles, budget) || !doubles.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        Some(doubles.into_iter().zip(units).map(|(entry, unit)| Float::from_f64(entry).scaled(unit)).collect())
    }

    /// The inner product, with each entry measured in its unit.
    fn inner_product(&self, rounding: Rounding, left: &[Float], right: &[Float]) -> Float {
        let mut sum = Float::ZERO;
        for ((left, right), unit) in left.iter().zip(right).zip(&self.scale) {
            sum = rounding.add(&sum, &rounding.mul(left, right).scaled(-2 * unit));
        }
        sum
    }
}
