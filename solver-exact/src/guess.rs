//! Guesses the fraction behind an approximation, by continued fractions. A guess proves nothing: callers test it.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem, UnsignedAbs};
use ppda_core::{Float, Rational, Rounding};

/// Some fraction with a denominator near `width^(-1/2)` lies in any interval. A guess must be this many bits simpler.
const SURPRISE_BITS: i64 = 3;
/// Ends with a larger binary exponent would make long fractions, and are not worth a guess.
const LARGEST_EXPONENT: u64 = 1 << 16;

/// A fraction that is not reduced. Its denominator may be 0, as that of the convergent before the first is.
struct Ratio {
    numerator: UBig,
    denominator: UBig,
}

impl Ratio {
    fn of(positive: &Float) -> Option<Self> {
        let (numerator, denominator) = positive.to_rational(LARGEST_EXPONENT)?.parts();
        Some(Self { numerator: numerator.unsigned_abs(), denominator })
    }
}

/// The simplest fraction from `lower` to `upper`, if it is too simple to be there by chance.
pub(crate) fn fraction_between(lower: &Float, upper: &Float) -> Option<Rational> {
    if !lower.is_positive() || lower > upper {
        return None;
    }
    let width_magnitude = Rounding::up(8).sub(upper, lower).magnitude();
    let most_denominator_bits = (-width_magnitude / 2 - SURPRISE_BITS).max(1);
    // Both ends are expanded together, for as long as their partial quotients agree.
    let mut low = Ratio::of(lower)?;
    let mut high = Ratio::of(upper)?;
    let mut previous = Ratio { numerator: UBig::ZERO, denominator: UBig::ONE };
    let mut convergent = Ratio { numerator: UBig::ONE, denominator: UBig::ZERO };
    loop {
        let (whole, low_rest) = (&low.numerator).div_rem(&low.denominator);
        let high_rest = &high.numerator - &whole * &high.denominator;
        // The least integer from `low` to `high`, if there is one, ends the expansion.
        let (quotient, is_last) = if low_rest.is_zero() {
            (whole, true)
        } else if high_rest >= high.denominator {
            (whole + UBig::ONE, true)
        } else {
            (whole, false)
        };
        let next = Ratio {
            numerator: &quotient * &convergent.numerator + previous.numerator,
            denominator: &quotient * &convergent.denominator + previous.denominator,
        };
        if next.denominator.bit_len() as i64 > most_denominator_bits {
            return None;
        }
        if is_last {
            return Some(Rational::from_parts(next.numerator.into(), next.denominator));
        }
        previous = convergent;
        convergent = next;
        // Taking the reciprocals of the rests swaps the ends.
        let next_low = Ratio { numerator: high.denominator, denominator: high_rest };
        high = Ratio { numerator: low.denominator, denominator: low_rest };
        low = next_low;
    }
}

/// The simple fraction within a relative `tolerance` of a double.
pub(crate) fn fraction_near(value: f64, tolerance: f64) -> Option<Rational> {
    let lower = Float::from_f64(value * (1.0 - tolerance));
    let upper = Float::from_f64(value * (1.0 + tolerance));
    fraction_between(&lower, &upper)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_are_recovered_and_irrationals_are_not() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..500 {
            let fraction = Rational::ratio(rng.i128(1..1 << 40), rng.i128(1..1 << 40));
            let lower = Rounding::down(140).rational(&fraction);
            let upper = Rounding::up(140).rational(&fraction);
            assert_eq!(fraction_between(&lower, &upper), Some(fraction));
        }
        assert_eq!(fraction_near(0.999_999_98, 1e-6), Some(Rational::ONE));
        assert_eq!(fraction_near(2f64.sqrt(), 1e-12), None);
    }
}
