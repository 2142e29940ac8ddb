//! One solver for a block's linear systems, whichever route it takes.

use ppda_core::{Block, Budget, Linearization};

use super::jacobian::Jacobian;
use super::route::{Factors, Plan, Route};
use super::sweep::Sweep;
use super::{Failure, add_multiple, krylov};
use crate::accuracy::{largest, relative_size};

/// The share of each entry of a positive right side that its residual may keep: enough for a proof.
const PROOF_TOLERANCE: f64 = 2e-3;
/// The same for other right sides, which come from iterative refinement. Factors do far better by themselves.
const REFINEMENT_TOLERANCE: f64 = 1e-8;

/// The same without factors. Iteration stops where it is told to, and a nearly singular matrix magnifies what is left.
const ITERATED_TOLERANCE: f64 = 1e-15;

/// What the factors belong to.
#[derive(Clone, Copy, PartialEq)]
enum Age {
    Nothing,
    EarlierMatrix,
    ThisMatrix,
}

pub(crate) struct Solver {
    matrix: Jacobian,
    plan: Plan,
    /// None while the route is iterative.
    factors: Option<Factors>,
    age: Age,
    sweep: Option<Sweep>,
    /// The scale of the latest iterative step.
    scale: Vec<f64>,
}

impl Solver {
    pub(crate) fn new(block: &Block, route: Option<Route>, budget: &Budget) -> Result<Self, Failure> {
        let matrix = Jacobian::new(block, budget)?;
        let (plan, factors) = Plan::new(&matrix, route, budget)?;
        Ok(Self { matrix, plan, factors, age: Age::Nothing, sweep: None, scale: Vec::new() })
    }

    pub(crate) fn is_iterative(&self) -> bool {
        self.factors.is_none()
    }

    /// See [`Jacobian::prefetch`].
    #[inline]
    pub(crate) fn prefetch(&self, row: usize, backward: bool, x: &[f64]) {
        self.matrix.prefetch(row, backward, x);
    }

    pub(crate) fn has_factors(&self) -> bool {
        self.age != Age::Nothing
    }

    /// About how many steps with the old factors take as long as making new ones.
    pub(crate) fn steps_per_factorization(&self) -> f64 {
        self.factors.as_ref().filter(|_| self.has_factors()).map_or(0.0, Factors::solves_per_factorization)
    }

    /// Moves to the Jacobian at `x`. The factors follow when they are next needed.
    pub(crate) fn linearize(&mut self, block: &Block, x: &[f64], budget: &Budget) -> Result<(), Failure> {
        if self.matrix.evaluate(block, x, budget)? && self.has_factors() {
            self.age = Age::EarlierMatrix;
        }
        Ok(())
    }

    /// Whether solves can be expected to work.
    pub(crate) fn has_inverse(&mut self, budget: &Budget) -> bool {
        self.matrix.has_positive_diagonal() && (self.has_factors() || self.factorize(budget).is_ok())
    }

    /// Changes the route if this many sweeps have not yet reached every variable: the graph is then long and thin.
    pub(crate) fn note_sweeps(&mut self, sweeps: usize, budget: &Budget) -> Result<(), Failure> {
        if 2 * sweeps > self.plan.patience() { self.escalate(budget) } else { Ok(()) }
    }

    /// Replaces a residual by Newton's step for the latest Jacobian. An iterative solve leaves about the share
    /// `reduction` of it, in units of `scale`.
    pub(crate) fn step(
        &mut self,
        vector: &mut [f64],
        scale: &[f64],
        reduction: f64,
        budget: &Budget,
    ) -> Result<(), Failure> {
        if self.is_iterative() {
            scale.clone_into(&mut self.scale);
            self.load()?;
            if let Some(step) = self.iterate(vector, reduction, budget)? {
                if opposes(&step, vector, scale) {
                    self.check_spectral_radius(scale, budget)?;
                }
                vector.copy_from_slice(&step);
                return Ok(());
            }
        }
        self.factorize(budget)?;
        self.factors.iter_mut().for_each(|factors| factors.solve(vector));
        Ok(())
    }

    fn escalate(&mut self, budget: &Budget) -> Result<(), Failure> {
        self.factors = self.plan.escalate(&self.matrix, budget)?;
        self.sweep.take_if(|_| self.factors.is_some());
        Ok(())
    }

    fn factorize(&mut self, budget: &Budget) -> Result<(), Failure> {
        if let Some(factors) = &mut self.factors
            && self.age != Age::ThisMatrix
        {
            self.age = Age::Nothing;
            factors.factorize(&self.matrix, budget)?;
            self.age = Age::ThisMatrix;
        }
        Ok(())
    }

    /// Prepares sweeps for the latest Jacobian and scale.
    fn load(&mut self) -> Result<(), Failure> {
        if !self.matrix.has_positive_diagonal() {
            return Err(Failure::Singular);
        }
        self.sweep.get_or_insert_with(|| Sweep::new(&self.matrix)).load(&self.matrix, &self.scale);
        Ok(())
    }

