//! Newton's method on a block of any size: when to step, when to linearise anew, and when to stop.

use ppda_core::{Approximation, Block, Budget, Stop};

use crate::accuracy::{self, LEAST_SCALE, STEP_LIMIT, relative_size};
use crate::linear::{Failure, Route, Solver};

/// The share of the residual that an iterative solve may leave behind, at most.
const LOOSE: f64 = 1e-2;
/// The same for linear blocks, and after loose solves have stepped past a critical point.
const STRICT: f64 = 1e-8;
/// After a relative step this short, another has nothing to add.
const NEGLIGIBLE: f64 = 1e-11;
/// Steps without a new least residual, close to the noise, after which the iteration gives up.
const STALL_LIMIT: u32 = 5;

pub(crate) fn approximate(block: &Block, route: Option<Route>, budget: &Budget) -> Approximation {
    match Solver::new(block, route, budget) {
        Ok(solver) => Iteration::new(block, solver, budget).finish(),
        Err(failure) => Approximation::new(vec![0.0; block.size()], 0, stop_for(failure, 1.0)),
    }
}

fn stop_for(failure: Failure, error: f64) -> Stop {
    match failure {
        Failure::Singular => accuracy::singular(error),
        Failure::TooHard => Stop::NotConverged,
        Failure::Exhausted(cause) => Stop::Exhausted(cause),
    }
}

struct Iteration<'a> {
    block: &'a Block,
    budget: &'a Budget,
    solver: Solver,
    x: Vec<f64>,
    residual: Vec<f64>,
    step: Vec<f64>,
    scale: Vec<f64>,
    /// The largest relative residual at `x`.
    error: f64,
    previous: Vec<f64>,
    previous_error: f64,
    steps: u64,
}

impl<'a> Iteration<'a> {
    fn new(block: &'a Block, solver: Solver, budget: &'a Budget) -> Self {
        let [x, residual, step, scale, previous] = std::array::from_fn(|_| vec![0.0; block.size()]);
        Self {
            block,
            budget,
            solver,
            x,
            residual,
            step,
            scale,
            error: 1.0,
            previous,
            previous_error: f64::INFINITY,
            steps: 0,
        }
    }

    fn finish(mut self) -> Approximation {
        let linear = self.block.degree() <= 1;
        let mut outcome = self.run(if linear { STRICT } else { LOOSE });
        if outcome == Err(Failure::Singular) && self.solver.is_iterative() && !linear {
            self.x.fill(0.0);
            (self.error, self.previous_error) = (1.0, f64::INFINITY);
            outcome = self.run(STRICT);
        }
        if outcome == Err(Failure::Singular) && self.previous_error < self.error {
            (self.x, self.error) = (self.previous, self.previous_error);
        }
        let stop = outcome.unwrap_or_else(|failure| stop_for(failure, self.error));
        let usable = matches!(stop, Stop::Converged | Stop::NotConverged)
            && self.solver.linearize(self.block, &self.x, self.budget).is_ok()
            && self.solver.has_inverse(self.budget);
        let mut result = Approximation::new(self.x, self.steps, stop);
        if usable {
            result.linearization = Some(Box::new(self.solver));
        }
        result
    }

    fn run(&mut self, slack: f64) -> Result<Stop, Failure> {
        self.warm_up()?;
        let (mut least_error, mut stalls, mut reuses) = (f64::INFINITY, 0, 0);
        // The most by which a solve has magnified a residual. Noise is magnified as much.
        let (mut condition, mut length) = (1f64, 1.0);
        for _ in 0..STEP_LIMIT {
            self.measure()?;
            if self.error <= accuracy::noise(self.block) {
                return self.polish(condition, length);
            }
            stalls = if self.error < least_error || self.error > 1e-10 { 0 } else { stalls + 1 };
            least_error = least_error.min(self.error);
            if stalls == STALL_LIMIT {
                break;
            }
            reuses = if self.old_factors_pay(reuses) { reuses + 1 } else { 0 };
            if reuses == 0 {
                self.solver.linearize(self.block, &self.x, self.budget)?;
            }
            self.find_step(self.reduction(slack))?;
            length = self.relative_to_next(&self.step);
            let magnified = length / self.relative_to_next(&self.residual);
            // An iterative solver takes a singular matrix for a nearly singular one.
            if self.solver.is_iterative() && magnified * f64::EPSILON > 0.25 {
                return Err(Failure::Singular);
            }
            condition = condition.max(magnified);
            self.advance()?;
        }
        Ok(Stop::NotConverged)
    }

