//! Approximate solutions of `(I − A) s = b` at high precision. Nothing here has to be right: callers verify.

use ppda_core::elimination::{Elimination, Factors, eliminate};
use ppda_core::local::{Field, Rows, product};
use ppda_core::{Block, Budget, Exhausted, Float, Linearization, Method, Rounding, Stop, Ticker};

/// Components up to this size are always eliminated at full precision.
pub(crate) const SMALL: usize = 12;
/// An iterative solve ends when the residual has lost this many bits.
pub(crate) const ACCURACY: i64 = 24;
/// The most operations, and so memory, that an elimination may take, and the most for one that has to be cheap.
const ALLOWANCE: usize = 1 << 28;
const BRIEF_ALLOWANCE: usize = 1 << 17;
const POWER_STEPS: usize = 300;
/// Keeps the matrix in doubles from being singular when the true one nearly is.
const DAMPING: f64 = 1.0 - 1e-12;
/// A factorisation in doubles is kept until the point has moved by a relative `2^-STALE`.
const STALE: i64 = 30;

/// The ways to solve, from the cheapest on. One that has failed is not tried again.
#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// A few steps with a factorisation in doubles: enough where the matrix is well conditioned.
    Refinement,
    /// Elimination, where that fills in little.
    SparseElimination,
    /// Many such steps: enough where few directions are ill conditioned, as at a critical point.
    Krylov,
    Elimination,
}

/// A factorisation in doubles of the Jacobian at some point, with each variable in units of `2^scale`.
struct Preconditioner {
    linearization: Box<dyn Linearization>,
    at: Vec<Float>,
    scale: Vec<i64>,
}

/// Solves with a Jacobian that changes from step to step.
pub(crate) struct Linear<'a> {
    mode: Rounding,
    thorough: bool,
    method: &'a dyn Method,
    budget: &'a Budget,
    matrix: Rows<Float>,
    at: Vec<Float>,
    /// The magnitude of each variable.
    scale: Vec<i64>,
    way: Way,
    preconditioner: Option<Preconditioner>,
    factors: Option<Factors<Rounding>>,
}

/// The greatest magnitude of `vector[i] / 2^scale[i]`.
pub(crate) fn norm(vector: &[Float], scale: &[i64]) -> i64 {
    vector.iter().zip(scale).map(|(value, scale)| value.magnitude() - scale).fold(i64::MIN / 2, i64::max)
}

/// The magnitudes of a positive vector.
pub(crate) fn magnitudes(x: &[Float]) -> Vec<i64> {
    x.iter().map(|value| if value.is_zero() { 0 } else { value.magnitude() }).collect()
}

impl<'a> Linear<'a> {
    /// Unless `thorough`, it gives up where elimination at full precision would be dear.
    pub(crate) fn new(mode: Rounding, thorough: bool, method: &'a dyn Method, budget: &'a Budget) -> Self {
        let (matrix, at, scale) = Default::default();
        Self {
            mode,
            thorough,
            method,
            budget,
            matrix,
            at,
            scale,
            way: Way::Refinement,
            preconditioner: None,
            factors: None,
        }
    }

    fn allowance(&self, thorough: bool) -> usize {
        (if thorough { ALLOWANCE } else { BRIEF_ALLOWANCE + 8 * self.matrix.items().len() })
            .saturating_mul(self.mode.cost(&Float::ONE))
    }

    /// Replaces the matrix by the Jacobian at `x`.
    pub(crate) fn update(&mut self, matrix: Rows<Float>, x: &[Float]) {
        if x.len() <= SMALL {
            self.way = Way::Elimination;
        }
        (self.matrix, self.at, self.scale, self.factors) = (matrix, x.to_vec(), magnitudes(x), None);
        let moved = |old: &[Float]| old.iter().zip(x).map(|(old, new)| self.mode.sub(old, new)).collect::<Vec<_>>();
        self.preconditioner.take_if(|old| norm(&moved(&old.at), &self.scale) > -STALE);
    }

    /// The solution, or `None` if the spectral radius seems to be at least 1.
    pub(crate) fn solve(&mut self, b: &[Float], ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        loop {
            if let Some(factors) = &self.factors {
                let mut solution = b.to_vec();
                return factors.solve(&mut solution, ticker).map(|()| Some(solution));
            }
            match self.way {
                Way::Refinement | Way::Krylov => {
                    let steps = if self.way == Way::Krylov { (20 + self.mode.bits / 8).min(200) } else { 4 };
                    if let Some(solution) = self.iterate(b, steps, ticker)? {
                        // Iteration has no pivots. Near a radius of 1, a positive right side shows the side of it.
                        let is_near = norm(&solution, &self.scale) > norm(b, &self.scale) + STALE
                            && !b.iter().all(Float::is_positive);
                        let probe = if is_near { self.iterate(&self.at.clone(), steps, ticker)? } else { None };
                        let signed = probe.as_ref().or(b.iter().all(Float::is_positive).then_some(&solution));
                        return Ok(signed
                            .is_none_or(|signed| signed.iter().all(Float::is_positive))
                            .then_some(solution));
                    }
                    if self.preconditioner.is_none() && self.power_iteration(ticker)?.is_some() {
                        return Ok(None);
                    }
                    self.way = if self.way == Way::Krylov { Way::Elimination } else { Way::SparseElimination };
                }
                Way::SparseElimination | Way::Elimination => {
                    let allowance = self.allowance(self.way == Way::Elimination && self.thorough);
                    match eliminate(self.mode, &self.matrix, &Float::ONE, allowance, ticker)? {
                        Elimination::Factors(factors) => self.factors = Some(factors),
                        Elimination::TooDear if self.way == Way::SparseElimination => self.way = Way::Krylov,
                        Elimination::Growing(_) | Elimination::TooDear => return Ok(None),
                    }
                }
            }
        }
    }

