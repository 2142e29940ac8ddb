//! Collects terms in any order, and removes the variables that are 0.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::graph::Lists;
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

/// A term without its factors.
#[derive(Clone, Copy, Debug)]
struct PendingTerm {
    /// The variable in whose equation it stands.
    owner: Variable,
    /// The place of its coefficient.
    slot: u32,
}

/// Builds a [`System`].
#[derive(Clone, Debug)]
pub struct SystemBuilder {
    variables: u32,
    coefficients: Vec<Rational>,
    /// That of each coefficient.
    fingerprints: Vec<u32>,
    has_foreign_coefficient: bool,
    terms: Vec<PendingTerm>,
    /// Those of each term.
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
            terms: Vec::new(),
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
        self.terms.push(PendingTerm { owner: variable, slot });
        self.factors.push_list(factors.iter().copied());
    }

    /// The number of terms so far.
    pub fn term_count(&self) -> usize {
        self.terms.len()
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
        let live = self.live_terms();
        let kept = self.terms.iter().zip(0u32..).filter(|&(_, number)| live[number as usize]);
        // For each variable, first the numbers of its terms, and in the end their coefficients.
        let mut equations = Lists::grouped(self.variables as usize, kept.map(|(term, number)| (term.owner.0, number)));
        if self.given.iter().any(|(variable, ..)| !equations[variable.index()].is_empty()) {
            return Err(SystemError::Given);
        }
        let already_in_order = equations.items().iter().copied().eq(0..self.terms.len() as u32);
        let mut factors = self.factors;
        if !already_in_order {
            let unsorted = std::mem::take(&mut factors);
            for &number in equations.items() {
                factors.push_list(unsorted[number as usize].iter().copied());
            }
        }
        for entry in equations.items_mut() {
            *entry = self.terms[*entry as usize].slot;
        }
        let Self { coefficients, outcomes, outcomes_complete, families, given, .. } = self;
        Ok(System { coefficients, equations, factors, outcomes, outcomes_complete, families, given })
    }

    fn validate(&self) -> Result<(), SystemError> {
        if let Some(negative) = self.coefficients.iter().find(|value| value.is_negative()) {
            return Err(SystemError::Negative(negative.clone()));
        }
        if self.given.iter().any(|(_, lower, upper)| !lower.is_positive() || lower > upper) {
            return Err(SystemError::Given);
        }
        let owners = self.terms.iter().map(|term| &term.owner);
        let mut mentioned = owners.chain(self.factors.items()).chain(self.outcomes.items());
        if self.has_foreign_coefficient || mentioned.any(|variable| variable.0 >= self.variables) {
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

    /// Which terms are positive in the least solution: those whose coefficient and factors all are.
    fn live_terms(&self) -> Vec<bool> {
        let nonzero: Vec<bool> = self.coefficients.iter().map(|value| !value.is_zero()).collect();
        let is_live = |number: usize, positive: &[bool]| {
            nonzero[self.terms[number].slot as usize]
                && self.factors[number].iter().all(|factor| positive[factor.index()])
        };
        let mut positive = vec![false; self.variables as usize];
        for (variable, ..) in &self.given {
            positive[variable.index()] = true;
        }
        // A sweep in each direction settles most systems, and leaves little for the index that propagation needs.
        let numbers = 0..self.terms.len();
        for number in numbers.clone().rev().chain(numbers.clone()) {
            let owner = self.terms[number].owner.index();
            positive[owner] = positive[owner] || is_live(number, &positive);
        }
        let may_matter = |&number: &usize| {
            let term = self.terms[number];
            !positive[term.owner.index()] && nonzero[term.slot as usize]
        };
        let waiting: Vec<usize> = numbers.clone().filter(may_matter).collect();
        self.propagate(&waiting, &mut positive);
        numbers.map(|number| is_live(number, &positive)).collect()
    }

    /// Unit propagation, as for Horn clauses: a waiting term makes its owner positive once all its factors are.
    fn propagate(&self, waiting: &[usize], positive: &mut [bool]) {
        let known = &*positive;
        let missing = |number: usize| self.factors[number].iter().filter(|factor| !known[factor.index()]);
        // From here on a term goes by its place in `waiting`.
        let needs = waiting.iter().zip(0u32..);
        let needs = needs.flat_map(|(&number, place)| missing(number).map(move |factor| (factor.0, place)));
        let needed_by = Lists::grouped(known.len(), needs);
        let mut missing_counts: Vec<usize> = waiting.iter().map(|&number| missing(number).count()).collect();
        let mut ready: Vec<usize> = (0..waiting.len()).filter(|&place| missing_counts[place] == 0).collect();
        while let Some(place) = ready.pop() {
            let owner = self.terms[waiting[place]].owner.index();
            if positive[owner] {
                continue;
            }
            positive[owner] = true;
            for &user in &needed_by[owner] {
                missing_counts[user as usize] -= 1;
                if missing_counts[user as usize] == 0 {
                    ready.push(user as usize);
                }
            }
        }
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
