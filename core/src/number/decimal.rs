//! Decimal text, rounded in a known direction.

use dashu_int::{IBig, UBig};

use super::{Float, Rational, Rounding};

/// Binary exponents beyond this are rounded away first, because the powers of ten need room in the exponent.
const EXTREME: i64 = 1 << 59;
/// Bits beyond those of the digits, to absorb the error in a power of ten, which each of up to 60 squarings doubles.
const GUARD_BITS: usize = 192;
/// A value is scaled to about this many digits more than are wanted.
const SPARE_DIGITS: i64 = 2;
/// A scaled value with more digits than this beyond the spare ones is scaled again.
const MOST_EXCESS_DIGITS: i64 = 8;
/// The decimal exponents that are written without `e`.
const PLAIN_EXPONENTS: std::ops::Range<i64> = -5..16;

/// The side on which the text lies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Down,
    Up,
}

impl Direction {
    fn with_bits(self, bits: usize) -> Rounding {
        Rounding { bits, up: self == Self::Up }
    }
}

/// Writes a value that is not negative with at most `digits` significant digits.
pub(super) fn of_float(value: &Float, digits: usize, direction: Direction) -> String {
    let value = &moderated(value, direction);
    if value.is_zero() {
        return "0".to_owned();
    }
    if value.is_infinite() {
        return "inf".to_owned();
    }
    // A digit takes less than four bits.
    let rounding = direction.with_bits(value.bits().max(4 * digits) + GUARD_BITS);
    let scale = |shift: i64| match shift {
        0.. => rounding.mul(value, &power_of_ten(shift.unsigned_abs(), rounding)),
        _ => rounding.div(value, &power_of_ten(shift.unsigned_abs(), rounding.opposite())),
    };
    let mut shift = generous_shift(value.magnitude(), digits);
    let mut scaled = scale(shift);
    // With an exponent past 2^53 the first estimate may be far off.
    let correction = generous_shift(scaled.magnitude(), digits);
    if !(-MOST_EXCESS_DIGITS..=0).contains(&correction) {
        shift += correction;
        scaled = scale(shift);
    }
    layout(rounding.integer(&scaled), shift, digits, rounding)
}

/// [`of_float`] for a fraction, so that 7/10 is `0.7` from both sides.
pub(super) fn of_rational(value: &Rational, digits: usize, direction: Direction) -> String {
    if value.is_zero() {
        return "0".to_owned();
    }
    // This precision serves only to find the magnitude: the division below is exact.
    let rounding = direction.with_bits(64);
    let shift = generous_shift(rounding.rational(value).magnitude(), digits).max(0);
    let (numerator, denominator) = value.parts();
    let scaled = rounding.quotient(numerator * UBig::from(10u8).pow(shift as usize), &denominator);
    layout(scaled, shift, digits, rounding)
}

/// The nearest value in this direction that is 0, ∞, or within the [`EXTREME`] exponents.
fn moderated(value: &Float, direction: Direction) -> Float {
    let least = Float::power_of_two(-EXTREME);
    let greatest = Float::power_of_two(EXTREME);
    let too_small = !value.is_zero() && *value < least;
    let too_large = !value.is_infinite() && *value > greatest;
    match direction {
        Direction::Down if too_small => Float::ZERO,
        Direction::Down if too_large => greatest,
        Direction::Up if too_small => least,
        Direction::Up if too_large => Float::INFINITY,
        _ => value.clone(),
    }
}

/// A power of ten that gives a value of this binary magnitude a few more than `digits` digits before the point.
fn generous_shift(magnitude: i64, digits: usize) -> i64 {
    digits as i64 + SPARE_DIGITS - (magnitude as f64 * std::f64::consts::LOG10_2) as i64
}

/// By repeated squaring.
fn power_of_ten(exponent: u64, rounding: Rounding) -> Float {
    let ten = Float::from_f64(10.0);
    let mut power = Float::ONE;
    for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
        power = rounding.mul(&power, &power);
        if exponent >> bit & 1 == 1 {
            power = rounding.mul(&power, &ten);
        }
    }
    power
}

/// Writes `integer / 10^shift`, for a positive integer.
fn layout(integer: IBig, shift: i64, digits: usize, rounding: Rounding) -> String {
    let dropped = integer.to_string().len().saturating_sub(digits);
    let kept = rounding.quotient(integer, &UBig::from(10u8).pow(dropped)).to_string();
    // The power of ten of the first digit.
    let exponent = (kept.len() + dropped) as i64 - 1 - shift;
    let significant = kept.trim_end_matches('0');
    if !PLAIN_EXPONENTS.contains(&exponent) {
        return format!("{}e{exponent}", with_point(significant, 1));
    }
    if exponent < 0 {
        return format!("0.{}{significant}", "0".repeat((-exponent - 1) as usize));
    }
    with_point(significant, exponent as usize + 1)
}

/// Puts the point after `whole` digits, or pads with zeros to that many.
fn with_point(digits: &str, whole: usize) -> String {
    if digits.len() <= whole {
        format!("{digits:0<whole$}")
    } else {
        format!("{}.{}", &digits[..whole], &digits[whole..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BOTH: [Direction; 2] = [Direction::Down, Direction::Up];

    #[test]
    fn fractions_round_outward_and_short_decimals_stay_whole() {
        let both = |top, bottom| BOTH.map(|side| of_rational(&Rational::ratio(top, bottom), 4, side));
        assert_eq!(both(2, 3), ["0.6666", "0.6667"]);
        assert_eq!(both(7, 10), ["0.7", "0.7"]);
        assert_eq!(both(500, 1), ["500", "500"]);
        assert_eq!(both(99_999, 100_000), ["0.9999", "1"]);
        assert_eq!(both(123_456, 1), ["123400", "123500"]);
        assert_eq!(both(1, 3_000_000_000), ["3.333e-10", "3.334e-10"]);
    }

    #[test]
    fn floats_far_outside_the_range_of_doubles_are_written() {
        let both = |exponent| BOTH.map(|side| of_float(&Float::power_of_two(exponent), 6, side));
        assert_eq!(both(-2), ["0.25", "0.25"]);
        assert_eq!(both(-4096), ["9.57497e-1234", "9.57498e-1234"]);
        assert_eq!(both(100), ["1.26765e30", "1.26766e30"]);
        assert_eq!((both(-1 << 60)[0].as_str(), &both(-1 << 60)[1]), ("0", &both(-1 << 59)[1]));
        // 2^59 · log10(2) = 173531977766354910.3838…
        assert!(both(1 << 59)[0].ends_with("e173531977766354910"));
    }

    #[test]
    fn written_doubles_lie_on_their_side() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let double = f64::from_bits(rng.u64(1..0x7fe0 << 48));
            let digits = rng.usize(1..15);
            let [low, high] = BOTH.map(|side| of_float(&Float::from_f64(double), digits, side).parse::<f64>().unwrap());
            assert!(low <= double && double <= high && high - low <= double * 10f64.powi(1 - digits as i32) * 1.1);
        }
    }
}
