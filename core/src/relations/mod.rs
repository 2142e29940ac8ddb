//! Linear equations with rational coefficients between the values of a least solution μ, which may be irrational.
//!
//! They show that irrational parts of a value cancel. The exact solver and the proof checker both use this algebra,
//! and each sees to the conditions on bounds in its own arithmetic. All variables that it is given must be finite in μ.

mod allowance;
mod polynomial;

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Quantity, Rational, System, Variable};
pub use allowance::{Allowance, Obstruction};
use polynomial::{Atom, Echelon, Polynomial};

/// An exact value of more bits is treated like an irrational one, so that it cannot use up the allowance.
const LONGEST_VALUE: u64 = 4096;

/// The claim that some variables have this sum in μ.
#[derive(Clone, Debug)]
pub struct Sum {
    /// One variable or more.
    pub members: Vec<Variable>,
    /// Their sum.
    pub total: Rational,
}

/// The linear equations that are proved of one system's μ.
#[derive(Clone, Debug)]
pub struct Relations {
    linear: Echelon,
    /// The variables whose exact values were taken in.
    valued: FxHashSet<Variable>,
}

/// What stands for each variable in a right side. The others stand for their values, reduced by the relations.
type Substitution = FxHashMap<Variable, Polynomial>;

impl Relations {
    /// What the system promises: each complete set of outcomes sums to 1.
    pub fn new(system: &System, work: &mut Allowance<'_>) -> Result<Self, Obstruction> {
        let mut relations = Self { linear: Echelon::default(), valued: FxHashSet::default() };
        for (outcomes, is_complete) in system.outcomes() {
            if is_complete {
                relations.accept_sum(outcomes, &Rational::ONE, work)?;
            }
        }
        Ok(relations)
    }

    /// The number of independent equations.
    pub fn count(&self) -> usize {
        self.linear.rank()
    }

    /// Takes in a value that the caller has proved.
    pub fn accept_value(
        &mut self,
        variable: Variable,
        value: &Rational,
        work: &mut Allowance<'_>,
    ) -> Result<(), Obstruction> {
        if value.bits() <= LONGEST_VALUE && self.valued.insert(variable) {
            self.accept_sum(&[variable], value, work)?;
        }
        Ok(())
    }

    /// Takes in a sum that the caller has proved.
    pub fn accept_sum(
        &mut self,
        members: &[Variable],
        total: &Rational,
        work: &mut Allowance<'_>,
    ) -> Result<(), Obstruction> {
        let mut zero = self.form_of_sum(members, work)?;
        zero.subtract(&Polynomial::constant(total.clone()), work)?;
        self.linear.insert(zero, work).map(drop)
    }

    /// The sum of some variables, if the relations fix it.
    pub fn sum_of(&self, members: &[Variable], work: &mut Allowance<'_>) -> Result<Option<Rational>, Obstruction> {
        let form = self.form_of_sum(members, work)?;
        Ok((form.degree() == 0).then(|| form.leading_coefficient()))
    }

    /// The value of a quantity, if the relations make its difference a multiple of its divisor.
    pub fn value_of(&self, quantity: Quantity, work: &mut Allowance<'_>) -> Result<Option<Rational>, Obstruction> {
        let mut difference = self.form_of_sum(&[quantity.plus], work)?;
        difference.subtract(&self.form_of_sum(quantity.minus.as_slice(), work)?, work)?;
        let divisor = match quantity.divisor {
            Some(divisor) => self.form_of_sum(&[divisor], work)?,
            None => Polynomial::constant(Rational::ONE),
        };
        let Some(value) = difference.leading_coefficient().checked_div(&divisor.leading_coefficient()) else {
            return Ok(None);
        };
        difference.add(&-&value, &divisor, work)?;
        Ok((difference.is_zero() && !value.is_negative()).then_some(value))
    }

