//! Newton's method on a block of any size: when to step, when to linearise anew, and when to stop.

use ppda_core::{Approximation, Block, Budget, Linearization, Stop};

use crate::accuracy::{self, LEAST_SCALE, STEP_LIMIT, relative_size};
use crate::linear::{Direction, Failure, LinearSolver, Route, STRIP, each_strip, rows_of};
use crate::work::ticks;

/// The share of the residual that an iterative solve may leave behind, at most.
const LOOSE_SHARE: f64 = 1e-2;
/// The same for linear blocks, and after loose solves have stepped past a critical point.
const STRICT_SHARE: f64 = 1e-8;
/// After a relative step this short, another has nothing to add.
const NEGLIGIBLE_STEP: f64 = 1e-11;
/// A residual this small that no longer falls is held up by noise. A larger one may rise on the way to the solution.
const NEAR_NOISE: f64 = 1e-10;
/// Steps without a new least residual, close to the noise, after which the iteration gives up.
const STALL_LIMIT: u32 = 5;
/// If a solve magnifies one rounding error to this share of a variable, its result has no correct digit.
const USELESS_MAGNIFICATION: f64 = 0.25;
/// Old factors are used again only if the last step left less than this share of the residual. At a critical point a
/// step leaves a quarter, and the Jacobian matters most.
const FAST_RATE: f64 = 0.2;
/// The longest relative step that polishes a linear block, which has no other solution to stray to.
const LONGEST_LINEAR_POLISH: f64 = 0.5;
/// The same for other blocks, as a share of the distance to the next solution, which is about 1 / condition.
const LONGEST_POLISH: f64 = 0.01;
/// Polishing steps that shrink by less than this factor only follow noise.
const POLISH_SHRINKAGE: f64 = 4.0;

pub(crate) fn approximate(block: &Block, route: Option<Route>, budget: &Budget) -> Approximation {
    match LinearSolver::new(block, route, budget) {
        Ok(solver) => Iteration::new(block, solver, budget).finish(),
        // At 0 the residual is all of the value.
        Err(failure) => Approximation::new(vec![0.0; block.size()], 0, stop_for(failure, 1.0)),
    }
}

impl Linearization for LinearSolver {
    fn solve(&mut self, vector: &mut [f64], budget: &Budget) -> bool {
        self.solve_in_place(vector, budget)
    }

    fn approximate_alike(self: Box<Self>, block: &Block, budget: &Budget) -> Option<Approximation> {
        self.could_serve(block).then(|| Iteration::new(block, *self, budget).finish())
    }
}

fn stop_for(failure: Failure, error: f64) -> Stop {
    match failure {
        Failure::Singular => accuracy::stop_at_singularity(error),
        Failure::TooHard => Stop::NotConverged,
        Failure::Exhausted(cause) => Stop::Exhausted(cause),
    }
}

/// `f(x)` in one row, with its self-loop divided out. A plain sweep would creep where that is near 1.
#[inline]
fn solve_row(block: &Block, row: usize, x: &[f64]) -> f64 {
    let mut self_loop = 0.0;
    let mut rest = 0.0;
    for (weight, factors) in block.terms(row) {
        match *factors {
            [only] if only as usize == row => self_loop += weight,
            _ => rest += factors.iter().fold(weight, |product, &factor| product * x[factor as usize]),
        }
    }
    if self_loop < 1.0 { rest / (1.0 - self_loop) } else { rest + self_loop * x[row] }
}

struct Iteration<'a> {
    block: &'a Block,
    budget: &'a Budget,
    solver: LinearSolver,
    x: Vec<f64>,
    /// `f(x) − x`.
    residual: Vec<f64>,
    /// The size against which each variable's errors are measured.
    scale: Vec<f64>,
    /// The largest relative residual at `x`.
    error: f64,
    step: Vec<f64>,
    /// The iterate before the last step, and its error.
    previous: Vec<f64>,
    previous_error: f64,
    step_count: u64,
}

