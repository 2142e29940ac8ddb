//! Approximate solutions of `(I − A) s = b` at high precision. Nothing here has to be right: callers verify.

use ppda_core::elimination::{Elimination, Factors, eliminate};
use ppda_core::local::{Rows, product};
use ppda_core::{Block, Budget, Exhausted, Float, Linearization, Method, Rounding, Ticker};

/// Components up to this size are always eliminated at full precision.
pub(crate) const SMALL: usize = 12;
/// Refinement in doubles ends when the residual has lost this many bits.
pub(crate) const ACCURACY: i64 = 24;
/// The most work, and so memory, that one elimination may take.
const ALLOWANCE: usize = 1 << 31;
const BRIEF_ALLOWANCE: usize = 1 << 17;
const POWER_STEPS: usize = 300;

enum Factorization {
    None,
    /// In doubles, for a matrix that may be an earlier one, with each variable in units of `2^scale`.
    Doubles {
        linearization: Box<dyn Linearization>,
        scale: Vec<i64>,
        current: bool,
    },
    Full(Factors<Rounding>),
}

/// Solves with a Jacobian that changes from step to step: by refining solutions in doubles for as long as that
/// gains digits, and by elimination at full precision after that.
pub(crate) struct Linear<'a> {
    mode: Rounding,
    thorough: bool,
    method: &'a dyn Method,
    budget: &'a Budget,
    matrix: Rows<Float>,
    /// The magnitude of each variable.
    scale: Vec<i64>,
    factorization: Factorization,
    doubles_fail: bool,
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
        let (matrix, factorization) = (Rows::default(), Factorization::None);
        Self { mode, thorough, method, budget, matrix, scale: Vec::new(), factorization, doubles_fail: false }
    }

    fn allowance(&self) -> usize {
        if self.thorough { ALLOWANCE } else { BRIEF_ALLOWANCE + 8 * self.matrix.items().len() }
    }

    /// Replaces the matrix by the Jacobian at `x`.
    pub(crate) fn update(&mut self, matrix: Rows<Float>, x: &[Float]) {
        self.doubles_fail |= x.len() <= SMALL;
        (self.matrix, self.scale) = (matrix, magnitudes(x));
        match &mut self.factorization {
            Factorization::Doubles { current, .. } => *current = false,
            other => *other = Factorization::None,
        }
    }

    /// The solution, or `None` if the spectral radius seems to be at least 1.
    pub(crate) fn solve(&mut self, b: &[Float], ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        loop {
            match &self.factorization {
                Factorization::Full(factors) => {
                    let mut solution = b.to_vec();
                    return factors.solve(&mut solution, ticker).map(|()| Some(solution));
                }
                &Factorization::Doubles { current, .. } => {
                    if let Some(solution) = self.refine(b, ticker)? {
                        return Ok(Some(solution));
                    }
                    (self.doubles_fail, self.factorization) = (current, Factorization::None);
                }
                Factorization::None if self.doubles_fail => {
                    if self.scale.len() > SMALL && self.power_iteration(ticker)?.is_some() {
                        return Ok(None);
                    }
                    match eliminate(self.mode, &self.matrix, &Float::ONE, self.allowance(), ticker)? {
                        Elimination::Factors(factors) => self.factorization = Factorization::Full(factors),
                        Elimination::Growing(_) | Elimination::TooDear => return Ok(None),
                    }
                }
                Factorization::None => match self.method.approximate(&self.scaled_block(1.0), self.budget) {
                    ppda_core::Approximation { linearization: Some(linearization), stop, .. }
                        if stop != ppda_core::Stop::Diverged =>
                    {
                        self.factorization =
                            Factorization::Doubles { linearization, scale: self.scale.clone(), current: true };
                    }
                    _ => self.doubles_fail = true,
                },
            }
        }
    }

    /// A `z >= 0` that the matrix seems to enlarge by a factor above `1 + 2^-margin`.
    pub(crate) fn growing(&self, margin: i64, ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        if let Some(z) = self.power_iteration(ticker)? {
            return Ok(Some(z));
        }
        let shift = self.mode.add(&Float::ONE, &Float::power_of_two(-margin));
        Ok(match eliminate(self.mode, &self.matrix, &shift, self.allowance(), ticker)? {
            Elimination::Growing(z) => Some(z),
            _ => None,
        })
    }

    /// `v = A v + constant` in doubles, with each variable in its own unit so that nothing underflows.
    fn scaled_block(&self, constant: f64) -> Block {
        let mut block = Block::default();
        for (row, own) in self.matrix.iter().zip(&self.scale) {
            block.push_term(constant, &[]);
            for (column, value) in row {
                block.push_term(value.scaled(self.scale[*column as usize] - own).to_f64().min(f64::MAX), &[*column]);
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

    /// Iterative refinement; `None` once a step gains too little.
    fn refine(&mut self, b: &[Float], ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        let Factorization::Doubles { linearization, scale, current } = &mut self.factorization else { return Ok(None) };
        let (mode, target) = (self.mode, norm(b, scale) - ACCURACY);
        let (mut solution, mut residual) = (vec![Float::ZERO; b.len()], b.to_vec());
        while residual.iter().any(|value| !value.is_zero()) && norm(&residual, scale) > target {
            let size = norm(&residual, scale);
            let units = || scale.iter().map(|scale| scale + size);
            let mut step: Vec<f64> =
                residual.iter().zip(units()).map(|(value, unit)| value.scaled(-unit).to_f64()).collect();
            if !linearization.solve(&mut step, self.budget) || !step.iter().all(|value| value.is_finite()) {
                return self.budget.check().map(|()| None);
            }
            for ((value, step), unit) in solution.iter_mut().zip(step).zip(units()) {
                *value = mode.add(value, &Float::from_f64(step).scaled(unit));
            }
            let image = product(mode, &self.matrix, &solution, ticker)?;
            residual = (0..b.len()).map(|row| mode.add(&b[row], &mode.sub(&image[row], &solution[row]))).collect();
            if norm(&residual, scale) > size - if *current { 2 } else { 8 } {
                return Ok(None);
            }
        }
        Ok(Some(solution))
    }
}
