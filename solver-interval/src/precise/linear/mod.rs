//! Approximate solutions of `(I − A) s = b` at high precision. Nothing here has to be right: callers verify.

mod diagonal;
mod krylov;
mod scaled;

use ppda_core::elimination::{Elimination, Factors, eliminate};
use ppda_core::local::{Field, Rows, product};
use ppda_core::{Budget, Exhausted, Float, Method, Rounding, Ticker};

use super::vector::{difference, is_positive, relative_magnitude, scale_of, sum};
use diagonal::Diagonal;
use krylov::Preconditioner;
use scaled::power_iteration;

/// Components up to this size are always eliminated at full precision.
pub(crate) const SMALL_SIZE: usize = 12;
/// The most operations, and so memory, that an elimination may take.
const THOROUGH_OPERATIONS: usize = 1 << 28;
/// The same for one that has to be cheap: a fixed part, and a part for each entry of the matrix.
const BRIEF_OPERATIONS: usize = 1 << 17;
const BRIEF_OPERATIONS_PER_ENTRY: usize = 8;
/// The steps of [`Strategy::Refinement`]. On a well-conditioned matrix one or two are enough.
const REFINEMENT_STEPS: usize = 4;
/// The steps of [`Strategy::Krylov`] grow with the precision, as does the ill conditioning that it can reveal. They are
/// capped because each keeps two vectors, and is made orthogonal to all before it.
const LEAST_KRYLOV_STEPS: usize = 20;
const BITS_PER_KRYLOV_STEP: usize = 8;
const MOST_KRYLOV_STEPS: usize = 200;
/// A solution that is this many bits larger than its right side shows a spectral radius near 1.
const NEAR_SINGULAR_BITS: i64 = 30;
/// The residual for a margin lies this many bits below the margin, in every row.
const MARGIN_ACCURACY_BITS: i64 = 3;

/// Whether to go on where elimination at full precision would be dear.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Effort {
    Brief,
    Thorough,
}

/// The ways to solve, from the cheapest on. One that has failed is not tried again.
#[derive(Clone, Copy, Debug)]
enum Strategy {
    /// A few steps with a factorisation in doubles: enough where the matrix is well conditioned.
    Refinement,
    /// Elimination, where that fills in little.
    SparseElimination,
    /// Many such steps: enough where few directions are ill conditioned, as at a critical point.
    Krylov,
    Elimination,
}

/// How one strategy ended.
enum Outcome {
    Solved(Vec<Float>),
    /// The spectral radius seems to be at least 1.
    Unstable,
    /// The next strategy may do better.
    GaveUp,
}

/// Solves with a Jacobian `A` that changes from step to step.
pub(super) struct LinearSolver<'a> {
    rounding: Rounding,
    effort: Effort,
    method: &'a dyn Method,
    budget: &'a Budget,
    /// With `diagonal` divided out.
    jacobian: Rows<Float>,
    diagonal: Diagonal,
    /// Where the Jacobian was taken, and the scale of that point.
    point: Vec<Float>,
    scale: Vec<i64>,
    strategy: Strategy,
    preconditioner: Option<Preconditioner>,
    /// Those of the present Jacobian, once it has been eliminated.
    factors: Option<Factors<Rounding>>,
}

impl<'a> LinearSolver<'a> {
    pub(super) fn new(rounding: Rounding, effort: Effort, method: &'a dyn Method, budget: &'a Budget) -> Self {
        Self {
            rounding,
            effort,
            method,
            budget,
            jacobian: Rows::default(),
            diagonal: Diagonal::default(),
            point: Vec::new(),
            scale: Vec::new(),
            strategy: Strategy::Refinement,
            preconditioner: None,
            factors: None,
        }
    }

