//! Collects terms in any order, and removes the variables that are 0.

use crate::graph::Lists;
use crate::{Rational, System, Variable};

/// A coefficient stored once, for use in many terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coefficient(u32);

impl Coefficient {
    /// 1, which every builder has.
    pub const ONE: Self = Self(0);
}

/// Why terms do not form a monotone system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SystemError {
    /// A coefficient is below 0.
    #[error("the coefficient {0} is negative")]
    Negative(Rational),
    /// A variable or coefficient comes from another builder.
    #[error("a term uses a variable or coefficient that this builder did not make")]
    Foreign,
    /// Given bounds are not positive or out of order, or their variable also has terms.
    #[error("a given variable needs bounds with 0 < lower <= upper, and no terms")]
    Given,
}

/// Builds a [`System`].
#[derive(Clone, Debug)]
pub struct SystemBuilder {
    variables: u32,
    coefficients: Vec<Rational>,
    /// Each term's variable and coefficient.
    terms: Vec<(u32, u32)>,
    factors: Lists<Variable>,
    outcomes: Lists<Variable>,
    outcomes_complete: Vec<bool>,
    given: Vec<(Variable, Rational, Rational)>,
}

impl Default for SystemBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl SystemBuilder {
    /// A builder with no variables.
    pub fn new() -> Self {
        Self {
            variables: 0,
            coefficients: vec![Rational::ONE],
            terms: Vec::new(),
            factors: Lists::default(),
            outcomes: Lists::default(),
            outcomes_complete: Vec::new(),
            given: Vec::new(),
        }
    }

