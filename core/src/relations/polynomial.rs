//! Polynomials with rational coefficients, and Gaussian elimination on them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Allowance, Obstruction};
use crate::{Rational, Variable};

/// An indeterminate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Atom {
    /// A variable's value in the least solution.
    Value(Variable),
    /// Any number, such as an entry of an iterate.
    Free(usize),
}

/// A product of atoms. Those of a higher degree sort later.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Monomial {
    degree: usize,
    /// In ascending order.
    atoms: Vec<Atom>,
}

impl Monomial {
    fn times(&self, other: &Self) -> Self {
        let mut atoms = [&self.atoms[..], &other.atoms[..]].concat();
        atoms.sort_unstable();
        Self { degree: atoms.len(), atoms }
    }
}

/// No coefficient is 0, so equal polynomials are equal as values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Polynomial(BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub(super) fn constant(value: Rational) -> Self {
        let mut constant = Self::default();
        constant.add_term(Monomial::default(), value);
        constant
    }

    pub(super) fn atom(atom: Atom) -> Self {
        Self(BTreeMap::from([(Monomial { degree: 1, atoms: vec![atom] }, Rational::ONE)]))
    }

    pub(super) fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn degree(&self) -> usize {
        self.0.last_key_value().map_or(0, |(monomial, _)| monomial.degree)
    }

    /// The coefficient of the last monomial.
    pub(super) fn leading_coefficient(&self) -> Rational {
        self.0.last_key_value().map_or(Rational::ZERO, |(_, coefficient)| coefficient.clone())
    }

    /// Adds `scale · other`.
    pub(super) fn add(&mut self, scale: &Rational, other: &Self, work: &mut Allowance<'_>) -> Result<(), Obstruction> {
        for (monomial, coefficient) in &other.0 {
            let product = scale * coefficient;
            work.spend_on(&product, monomial.degree)?;
            self.add_term(monomial.clone(), product);
        }
        Ok(())
    }

    pub(super) fn subtract(&mut self, other: &Self, work: &mut Allowance<'_>) -> Result<(), Obstruction> {
        self.add(&-&Rational::ONE, other, work)
    }

    pub(super) fn times(&self, other: &Self, work: &mut Allowance<'_>) -> Result<Self, Obstruction> {
        let mut product = Self::default();
        for (left, left_coefficient) in &self.0 {
            for (right, right_coefficient) in &other.0 {
                let coefficient = left_coefficient * right_coefficient;
                work.spend_on(&coefficient, left.degree + right.degree)?;
                product.add_term(left.times(right), coefficient);
            }
        }
        Ok(product)
    }

    fn add_term(&mut self, monomial: Monomial, mut coefficient: Rational) {
        if let Some(earlier) = self.0.remove(&monomial) {
            coefficient += &earlier;
        }
        if !coefficient.is_zero() {
            self.0.insert(monomial, coefficient);
        }
    }
}

/// Polynomials that are 0, each solved for its last monomial.
#[derive(Clone, Debug, Default)]
pub(super) struct Echelon {
    /// What a monomial equals, in earlier ones.
    solved: FxHashMap<Monomial, Polynomial>,
}

impl Echelon {
    /// The number of independent polynomials.
    pub(super) fn rank(&self) -> usize {
        self.solved.len()
    }

    /// Replaces all solved monomials. The result is 0 exactly for a linear combination of the polynomials.
    pub(super) fn reduce(&self, mut open: Polynomial, work: &mut Allowance<'_>) -> Result<Polynomial, Obstruction> {
        let mut reduced = Polynomial::default();
        while let Some((monomial, coefficient)) = open.0.pop_last() {
            work.spend_on(&coefficient, monomial.degree)?;
            match self.solved.get(&monomial) {
                Some(replacement) => open.add(&coefficient, replacement, work)?,
                None => reduced.add_term(monomial, coefficient),
            }
        }
        Ok(reduced)
    }

    /// Takes in a polynomial that is 0, and returns what the earlier ones leave of it.
    pub(super) fn insert(&mut self, zero: Polynomial, work: &mut Allowance<'_>) -> Result<Polynomial, Obstruction> {
        let reduced = self.reduce(zero, work)?;
        let mut rest = reduced.clone();
        let Some((last, coefficient)) = rest.0.pop_last() else { return Ok(reduced) };
        if last.degree == 0 {
            return Err(Obstruction::Contradiction);
        }
        let scale = (-&Rational::ONE).checked_div(&coefficient).expect("no coefficient is 0");
        let mut replacement = Polynomial::default();
        replacement.add(&scale, &rest, work)?;
        self.solved.insert(last, replacement);
        Ok(reduced)
    }
}