    /// Solves with the loaded sweeps. Returns none if the route is, or has now become, one with factors.
    fn iterate(&mut self, right: &[f64], reduction: f64, budget: &Budget) -> Result<Option<Vec<f64>>, Failure> {
        while let Some(sweep) = &mut self.sweep {
            match krylov::solve(sweep, right, reduction, self.plan.patience(), budget)? {
                Some(mut solution) => {
                    solution.iter_mut().zip(&self.scale).for_each(|(entry, scale)| *entry *= scale);
                    return Ok(Some(solution));
                }
                None => self.escalate(budget)?,
            }
        }
        Ok(None)
    }

    /// Iteration has no pivots to show it, but the spectral radius is below 1 exactly if a positive right side has a
    /// positive solution.
    fn check_spectral_radius(&mut self, scale: &[f64], budget: &Budget) -> Result<(), Failure> {
        let solution = self.refine(scale, &shares(0.5, scale), budget)?;
        if solution.iter().all(|&entry| entry > 0.0) { Ok(()) } else { Err(Failure::Singular) }
    }

    /// Iterative refinement, until the residual is `allowed` or as small as doubles can make it. Where progress is slow,
    /// old factors are renewed, and iteration gives way to factors.
    fn refine(&mut self, right: &[f64], allowed: &[f64], budget: &Budget) -> Result<Vec<f64>, Failure> {
        let (mut solution, mut residual) = (vec![0.0; right.len()], right.to_vec());
        let mut previous_excess = f64::INFINITY;
        loop {
            budget.check()?;
            // Iteration spreads its residual over all rows, so the strictest row sets the goal.
            let reduction = 0.5 / (relative_size(&residual, &self.scale) * relative_size(&self.scale, allowed));
            if let Some(correction) = self.iterate(&residual, reduction.clamp(1e-10, 0.02), budget)? {
                residual = correction;
            } else {
                if !self.has_factors() {
                    self.factorize(budget)?;
                    previous_excess = f64::INFINITY;
                }
                self.factors.iter_mut().for_each(|factors| factors.solve(&mut residual));
            }
            add_multiple(&mut solution, 1.0, &residual);
            let excess = self.matrix.residual(right, &solution, allowed, &mut residual);
            if excess.is_infinite() {
                return Err(Failure::Singular);
            } else if excess <= 1.0 {
                return Ok(solution);
            }
            if excess < previous_excess / if self.is_iterative() { 1.5 } else { 8.0 } {
                previous_excess = excess;
                continue;
            }
            match self.age {
                Age::ThisMatrix => return Ok(solution),
                Age::EarlierMatrix => self.age = Age::Nothing,
                Age::Nothing if excess < 4.0 => return Ok(solution),
                Age::Nothing => self.escalate(budget)?,
            }
        }
    }

    /// Makes the scale resemble the solution for `right`, unless the latest one will do.
    fn rescale(&mut self, right: &[f64], budget: &Budget) -> Result<(), Failure> {
        let spread = relative_size(right, &self.scale) * relative_size(&self.scale, right);
        if self.scale.is_empty() || spread.is_nan() || spread > 1e6 {
            self.scale = vec![0.0; right.len()];
            let mut sweeps = 0;
            while self.is_iterative() && krylov::grow_magnitudes(&self.matrix, right, &mut self.scale, sweeps % 2 == 1)?
            {
                budget.check()?;
                sweeps += 1;
                self.note_sweeps(sweeps, budget)?;
            }
        }
        if self.is_iterative() { self.load() } else { Ok(()) }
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
}

fn shares(share: f64, of: &[f64]) -> Vec<f64> {
    of.iter().map(|entry| share * entry.abs()).collect()
}

/// Whether a step goes against its residual on the whole, or far down: signs that the inverse has negative entries.
fn opposes(step: &[f64], residual: &[f64], scale: &[f64]) -> bool {
    let total = |vector: &[f64]| vector.iter().zip(scale).map(|(entry, scale)| entry / scale).sum::<f64>();
    let against = total(step) * total(residual) < 0.0 && relative_size(step, scale) > 1e-9;
    against || step.iter().zip(scale).any(|(step, scale)| *step < -scale / 4.0)
}

impl Linearization for Solver {
    fn solve(&mut self, vector: &mut [f64], budget: &Budget) -> bool {
        let largest = largest(vector);
        if vector.len() != self.matrix.size() || largest.is_infinite() {
            return false;
        }
        if largest == 0.0 {
            return true;
        }
        // Residuals are tiny; an exact change of unit keeps their smallest entries clear of underflow.
        let unit = f64::from_bits(largest.clamp(f64::MIN_POSITIVE, 1.0).to_bits() & f64::INFINITY.to_bits());
        let right: Vec<f64> = vector.iter().map(|entry| entry / unit).collect();
        let Ok(solution) = self.solve_closely(&right, budget) else { return false };
        vector.iter_mut().zip(solution).for_each(|(entry, solution)| *entry = solution * unit);
        true
    }
}