impl<'a> Iteration<'a> {
    fn new(block: &'a Block, solver: LinearSolver, budget: &'a Budget) -> Self {
        let zeros = || vec![0.0; block.size()];
        Self {
            block,
            budget,
            solver,
            x: zeros(),
            residual: zeros(),
            scale: zeros(),
            error: 1.0,
            step: zeros(),
            previous: zeros(),
            previous_error: f64::INFINITY,
            step_count: 0,
        }
    }

    fn is_linear(&self) -> bool {
        self.block.degree() <= 1
    }

    fn finish(mut self) -> Approximation {
        let mut outcome = self.run(if self.is_linear() { STRICT_SHARE } else { LOOSE_SHARE });
        // Exact steps stay below the least solution, but loose ones may have passed it.
        if outcome == Err(Failure::Singular) && self.solver.is_iterative() && !self.is_linear() {
            self.x.fill(0.0);
            self.error = 1.0;
            self.previous_error = f64::INFINITY;
            outcome = self.run(STRICT_SHARE);
        }
        if outcome == Err(Failure::Singular) && self.previous_error < self.error {
            self.x = self.previous;
            self.error = self.previous_error;
        }
        let stop = outcome.unwrap_or_else(|failure| stop_for(failure, self.error));
        let has_linearization = matches!(stop, Stop::Converged | Stop::NotConverged)
            && self.solver.linearize(self.block, &self.x, self.budget).is_ok()
            && self.solver.has_inverse(self.budget);
        let mut result = Approximation::new(self.x, self.step_count, stop);
        if has_linearization {
            result.linearization = Some(Box::new(self.solver));
        }
        result
    }

    /// Iterates with solves that leave at most `largest_share` of a residual.
    fn run(&mut self, largest_share: f64) -> Result<Stop, Failure> {
        self.warm_up()?;
        let mut least_error = f64::INFINITY;
        let mut stalls = 0;
        let mut reuses = 0;
        // The most by which a solve has magnified a residual. Noise is magnified as much.
        let mut condition = 1f64;
        let mut step_length = 1.0;
        for _ in 0..STEP_LIMIT {
            self.measure()?;
            if self.error <= accuracy::noise(self.block) {
                return self.polish(condition, step_length);
            }
            let is_stalled = self.error >= least_error && self.error <= NEAR_NOISE;
            stalls = if is_stalled { stalls + 1 } else { 0 };
            if stalls == STALL_LIMIT {
                break;
            }
            least_error = least_error.min(self.error);

            if self.old_factors_pay(reuses) {
                reuses += 1;
            } else {
                reuses = 0;
                self.solver.linearize(self.block, &self.x, self.budget)?;
            }
            self.find_step(self.share_to_leave(largest_share))?;
            step_length = self.relative_to_next(&self.step);
            let magnification = step_length / self.relative_to_next(&self.residual);
            // An iterative solver takes a singular matrix for a nearly singular one.
            if self.solver.is_iterative() && magnification * f64::EPSILON > USELESS_MAGNIFICATION {
                return Err(Failure::Singular);
            }
            condition = condition.max(magnification);
            self.advance()?;
        }
        Ok(Stop::NotConverged)
    }

    /// Gauss-Seidel sweeps until every variable has its order of magnitude, which an iterative solver needs as weights.
    fn warm_up(&mut self) -> Result<(), Failure> {
        if self.is_linear() && self.solver.is_iterative() {
            // At 0 the residual is the constant part.
            self.measure()?;
            if self.error > 0.0 {
                self.solver.linearize(self.block, &self.x, self.budget)?;
                self.x = self.solver.magnitudes(&self.residual, self.budget)?;
            }
            return Ok(());
        }
        let mut ticker = self.budget.ticker("Newton's method", None);
        let size = self.x.len();
        let mut sweeps = 0;
        while self.solver.is_iterative() {
            let direction = Direction::of_sweep(sweeps);
            let mut some_doubled = false;
            for visited in 0..size {
                let row = direction.row(visited, size);
                ticker.tick(ticks(self.block.terms(row).len()))?;
                self.solver.prefetch(row, direction, &self.x);
                let next = solve_row(self.block, row, &self.x);
                if !next.is_finite() {
                    return Err(Failure::Singular);
                }
                some_doubled |= next > 2.0 * self.x[row] + LEAST_SCALE;
                self.x[row] = next;
            }
            if !some_doubled {
                break;
            }
            sweeps += 1;
            self.solver.note_sweeps(sweeps, self.budget)?;
        }
        Ok(())
    }

