//! Bounds on `ln` and `exp`, from series with positive terms in which every step is rounded to the same side.

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use ppda_core::Rational;

use super::ArithmeticError;
use super::exact::{reciprocal, unsigned_parts};
use crate::limits::NUMBER_BITS;

/// The series count in units of 2 to the minus this.
const PLACES: usize = 384;
/// Each term is at most a ninth of the last, so all later ones add up to less than a unit.
const ATANH_TERMS: usize = PLACES / 3;
/// The factorial of this exceeds 2^490, so all later terms add up to less than a unit.
const EXP_TERMS: usize = PLACES / 4;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    fn quotient(self, dividend: UBig, divisor: &UBig) -> UBig {
        match self {
            Self::Lower => dividend / divisor,
            Self::Upper => (dividend + divisor - UBig::ONE) / divisor,
        }
    }

    /// The product of two numbers in units.
    fn product(self, left: &UBig, right: &UBig) -> UBig {
        self.quotient(left * right, &one())
    }

    /// In units, a bound on the terms of a series that are left out.
    fn tail(self) -> UBig {
        match self {
            Self::Lower => UBig::ZERO,
            Self::Upper => UBig::ONE,
        }
    }
}

/// 1 in units.
fn one() -> UBig {
    UBig::ONE << PLACES
}

/// A bound on the natural logarithm of a positive number.
pub(super) fn ln(value: &Rational, side: Side) -> Rational {
    let (numerator, denominator) = unsigned_parts(value);
    if numerator < denominator {
        return -&ln(&Rational::from_parts(denominator.into(), numerator), side.opposite());
    }
    let doublings = (&numerator / &denominator).bit_len() - 1;
    let of_rest = ln_up_to_two(&numerator, &(denominator << doublings), side);
    let of_two = ln_up_to_two(&UBig::from(2u8), &UBig::ONE, side);
    Rational::from_parts((of_two * doublings + of_rest).into(), one())
}

/// In units, `ln x = 2 (z + z³/3 + z⁵/5 + …)` for x from 1 to 2, where `z = (x - 1) / (x + 1)` is at most 1/3.
fn ln_up_to_two(numerator: &UBig, denominator: &UBig, side: Side) -> UBig {
    let mut power = side.quotient((numerator - denominator) << PLACES, &(numerator + denominator));
    let square = side.product(&power, &power);
    let mut sum = side.tail();
    for term in 0..ATANH_TERMS {
        sum += side.quotient(power.clone(), &UBig::from(2 * term + 1));
        power = side.product(&power, &square);
    }
    sum * 2u8
}

/// A bound on e to this power.
pub(super) fn exp(exponent: &Rational, side: Side) -> Result<Rational, ArithmeticError> {
    if exponent.is_negative() {
        return reciprocal(&exp(&-exponent, side.opposite())?).ok_or(ArithmeticError::DivisionByZero);
    }
    if *exponent > Rational::from(i128::from(NUMBER_BITS)) {
        return Err(ArithmeticError::TooLarge);
    }
    // The series runs on an exponent that has been halved to below 1, and squaring undoes that.
    let (numerator, denominator) = unsigned_parts(exponent);
    let halvings = (&numerator / &denominator).bit_len();
    let small = side.quotient(numerator << PLACES, &(denominator << halvings));
    let mut term = one();
    let mut sum = side.tail();
    for index in 1..=EXP_TERMS {
        sum += &term;
        term = side.quotient(side.product(&term, &small), &UBig::from(index));
    }
    for _ in 0..halvings {
        sum = side.product(&sum, &sum);
    }
    Ok(Rational::from_parts(sum.into(), one()))
}
