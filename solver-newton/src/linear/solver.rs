//! One solver for a block's linear systems, whichever route it takes.

use ppda_core::{Block, Budget};

use super::clusters::Clusters;
use super::jacobian::Jacobian;
use super::krylov::Preconditioned;
use super::route::{Factors, Plan, Route};
use super::sweep::Sweep;
use super::symmetric::Symmetric;
use super::{Direction, Failure, add_multiple, krylov};
use crate::accuracy::{LEAST_SCALE, largest, relative_size};

/// The share of each entry of a positive right side that its residual may keep: enough for a proof.
const PROOF_TOLERANCE: f64 = 2e-3;
/// The same for other right sides, which come from iterative refinement. Factors do far better by themselves.
const REFINEMENT_TOLERANCE: f64 = 1e-8;
/// The same without factors. Iteration stops where it is told to, and a nearly singular matrix magnifies what is left.
const ITERATED_TOLERANCE: f64 = 1e-15;
/// The same where only the signs of the solution matter: the right side that is really solved for stays positive.
const SIGN_TOLERANCE: f64 = 0.5;

/// One round of refinement asks iteration to leave a share in this range. Less is lost in rounding, and more would not
/// be worth the round.
const LEAST_SHARE: f64 = 1e-10;
const LARGEST_SHARE: f64 = 0.02;
/// A round of refinement makes progress if it divides the excess by this, with iteration and with factors.
const ITERATED_PROGRESS: f64 = 1.5;
const FACTORED_PROGRESS: f64 = 8.0;
/// Iteration that stalls within this factor of its goal is near enough. A factorisation would cost far more.
const TOLERABLE_EXCESS: f64 = 4.0;
/// A right side needs a new scale if its entries, measured in the old one, differ by more than this factor.
const LARGEST_SPREAD: f64 = 1e6;
/// The sign of a relative step below this may be noise.
const SIGNIFICANT_STEP: f64 = 1e-9;
/// A step that takes away this share of a variable is more than an inexact solve explains.
const LARGE_FALL: f64 = 0.25;

/// What the factors belong to.
#[derive(Clone, Copy, PartialEq)]
enum FactorsOf {
    Nothing,
    EarlierMatrix,
    ThisMatrix,
}

/// Iteration starts with sweeps, and turns to clusters if those are slow.
enum Preconditioner {
    Sweep(Sweep),
    /// For a constant matrix, where finding a good order pays.
    Symmetric(Symmetric),
    Clusters(Box<Clusters>),
}

pub(crate) struct LinearSolver {
    matrix: Jacobian,
    plan: Plan,
    /// None while the route is iterative.
    factors: Option<Factors>,
    factors_of: FactorsOf,
    /// None once the route has factors.
    preconditioner: Option<Preconditioner>,
    /// The scale of the latest iterative step.
    scale: Vec<f64>,
}

impl LinearSolver {
    pub(crate) fn new(block: &Block, route: Option<Route>, budget: &Budget) -> Result<Self, Failure> {
        let matrix = Jacobian::new(block, budget)?;
        let (plan, factors) = Plan::new(block, &matrix, route, budget)?;
        Ok(Self { matrix, plan, factors, factors_of: FactorsOf::Nothing, preconditioner: None, scale: Vec::new() })
    }

    pub(crate) fn is_iterative(&self) -> bool {
        self.factors.is_none()
    }

    /// See [`Jacobian::prefetch`].
    #[inline]
    pub(crate) fn prefetch(&self, row: usize, direction: Direction, x: &[f64]) {
        self.matrix.prefetch(row, direction, x);
    }

    pub(crate) fn has_factors(&self) -> bool {
        self.factors_of != FactorsOf::Nothing
    }

    /// About how many steps with the old factors take as long as making new ones.
    pub(crate) fn steps_per_factorization(&self) -> f64 {
        match &self.factors {
            Some(factors) if self.has_factors() => factors.solves_per_factorization(),
            _ => 0.0,
        }
    }

