//! Terms multiplied out, with exact coefficients. Whatever is equal as a polynomial cancels.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use ppda_core::{Budget, Enclosure, Exhausted, Rational, SignedEnclosure};

use super::parts::{PartId, Parts};
use super::term::{Sign, Term};
use crate::error::Result;

/// Multiplying out can take exponential room. These limits keep one product to a fraction of a second.
const MOST_PRODUCTS: usize = 100_000;
const HIGHEST_DEGREE: usize = 256;
const MOST_COEFFICIENT_BITS: usize = 1 << 18;

/// A polynomial in unknowns of the type `U`. Each monomial is sorted, and no coefficient is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Polynomial<U>(BTreeMap<Vec<U>, Rational>);

impl<U: Copy + Ord> Polynomial<U> {
    pub(super) fn zero() -> Self {
        Self(BTreeMap::new())
    }

    pub(super) fn constant(value: Rational) -> Self {
        let mut polynomial = Self::zero();
        polynomial.add(&value, Vec::new());
        polynomial
    }

    pub(super) fn unknown(unknown: U) -> Self {
        Self(BTreeMap::from([(vec![unknown], Rational::ONE)]))
    }

    pub(super) fn monomials(&self) -> impl Iterator<Item = (&[U], &Rational)> {
        self.0.iter().map(|(factors, coefficient)| (factors.as_slice(), coefficient))
    }

    /// Adds `coefficient` times the product of `factors`.
    pub(super) fn add(&mut self, coefficient: &Rational, mut factors: Vec<U>) {
        factors.sort_unstable();
        let sum = &self.0.remove(&factors).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(factors, sum);
        }
    }

    fn add_all(&mut self, other: Self) {
        for (factors, coefficient) in other.0 {
            self.add(&coefficient, factors);
        }
    }

    fn times(&self, other: &Self, budget: &Budget) -> Result<Self> {
        budget.check()?;
        Exhausted::limit(self.0.len() * other.0.len(), MOST_PRODUCTS, "the size of a polynomial")?;
        let mut product = Self::zero();
        for (left_factors, left) in self.monomials() {
            for (right_factors, right) in other.monomials() {
                Exhausted::limit(
                    left_factors.len() + right_factors.len(),
                    HIGHEST_DEGREE,
                    "the degree of a polynomial",
                )?;
                Exhausted::limit(
                    (left.bits() + right.bits()) as usize,
                    MOST_COEFFICIENT_BITS,
                    "the length of a coefficient",
                )?;
                product.add(&(left * right), [left_factors, right_factors].concat());
            }
        }
        Ok(product)
    }

    /// This with `value` in place of `unknown`.
    fn replaced(&self, unknown: U, value: &Self, budget: &Budget) -> Result<Self> {
        let mut result = Self::zero();
        for (factors, coefficient) in self.monomials() {
            let mut monomial = Self::zero();
            monomial.add(coefficient, factors.iter().copied().filter(|&factor| factor != unknown).collect());
            for _ in factors.iter().filter(|&&factor| factor == unknown) {
                monomial = monomial.times(value, budget)?;
            }
            result.add_all(monomial);
            Exhausted::limit(result.0.len(), MOST_PRODUCTS, "the size of a polynomial")?;
        }
        Ok(result)
    }

    pub(super) fn mentions(&self, unknown: U) -> bool {
        self.0.keys().any(|factors| factors.contains(&unknown))
    }
}

impl Polynomial<PartId> {
    fn to_term(&self) -> Term {
        let monomial = |(factors, coefficient): (&[PartId], &Rational)| {
            Term::Product(factors.iter().map(|&id| Term::Part(id)).chain([Term::Number(coefficient.clone())]).collect())
        };
        Term::Sum(self.monomials().map(monomial).collect())
    }

    /// The sign that all monomials share, if all parts in them are known to be positive.
    fn evident_sign(&self, parts: &Parts) -> Option<Sign> {
        let sign_of = |coefficient: &Rational| if coefficient.is_negative() { Sign::Negative } else { Sign::Positive };
        let sign = sign_of(self.0.values().next()?);
        let is_shared = self.0.values().all(|coefficient| sign_of(coefficient) == sign);
        let may_vanish = self.0.keys().flatten().any(|&id| parts[id].bounds.contains(&Rational::ZERO));
        (is_shared && !may_vanish).then_some(sign)
    }
}

/// A quotient of polynomials. At the true values of the unknowns its denominator is not 0.
#[derive(Clone, Debug)]
pub(super) struct Quotient<U> {
    pub(super) numerator: Polynomial<U>,
    pub(super) denominator: Polynomial<U>,
}