    /// A `z >= 0` that the matrix seems to enlarge by a factor above `1 + 2^-margin`.
    pub(crate) fn growing(&self, margin: i64, ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        if let Some(z) = self.power_iteration(ticker)? {
            return Ok(Some(z));
        }
        let shift = self.mode.add(&Float::ONE, &Float::power_of_two(-margin));
        Ok(match eliminate(self.mode, &self.matrix, &shift, self.allowance(self.thorough), ticker)? {
            Elimination::Growing(z) => Some(z),
            _ => None,
        })
    }

    /// `v = DAMPING · A v + constant` in doubles, with each variable in its own unit so that nothing underflows.
    fn scaled_block(&self, constant: f64) -> Block {
        let mut block = Block::default();
        for (row, own) in self.matrix.iter().zip(&self.scale) {
            block.push_term(constant, &[]);
            for (column, value) in row {
                block.push_term(
                    value.scaled(self.scale[*column as usize] - own).to_f64().min(f64::MAX) * DAMPING,
                    &[*column],
                );
            }
            block.close_equation();
        }
        block
    }

    fn power_iteration(&self, ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        let (block, mut z) = (self.scaled_block(0.0), vec![1.0; self.scale.len()]);
        for _ in 0..POWER_STEPS {
            ticker.tick(block.term_count() / 16)?;
            let image: Vec<f64> = (0..z.len()).map(|row| block.evaluate(row, &z)).collect();
            if image.iter().zip(&z).all(|(image, z)| *image > z * (1.0 + 1e-9)) {
                return Ok(Some(
                    z.iter().zip(&self.scale).map(|(&z, &scale)| Float::from_f64(z).scaled(scale)).collect(),
                ));
            }
            // Adding z makes a periodic matrix converge too.
            z.iter_mut().zip(&image).for_each(|(z, image)| *z += image);
            let largest = z.iter().copied().fold(0.0, f64::max);
            if !largest.is_finite() {
                break;
            }
            z.iter_mut().for_each(|z| *z /= largest);
        }
        Ok(None)
    }

    /// The method of generalised conjugate residuals, at full precision and preconditioned in doubles.
    fn iterate(&mut self, b: &[Float], steps: usize, ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        if self.preconditioner.is_none() {
            let found = self.method.approximate(&self.scaled_block(1.0), self.budget);
            let linearization = found.linearization.filter(|_| found.stop != Stop::Diverged);
            self.preconditioner = linearization.map(|linearization| Preconditioner {
                linearization,
                at: self.at.clone(),
                scale: self.scale.clone(),
            });
        }
        let Some(Preconditioner { linearization, scale, .. }) = &mut self.preconditioner else {
            return self.budget.check().map(|()| None);
        };
        let (mode, target) = (self.mode, norm(b, scale) - ACCURACY);
        let dot = |a: &[Float], b: &[Float]| {
            (0..a.len())
                .fold(Float::ZERO, |sum, row| mode.add(&sum, &mode.mul(&a[row], &b[row]).scaled(-2 * scale[row])))
        };
        let add = |sum: &mut [Float], share: &Float, vector: &[Float]| {
            sum.iter_mut().zip(vector).for_each(|(sum, value)| *sum = mode.add(sum, &mode.mul(share, value)));
        };
        let (mut solution, mut residual) = (vec![Float::ZERO; b.len()], b.to_vec());
        // Directions, with their images under `I − A`, which are orthogonal, and the squared lengths of those.
        let mut basis: Vec<(Vec<Float>, Vec<Float>, Float)> = Vec::new();
        while residual.iter().any(|value| !value.is_zero()) && norm(&residual, scale) > target {
            let size = norm(&residual, scale);
            let units = || scale.iter().map(|scale| scale + size);
            let mut step: Vec<f64> =
                residual.iter().zip(units()).map(|(value, unit)| value.scaled(-unit).to_f64()).collect();
            if basis.len() == steps
                || !linearization.solve(&mut step, self.budget)
                || !step.iter().all(|value| value.is_finite())
            {
                return self.budget.check().map(|()| None);
            }
            let mut direction: Vec<Float> =
                step.into_iter().zip(units()).map(|(step, unit)| Float::from_f64(step).scaled(unit)).collect();
            let mut image = product(mode, &self.matrix, &direction, ticker)?;
            image.iter_mut().zip(&direction).for_each(|(image, own)| *image = mode.sub(own, image));
            for (earlier, earlier_image, length) in &basis {
                ticker.tick(3 * b.len() * mode.cost(length))?;
                let share = mode.div(&dot(&image, earlier_image), length).negated();
                add(&mut direction, &share, earlier);
                add(&mut image, &share, earlier_image);
            }
            let length = dot(&image, &image);
            if !length.is_positive() {
                return Ok(None);
            }
            let share = mode.div(&dot(&residual, &image), &length);
            add(&mut solution, &share, &direction);
            add(&mut residual, &share.negated(), &image);
            basis.push((direction, image, length));
        }
        Ok(Some(solution))
    }
}