    /// Moves to the Jacobian at `x`. The factors follow when they are next needed.
    pub(crate) fn linearize(&mut self, block: &Block, x: &[f64], budget: &Budget) -> Result<(), Failure> {
        let has_changed = self.matrix.evaluate(block, x, budget)?;
        if has_changed && self.has_factors() {
            self.factors_of = FactorsOf::EarlierMatrix;
        }
        Ok(())
    }

    /// Whether solves can be expected to work.
    pub(crate) fn has_inverse(&mut self, budget: &Budget) -> bool {
        self.matrix.has_positive_diagonal() && (self.has_factors() || self.factorize(budget).is_ok())
    }

    /// Changes the route if this many sweeps have not yet reached every variable: the graph is then long and thin.
    pub(crate) fn note_sweeps(&mut self, sweeps: usize, budget: &Budget) -> Result<(), Failure> {
        if 2 * sweeps > self.plan.allowed_sweeps(&self.matrix) { self.escalate(budget) } else { Ok(()) }
    }

    /// Replaces a residual by Newton's step for the latest Jacobian. An iterative solve leaves about `share_to_leave`
    /// of it, in units of `scale`.
    pub(crate) fn step(
        &mut self,
        vector: &mut [f64],
        scale: &[f64],
        share_to_leave: f64,
        budget: &Budget,
    ) -> Result<(), Failure> {
        if self.is_iterative() {
            scale.clone_into(&mut self.scale);
            self.load_preconditioner(budget)?;
            if let Some(step) = self.iterate(vector, share_to_leave, budget)? {
                if suggests_negative_inverse(&step, vector, scale) {
                    self.check_spectral_radius(scale, budget)?;
                }
                vector.copy_from_slice(&step);
                return Ok(());
            }
        }
        self.factorize(budget)?;
        self.solve_with_factors(vector);
        Ok(())
    }

    fn escalate(&mut self, budget: &Budget) -> Result<(), Failure> {
        self.factors = self.plan.escalate(&self.matrix, budget)?;
        if self.factors.is_some() {
            self.preconditioner = None;
        }
        Ok(())
    }

    /// Brings the factors up to date, if the route has any.
    fn factorize(&mut self, budget: &Budget) -> Result<(), Failure> {
        if let Some(factors) = &mut self.factors
            && self.factors_of != FactorsOf::ThisMatrix
        {
            // A failure leaves them half overwritten.
            self.factors_of = FactorsOf::Nothing;
            factors.factorize(&self.matrix, budget)?;
            self.factors_of = FactorsOf::ThisMatrix;
        }
        Ok(())
    }

    fn solve_with_factors(&mut self, vector: &mut [f64]) {
        if let Some(factors) = &mut self.factors {
            factors.solve(vector);
        }
    }

    /// Makes sure that iteration has a preconditioner.
    fn start_iterating(&mut self) -> Result<(), Failure> {
        if !self.matrix.has_positive_diagonal() {
            return Err(Failure::Singular);
        }
        self.preconditioner.get_or_insert_with(|| {
            if self.matrix.is_constant() {
                Preconditioner::Symmetric(Symmetric::new(&self.matrix))
            } else {
                Preconditioner::Sweep(Sweep::new(&self.matrix))
            }
        });
        Ok(())
    }

    /// Prepares iteration for the latest Jacobian and scale.
    fn load_preconditioner(&mut self, budget: &Budget) -> Result<(), Failure> {
        self.start_iterating()?;
        match &mut self.preconditioner {
            Some(Preconditioner::Sweep(sweep)) => sweep.load(&self.matrix, &self.scale),
            Some(Preconditioner::Symmetric(symmetric)) => symmetric.load(&self.scale),
            Some(Preconditioner::Clusters(clusters)) => clusters.load(&self.matrix, &self.scale, budget)?,
            None => {}
        }
        Ok(())
    }