    /// Adds each linear combination of these variables' equations in which all products cancel, until none is new.
    ///
    /// μ satisfies the equations and the relations, and is finite, so it satisfies whatever algebra makes of them.
    pub fn cancel(
        &mut self,
        system: &System,
        variables: &[Variable],
        work: &mut Allowance<'_>,
    ) -> Result<(), Obstruction> {
        loop {
            let count_before = self.count();
            let mut equations = Echelon::default();
            for &variable in variables {
                let mut zero = self.right_side(system, variable, &mut Substitution::default(), work)?;
                zero.subtract(&self.form_of_sum(&[variable], work)?, work)?;
                // Products sort last and are eliminated first, so each combination without any turns up here.
                let rest = equations.insert(zero, work)?;
                if rest.degree() == 1 {
                    self.linear.insert(rest, work)?;
                }
            }
            if self.count() == count_before {
                return Ok(());
            }
        }
    }

    /// Finds the coarsest classes of these variables such that the members of a class have the same right side, if
    /// each variable is replaced by its class. Then it adds that they are equal.
    ///
    /// With all other variables at their values, the iterates from 0 are constant on each class, and so is their limit.
    pub fn equate_alike(
        &mut self,
        system: &System,
        variables: &[Variable],
        work: &mut Allowance<'_>,
    ) -> Result<(), Obstruction> {
        // Each class goes by the place of its first member.
        let mut classes = vec![0; variables.len()];
        loop {
            let mut substitution = Substitution::default();
            for (&variable, &class) in variables.iter().zip(&classes) {
                substitution.insert(variable, Polynomial::atom(Atom::Free(class)));
            }
            let mut first_members = FxHashMap::default();
            let mut refined = Vec::new();
            for (place, &variable) in variables.iter().enumerate() {
                let right_side = self.right_side(system, variable, &mut substitution, work)?;
                refined.push(*first_members.entry((classes[place], right_side)).or_insert(place));
            }
            if refined == classes {
                break;
            }
            classes = refined;
        }
        for (&variable, &class) in variables.iter().zip(&classes) {
            let mut zero = Polynomial::atom(Atom::Value(variable));
            zero.subtract(&Polynomial::atom(Atom::Value(variables[class])), work)?;
            self.linear.insert(zero, work)?;
        }
        Ok(())
    }

    /// For each of some disjoint sums, whether it holds after a round of iteration from any point where all hold.
    ///
    /// The round first updates the `unfolded` variables one by one, and then the members of the sums all at once. All
    /// other variables stay at their values.
    pub fn preserved(
        &self,
        system: &System,
        sums: &[Sum],
        unfolded: &[Variable],
        work: &mut Allowance<'_>,
    ) -> Result<Vec<bool>, Obstruction> {
        let free = |variable: Variable| Polynomial::atom(Atom::Free(variable.index()));
        let mut point: Substitution = unfolded.iter().map(|&variable| (variable, free(variable))).collect();
        for sum in sums {
            let Some((&last, others)) = sum.members.split_last() else { continue };
            let mut rest = Polynomial::constant(sum.total.clone());
            for &other in others {
                rest.subtract(&free(other), work)?;
                point.insert(other, free(other));
            }
            point.insert(last, rest);
        }
        for &variable in unfolded {
            let updated = self.right_side(system, variable, &mut point, work)?;
            point.insert(variable, updated);
        }
        let mut preserved = Vec::new();
        for sum in sums {
            let mut gap = Polynomial::constant(sum.total.clone());
            for &member in &sum.members {
                gap.subtract(&self.right_side(system, member, &mut point, work)?, work)?;
            }
            preserved.push(gap.is_zero());
        }
        Ok(preserved)
    }

    /// A sum of values, in terms of those that no relation is solved for.
    fn form_of_sum(&self, members: &[Variable], work: &mut Allowance<'_>) -> Result<Polynomial, Obstruction> {
        let mut sum = Polynomial::default();
        for &member in members {
            sum.add(&Rational::ONE, &Polynomial::atom(Atom::Value(member)), work)?;
        }
        self.linear.reduce(sum, work)
    }

    fn right_side(
        &self,
        system: &System,
        variable: Variable,
        substitution: &mut Substitution,
        work: &mut Allowance<'_>,
    ) -> Result<Polynomial, Obstruction> {
        let mut sum = Polynomial::default();
        for term in system.terms(variable) {
            let mut product = Polynomial::constant(Rational::ONE);
            for &factor in term.factors {
                let form = match substitution.entry(factor) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => place.insert(self.form_of_sum(&[factor], work)?),
                };
                product = product.times(form, work)?;
            }
            sum.add(term.coefficient, &product, work)?;
        }
        Ok(sum)
    }
}
