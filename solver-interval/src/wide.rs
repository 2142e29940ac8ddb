//! The proof at any precision. Each side solves its own system, with the inputs and the rounding of that side.

use ppda_core::local::{Local, product};
use ppda_core::{Budget, Component, Exhausted, Float, Inference, Method, Rounding, Ticker, Variable};

use crate::Bounds;
use crate::bounds::fractions;
use crate::linear::{Linear, SMALL, magnitudes, norm};

/// Bits carried beyond the residual that Newton's method aims for.
const GUARD_BITS: usize = 40;
/// Puts a proposal in doubles safely below a critical point.
const WARM_START: f64 = 1.0 - 1e-6;

/// Proves bounds with residuals of about `2^-bits`.
pub(crate) struct Wide<'a, 's> {
    pub(crate) bits: i64,
    pub(crate) down: Rounding,
    pub(crate) up: Rounding,
    pub(crate) bounds: &'a mut Bounds<'s>,
    pub(crate) ticker: Ticker<'a>,
    pub(crate) iterations: u64,
    thorough: bool,
    method: &'a dyn Method,
    budget: &'a Budget,
}

/// Where Newton's method ended.
struct Settled {
    x: Vec<Float>,
    /// Positive, with `(I − f'(x)) error` well above `|f(x) − x|`.
    error: Vec<Float>,
}

impl<'a, 's> Wide<'a, 's> {
    pub(crate) fn new(
        bits: usize,
        thorough: bool,
        bounds: &'a mut Bounds<'s>,
        method: &'a dyn Method,
        budget: &'a Budget,
    ) -> Self {
        let (down, ticker) = (Rounding::down(bits + GUARD_BITS), budget.ticker("raising the precision", None));
        Self { bits: bits as i64, down, up: down.opposite(), bounds, ticker, iterations: 0, thorough, method, budget }
    }