    /// Iteration was too slow. Clusters cost far less than the next stage of the plan, so they come first.
    fn speed_up(&mut self, budget: &Budget) -> Result<(), Failure> {
        if matches!(self.preconditioner, Some(Preconditioner::Sweep(_) | Preconditioner::Symmetric(_)))
            && let Some(clusters) = Clusters::find(&self.matrix, budget)?
        {
            self.preconditioner = Some(Preconditioner::Clusters(Box::new(clusters)));
            return self.load_preconditioner(budget);
        }
        self.escalate(budget)
    }

    /// Solves with the loaded preconditioner. Returns none if the route is, or has now become, one with factors.
    fn iterate(&mut self, right: &[f64], share_to_leave: f64, budget: &Budget) -> Result<Option<Vec<f64>>, Failure> {
        while let Some(preconditioner) = &mut self.preconditioner {
            let system: &mut dyn Preconditioned = match preconditioner {
                Preconditioner::Sweep(sweep) => sweep,
                Preconditioner::Symmetric(symmetric) => symmetric,
                Preconditioner::Clusters(clusters) => clusters.as_mut(),
            };
            if let Some(mut solution) =
                krylov::solve(system, right, share_to_leave, self.plan.allowed_sweeps(&self.matrix), budget)?
            {
                for (entry, unit) in solution.iter_mut().zip(&self.scale) {
                    *entry *= unit;
                }
                return Ok(Some(solution));
            }
            self.speed_up(budget)?;
        }
        Ok(None)
    }

    /// Iteration has no pivots to show it, but the spectral radius is below 1 exactly if a positive right side has a
    /// positive solution.
    fn check_spectral_radius(&mut self, scale: &[f64], budget: &Budget) -> Result<(), Failure> {
        let solution = self.refine(scale, &shares(SIGN_TOLERANCE, scale), budget)?;
        if solution.iter().all(|&entry| entry > 0.0) { Ok(()) } else { Err(Failure::Singular) }
    }

    /// Iterative refinement, until the residual is `allowed` or as small as doubles can make it. Where progress is slow,
    /// old factors are renewed, and iteration gives way to factors.
    fn refine(&mut self, right: &[f64], allowed: &[f64], budget: &Budget) -> Result<Vec<f64>, Failure> {
        let mut solution = vec![0.0; right.len()];
        let mut residual = right.to_vec();
        let mut previous_excess = f64::INFINITY;
        loop {
            budget.check()?;
            // Iteration spreads its residual over all rows, so the strictest row sets the goal. Aim at half of it.
            let share_to_leave = 0.5 / (relative_size(&residual, &self.scale) * relative_size(&self.scale, allowed));
            if let Some(correction) =
                self.iterate(&residual, share_to_leave.clamp(LEAST_SHARE, LARGEST_SHARE), budget)?
            {
                add_multiple(&mut solution, 1.0, &correction);
            } else {
                if !self.has_factors() {
                    self.factorize(budget)?;
                    previous_excess = f64::INFINITY;
                }
                self.solve_with_factors(&mut residual);
                add_multiple(&mut solution, 1.0, &residual);
            }

            let excess = self.matrix.residual(right, &solution, allowed, &mut residual);
            if excess.is_infinite() {
                return Err(Failure::Singular);
            }
            if excess <= 1.0 {
                return Ok(solution);
            }
            let progress = if self.is_iterative() { ITERATED_PROGRESS } else { FACTORED_PROGRESS };
            if excess < previous_excess / progress {
                previous_excess = excess;
                continue;
            }
            match self.factors_of {
                FactorsOf::ThisMatrix => return Ok(solution),
                FactorsOf::EarlierMatrix => self.factors_of = FactorsOf::Nothing,
                FactorsOf::Nothing if excess < TOLERABLE_EXCESS => return Ok(solution),
                FactorsOf::Nothing => self.speed_up(budget)?,
            }
        }
    }

