//! The arithmetic of number expressions, with PRISM's functions.
//!
//! Results are exact fractions. A root or a logarithm that is no fraction is enclosed between two, which is enough to
//! round it or to compare it.
//!
//! ```
//! use ppda_core::Rational;
//! use ppda_formats::real::{Function, Real};
//!
//! let whole = |value: i128| Real::from(Rational::from(value));
//! let logarithm = Function::Log.apply(&[whole(1000), whole(2)])?;
//! assert!(logarithm.clone().into_exact().is_err());
//! assert_eq!(Function::Ceil.apply(&[logarithm])?.into_exact()?, Rational::from(10));
//! # Ok::<(), ppda_formats::real::ArithmeticError>(())
//! ```

mod bounds;
mod exact;
mod function;

use std::cmp::Ordering;

use ppda_core::{Rational, Rounding};

use bounds::{BITS, exp2, log2};
pub use function::Function;

use crate::limits::NUMBER_BITS;

/// Why an operation has no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ArithmeticError {
    /// The divisor is 0.
    #[error("division by zero")]
    DivisionByZero,
    /// A power would pass [`NUMBER_BITS`].
    #[error("this number is too large or too small: the limit is {NUMBER_BITS} bits")]
    TooLarge,
    /// A fraction is needed, and only bounds are known.
    #[error("this is no exact fraction: it has an irrational root or logarithm")]
    Irrational,
    /// The bounds on an irrational number lie on both sides of what it is compared with.
    #[error("an irrational part of this is too near a boundary to settle the result")]
    Unsettled,
    /// The arguments break this rule.
    #[error("{0}")]
    Domain(&'static str),
    /// The function takes another number of arguments.
    #[error("`{}` takes {}", .0.name(), .0.arguments_in_words())]
    Arguments(Function),
}

/// A fraction, or a number between two fractions.
#[derive(Clone, Debug)]
pub struct Real(Known);

#[derive(Clone, Debug)]
enum Known {
    Exactly(Rational),
    /// The lower and the upper bound, which differ.
    Between(Box<[Rational; 2]>),
}

impl From<Rational> for Real {
    fn from(value: Rational) -> Self {
        Self(Known::Exactly(value))
    }
}

impl Real {
    fn between(lower: Rational, upper: Rational) -> Self {
        if lower == upper { lower.into() } else { Self(Known::Between(Box::new([lower, upper]))) }
    }

    /// It is at least this.
    pub fn lower(&self) -> &Rational {
        match &self.0 {
            Known::Exactly(value) => value,
            Known::Between(bounds) => &bounds[0],
        }
    }

    /// It is at most this.
    pub fn upper(&self) -> &Rational {
        match &self.0 {
            Known::Exactly(value) => value,
            Known::Between(bounds) => &bounds[1],
        }
    }

    /// The fraction, if it is known to be one.
    pub fn exact(&self) -> Option<&Rational> {
        match &self.0 {
            Known::Exactly(value) => Some(value),
            Known::Between(_) => None,
        }
    }

    /// The fraction, for a place that needs one.
    pub fn into_exact(self) -> Result<Rational, ArithmeticError> {
        match self.0 {
            Known::Exactly(value) => Ok(value),
            Known::Between(_) => Err(ArithmeticError::Irrational),
        }
    }

    /// Compares two numbers, if their bounds settle it.
    pub fn compare(&self, other: &Self) -> Result<Ordering, ArithmeticError> {
        if self.upper() < other.lower() {
            Ok(Ordering::Less)
        } else if self.lower() > other.upper() {
            Ok(Ordering::Greater)
        } else if self.exact().is_some() && other.exact().is_some() {
            Ok(Ordering::Equal)
        } else {
            Err(ArithmeticError::Unsettled)
        }
    }

    /// `-self`
    #[must_use]
    pub fn negated(&self) -> Self {
        Self::between(-self.upper(), -self.lower())
    }

