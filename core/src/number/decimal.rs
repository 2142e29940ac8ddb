//! Decimal text, rounded in a known direction.

use dashu_int::{IBig, UBig};

use crate::{Float, Rational, Rounding};

const EXTREME: i64 = 1 << 59;

/// Writes a value that is not negative with at most `digits` significant digits.
pub(super) fn of_float(value: &Float, digits: usize, up: bool) -> String {
    // The powers of ten below need room in the exponent.
    let (least, most) = (Float::power_of_two(-EXTREME), Float::power_of_two(EXTREME));
    let value = match up {
        _ if value.is_infinite() || value.is_zero() || (&least..=&most).contains(&value) => value,
        true => {
            if *value < least {
                &least
            } else {
                &Float::INFINITY
            }
        }
        false => {
            if *value < least {
                &Float::ZERO
            } else {
                &most
            }
        }
    };
    if value.is_infinite() || value.is_zero() {
        return if value.is_zero() { "0" } else { "inf" }.to_owned();
    }
    let mode = Rounding { bits: value.bits().max(4 * digits) + 192, up };
    let scale = |shift: i64| match shift {
        0.. => mode.mul(value, &power_of_ten(shift.unsigned_abs(), mode)),
        _ => mode.div(value, &power_of_ten(shift.unsigned_abs(), mode.opposite())),
    };
    let mut shift = generous_shift(value.magnitude(), digits);
    let mut scaled = scale(shift);
    // With an exponent past 2^53 the first estimate may be far off.
    if let correction @ (..-8 | 1..) = generous_shift(scaled.magnitude(), digits) {
        shift += correction;
        scaled = scale(shift);
    }
    layout(mode.integer(&scaled), shift, digits, mode)
}

/// [`of_float`] for a fraction, so that 7/10 is `0.7` from both sides.
pub(super) fn of_rational(value: &Rational, digits: usize, up: bool) -> String {
    if value.is_zero() {
        return "0".to_owned();
    }
    let mode = Rounding { bits: 64, up };
    let shift = generous_shift(mode.rational(value).magnitude(), digits).max(0);
    let (top, bottom) = value.parts();
    layout(mode.quotient(top * UBig::from(10u8).pow(shift as usize), &bottom), shift, digits, mode)
}

/// A power of ten that gives a value of this binary magnitude a few more than `digits` digits before the point.
fn generous_shift(magnitude: i64, digits: usize) -> i64 {
    digits as i64 + 2 - (magnitude as f64 * std::f64::consts::LOG10_2) as i64
}

fn power_of_ten(exponent: u64, mode: Rounding) -> Float {
    let ten = Float::from_f64(10.0);
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(Float::ONE, |power, bit| {
        let square = mode.mul(&power, &power);
        if exponent >> bit & 1 == 1 { mode.mul(&square, &ten) } else { square }
    })
}

/// Writes `integer / 10^shift`.
fn layout(integer: IBig, shift: i64, digits: usize, mode: Rounding) -> String {
    let extra = integer.to_string().len().saturating_sub(digits);
    let text = mode.quotient(integer, &UBig::from(10u8).pow(extra)).to_string();
    let exponent = (text.len() + extra) as i64 - 1 - shift;
    let text = text.trim_end_matches('0');
    match exponent {
        -5..0 => format!("0.{}{text}", "0".repeat((-exponent - 1) as usize)),
        0..16 if text.len() as i64 <= exponent + 1 => format!("{text:0<width$}", width = exponent as usize + 1),
        0..16 => format!("{}.{}", &text[..=exponent as usize], &text[exponent as usize + 1..]),
        _ if text.len() == 1 => format!("{text}e{exponent}"),
        _ => format!("{}.{}e{exponent}", &text[..1], &text[1..]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fractions_round_outward_and_short_decimals_stay_whole() {
        let both = |top, bottom| [false, true].map(|up| of_rational(&Rational::ratio(top, bottom), 4, up));
        assert_eq!(both(2, 3), ["0.6666", "0.6667"]);
        assert_eq!(both(7, 10), ["0.7", "0.7"]);
        assert_eq!(both(500, 1), ["500", "500"]);
        assert_eq!(both(99_999, 100_000), ["0.9999", "1"]);
        assert_eq!(both(123_456, 1), ["123400", "123500"]);
        assert_eq!(both(1, 3_000_000_000), ["3.333e-10", "3.334e-10"]);
    }

    #[test]
    fn floats_far_outside_the_range_of_doubles_are_written() {
        let both = |exponent| [false, true].map(|up| of_float(&Float::power_of_two(exponent), 6, up));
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
            let (double, digits) = (f64::from_bits(rng.u64(1..0x7fe0 << 48)), rng.usize(1..15));
            let [low, high] =
                [false, true].map(|up| of_float(&Float::from_f64(double), digits, up).parse::<f64>().unwrap());
            assert!(low <= double && double <= high && high - low <= double * 10f64.powi(1 - digits as i32) * 1.1);
        }
    }
}