    /// Sweeps from 0 until each entry of the solution for `|right|` has its order of magnitude, or the route has factors.
    pub(crate) fn magnitudes(&mut self, right: &[f64], budget: &Budget) -> Result<Vec<f64>, Failure> {
        let mut magnitudes = vec![0.0; right.len()];
        let mut sweeps = 0;
        while self.is_iterative() {
            self.start_iterating()?;
            let some_doubled = match &mut self.preconditioner {
                Some(Preconditioner::Symmetric(symmetric)) => {
                    sweeps += 1;
                    symmetric.grow_magnitudes(right, &mut magnitudes)?
                }
                _ => krylov::grow_magnitudes(&self.matrix, right, &mut magnitudes, Direction::of_sweep(sweeps))?,
            };
            if !some_doubled {
                break;
            }
            budget.check()?;
            sweeps += 1;
            self.note_sweeps(sweeps, budget)?;
        }
        Ok(magnitudes)
    }

    /// Makes the scale resemble the solution for `right`, unless the latest one will do.
    fn rescale(&mut self, right: &[f64], budget: &Budget) -> Result<(), Failure> {
        let spread = relative_size(right, &self.scale) * relative_size(&self.scale, right);
        if self.scale.is_empty() || spread.is_nan() || spread > LARGEST_SPREAD {
            self.scale = self.magnitudes(right, budget)?;
            for unit in &mut self.scale {
                *unit = unit.max(LEAST_SCALE);
            }
        }
        if self.is_iterative() { self.load_preconditioner(budget) } else { Ok(()) }
    }

    fn solve_closely(&mut self, right: &[f64], budget: &Budget) -> Result<Vec<f64>, Failure> {
        if self.is_iterative() {
            self.rescale(right, budget)?;
        }
        let allowed = if right.iter().all(|&entry| entry > 0.0) {
            shares(PROOF_TOLERANCE, right)
        } else if self.is_iterative() {
            shares(ITERATED_TOLERANCE * relative_size(right, &self.scale), &self.scale)
        } else {
            shares(REFINEMENT_TOLERANCE, right)
        };
        self.refine(right, &allowed, budget)
    }

    /// Whether it holds the matrix of a linear block of the same size as this one.
    pub(crate) fn could_serve(&self, block: &Block) -> bool {
        self.matrix.is_constant() && block.degree() <= 1 && block.size() == self.matrix.size()
    }

    /// See [`ppda_core::Linearization::solve`].
    pub(crate) fn solve_in_place(&mut self, vector: &mut [f64], budget: &Budget) -> bool {
        let largest = largest(vector);
        if vector.len() != self.matrix.size() || largest.is_infinite() {
            return false;
        }
        if largest == 0.0 {
            return true;
        }
        // Residuals are tiny; an exact change of unit keeps their smallest entries clear of underflow.
        let unit = power_of_two_below(largest.clamp(f64::MIN_POSITIVE, 1.0));
        let right: Vec<f64> = vector.iter().map(|entry| entry / unit).collect();
        let Ok(solution) = self.solve_closely(&right, budget) else { return false };
        for (entry, solved) in vector.iter_mut().zip(solution) {
            *entry = solved * unit;
        }
        true
    }
}

/// Keeps only the exponent of a positive normal double. Those are the bits that are set in ∞.
fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}

fn shares(share: f64, of: &[f64]) -> Vec<f64> {
    of.iter().map(|entry| share * entry.abs()).collect()
}

/// Whether a step goes against its residual on the whole, or far down.
fn suggests_negative_inverse(step: &[f64], residual: &[f64], scale: &[f64]) -> bool {
    let total = |vector: &[f64]| vector.iter().zip(scale).map(|(entry, unit)| entry / unit).sum::<f64>();
    let goes_against = total(step) * total(residual) < 0.0 && relative_size(step, scale) > SIGNIFICANT_STEP;
    goes_against || step.iter().zip(scale).any(|(step, unit)| *step < -unit * LARGE_FALL)
}