    /// Computes the residual, the scale and the error at `x`.
    fn measure(&mut self) -> Result<(), Failure> {
        let parts = self.residual.chunks_mut(STRIP).zip(self.scale.chunks_mut(STRIP));
        each_strip(parts, |strip, (residuals, scales)| {
            let mut ticker = self.budget.ticker("Newton's method", None);
            for (in_strip, row) in rows_of(strip, self.x.len()).enumerate() {
                ticker.tick(ticks(self.block.terms(row).len()))?;
                self.solver.prefetch(row, Direction::Forward, &self.x);
                let residual = accuracy::residual(self.block, row, &self.x);
                residuals[in_strip] = residual.value;
                scales[in_strip] = residual.scale;
            }
            Ok::<_, Failure>(())
        })?;
        self.error = relative_size(&self.residual, &self.scale);
        if !self.error.is_finite() {
            return Err(Failure::Singular);
        }
        Ok(self.budget.check()?)
    }

    /// The share of the residual that the last step left; 0 before the first.
    fn rate(&self) -> f64 {
        self.error / self.previous_error
    }

    /// Whether steps with the old factors, at the last step's rate, end sooner than new factors would. Such steps are
    /// safe: a Jacobian from further down is smaller, so they fall short of Newton's.
    fn old_factors_pay(&self, reuses: u32) -> bool {
        let rate = self.rate();
        let steps_left = (f64::EPSILON / self.error).ln() / rate.ln();
        // Counting half of the reuses so far ends a run of forecasts that were all too hopeful.
        let steps = steps_left + f64::from(reuses) / 2.0;
        rate > 0.0 && rate < FAST_RATE && steps < self.solver.steps_per_factorization()
    }

    /// The share of the residual that an iterative solve should leave: about what the curvature will leave anyway.
    fn share_to_leave(&self, largest_share: f64) -> f64 {
        let rate = self.rate();
        let from_curvature = if rate > 0.0 { (rate * rate).clamp(STRICT_SHARE, largest_share) } else { largest_share };
        let from_rounding = f64::EPSILON / 2.0 / self.error;
        from_curvature.max(LOOSE_SHARE.min(from_rounding))
    }

    fn find_step(&mut self, share_to_leave: f64) -> Result<(), Failure> {
        self.step.copy_from_slice(&self.residual);
        self.solver.step(&mut self.step, &self.scale, share_to_leave, self.budget)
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
        for (x, step) in self.x.iter_mut().zip(&self.step) {
            // Only an inexact step can point far down.
            *x = (*x + step).max(*x / 2.0);
        }
        self.step_count += 1;
        Ok(())
    }

    /// The residual is as small as noise, but may still hide an error that cheap steps with the factors remove.
    fn polish(&mut self, condition: f64, mut step_length: f64) -> Result<Stop, Failure> {
        // Near a critical point a long step on noise could cross the solution.
        let mut longest = if self.is_linear() { LONGEST_LINEAR_POLISH } else { LONGEST_POLISH / condition };
        let mut uncertainty = condition * f64::EPSILON;
        while step_length > NEGLIGIBLE_STEP && self.error > 0.0 && self.solver.has_factors() {
            self.find_step(LOOSE_SHARE)?;
            step_length = relative_size(&self.step, &self.scale);
            if step_length >= longest {
                uncertainty = uncertainty.max(step_length);
                break;
            }
            self.advance()?;
            longest = step_length / POLISH_SHRINKAGE;
            if step_length > NEGLIGIBLE_STEP {
                self.measure()?;
            }
        }
        Ok(accuracy::stop_at_noise(uncertainty))
    }
}
