//! Collects terms in any order, and removes the variables that are 0.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::graph::{Lists, derive_all};
use crate::{Rational, System, Variable};

/// A coefficient stored once, for use in many terms of the builder that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coefficient {
    /// Its place in the builder's table.
    slot: u32,
    /// A hash of its value, so that another builder notices if it has a different value in that place.
    fingerprint: u32,
}

impl Coefficient {
    /// 1, which every builder has.
    pub const ONE: Self = Self { slot: 0, fingerprint: 0 };
}

/// Why terms do not form a monotone system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SystemError {
    /// A coefficient is below 0.
    #[error("the coefficient {0} is negative")]
    Negative(Rational),
    /// A variable or coefficient comes from another builder. A [`Variable`] shows that only by being out of range.
    #[error("a term uses a variable or coefficient that this builder did not make")]
    Foreign,
    /// Given bounds are not positive or out of order, or their variable also has terms.
    #[error("a given variable needs bounds with 0 < lower <= upper, and no terms")]
    Given,
    /// A set of outcomes has this variable twice.
    #[error("a set of outcomes has variable {} twice", .0.index())]
    RepeatedOutcome(Variable),
}

/// Builds a [`System`].
#[derive(Clone, Debug)]
pub struct SystemBuilder {
    variables: u32,
    coefficients: Vec<Rational>,
    /// That of each coefficient.
    fingerprints: Vec<u32>,
    has_foreign_coefficient: bool,
    /// For each term: the variable in whose equation it stands, the place of its coefficient, and its factors.
    owners: Vec<Variable>,
    slots: Vec<u32>,
    factors: Lists<Variable>,
    outcomes: Lists<Variable>,
    outcomes_complete: Vec<bool>,
    families: Lists<Variable>,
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
            fingerprints: vec![Coefficient::ONE.fingerprint],
            has_foreign_coefficient: false,
            owners: Vec::new(),
            slots: Vec::new(),
            factors: Lists::default(),
            outcomes: Lists::default(),
            outcomes_complete: Vec::new(),
            families: Lists::default(),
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
    ///
    /// What is proved of the system holds for every value between them, so it is as true as they are.
    pub fn given(&mut self, lower: Rational, upper: Rational) -> Variable {
        let variable = self.variable();
        self.given.push((variable, lower, upper));
        variable
    }

    /// Stores a coefficient.
    #[inline]
    pub fn coefficient(&mut self, value: Rational) -> Coefficient {
        let slot = self.coefficients.len() as u32;
        let fingerprint = FxBuildHasher.hash_one(&value) as u32;
        self.coefficients.push(value);
        self.fingerprints.push(fingerprint);
        Coefficient { slot, fingerprint }
    }

    /// Adds `coefficient` times the product of `factors` to the right side of `variable`.
    pub fn add(&mut self, variable: Variable, coefficient: Rational, factors: &[Variable]) {
        let coefficient = self.coefficient(coefficient);
        self.add_term(variable, coefficient, factors);
    }

    /// [`SystemBuilder::add`] with a stored coefficient.
    #[inline]
    pub fn add_term(&mut self, variable: Variable, coefficient: Coefficient, factors: &[Variable]) {
        let Coefficient { slot, fingerprint } = coefficient;
        self.has_foreign_coefficient |= self.fingerprints.get(slot as usize) != Some(&fingerprint);
        self.owners.push(variable);
        self.slots.push(slot);
        self.factors.push_list(factors.iter().copied());
    }

    /// The number of terms so far.
    pub fn term_count(&self) -> usize {
        self.slots.len()
    }

    /// Promises that in the least solution these distinct variables sum to at most 1, or if `complete` to exactly 1.
    ///
    /// Solvers and the proof checker rely on it, and cannot in general check it: at a critical point it is their only
    /// source of upper bounds. **An untrue promise can make a proved bound false.** Without any, every proved bound
    /// follows from the equations and the given bounds alone.
    pub fn outcomes(&mut self, variables: impl IntoIterator<Item = Variable>, complete: bool) {
        self.outcomes.push_list(variables);
        self.outcomes_complete.push(complete);
    }

    /// Names variables whose sum may be rational though they are not. It promises nothing, and only guides a search.
    #[doc(hidden)]
    pub fn family(&mut self, variables: impl IntoIterator<Item = Variable>) {
        self.families.push_list(variables);
    }

