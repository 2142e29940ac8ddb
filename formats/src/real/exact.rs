//! Powers, roots and logarithms that are fractions.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use ppda_core::Rational;

use super::ArithmeticError;
use crate::limits::NUMBER_BITS;

/// The power with a whole `exponent`.
pub(super) fn power(base: &Rational, exponent: &Rational) -> Result<Rational, ArithmeticError> {
    let power = base.pow(affordable_factors(base, exponent).ok_or(ArithmeticError::TooLarge)?);
    if exponent.is_negative() { reciprocal(&power).ok_or(ArithmeticError::DivisionByZero) } else { Ok(power) }
}

/// How many factors of `base` give its power to the size of a whole `exponent`; `None` if that must pass the limit.
fn affordable_factors(base: &Rational, exponent: &Rational) -> Option<u32> {
    let (size, _) = unsigned_parts(exponent);
    // Each factor adds at least this much to the numerator or to the denominator.
    let bits_per_factor = base.bits() - 1;
    if bits_per_factor == 0 {
        // The base is 0, 1 or -1, so it matters only whether the exponent is 0, odd or even.
        return Some(match size.trailing_zeros() {
            None => 0,
            Some(0) => 1,
            Some(_) => 2,
        });
    }
    let factors = u32::try_from(&size).ok()?;
    (u64::from(factors) * bits_per_factor <= NUMBER_BITS).then_some(factors)
}

/// The root of a positive number, if it is a fraction.
pub(super) fn root(value: &Rational, degree: &UBig) -> Option<Rational> {
    let (numerator, denominator) = unsigned_parts(value);
    Some(Rational::from_parts(whole_root(&numerator, degree)?.into(), whole_root(&denominator, degree)?))
}

fn whole_root(value: &UBig, degree: &UBig) -> Option<UBig> {
    if value.is_one() {
        return Some(UBig::ONE);
    }
    // Any other root is at least 2, and its power has more bits than the degree.
    let degree = usize::try_from(degree).ok().filter(|&degree| degree < value.bit_len())?;
    // From above, Newton's method falls to the floor of the root and no further.
    let mut root = UBig::ONE << value.bit_len().div_ceil(degree);
    loop {
        let next = (&root * (degree - 1) + value / root.pow(degree - 1)) / degree;
        if next >= root {
            return (root.pow(degree) == *value).then_some(root);
        }
        root = next;
    }
}

/// The logarithm of a positive number to a positive base other than 1, if it is a fraction.
pub(super) fn logarithm(value: &Rational, base: &Rational) -> Option<Rational> {
    if value.is_one() {
        return Some(Rational::ZERO);
    }
    if *value < Rational::ONE {
        return Some(-&logarithm(&reciprocal(value)?, base)?);
    }
    if *base < Rational::ONE {
        return Some(-&logarithm(value, &reciprocal(base)?)?);
    }
    // Powers of a reduced fraction are reduced, so numerators and denominators have the same logarithm.
    let (numerator, denominator) = unsigned_parts(value);
    let (base_numerator, base_denominator) = unsigned_parts(base);
    let logarithm = whole_logarithm(numerator, base_numerator)?;
    if denominator.is_one() || base_denominator.is_one() {
        return (denominator == base_denominator).then_some(logarithm);
    }
    (whole_logarithm(denominator, base_denominator)? == logarithm).then_some(logarithm)
}

/// Euclid's algorithm on the exponents of two numbers above 1. Its quotients are the logarithm's continued fraction.
fn whole_logarithm(mut value: UBig, mut base: UBig) -> Option<Rational> {
    let mut quotients = Vec::new();
    loop {
        quotients.push(Rational::from(value.remove(&base)? as i128));
        if value.is_one() {
            break;
        }
        // Of two powers of one number, the smaller divides the larger.
        if value > base {
            return None;
        }
        std::mem::swap(&mut value, &mut base);
    }
    let mut logarithm = quotients.pop()?;
    for quotient in quotients.iter().rev() {
        logarithm = quotient + &reciprocal(&logarithm)?;
    }
    Some(logarithm)
}

pub(super) fn reciprocal(value: &Rational) -> Option<Rational> {
    Rational::ONE.checked_div(value)
}

fn unsigned_parts(value: &Rational) -> (UBig, UBig) {
    let (numerator, denominator) = value.parts();
    (numerator.unsigned_abs(), denominator)
}
