//! The proof at any precision. Each side solves its own system, with the inputs and the rounding of that side.
//!
//! `f` is monotone in its inputs, so the least solution of the system that rounds down is below μ, and that of the
//! system that rounds up is above it.

mod infinite;
mod linear;
mod newton;
mod vector;

use ppda_core::graph::Lists;
use ppda_core::local::{Local, product};
use ppda_core::{Budget, Component, Exhausted, Float, Inference, Method, Rounding, Ticker, Variable};

use crate::{Bounds, Named};
use linear::LinearSolver;
pub(crate) use linear::{Effort, SMALL_SIZE};
use newton::Root;
use vector::{difference, is_at_most, sum};

/// Bits carried beyond the residual that Newton's method aims for, so that rounding does not drown it.
const GUARD_BITS: usize = 40;
/// Puts a proposal in doubles safely below a critical point, which doubles miss by about 1e-8.
const WARM_START_FACTOR: f64 = 1.0 - 1e-6;
/// A product costs one more tick for this many bits.
const BITS_PER_TICK: usize = 256;

/// What is known of a component after a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found {
    /// Whatever bounds its equations give at this precision.
    Bounds,
    /// It is recursive, and its own equations gave no upper bound.
    NoUpperBound,
    Infinite,
}

/// Proves bounds with residuals of about `2^-bits`.
pub(crate) struct Prover<'a> {
    bits: i64,
    down: Rounding,
    up: Rounding,
    effort: Effort,
    method: &'a dyn Method,
    budget: &'a Budget,
    ticker: Ticker<'a>,
    iterations: u64,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(bits: usize, effort: Effort, method: &'a dyn Method, budget: &'a Budget) -> Self {
        Self {
            bits: bits as i64,
            down: Rounding::down(bits + GUARD_BITS),
            up: Rounding::up(bits + GUARD_BITS),
            effort,
            method,
            budget,
            ticker: budget.ticker("raising the precision", None),
            iterations: 0,
        }
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Tightens the bounds of a component that has no infinite input.
    pub(crate) fn tighten(&mut self, component: Component<'_>, bounds: &mut Bounds<'_>) -> Result<Found, Exhausted> {
        if !component.is_recursive() {
            self.evaluate(component.member(0), bounds)?;
            return Ok(Found::Bounds);
        }
        let found = self.enclose(component, bounds)?;
        match found {
            Found::Bounds => log::trace!("{}: enclosed with {} bits", Named(component), self.bits),
            Found::NoUpperBound => self.cap_by_outcomes(component, bounds)?,
            Found::Infinite => log::debug!("{}: proved infinite with {} bits", Named(component), self.bits),
        }
        Ok(found)
    }

    /// Encloses a variable that does not depend on itself.
    fn evaluate(&mut self, variable: Variable, bounds: &mut Bounds<'_>) -> Result<(), Exhausted> {
        let lower = self.right_side(variable, bounds, self.down)?;
        let upper = self.right_side(variable, bounds, self.up)?;
        bounds.accept_lower(Inference::Kleene, [variable], &[lower], None);
        if !upper.is_infinite() {
            bounds.accept_upper(Inference::Upper, [variable], &[upper]);
        }
        Ok(())
    }

    /// A bound on the right side of an equation, from the bounds of its factors on the same side.
    fn right_side(&mut self, variable: Variable, bounds: &Bounds<'_>, side: Rounding) -> Result<Float, Exhausted> {
        let mut sum = Float::ZERO;
        for term in bounds.system().terms(variable) {
            let mut product = side.rational(term.coefficient);
            for &factor in term.factors {
                self.ticker.tick(1 + side.bits / BITS_PER_TICK)?;
                product = side.mul(&product, &bounds.bound(factor, side));
            }
            sum = side.add(&sum, &product);
        }
        Ok(sum)
    }

    /// Tightens the bounds of a recursive component from its own equations.
    fn enclose(&mut self, component: Component<'_>, bounds: &mut Bounds<'_>) -> Result<Found, Exhausted> {
        let below = self.equations(component, bounds, self.down)?;
        let mut linear = self.linear_solver();
        let Some(root) = self.solve_from_below(component, bounds, &below, &mut linear)? else {
            let may_be_infinite = component.members().all(|member| bounds.bound(member, self.up).is_infinite());
            if may_be_infinite && self.prove_infinite(component, bounds, &below)? {
                return Ok(Found::Infinite);
            }
            return Ok(self.no_upper_bound(component, "Newton's method finds no solution below a spectral radius of 1"));
        };
        self.prove_lower(component, bounds, &below, &root)?;

        if component.inputs().any(|input| bounds.bound(input, self.up).is_infinite()) {
            return Ok(self.no_upper_bound(component, "an input has none"));
        }
        let above = self.equations(component, bounds, self.up)?;
        let Some(root) = self.newton(&above, root.x, &mut linear)? else {
            return Ok(self.no_upper_bound(component, "Newton's method finds no solution with the inputs rounded up"));
        };
        if !self.prove_upper(component, bounds, &above, &root)? {
            return Ok(self.no_upper_bound(component, "f(u) <= u fails, as it does at a critical point"));
        }
        Ok(Found::Bounds)
    }

    fn no_upper_bound(&self, component: Component<'_>, reason: &str) -> Found {
        log::debug!("{}: no upper bound with {} bits, because {reason}", Named(component), self.bits);
        Found::NoUpperBound
    }

    /// Runs Newton's method from the proposal in doubles where that pays, and otherwise from the proved lower bounds.
    fn solve_from_below(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        below: &Local<Rounding>,
        linear: &mut LinearSolver<'a>,
    ) -> Result<Option<Root>, Exhausted> {
        // Where the proof in doubles failed, their proposal still saves most of the steps towards a critical point.
        let has_only_estimate =
            |member| bounds.bound(member, self.down).is_zero() && bounds.estimate(member).is_normal();
        if component.size() > SMALL_SIZE && !below.is_linear() && component.members().all(has_only_estimate) {
            let start = component.members().map(|member| Float::from_f64(bounds.estimate(member) * WARM_START_FACTOR));
            if let Some(root) = self.newton(below, start.collect(), linear)? {
                return Ok(Some(root));
            }
            // What failed at that start may work from the next.
            *linear = self.linear_solver();
        }
        self.make_positive(component, bounds, below)?;
        self.newton(below, self.lower_bounds(component, bounds), linear)
    }

    /// Tests `l = x − error` by [`Inference::Lower`].
    ///
    /// If `l <= f(l)`, convexity gives `δ <= f'(l) δ` for the excess `δ = max(l − μ, 0)`. Where `f'(l)` has a spectral
    /// radius below 1, that leaves only `δ = 0`.
    fn prove_lower(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        below: &Local<Rounding>,
        root: &Root,
    ) -> Result<(), Exhausted> {
        let lower: Vec<Float> =
            difference(self.down, &root.x, &root.error).into_iter().map(|entry| entry.max(Float::ZERO)).collect();
        let image = below.evaluate(&lower, &mut self.ticker)?;
        if is_at_most(&lower, &image) && self.jacobian_shrinks(below, &lower, &root.error)? {
            bounds.accept_lower(Inference::Lower, component.members(), &lower, Some(&root.error));
        } else {
            log::debug!("{}: the lower bound with {} bits fails its test", Named(component), self.bits);
        }
        Ok(())
    }

    /// Tests `u = x + error`, and tells whether it passed. If `f(u) <= u`, every iterate from 0 stays below `u`.
    fn prove_upper(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        above: &Local<Rounding>,
        root: &Root,
    ) -> Result<bool, Exhausted> {
        let upper = sum(self.up, &root.x, &root.error);
        let image = above.evaluate(&upper, &mut self.ticker)?;
        let holds = is_at_most(&image, &upper) && !upper.iter().any(Float::is_infinite);
        if holds {
            bounds.accept_upper(Inference::Upper, component.members(), &upper);
        }
        Ok(holds)
    }

    /// Bounds each probability by 1 minus those of the events disjoint from it: the only way at a critical point.
    fn cap_by_outcomes(&mut self, component: Component<'_>, bounds: &mut Bounds<'_>) -> Result<(), Exhausted> {
        for member in component.members() {
            let Some((outcomes, _)) = bounds.outcomes(member) else { continue };
            self.ticker.tick(outcomes.len())?;
            let mut rest = Float::ONE;
            for other in bounds.other_outcomes(member) {
                rest = self.up.sub(&rest, &bounds.bound(other, self.down));
            }
            bounds.accept_upper(Inference::Outcomes, [member], &[rest]);
        }
        Ok(())
    }

    /// Takes Kleene steps until no lower bound is 0, so that errors can be measured relatively.
    ///
    /// Each step is sound because `L <= μ` gives `f(L) <= f(μ) = μ`.
    fn make_positive(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        below: &Local<Rounding>,
    ) -> Result<(), Exhausted> {
        let mut x = self.lower_bounds(component, bounds);
        let mut queue: Vec<usize> = (0..x.len()).filter(|&row| x[row].is_zero()).collect();
        let reads = queue.iter().flat_map(|&row| below.reads(row).iter().map(move |&read| (read, row as u32)));
        let readers = Lists::grouped(x.len(), reads);
        let mut is_queued = vec![true; x.len()];
        // Breadth first, so that each value comes from a short derivation and is not needlessly small.
        while !queue.is_empty() {
            for row in std::mem::take(&mut queue) {
                is_queued[row] = false;
                x[row] = below.row(row, &x, &mut self.ticker)?;
                if x[row].is_zero() {
                    continue;
                }
                bounds.accept_lower(Inference::Kleene, [component.member(row)], &x[row..=row], None);
                for reader in readers[row].iter().map(|&reader| reader as usize) {
                    if x[reader].is_zero() && !is_queued[reader] {
                        is_queued[reader] = true;
                        queue.push(reader);
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether `v` is positive and `f'(x) v < v`, which proves that the spectral radius at `x` is below 1.
    fn jacobian_shrinks(&mut self, equations: &Local<Rounding>, x: &[Float], v: &[Float]) -> Result<bool, Exhausted> {
        debug_assert!(x.len() == equations.size() && v.len() == equations.size());
        let jacobian = equations.jacobian(self.up, x, &mut self.ticker)?;
        let image = product(self.up, &jacobian, v, &mut self.ticker)?;
        Ok(image.iter().zip(v).all(|(image, v)| image < v && v.is_positive() && !v.is_infinite()))
    }

    /// The equations of a component, with its inputs at their bounds on one side.
    fn equations(
        &mut self,
        component: Component<'_>,
        bounds: &Bounds<'_>,
        side: Rounding,
    ) -> Result<Local<Rounding>, Exhausted> {
        Local::new(component, side, |input| bounds.bound(input, side), &mut self.ticker)
    }

    fn lower_bounds(&self, component: Component<'_>, bounds: &Bounds<'_>) -> Vec<Float> {
        component.members().map(|member| bounds.bound(member, self.down)).collect()
    }

    fn linear_solver(&self) -> LinearSolver<'a> {
        LinearSolver::new(self.down, self.effort, self.method, self.budget)
    }
}