    /// `self + other`
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        self.combined(other, |left, right| left + right)
    }

    /// `self - other`
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        self.combined(other, |left, right| left - right)
    }

    /// `self * other`
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        self.combined(other, |left, right| left * right)
    }

    /// `self / divisor`, which never truncates.
    pub fn over(&self, divisor: &Self) -> Result<Self, ArithmeticError> {
        if divisor.sign()? == Ordering::Equal {
            return Err(ArithmeticError::DivisionByZero);
        }
        Ok(self.combined(divisor, |left, right| left.checked_div(right).expect("both bounds have the divisor's sign")))
    }

    /// `self ^ exponent`. `0^0` is 1.
    pub fn power(&self, exponent: &Self) -> Result<Self, ArithmeticError> {
        if let Some(whole) = exponent.whole() {
            return self.whole_power(whole);
        }
        match self.sign()? {
            Ordering::Less => Err(ArithmeticError::Domain("a negative number needs a whole number as its exponent")),
            Ordering::Equal if exponent.sign()? == Ordering::Less => Err(ArithmeticError::DivisionByZero),
            Ordering::Equal => Ok(self.clone()),
            Ordering::Greater => self.positive_power(exponent),
        }
    }

    fn whole_power(&self, exponent: &Rational) -> Result<Self, ArithmeticError> {
        if let Some(base) = self.exact() {
            return Ok(exact::power(base, exponent)?.into());
        }
        if self.sign()? == Ordering::Greater {
            return self.positive_power(&exponent.clone().into());
        }
        let size = self.negated().positive_power(&exponent.clone().into())?;
        Ok(size.times(&exact::power(&-&Rational::ONE, exponent)?.into()))
    }

    /// The power of a positive base.
    fn positive_power(&self, exponent: &Self) -> Result<Self, ArithmeticError> {
        if let (Some(base), Some(exponent)) = (self.exact(), exponent.exact())
            && let (numerator, degree) = exponent.parts()
            && let Some(root) = exact::root(base, &degree)
        {
            return Ok(exact::power(&root, &Rational::from_parts(numerator, 1u8.into()))?.into());
        }
        let logarithm = self.binary_logarithm()?.times(exponent);
        let lower = exp2(logarithm.lower(), Rounding::down(BITS))?;
        let upper = exp2(logarithm.upper(), Rounding::up(BITS))?;
        Ok(Self::between(lower, upper))
    }

    fn logarithm(&self, base: &Self) -> Result<Self, ArithmeticError> {
        let are_positive = self.sign()? == Ordering::Greater && base.sign()? == Ordering::Greater;
        if !are_positive || base.exact().is_some_and(Rational::is_one) {
            return Err(ArithmeticError::Domain("`log` needs a positive number, and a positive base other than 1"));
        }
        if let (Some(value), Some(base)) = (self.exact(), base.exact())
            && let Some(logarithm) = exact::logarithm(value, base)
        {
            return Ok(logarithm.into());
        }
        self.binary_logarithm()?.over(&base.binary_logarithm()?)
    }

    /// For a positive number.
    fn binary_logarithm(&self) -> Result<Self, ArithmeticError> {
        let lower = log2(self.lower(), Rounding::down(BITS))?;
        let upper = log2(self.upper(), Rounding::up(BITS))?;
        Ok(Self::between(lower, upper))
    }

    fn floor(&self) -> Result<Self, ArithmeticError> {
        let floor = self.lower().floor();
        if floor == self.upper().floor() { Ok(floor.into()) } else { Err(ArithmeticError::Unsettled) }
    }

    fn sign(&self) -> Result<Ordering, ArithmeticError> {
        self.compare(&Rational::ZERO.into())
    }

    fn whole(&self) -> Option<&Rational> {
        self.exact().filter(|value| value.floor() == **value)
    }

    /// Applies an operation that is monotone in each operand while the other is fixed, so its extremes are at corners.
    #[inline]
    fn combined(&self, other: &Self, operation: impl Fn(&Rational, &Rational) -> Rational) -> Self {
        if let (Some(left), Some(right)) = (self.exact(), other.exact()) {
            return operation(left, right).into();
        }
        let mut corners = [
            operation(self.lower(), other.lower()),
            operation(self.lower(), other.upper()),
            operation(self.upper(), other.lower()),
            operation(self.upper(), other.upper()),
        ];
        corners.sort();
        let [least, _, _, greatest] = corners;
        Self::between(least, greatest)
    }
}
