//! Guesses the fraction behind an approximation, by continued fractions.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use ppda_core::{Float, Rational, Rounding};

/// Some fraction with a denominator near `width^(-1/2)` lies in any interval. A guess must be this many bits simpler.
const SURPRISE_BITS: i64 = 3;
const EXPONENT_LIMIT: u64 = 1 << 16;

/// The simplest fraction from `lower` to `upper`, if it is too simple to be there by chance.
pub(crate) fn fraction_between(lower: &Float, upper: &Float) -> Option<Rational> {
    if !lower.is_positive() || lower > upper {
        return None;
    }
    let most_bits = (-Rounding::up(8).sub(upper, lower).magnitude() / 2 - SURPRISE_BITS).max(1);
    let parts = |end: &Float| {
        end.to_rational(EXPONENT_LIMIT).map(|end| end.parts()).map(|(top, bottom)| (top.unsigned_abs(), bottom))
    };
    let (mut low, mut high) = (parts(lower)?, parts(upper)?);
    // The last two convergents.
    let (mut before, mut last) = ((UBig::ZERO, UBig::ONE), (UBig::ONE, UBig::ZERO));
    loop {
        let (whole, rest) = (&low.0).div_rem(&low.1);
        let high_rest = &high.0 - &whole * &high.1;
        let integer_inside = rest.is_zero() || high_rest >= high.1;
        let digit = whole + u8::from(integer_inside && !rest.is_zero());
        let next = (&digit * &last.0 + before.0, &digit * &last.1 + before.1);
        if next.1.bit_len() as i64 > most_bits {
            return None;
        }
        if integer_inside {
            return Some(Rational::from_parts(next.0.into(), next.1));
        }
        (before, last) = (last, next);
        (low, high) = ((high.1, high_rest), (low.1, rest));
    }
}

/// The simple fraction within a relative `tolerance` of a double.
pub(crate) fn fraction_near(value: f64, tolerance: f64) -> Option<Rational> {
    fraction_between(&Float::from_f64(value * (1.0 - tolerance)), &Float::from_f64(value * (1.0 + tolerance)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_are_recovered_and_irrationals_are_not() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..500 {
            let fraction = Rational::ratio(rng.i128(1..1 << 40), rng.i128(1..1 << 40));
            let (lower, upper) = (Rounding::down(140).rational(&fraction), Rounding::up(140).rational(&fraction));
            assert_eq!(fraction_between(&lower, &upper), Some(fraction));
        }
        assert_eq!(fraction_near(0.999_999_98, 1e-6), Some(Rational::ONE));
        assert_eq!(fraction_near(2f64.sqrt(), 1e-12), None);
    }
}
