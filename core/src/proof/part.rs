//! The equations of one step's variables: their values, their derivatives and their shape.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Hand;
use super::bounds::{Bounds, Side};
use super::meter::Meter;
use super::number::Number;
use super::rejection::{Flaw, Refusal};
use crate::{System, Variable};

/// A system as the checker reads it.
pub(super) struct Equations<'a> {
    system: &'a System,
    /// The system's table of coefficients, converted once.
    coefficients: Vec<Number>,
    /// For each variable that is an outcome, the last set of outcomes that it is in.
    outcomes: FxHashMap<Variable, &'a [Variable]>,
}

impl<'a> Equations<'a> {
    pub(super) fn new(system: &'a System, meter: &Meter<'_>) -> Result<Self, Refusal> {
        let coefficients = system.coefficients().iter().map(|value| meter.read(value)).collect::<Result<_, _>>()?;
        let mut outcomes = FxHashMap::default();
        for (set, _) in system.outcomes() {
            outcomes.extend(set.iter().map(|&outcome| (outcome, set)));
        }
        Ok(Self { system, coefficients, outcomes })
    }
}

/// The variables of a step, as a system `x = f(x)` of their own. All other variables are its inputs.
///
/// Row `i` is the equation of the step's variable `i`, and vectors have one entry for each row.
pub(super) struct Part<'a> {
    equations: &'a Equations<'a>,
    variables: &'a [Variable],
    rows: FxHashMap<Variable, usize>,
    pub(super) bounds: &'a Bounds,
    pub(super) meter: &'a Meter<'a>,
}

/// A product of factors, and its derivative unless that is 0.
struct Product<'n> {
    value: Cow<'n, Number>,
    derivative: Option<Cow<'n, Number>>,
}

impl<'a> Part<'a> {
    pub(super) fn new(
        equations: &'a Equations<'a>,
        variables: &'a [Variable],
        bounds: &'a Bounds,
        meter: &'a Meter<'a>,
    ) -> Result<Self, Refusal> {
        let system = equations.system;
        let mut rows = FxHashMap::default();
        for (row, &variable) in variables.iter().enumerate() {
            if variable.index() >= system.variable_count() || system.terms(variable).len() == 0 {
                return Err(Flaw::NoEquation.into());
            }
            if rows.insert(variable, row).is_some() {
                return Err(Flaw::Variables.into());
            }
            // This pays for the walks over the equations that do no arithmetic.
            meter.visit(system.terms(variable).len() + system.dependencies(variable).len())?;
        }
        if rows.is_empty() {
            return Err(Flaw::Variables.into());
        }
        Ok(Self { equations, variables, rows, bounds, meter })
    }