impl<U: Copy + Ord> From<Polynomial<U>> for Quotient<U> {
    fn from(numerator: Polynomial<U>) -> Self {
        Self { numerator, denominator: Polynomial::constant(Rational::ONE) }
    }
}

impl<U: Copy + Ord> Quotient<U> {
    pub(super) fn number(value: Rational) -> Self {
        Polynomial::constant(value).into()
    }

    /// A term multiplied out, with `of_part` in place of each part.
    pub(super) fn of(term: &Term, of_part: &dyn Fn(PartId) -> Self, budget: &Budget) -> Result<Self> {
        let of = |inner| Self::of(inner, of_part, budget);
        Ok(match term {
            Term::Number(value) => Self::number(value.clone()),
            Term::Part(id) => of_part(*id),
            Term::Probability(inner) => of(inner)?,
            Term::Negated(inner) => of(inner)?.times(&Self::number(Rational::from(-1)), budget)?,
            Term::Reciprocal(inner) => {
                let Self { numerator, denominator } = of(inner)?;
                Self { numerator: denominator, denominator: numerator }
            }
            Term::Sum(summands) => {
                let mut sum = Self::number(Rational::ZERO);
                for summand in summands {
                    sum = sum.plus(of(summand)?, budget)?;
                }
                sum
            }
            Term::Product(factors) => {
                let mut product = Self::number(Rational::ONE);
                for factor in factors {
                    product = product.times(&of(factor)?, budget)?;
                }
                product
            }
        })
    }

    fn plus(mut self, other: Self, budget: &Budget) -> Result<Self> {
        if self.denominator == other.denominator {
            self.numerator.add_all(other.numerator);
            return Ok(self);
        }
        let mut numerator = self.numerator.times(&other.denominator, budget)?;
        numerator.add_all(other.numerator.times(&self.denominator, budget)?);
        Ok(Self { numerator, denominator: self.denominator.times(&other.denominator, budget)? })
    }

    fn times(&self, other: &Self, budget: &Budget) -> Result<Self> {
        let numerator = self.numerator.times(&other.numerator, budget)?;
        Ok(Self { numerator, denominator: self.denominator.times(&other.denominator, budget)? })
    }

    pub(super) fn mentions(&self, unknown: U) -> bool {
        self.numerator.mentions(unknown) || self.denominator.mentions(unknown)
    }

    /// This with `value` in place of `unknown`.
    pub(super) fn replaced(&self, unknown: U, value: &Polynomial<U>, budget: &Budget) -> Result<Self> {
        let numerator = self.numerator.replaced(unknown, value, budget)?;
        Ok(Self { numerator, denominator: self.denominator.replaced(unknown, value, budget)? })
    }

    /// Its value, if the numerator is a multiple of the denominator by a number.
    pub(super) fn constant(&self) -> Option<Rational> {
        let (factors, below) = self.denominator.0.first_key_value()?;
        let ratio = self.numerator.0.get(factors).cloned().unwrap_or_default().checked_div(below)?;
        let mut multiple = Polynomial::zero();
        for (factors, coefficient) in self.denominator.monomials() {
            multiple.add(&(coefficient * &ratio), factors.to_vec());
        }
        (multiple == self.numerator).then_some(ratio)
    }
}

impl Quotient<PartId> {
    /// A part as a number if it is a known fraction, and else as an unknown.
    pub(super) fn of_part(parts: &Parts, id: PartId) -> Self {
        parts[id].bounds.exact().map_or_else(|| Polynomial::unknown(id).into(), Self::number)
    }

    pub(super) fn to_term(&self) -> Term {
        Term::Product(vec![self.numerator.to_term(), Term::Reciprocal(Box::new(self.denominator.to_term()))])
    }

    /// What this form and the bounds of its parts show of the value.
    pub(super) fn enclose(&self, parts: &Parts) -> SignedEnclosure {
        if let Some(value) = self.constant() {
            return SignedEnclosure::exactly(value);
        }
        let bounds = self.to_term().enclose(parts);
        let (Some(above), Some(below)) = (self.numerator.evident_sign(parts), self.denominator.evident_sign(parts))
        else {
            return bounds;
        };
        let positive = SignedEnclosure::from(Enclosure::UNBOUNDED.ordered(Ordering::Greater, &Rational::ZERO));
        bounds.intersection(if above == below { positive } else { positive.negated() })
    }
}