    pub(crate) fn linear(&self) -> Linear<'a> {
        Linear::new(self.down, self.thorough, self.method, self.budget)
    }

    /// Encloses a variable that does not depend on itself.
    pub(crate) fn evaluate(&mut self, variable: Variable) -> Result<(), Exhausted> {
        let mut ends = [Float::ZERO, Float::ZERO];
        for term in self.bounds.system().terms(variable) {
            for (sum, side) in ends.iter_mut().zip([self.down, self.up]) {
                let mut product = side.rational(term.coefficient);
                for &factor in term.factors {
                    self.ticker.tick(1 + side.bits / 256)?;
                    product = side.mul(&product, &self.bounds.bound(factor, side));
                }
                *sum = side.add(sum, &product);
            }
        }
        let [lower, upper] = ends.map(|end| [end]);
        self.raise([variable], Inference::Kleene, &[&lower]);
        if !upper[0].is_infinite() {
            self.cap([variable], Inference::Upper, &upper);
        }
        Ok(())
    }

    /// Tightens the bounds of a recursive component, and tells whether it has an upper bound of its own.
    pub(crate) fn enclose(&mut self, component: Component<'_>) -> Result<bool, Exhausted> {
        let below = self.local(component, self.down)?;
        let (mut linear, mut settled) = (self.linear(), None);
        // Where the proof in doubles failed, their proposal still saves most of the steps towards a critical point.
        let unproved =
            |member| self.bounds.bound(member, self.down).is_zero() && self.bounds.estimate(member).is_normal();
        if component.size() > SMALL && !below.is_linear() && component.members().all(unproved) {
            let start =
                component.members().map(|member| Float::from_f64(self.bounds.estimate(member) * WARM_START)).collect();
            settled = self.newton(&below, start, &mut linear)?;
        }
        if settled.is_none() {
            self.make_positive(component, &below)?;
            linear = self.linear();
            settled = self.newton(&below, self.floor(component), &mut linear)?;
        }
        let Some(Settled { x, error }) = settled else {
            if component.members().all(|member| self.bounds.bound(member, self.up).is_infinite()) {
                self.prove_infinite(component, &below)?;
            }
            return Ok(false);
        };
        let lower: Vec<Float> =
            x.iter().zip(&error).map(|(x, error)| self.down.sub(x, error).max(Float::ZERO)).collect();
        let image = below.evaluate(&lower, &mut self.ticker)?;
        if lower.iter().zip(&image).all(|(lower, image)| lower <= image) && self.shrinks(&below, &lower, &error)? {
            self.raise(component.members(), Inference::Lower, &[&lower, &error]);
        }
        if component.inputs().any(|input| self.bounds.bound(input, self.up).is_infinite()) {
            return Ok(false);
        }
        let above = self.local(component, self.up)?;
        let Some(Settled { x, error }) = self.newton(&above, x, &mut linear)? else { return Ok(false) };
        let upper: Vec<Float> = x.iter().zip(&error).map(|(x, error)| self.up.add(x, error)).collect();
        let image = above.evaluate(&upper, &mut self.ticker)?;
        let holds = image.iter().zip(&upper).all(|(image, upper)| image <= upper && !upper.is_infinite());
        if holds {
            self.cap(component.members(), Inference::Upper, &upper);
        }
        Ok(holds)
    }

    /// Bounds each probability by 1 minus its fellow outcomes: the only upper bound at a critical point.
    pub(crate) fn cap_by_outcomes(&mut self, component: Component<'_>) -> Result<(), Exhausted> {
        for member in component.members() {
            let Some((outcomes, _)) = self.bounds.outcomes(member) else { continue };
            self.ticker.tick(outcomes.len())?;
            let others = outcomes.iter().filter(|&&other| other != member);
            let rest = others.fold(Float::ONE, |rest, &other| self.up.sub(&rest, &self.bounds.bound(other, self.down)));
            self.cap([member], Inference::Outcomes, &[rest]);
        }
        Ok(())
    }

    fn local(&mut self, component: Component<'_>, side: Rounding) -> Result<Local<Rounding>, Exhausted> {
        Local::new(component, side, |input| self.bounds.bound(input, side), &mut self.ticker)
    }

    /// The lower bounds proved so far.
    pub(crate) fn floor(&self, component: Component<'_>) -> Vec<Float> {
        component.members().map(|member| self.bounds.bound(member, self.down)).collect()
    }

    /// Takes in the lower bounds `vectors[0]`, which `rule` proves.
    pub(crate) fn raise(
        &mut self,
        variables: impl IntoIterator<Item = Variable> + Clone,
        rule: Inference,
        vectors: &[&[Float]],
    ) {
        self.bounds.record(rule, variables.clone(), || fractions(vectors));
        variables.into_iter().zip(vectors[0]).for_each(|(variable, lower)| self.bounds.raise(variable, lower.clone()));
    }

    fn cap(&mut self, variables: impl IntoIterator<Item = Variable> + Clone, rule: Inference, upper: &[Float]) {
        self.bounds.record(rule, variables.clone(), || fractions(&[upper]));
        variables.into_iter().zip(upper).for_each(|(variable, upper)| self.bounds.cap(variable, upper.clone()));
    }

    /// Whether `f'(x) v < v`, which proves that the spectral radius at `x` is below 1.
    pub(crate) fn shrinks(&mut self, local: &Local<Rounding>, x: &[Float], v: &[Float]) -> Result<bool, Exhausted> {
        let jacobian = local.jacobian(self.up, x, &mut self.ticker)?;
        let image = product(self.up, &jacobian, v, &mut self.ticker)?;
        Ok(image.iter().zip(v).all(|(image, v)| image < v && v.is_positive() && !v.is_infinite()))
    }

    /// Takes Kleene steps until no lower bound is 0, so that errors can be measured relatively.
    fn make_positive(&mut self, component: Component<'_>, local: &Local<Rounding>) -> Result<(), Exhausted> {
        let mut x = self.floor(component);
        let mut open: Vec<u32> = (0..x.len() as u32).filter(|&row| x[row as usize].is_zero()).collect();
        let reads = open.iter().flat_map(|&row| local.reads(row as usize).iter().map(move |&read| (read, row)));
        let readers = ppda_core::graph::Lists::grouped(x.len(), reads);
        let mut queued = vec![true; x.len()];
        // Breadth first, so that each value comes from a short derivation and is not needlessly small.
        while !open.is_empty() {
            for row in std::mem::take(&mut open).into_iter().map(|row| row as usize) {
                queued[row] = false;
                x[row] = local.row(row, &x, &mut self.ticker)?;
                if !x[row].is_zero() {
                    self.raise([component.member(row)], Inference::Kleene, &[&x[row..=row]]);
                    let waiting = readers[row].iter().filter(|&&reader| x[reader as usize].is_zero());
                    open.extend(waiting.filter(|&&reader| !std::mem::replace(&mut queued[reader as usize], true)));
                }
            }
        }
        Ok(())
    }

    /// Iterates until the relative residual is below `2^-bits`; `None` if the iterates leave the stable region.
    fn newton(
        &mut self,
        local: &Local<Rounding>,
        mut x: Vec<Float>,
        linear: &mut Linear<'_>,
    ) -> Result<Option<Settled>, Exhausted> {
        let mode = self.down;
        let advance = |x: &[Float], step: &[Float], by: &Float| -> Vec<Float> {
            x.iter().zip(step).map(|(x, step)| mode.add(x, &mode.mul(step, by)).max(x.scaled(-2))).collect()
        };
        let (mut last_step, mut before_leap, mut may_leap) = (None::<Vec<Float>>, None, true);
        for round in 0..2 * self.bits + 64 {
            self.iterations += 1;
            let image = local.evaluate(&x, &mut self.ticker)?;
            if image.iter().any(Float::is_infinite) {
                break;
            }
            let residual: Vec<Float> = image.iter().zip(&x).map(|(image, x)| mode.sub(image, x)).collect();
            let scale = magnitudes(&x);
            let size = norm(&residual, &scale);
            if round == 0 || !local.is_linear() {
                linear.update(local.jacobian(mode, &x, &mut self.ticker)?, &x);
            }
            let settled = size <= -self.bits;
            let margin = || {
                scale
                    .iter()
                    .map(|scale| Float::power_of_two(scale + 2 + size.max(-self.bits - GUARD_BITS as i64 / 4)))
                    .collect::<Vec<_>>()
            };
            let step = linear.solve(&if settled { margin() } else { residual }, &mut self.ticker)?;
            let Some(step) = step.filter(|step| !settled || step.iter().all(Float::is_positive)) else {
                let Some(plain) = before_leap.take() else { break };
                (x, may_leap) = (plain, false);
                continue;
            };
            if settled {
                return Ok(Some(Settled { x, error: step }));
            }
            // At a double root each step halves the error, so almost twice the step lands much closer.
            let digits = -norm(&step, &scale);
            let gain = (digits / 2).min(self.bits / 2 + 2 - digits);
            let next = advance(&x, &step, &Float::ONE);
            if may_leap && gain >= 4 && last_step.is_some_and(|last| halves(&last, &step, &scale, mode)) {
                let stretch = mode.sub(&Float::power_of_two(1), &Float::power_of_two(-gain));
                (x, before_leap, last_step) = (advance(&x, &step, &stretch), Some(next), None);
            } else {
                (x, last_step) = (next, Some(step));
            }
        }
        Ok(None)
    }
}

/// Whether `step` is half of `last`, give or take one part in a hundred.
fn halves(last: &[Float], step: &[Float], scale: &[i64], mode: Rounding) -> bool {
    let gap: Vec<Float> = last.iter().zip(step).map(|(last, step)| mode.sub(last, &step.scaled(1))).collect();
    norm(&gap, scale) <= norm(last, scale) - 7
}