    /// A new variable, which is 0 until it gets terms.
    #[inline]
    pub fn variable(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables - 1)
    }

    /// A new variable whose value is known only to lie between two positive bounds.
    pub fn given(&mut self, lower: Rational, upper: Rational) -> Variable {
        let variable = self.variable();
        self.given.push((variable, lower, upper));
        variable
    }

    /// Stores a coefficient.
    #[inline]
    pub fn coefficient(&mut self, value: Rational) -> Coefficient {
        self.coefficients.push(value);
        Coefficient(self.coefficients.len() as u32 - 1)
    }

    /// Adds `coefficient` times the product of `factors` to the right side of `variable`.
    pub fn add(&mut self, variable: Variable, coefficient: Rational, factors: &[Variable]) {
        let coefficient = self.coefficient(coefficient);
        self.add_term(variable, coefficient, factors);
    }

    /// [`SystemBuilder::add`] with a stored coefficient.
    #[inline]
    pub fn add_term(&mut self, variable: Variable, coefficient: Coefficient, factors: &[Variable]) {
        self.terms.push((variable.0, coefficient.0));
        self.factors.push_list(factors.iter().copied());
    }

    /// The number of terms so far.
    #[doc(hidden)]
    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// Promises that in the least solution these distinct variables sum to at most 1, or if `complete` to exactly 1.
    ///
    /// Solvers rely on it: at a critical point it is their only source of upper bounds.
    pub fn outcomes(&mut self, variables: impl IntoIterator<Item = Variable>, complete: bool) {
        self.outcomes.push_list(variables);
        self.outcomes_complete.push(complete);
    }

    /// Finishes the system, without the terms that are 0 in the least solution.
    pub fn build(self) -> Result<System, SystemError> {
        self.validate()?;
        let live = self.live_terms();
        let count = self.variables as usize;
        let kept = self.terms.iter().zip(0u32..).filter(|&(_, term)| live[term as usize]);
        let mut equations = Lists::grouped(count, kept.map(|(&(variable, _), term)| (variable, term)));
        let factors = if equations.items().iter().copied().eq(0..self.terms.len() as u32) {
            self.factors
        } else {
            let mut sorted = Lists::default();
            equations.items().iter().for_each(|&term| sorted.push_list(self.factors[term as usize].iter().copied()));
            sorted
        };
        equations.items_mut().iter_mut().for_each(|term| *term = self.terms[*term as usize].1);
        if self.given.iter().any(|(variable, ..)| !equations[variable.index()].is_empty()) {
            return Err(SystemError::Given);
        }
        let Self { coefficients, outcomes, outcomes_complete, given, .. } = self;
        Ok(System { coefficients, equations, factors, outcomes, outcomes_complete, given })
    }

    fn validate(&self) -> Result<(), SystemError> {
        if let Some(negative) = self.coefficients.iter().find(|value| value.is_negative()) {
            return Err(SystemError::Negative(negative.clone()));
        }
        if self.given.iter().any(|(_, lower, upper)| !lower.is_positive() || lower > upper) {
            return Err(SystemError::Given);
        }
        let slots = self.coefficients.len() as u32;
        let known = self.terms.iter().all(|&(variable, slot)| variable < self.variables && slot < slots)
            && self.factors.items().iter().chain(self.outcomes.items()).all(|factor| factor.0 < self.variables);
        if known { Ok(()) } else { Err(SystemError::Foreign) }
    }

    /// Which terms are positive in the least solution: unit propagation, as for Horn clauses.
    fn live_terms(&self) -> Vec<bool> {
        let mut positive = vec![false; self.variables as usize];
        self.given.iter().for_each(|(variable, ..)| positive[variable.index()] = true);
        let nonzero: Vec<bool> = self.coefficients.iter().map(|value| !value.is_zero()).collect();
        // Two plain sweeps settle most systems without the index of uses.
        for term in (0..self.terms.len()).rev().chain(0..self.terms.len()) {
            let (variable, slot) = self.terms[term];
            if !positive[variable as usize] && nonzero[slot as usize] {
                positive[variable as usize] = self.factors[term].iter().all(|factor| positive[factor.index()]);
            }
        }
        let swept = positive.clone();
        let waiting: Vec<u32> = (0..self.terms.len() as u32)
            .filter(|&term| {
                !swept[self.terms[term as usize].0 as usize] && nonzero[self.terms[term as usize].1 as usize]
            })
            .collect();
        let missing = |term: u32| self.factors[term as usize].iter().filter(|factor| !swept[factor.index()]);
        let uses = Lists::grouped(
            swept.len(),
            waiting.iter().zip(0u32..).flat_map(|(&term, place)| missing(term).map(move |factor| (factor.0, place))),
        );
        let mut counts: Vec<usize> = waiting.iter().map(|&term| missing(term).count()).collect();
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&place| counts[place] == 0).collect();
        while let Some(place) = ready.pop() {
            let variable = self.terms[waiting[place] as usize].0 as usize;
            if !std::mem::replace(&mut positive[variable], true) {
                for &user in &uses[variable] {
                    counts[user as usize] -= 1;
                    if counts[user as usize] == 0 {
                        ready.push(user as usize);
                    }
                }
            }
        }
        let live = |(&(_, slot), factors): (&(u32, u32), &[Variable])| {
            nonzero[slot as usize] && factors.iter().all(|factor| positive[factor.index()])
        };
        self.terms.iter().zip(self.factors.iter()).map(live).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_variables_that_iteration_leaves_at_zero_lose_their_terms() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let mut builder = SystemBuilder::new();
            let variables: Vec<_> = (0..12).map(|_| builder.variable()).collect();
            let terms: Vec<(usize, i128, Vec<Variable>)> = (0..24)
                .map(|index| {
                    let degree = if index == 7 { 0 } else { rng.usize(1..5) / 4 + 1 };
                    (rng.usize(..12), rng.i128(0..9), (0..degree).map(|_| variables[rng.usize(..12)]).collect())
                })
                .collect();
            let mut positive = [false; 12];
            for (owner, weight, factors) in terms.iter().cycle().take(24 * 12) {
                positive[*owner] |= *weight > 0 && factors.iter().all(|factor| positive[factor.index()]);
            }
            terms.iter().for_each(|(owner, weight, factors)| builder.add(variables[*owner], (*weight).into(), factors));
            let system = builder.build().unwrap();
            for variable in system.variables() {
                assert_eq!(system.terms(variable).len() > 0, positive[variable.index()]);
                assert!(system.dependencies(variable).iter().all(|factor| positive[factor.index()]));
            }
        }
    }

    #[test]
    fn negative_coefficients_and_foreign_variables_are_refused() {
        let mut builder = SystemBuilder::new();
        let x = builder.variable();
        let mut foreign = builder.clone();
        builder.add(x, (-1).into(), &[]);
        foreign.add(x, Rational::ONE, &[Variable::new(1)]);
        assert_eq!(builder.build().unwrap_err(), SystemError::Negative((-1).into()));
        assert_eq!(foreign.build().unwrap_err(), SystemError::Foreign);
    }
}