    /// Replaces the matrix by the Jacobian at `point`.
    pub(super) fn set_jacobian(&mut self, jacobian: Rows<Float>, point: &[Float]) {
        debug_assert_eq!(jacobian.len(), point.len());
        if point.len() <= SMALL_SIZE {
            self.strategy = Strategy::Elimination;
        }
        self.jacobian = jacobian;
        self.diagonal = Diagonal::divide_out(self.rounding, &mut self.jacobian);
        self.point = point.to_vec();
        self.scale = scale_of(point);
        self.factors = None;
        self.preconditioner.take_if(|old| old.is_stale_at(self.rounding, point, &self.scale));
    }

    /// The solution, or `None` if the spectral radius seems to be at least 1 or every strategy gives up.
    pub(super) fn solve(&mut self, b: &[Float], ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        if self.diagonal.is_empty() {
            return self.solve_divided(b, ticker);
        }
        self.solve_divided(&self.diagonal.divided(self.rounding, b), ticker)
    }

    /// The solution for a positive right side, so accurate that `(I − A) solution` is near it in every row.
    pub(super) fn solve_for_margin(
        &mut self,
        margin: &[Float],
        ticker: &mut Ticker<'_>,
    ) -> Result<Option<Vec<Float>>, Exhausted> {
        let Some(solution) = self.solve(margin, ticker)? else { return Ok(None) };
        let is_in_own_units = self.diagonal.is_empty() && {
            let magnitude = relative_magnitude(margin, &self.scale);
            margin.iter().zip(&self.scale).all(|(entry, unit)| entry.magnitude() - unit == magnitude)
        };
        if is_in_own_units {
            return Ok(Some(solution));
        }
        self.refine(solution, margin, margin, ticker)
    }

    /// Improves a solution for `b` until each row's residual is well below `margin`, or no longer falls.
    ///
    /// One solve is accurate only against the largest entry of its right side.
    pub(super) fn refine(
        &mut self,
        mut solution: Vec<Float>,
        b: &[Float],
        margin: &[Float],
        ticker: &mut Ticker<'_>,
    ) -> Result<Option<Vec<Float>>, Exhausted> {
        let rounding = self.rounding;
        let b = self.diagonal.divided(rounding, b);
        let margin_scale = scale_of(&self.diagonal.divided(rounding, margin));
        let mut previous_magnitude = i64::MAX;
        loop {
            let image = sum(rounding, &b, &product(rounding, &self.jacobian, &solution, ticker)?);
            let residual = difference(rounding, &image, &solution);
            let magnitude = relative_magnitude(&residual, &self.scale);
            if relative_magnitude(&residual, &margin_scale) <= -MARGIN_ACCURACY_BITS || magnitude >= previous_magnitude
            {
                return Ok(Some(solution));
            }
            previous_magnitude = magnitude;
            let Some(correction) = self.solve_divided(&residual, ticker)? else { return Ok(None) };
            solution = sum(rounding, &solution, &correction);
        }
    }

    fn solve_divided(&mut self, b: &[Float], ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        loop {
            let outcome = match self.strategy {
                Strategy::Refinement => self.solve_iteratively(b, REFINEMENT_STEPS, ticker)?,
                Strategy::SparseElimination => self.solve_directly(b, Effort::Brief, ticker)?,
                Strategy::Krylov => self.solve_iteratively(b, self.krylov_steps(), ticker)?,
                Strategy::Elimination => self.solve_directly(b, self.effort, ticker)?,
            };
            match outcome {
                Outcome::Solved(solution) => return Ok(Some(solution)),
                Outcome::Unstable => return Ok(None),
                Outcome::GaveUp => log::trace!("linear system of size {}: {:?} gives up", b.len(), self.strategy),
            }
            self.strategy = match self.strategy {
                Strategy::Refinement => Strategy::SparseElimination,
                Strategy::SparseElimination => Strategy::Krylov,
                Strategy::Krylov => Strategy::Elimination,
                Strategy::Elimination => return Ok(None),
            };
        }
    }

