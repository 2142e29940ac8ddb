//! Bounds on binary logarithms and on powers of two, as fractions.

use ppda_core::{Float, Rational, Rounding};

use super::ArithmeticError;
use super::exact::reciprocal;
use crate::limits::NUMBER_BITS;

/// The precision of a bound, in bits.
pub(super) const BITS: usize = 384;

/// A bound on the binary logarithm of a positive number.
pub(super) fn log2(value: &Rational, side: Rounding) -> Result<Rational, ArithmeticError> {
    fraction(&side.log2_of_rational(value))
}

/// A bound on 2 to this power.
pub(super) fn exp2(exponent: &Rational, side: Rounding) -> Result<Rational, ArithmeticError> {
    if exponent.is_negative() {
        return reciprocal(&exp2(&-exponent, side.opposite())?).ok_or(ArithmeticError::DivisionByZero);
    }
    fraction(&side.exp2(&side.rational(exponent)))
}

fn fraction(bound: &Float) -> Result<Rational, ArithmeticError> {
    bound.to_rational(NUMBER_BITS + BITS as u64).ok_or(ArithmeticError::TooLarge)
}