    /// Gauss-Seidel sweeps until every variable has its order of magnitude, which an iterative solver needs as weights.
    fn warm_up(&mut self) -> Result<(), Failure> {
        let mut ticker = self.budget.ticker("Newton's method", None);
        let (size, mut sweeps) = (self.x.len(), 0);
        while self.solver.is_iterative() {
            let mut growing = false;
            for index in 0..size {
                let row = if sweeps % 2 == 0 { index } else { size - 1 - index };
                ticker.tick(1 + self.block.terms(row).len() / 16)?;
                self.solver.prefetch(row, sweeps % 2 == 1, &self.x);
                let next = self.block.evaluate(row, &self.x);
                if !next.is_finite() {
                    return Err(Failure::Singular);
                }
                growing |= next > 2.0 * self.x[row] + LEAST_SCALE;
                self.x[row] = next;
            }
            if !growing {
                break;
            }
            sweeps += 1;
            self.solver.note_sweeps(sweeps, self.budget)?;
        }
        Ok(())
    }

    fn measure(&mut self) -> Result<(), Failure> {
        let mut ticker = self.budget.ticker("Newton's method", None);
        for row in 0..self.x.len() {
            ticker.tick(1 + self.block.terms(row).len() / 16)?;
            self.solver.prefetch(row, false, &self.x);
            (self.residual[row], self.scale[row]) = accuracy::residual(self.block, row, &self.x);
        }
        self.error = relative_size(&self.residual, &self.scale);
        if self.error.is_finite() { Ok(self.budget.check()?) } else { Err(Failure::Singular) }
    }

    /// Whether steps with the old factors, at the last step's rate, end sooner than new factors would. Such steps are
    /// safe: a Jacobian from further down is smaller, so they fall short of Newton's.
    fn old_factors_pay(&self, reuses: u32) -> bool {
        let rate = self.error / self.previous_error;
        let steps_left = (f64::EPSILON / self.error).ln() / rate.ln();
        rate > 0.0 && rate < 0.2 && steps_left + f64::from(reuses) / 2.0 < self.solver.steps_per_factorization()
    }

    /// The share of the residual that an iterative solve should leave: about what the curvature will leave anyway.
    fn reduction(&self, slack: f64) -> f64 {
        let rate = self.error / self.previous_error;
        let share = if rate > 0.0 { (rate * rate).clamp(STRICT, slack) } else { slack };
        share.max(LOOSE.min(f64::EPSILON / 2.0 / self.error))
    }

    fn find_step(&mut self, reduction: f64) -> Result<(), Failure> {
        self.step.copy_from_slice(&self.residual);
        self.solver.step(&mut self.step, &self.scale, reduction, self.budget)
    }

    /// The largest entry, relative to the scale after the step.
    fn relative_to_next(&self, vector: &[f64]) -> f64 {
        let scales = self.scale.iter().zip(&self.step).map(|(scale, step)| scale + step.abs());
        vector.iter().zip(scales).fold(0.0, |largest, (entry, scale)| accuracy::larger(largest, entry.abs() / scale))
    }

    fn advance(&mut self) -> Result<(), Failure> {
        if !self.x.iter().zip(&self.step).all(|(x, step)| (x + step).is_finite()) {
            return Err(Failure::Singular);
        }
        self.previous.copy_from_slice(&self.x);
        self.previous_error = self.error;
        // Only an inexact step can point far down.
        self.x.iter_mut().zip(&self.step).for_each(|(x, step)| *x = (*x + step).max(*x / 2.0));
        self.steps += 1;
        Ok(())
    }

    /// The residual is as small as noise, but may still hide an error that cheap steps with the factors remove.
    fn polish(&mut self, condition: f64, mut length: f64) -> Result<Stop, Failure> {
        // Near a critical point a long step on noise could cross the solution.
        let mut longest = if self.block.degree() <= 1 { 0.5 } else { 0.01 / condition };
        let mut uncertainty = condition * f64::EPSILON;
        while length > NEGLIGIBLE && self.error > 0.0 && self.solver.has_factors() {
            self.find_step(LOOSE)?;
            length = relative_size(&self.step, &self.scale);
            if length >= longest {
                uncertainty = uncertainty.max(length);
                break;
            }
            self.advance()?;
            longest = length / 4.0;
            if length > NEGLIGIBLE {
                self.measure()?;
            }
        }
        Ok(accuracy::settled(uncertainty))
    }
}