    /// A `z >= 0` that the matrix seems to enlarge by a factor above `1 + 2^-margin_bits`.
    pub(super) fn growing_vector(
        &self,
        margin_bits: i64,
        ticker: &mut Ticker<'_>,
    ) -> Result<Option<Vec<Float>>, Exhausted> {
        if let Some(z) = power_iteration(&self.jacobian, &self.scale, ticker)? {
            return Ok(Some(z));
        }
        let factor = self.rounding.add(&Float::ONE, &Float::power_of_two(-margin_bits));
        match eliminate(self.rounding, &self.jacobian, &factor, self.allowance(self.effort), ticker)? {
            Elimination::Growing(z) => Ok(Some(z)),
            Elimination::Factors(_) | Elimination::TooDear => Ok(None),
        }
    }

    fn solve_directly(&mut self, b: &[Float], effort: Effort, ticker: &mut Ticker<'_>) -> Result<Outcome, Exhausted> {
        let factors = match &self.factors {
            Some(factors) => factors,
            None => match eliminate(self.rounding, &self.jacobian, &Float::ONE, self.allowance(effort), ticker)? {
                Elimination::Factors(factors) => &*self.factors.insert(factors),
                Elimination::Growing(_) => return Ok(Outcome::Unstable),
                Elimination::TooDear => return Ok(Outcome::GaveUp),
            },
        };
        let mut solution = b.to_vec();
        factors.solve(&mut solution, ticker)?;
        Ok(Outcome::Solved(solution))
    }

    fn solve_iteratively(&mut self, b: &[Float], steps: usize, ticker: &mut Ticker<'_>) -> Result<Outcome, Exhausted> {
        let Some(solution) = self.iterate(b, steps, ticker)? else {
            // The method finds no factorisation beyond a spectral radius of 1, and then no other strategy would either.
            let grows =
                self.preconditioner.is_none() && power_iteration(&self.jacobian, &self.scale, ticker)?.is_some();
            return Ok(if grows { Outcome::Unstable } else { Outcome::GaveUp });
        };
        // Iteration has no pivots whose signs would show the spectral radius. But it is below 1 exactly if a positive
        // right side has a positive solution. Only the point itself can refute that: the small entries of another right
        // side may be lost in the residual.
        let magnification = relative_magnitude(&solution, &self.scale) - relative_magnitude(b, &self.scale);
        let is_stable = if is_positive(b) && is_positive(&solution) {
            true
        } else if is_positive(b) || magnification > NEAR_SINGULAR_BITS {
            let positive_side = self.point.clone();
            self.iterate(&positive_side, steps, ticker)?.is_none_or(|probe| is_positive(&probe))
        } else {
            true
        };
        Ok(if is_stable { Outcome::Solved(solution) } else { Outcome::Unstable })
    }

    fn iterate(&mut self, b: &[Float], steps: usize, ticker: &mut Ticker<'_>) -> Result<Option<Vec<Float>>, Exhausted> {
        if self.preconditioner.is_none() {
            self.preconditioner = Preconditioner::new(&self.jacobian, &self.point, self.method, self.budget);
        }
        let solution = match &mut self.preconditioner {
            Some(preconditioner) => {
                preconditioner.solve(self.rounding, &self.jacobian, b, steps, self.budget, ticker)?
            }
            None => None,
        };
        if solution.is_none() {
            // A method reports the end of the budget as a plain failure.
            self.budget.check()?;
        }
        Ok(solution)
    }

    fn krylov_steps(&self) -> usize {
        (LEAST_KRYLOV_STEPS + self.rounding.bits / BITS_PER_KRYLOV_STEP).min(MOST_KRYLOV_STEPS)
    }

    /// The work that an elimination may take, in the units of [`Field::cost`].
    fn allowance(&self, effort: Effort) -> usize {
        let operations = match effort {
            Effort::Brief => BRIEF_OPERATIONS + BRIEF_OPERATIONS_PER_ENTRY * self.jacobian.items().len(),
            Effort::Thorough => THOROUGH_OPERATIONS,
        };
        operations.saturating_mul(self.rounding.cost(&Float::ONE))
    }
}