    /// Finishes the system, without the terms that are 0 in the least solution.
    pub fn build(self) -> Result<System, SystemError> {
        self.validate()?;
        let Self {
            variables, coefficients, owners, slots, factors, outcomes, outcomes_complete, families, given, ..
        } = self;
        let (equations, factors) = by_owner(variables as usize, owners, slots, factors);
        let mut system = System { coefficients, equations, factors, outcomes, outcomes_complete, families, given };
        remove_zero_terms(&mut system);
        if system.given().any(|(variable, ..)| system.terms(variable).len() > 0) {
            return Err(SystemError::Given);
        }
        Ok(system)
    }

    fn validate(&self) -> Result<(), SystemError> {
        if let Some(negative) = self.coefficients.iter().find(|value| value.is_negative()) {
            return Err(SystemError::Negative(negative.clone()));
        }
        if self.given.iter().any(|(_, lower, upper)| !lower.is_positive() || lower > upper) {
            return Err(SystemError::Given);
        }
        let mentioned = [&self.owners[..], self.factors.items(), self.outcomes.items()];
        let highest = mentioned.iter().filter_map(|list| list.iter().map(|variable| variable.0).max()).max();
        if self.has_foreign_coefficient || highest.is_some_and(|highest| highest >= self.variables) {
            return Err(SystemError::Foreign);
        }
        self.validate_outcomes()
    }

    /// A repeated outcome would count twice against the others, and give them upper bounds that are too low.
    fn validate_outcomes(&self) -> Result<(), SystemError> {
        let mut in_set = vec![false; self.variables as usize];
        for set in self.outcomes.iter() {
            for &outcome in set {
                if in_set[outcome.index()] {
                    return Err(SystemError::RepeatedOutcome(outcome));
                }
                in_set[outcome.index()] = true;
            }
            for outcome in set {
                in_set[outcome.index()] = false;
            }
        }
        Ok(())
    }
}

/// Sorts terms into equations. Those that come in order already stay where they are.
fn by_owner(
    count: usize,
    owners: Vec<Variable>,
    slots: Vec<u32>,
    factors: Lists<Variable>,
) -> (Lists<u32>, Lists<Variable>) {
    if owners.is_sorted() {
        return (Lists::of_sorted(count, owners.iter().map(|owner| owner.0), slots), factors);
    }
    // For each variable, first the numbers of its terms, and in the end their coefficients.
    let mut equations = Lists::grouped(count, owners.iter().map(|owner| owner.0).zip(0u32..));
    drop(owners);
    let mut sorted_factors = Lists::default();
    for entry in equations.items_mut() {
        sorted_factors.push_list(factors[*entry as usize].iter().copied());
        *entry = slots[*entry as usize];
    }
    (equations, sorted_factors)
}

/// Keeps the terms that are positive in the least solution: those whose coefficient and factors all are.
fn remove_zero_terms(system: &mut System) {
    let nonzero: Vec<bool> = system.coefficients.iter().map(|value| !value.is_zero()).collect();
    let mut positive = vec![false; system.variable_count()];
    for (variable, ..) in system.given() {
        positive[variable.index()] = true;
    }
    let weighty_terms = |variable| system.terms(Variable(variable)).filter(|term| nonzero[term.slot]);
    let clauses = |variable| weighty_terms(variable).map(|term| term.factors.iter().map(|factor| factor.0));
    derive_all(&mut positive, 0..system.variable_count() as u32, clauses);

    let are_positive = |factors: &[Variable]| factors.iter().all(|factor| positive[factor.index()]);
    if !nonzero.contains(&false) && are_positive(system.factors.items()) {
        return;
    }
    let mut equations = Lists::default();
    let mut factors = Lists::default();
    for variable in system.variables() {
        for term in weighty_terms(variable.0).filter(|term| are_positive(term.factors)) {
            equations.push(term.slot as u32);
            factors.push_list(term.factors.iter().copied());
        }
        equations.close();
    }
    system.equations = equations;
    system.factors = factors;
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
            for (owner, weight, factors) in &terms {
                builder.add(variables[*owner], (*weight).into(), factors);
            }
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
