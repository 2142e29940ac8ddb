//! The proof in doubles: it costs one linear solve and two evaluations on top of the proposal.

use ppda_core::{Approximation, Block, Budget, Component, Float, Inference, Method, Rational, System, Variable};

use crate::bounds::{Vectors, fractions};
use crate::{Bounds, Native, Outward};

/// How far out to test, as multiples of the first-order estimate of the error. The first is barely above 1 because
/// the factor compounds along a chain of components.
const STRETCHES: [f64; 5] = [1.000_001, 1.25, 3.0, 16.0, 256.0];
/// Components with more terms skip the first stretch: it needs an accurate solve, and they come in short chains.
const MANY_TERMS: usize = 20_000;
/// A margin for values that underflow.
const FLOOR: f64 = 1e-300;

/// What the method proposed for a recursive component, and what was proved around it.
pub(crate) struct Attempt {
    proposal: Vec<f64>,
    proved: Option<Vec<[f64; 2]>>,
    pub(crate) iterations: u64,
}

/// Proves bounds in doubles.
pub(crate) struct Doubles<'a> {
    system: &'a System,
    coefficients: Vec<Native>,
    method: &'a dyn Method,
}

fn middle([lower, upper]: [f64; 2]) -> f64 {
    if upper.is_finite() { lower / 2.0 + upper / 2.0 } else { lower }
}

fn sides(ends: &[[f64; 2]], sides: &[usize]) -> Vectors {
    let side = |&side: &usize| ends.iter().map(|ends| Float::from_f64(ends[side])).collect::<Vec<_>>();
    fractions(&sides.iter().map(side).collect::<Vec<_>>().iter().map(Vec::as_slice).collect::<Vec<_>>())
}

impl<'a> Doubles<'a> {
    pub(crate) fn new(system: &'a System, method: &'a dyn Method) -> Self {
        let enclose = |value: &Rational| Native::enclosing(if value.is_zero() { &Rational::ONE } else { value });
        // No term has the coefficient 0, so those slots are never read.
        Self { system, coefficients: system.coefficients().iter().map(enclose).collect(), method }
    }

    /// Encloses the right side of an equation.
    #[inline]
    fn image(&self, variable: Variable, value: impl Fn(Variable) -> [f64; 2]) -> [f64; 2] {
        let terms = self.system.terms(variable).map(|term| {
            term.factors.iter().fold(self.coefficients[term.slot], |product, &at| product.times(Native::new(value(at))))
        });
        terms.reduce(Native::plus).map_or([0.0; 2], Native::ends)
    }

    /// Encloses a variable that does not depend on itself.
    #[inline]
    pub(crate) fn evaluate(&self, variable: Variable, bounds: &mut Bounds<'_>) {
        let ends = self.image(variable, |factor| bounds.doubles[factor.index()]);
        bounds.record(Inference::Kleene, [variable], || sides(&[ends], &[0]));
        if ends[1].is_finite() {
            bounds.record(Inference::Upper, [variable], || sides(&[ends], &[1]));
        }
        bounds.narrow(variable, ends);
        bounds.estimates[variable.index()] = middle(bounds.doubles[variable.index()]);
    }

    /// Asks the method for `x`, solves `(I − f'(x)) v = |f(x) − x| + margin`, and tests `x ± v`.
    pub(crate) fn attempt(
        &self,
        component: Component<'_>,
        bounds: &Bounds<'_>,
        block: &mut Block,
        budget: &Budget,
    ) -> Attempt {
        let input = |variable: Variable| middle(bounds.doubles[variable.index()]);
        component.fill(block, |slot| middle(self.coefficients[slot].ends()), input);
        let mut result = self.method.approximate(block, budget);
        result.values.resize(component.size(), 0.0);
        result.values.iter_mut().for_each(|value| *value = if *value > 0.0 { value.min(f64::MAX) } else { 0.0 });
        let proved = self.prove(component, bounds, block, &mut result, budget);
        Attempt { proposal: result.values, proved, iterations: result.iterations }
    }

    fn prove(
        &self,
        component: Component<'_>,
        bounds: &Bounds<'_>,
        block: &Block,
        result: &mut Approximation,
        budget: &Budget,
    ) -> Option<Vec<[f64; 2]>> {
        let x = &result.values;
        let image = |member, own: &dyn Fn(usize) -> [f64; 2]| {
            self.image(member, |factor| component.place(factor).map_or(bounds.doubles[factor.index()], own))
        };
        let mut error = Vec::with_capacity(x.len());
        for (member, &value) in component.members().zip(x) {
            let [lower, upper] = image(member, &|place| [x[place]; 2]);
            // Rounding errors differ between `x` and the points tested, by about the root of their number.
            let noise = (1.0 + (self.system.dependencies(member).len() as f64).sqrt()) * f64::EPSILON;
            error.push((upper - value).max(value - lower) + noise * value + FLOOR);
        }
        budget.check().ok().filter(|()| error.iter().all(|error| error.is_finite()))?;
        match result.linearization.as_mut() {
            Some(linearization) => linearization.solve(&mut error, budget).then_some(())?,
            None => error = self.method.approximate(&linearized(block, x, &error), budget).values,
        }
        if error.len() != x.len() || !error.iter().all(|error| *error > 0.0) {
            return None;
        }
        let stretches = &STRETCHES[usize::from(block.term_count() > MANY_TERMS)..];
        stretches.iter().take_while(|_| budget.check().is_ok()).find_map(|stretch| {
            let around = |(x, error): (&f64, &f64)| [(x - stretch * error).max(0.0), x + stretch * error];
            let candidate: Vec<[f64; 2]> = x.iter().zip(&error).map(around).collect();
            // With f(u) < u there is only one fixed point below u, and l <= f(l) puts l below it.
            let holds = |(member, [lower, upper]): (Variable, &[f64; 2])| {
                let [low, high] = image(member, &|place| candidate[place]);
                *lower <= low && high < *upper && upper.is_finite()
            };
            component.members().zip(&candidate).all(holds).then_some(candidate)
        })
    }
}

/// The block `v = f'(x) v + constants`.
fn linearized(block: &Block, x: &[f64], constants: &[f64]) -> Block {
    let mut linear = Block::default();
    for (row, &constant) in constants.iter().enumerate() {
        linear.push_term(constant, &[]);
        block.differentiate(row, x, |column, value| linear.push_term(value.min(f64::MAX), &[column]));
        linear.close_equation();
    }
    linear
}

impl Attempt {
    /// Takes the result into `bounds`, and tells whether anything was proved.
    pub(crate) fn commit(self, component: Component<'_>, bounds: &mut Bounds<'_>) -> bool {
        component.members().zip(self.proposal).for_each(|(member, value)| bounds.estimates[member.index()] = value);
        let Some(proved) = self.proved else { return false };
        bounds.record(Inference::Enclose, component.members(), || sides(&proved, &[0, 1]));
        component.members().zip(proved).for_each(|(member, ends)| bounds.narrow(member, ends));
        true
    }
}