    pub(super) fn variables(&self) -> &'a [Variable] {
        self.variables
    }

    pub(super) fn rows(&self) -> std::ops::Range<usize> {
        0..self.variables.len()
    }

    /// `L`, the lower bounds so far.
    pub(super) fn lower_bounds(&self) -> Result<Vec<Number>, Flaw> {
        self.variables.iter().map(|&variable| self.bounds.finite(Side::Lower, variable).cloned()).collect()
    }

    /// The other members of a set of outcomes that a row's variable is in, if it is in one.
    pub(super) fn other_outcomes(&self, row: usize) -> Option<impl Iterator<Item = Variable>> {
        let variable = self.variables[row];
        let set = self.equations.outcomes.get(&variable)?;
        Some(set.iter().copied().filter(move |&other| other != variable))
    }

    /// One row of `f(x)`, with the inputs at their bounds on one side.
    pub(super) fn image(&self, row: usize, x: &[Number], inputs: Side) -> Result<Number, Refusal> {
        let mut sum = Number::zero();
        for term in self.equations.system.terms(self.variables[row]) {
            let coefficient = &self.equations.coefficients[term.slot];
            let value = match term.factors {
                [] => coefficient.clone(),
                factors => self.meter.multiply(coefficient, &self.product(factors, x, inputs, None)?.value)?,
            };
            sum = self.meter.add(sum, value)?;
        }
        Ok(sum)
    }

    /// One row of `f'(x) direction`, with the inputs at their lower bounds.
    pub(super) fn derivative(&self, row: usize, x: &[Number], direction: &[Number]) -> Result<Number, Refusal> {
        let mut sum = Number::zero();
        for term in self.equations.system.terms(self.variables[row]) {
            if self.degree(term.factors) > 0
                && let Some(derivative) = self.product(term.factors, x, Side::Lower, Some(direction))?.derivative
            {
                let value = self.meter.multiply(&self.equations.coefficients[term.slot], &derivative)?;
                sum = self.meter.add(sum, value)?;
            }
        }
        Ok(sum)
    }

    /// `f'(x) vector` or `vector f'(x)`, with the inputs at their lower bounds.
    pub(super) fn jacobian_product(&self, x: &[Number], vector: &[Number], hand: Hand) -> Result<Vec<Number>, Refusal> {
        if hand == Hand::Right {
            return self.rows().map(|row| self.derivative(row, x, vector)).collect();
        }
        let mut sums = vec![Number::zero(); vector.len()];
        for row in self.rows() {
            for term in self.equations.system.terms(self.variables[row]) {
                let weight = self.meter.multiply(&vector[row], &self.equations.coefficients[term.slot])?;
                self.add_gradient(weight, term.factors, x, &mut sums)?;
            }
        }
        Ok(sums)
    }

    /// Adds to each of `sums` the derivative of `weight · factors` by that row's variable.
    fn add_gradient(
        &self,
        weight: Number,
        factors: &[Variable],
        x: &[Number],
        sums: &mut [Number],
    ) -> Result<(), Refusal> {
        if self.degree(factors) == 0 {
            return Ok(());
        }
        if let [factor] = factors {
            let sum = &mut sums[self.rows[factor]];
            *sum = self.meter.add(std::mem::replace(sum, Number::zero()), weight)?;
            return Ok(());
        }
        // (a b)' = a' b + b' a
        let (left, right) = factors.split_at(factors.len() / 2);
        for (varied, fixed) in [(left, right), (right, left)] {
            let fixed = self.product(fixed, x, Side::Lower, None)?.value;
            self.add_gradient(self.meter.multiply(&weight, &fixed)?, varied, x, sums)?;
        }
        Ok(())
    }

    /// Multiplies one or more factors. Halving them keeps a high degree from costing quadratic time.
    fn product<'n>(
        &'n self,
        factors: &[Variable],
        x: &'n [Number],
        inputs: Side,
        direction: Option<&'n [Number]>,
    ) -> Result<Product<'n>, Refusal> {
        if let [factor] = *factors {
            return Ok(match self.rows.get(&factor) {
                Some(&row) => Product {
                    value: Cow::Borrowed(&x[row]),
                    derivative: direction.map(|direction| Cow::Borrowed(&direction[row])),
                },
                None => Product { value: Cow::Borrowed(self.bounds.finite(inputs, factor)?), derivative: None },
            });
        }
        let (left, right) = factors.split_at(factors.len() / 2);
        let left = self.product(left, x, inputs, direction)?;
        let right = self.product(right, x, inputs, direction)?;
        // (a b)' = a' b + b' a
        let mut derivative = None;
        for (varied, fixed) in [(&left, &right), (&right, &left)] {
            if let Some(change) = &varied.derivative {
                let share = self.meter.multiply(change, &fixed.value)?;
                derivative = Some(match derivative {
                    Some(earlier) => self.meter.add(earlier, share)?,
                    None => share,
                });
            }
        }
        let value = self.meter.multiply(&left.value, &right.value)?;
        Ok(Product { value: Cow::Owned(value), derivative: derivative.map(Cow::Owned) })
    }

    /// How many of the factors are the part's own variables.
    fn degree(&self, factors: &[Variable]) -> usize {
        factors.iter().filter(|factor| self.rows.contains_key(factor)).count()
    }

    pub(super) fn is_linear(&self) -> bool {
        let mut terms = self.variables.iter().flat_map(|&variable| self.equations.system.terms(variable));
        terms.all(|term| self.degree(term.factors) <= 1)
    }

    /// The variables that a row reads, with repetitions.
    pub(super) fn reads(&self, row: usize) -> &[Variable] {
        self.equations.system.dependencies(self.variables[row])
    }

    /// Fails unless each row depends on each other one, by way of the part's own variables.
    pub(super) fn require_connected(&self) -> Result<(), Flaw> {
        let mut forward = vec![Vec::new(); self.variables.len()];
        let mut backward = vec![Vec::new(); self.variables.len()];
        for reader in self.rows() {
            for &read in self.reads(reader).iter().filter_map(|factor| self.rows.get(factor)) {
                forward[reader].push(read);
                backward[read].push(reader);
            }
        }
        if first_reaches_all(&forward) && first_reaches_all(&backward) { Ok(()) } else { Err(Flaw::NotConnected) }
    }
}

fn first_reaches_all(successors: &[Vec<usize>]) -> bool {
    let mut reached = vec![false; successors.len()];
    let mut open = vec![0];
    while let Some(vertex) = open.pop() {
        if !reached[vertex] {
            reached[vertex] = true;
            open.extend(&successors[vertex]);
        }
    }
    !reached.contains(&false)
}
