//! Arithmetic on [`Float`]s with directed rounding.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, DivRemEuclid};
use dashu_int::{IBig, UBig};

use super::float::{EXPONENT_LIMIT, INFINITE};
use super::{Float, Rational};

/// Arithmetic whose results are never below, or never above, the true ones. `0 · ∞` is 0.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    /// The mantissa's length.
    pub bits: usize,
    /// Whether results are rounded toward +∞ or toward −∞.
    pub up: bool,
}

impl Rounding {
    /// Rounds toward −∞.
    pub fn down(bits: usize) -> Self {
        Self { bits, up: false }
    }

    /// Rounds toward +∞.
    pub fn up(bits: usize) -> Self {
        Self { bits, up: true }
    }

    /// The other direction.
    #[must_use]
    pub fn opposite(self) -> Self {
        Self { up: !self.up, ..self }
    }

    /// `mantissa / 2^shift` as an integer.
    fn shift(self, mantissa: IBig, shift: usize) -> IBig {
        if self.up { -(-mantissa >> shift) } else { mantissa >> shift }
    }

    /// `dividend / divisor` as an integer.
    pub(super) fn quotient(self, dividend: IBig, divisor: &UBig) -> IBig {
        let (floor, remainder) = dividend.div_rem_euclid(divisor.as_ibig());
        if self.up && !remainder.is_zero() { floor + IBig::ONE } else { floor }
    }

    /// A finite value of moderate size as an integer.
    pub(super) fn integer(self, value: &Float) -> IBig {
        match usize::try_from(value.exponent) {
            Ok(shift) => &value.mantissa << shift,
            Err(_) => self.shift(value.mantissa.clone(), value.exponent.unsigned_abs() as usize),
        }
    }

    /// `mantissa · 2^exponent`, cut to this precision and to the range of exponents.
    fn finish(self, mantissa: IBig, exponent: i64) -> Float {
        let mut value = Float { mantissa, exponent };
        if value.is_zero() {
            return Float::ZERO;
        }
        if let Some(extra @ 1..) = value.bits().checked_sub(self.bits) {
            value = Float { mantissa: self.shift(value.mantissa, extra), exponent: exponent + extra as i64 };
        }
        if value.magnitude().abs() <= EXPONENT_LIMIT {
            return value;
        }
        let overflows = value.magnitude() > 0;
        let away_from_zero = self.up == value.is_positive();
        let size = match (overflows, away_from_zero) {
            (true, true) => Float::INFINITY,
            (true, false) => Float::power_of_two(EXPONENT_LIMIT - 1),
            (false, true) => Float::power_of_two(-EXPONENT_LIMIT),
            (false, false) => Float::ZERO,
        };
        if value.is_positive() { size } else { size.negated() }
    }

    /// `value` at this precision.
    pub fn round(self, value: &Float) -> Float {
        if value.is_infinite() { value.clone() } else { self.finish(value.mantissa.clone(), value.exponent) }
    }

    /// A fraction at this precision.
    pub fn rational(self, value: &Rational) -> Float {
        let (numerator, denominator) = value.parts();
        self.divide(numerator, &denominator, 0)
    }

    /// `dividend / divisor · 2^exponent` for a positive divisor.
    fn divide(self, dividend: IBig, divisor: &UBig, exponent: i64) -> Float {
        let highest_bit = divisor.bit_len() - 1;
        if divisor.trailing_zeros() == Some(highest_bit) {
            return self.finish(dividend, exponent - highest_bit as i64);
        }
        // The quotient gets more bits than are kept. Rounding twice in one direction is the same as rounding once.
        let shift = (self.bits + divisor.bit_len() + 1).saturating_sub(dividend.bit_len());
        self.finish(self.quotient(dividend << shift, divisor), exponent - shift as i64)
    }

    /// A double on this side of `value`.
    pub fn double(self, value: &Float) -> f64 {
        let wrong_side = if self.up { Ordering::Less } else { Ordering::Greater };
        let mut double = value.to_f64();
        while Float::from_f64(double).cmp(value) == wrong_side {
            double = if self.up { double.next_up() } else { double.next_down() };
        }
        double
    }

    /// `a + b`. Opposite infinities give the infinity on this side.
    pub fn add(self, a: &Float, b: &Float) -> Float {
        let (large, small) = if a.magnitude() >= b.magnitude() { (a, b) } else { (b, a) };
        let both_infinite = small.is_infinite();
        if both_infinite && large.is_positive() != self.up {
            return small.clone();
        }
        if large.is_infinite() || small.is_zero() {
            return self.round(large);
        }
        // `large` and all possible results are multiples of 2^grain, so all addends of one sign below that round alike.
        // A stand-in just below it keeps the shift short.
        let grain = large.exponent.min(large.magnitude() - self.bits as i64 - 2);
        let stand_in;
        let small = if small.magnitude() < grain {
            stand_in = Float { mantissa: small.mantissa.signum(), exponent: grain - 1 };
            &stand_in
        } else {
            small
        };
        let (coarse, fine) = if large.exponent >= small.exponent { (large, small) } else { (small, large) };
        let aligned = &coarse.mantissa << (coarse.exponent - fine.exponent) as usize;
        self.finish(aligned + &fine.mantissa, fine.exponent)
    }

    /// `a − b`.
    pub fn sub(self, a: &Float, b: &Float) -> Float {
        self.add(a, &b.negated())
    }

    /// `a · b`.
    pub fn mul(self, a: &Float, b: &Float) -> Float {
        if a.is_zero() || b.is_zero() {
            Float::ZERO
        } else if a.is_infinite() || b.is_infinite() {
            Float { mantissa: a.mantissa.signum() * b.mantissa.signum(), exponent: INFINITE }
        } else {
            self.finish(&a.mantissa * &b.mantissa, a.exponent + b.exponent)
        }
    }

    /// `a / b` for `b >= 0`. Division by 0 multiplies by ∞, and division by ∞ by 0.
    pub fn div(self, a: &Float, b: &Float) -> Float {
        if b.is_infinite() {
            return Float::ZERO;
        }
        match b.mantissa.as_ubig() {
            Some(divisor) if !divisor.is_zero() && !a.is_infinite() => {
                self.divide(a.mantissa.clone(), divisor, a.exponent - b.exponent)
            }
            _ => self.mul(a, &Float::INFINITY),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng) -> Float {
        Float { mantissa: (rng.i128(..) >> rng.u32(..128)).into(), exponent: rng.i64(-200..200) >> rng.u32(..8) }
    }

    fn exact(value: &Float) -> Rational {
        value.to_rational(1 << 20).unwrap()
    }

    #[test]
    fn each_operation_brackets_the_exact_result_tightly() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..4000 {
            let [a, b] = [(); 2].map(|()| random(&mut rng));
            let bits = rng.usize(2..140);
            let brackets = |truth: Rational, operation: &dyn Fn(Rounding) -> Float| {
                let low = operation(Rounding::down(bits));
                let high = operation(Rounding::up(bits));
                assert!(exact(&low) <= truth && truth <= exact(&high), "{a:?} {b:?} {bits}");
                let gap = Rounding::up(64).sub(&high, &low);
                assert!(gap.magnitude() <= high.magnitude() - bits as i64 + 2 || gap.is_zero());
            };
            brackets(&exact(&a) + &exact(&b), &|mode| mode.add(&a, &b));
            brackets(&exact(&a) * &exact(&b), &|mode| mode.mul(&a, &b));
            if b.is_positive() {
                let truth = exact(&a).checked_div(&exact(&b)).unwrap();
                brackets(truth.clone(), &|mode| mode.div(&a, &b));
                brackets(truth.clone(), &|mode| mode.rational(&truth));
                assert_eq!(a.compare(&truth), exact(&a).cmp(&truth));
            }
            assert_eq!(a.cmp(&b), exact(&a).cmp(&exact(&b)));
        }
    }

    #[test]
    fn doubles_bracket_values_outside_their_range() {
        let down = Rounding::down(53);
        let up = Rounding::up(53);
        assert_eq!(down.double(&Float::power_of_two(-5000)), 0.0);
        assert_eq!(up.double(&Float::power_of_two(-5000)), f64::from_bits(1));
        assert_eq!(down.double(&Float::power_of_two(5000)), f64::MAX);
        assert_eq!(up.double(&Float::INFINITY), f64::INFINITY);
        for double in [0.1, -3.5, f64::MAX, f64::MIN_POSITIVE, f64::MIN_POSITIVE / 3.0, f64::NEG_INFINITY] {
            assert_eq!([down, up].map(|side| side.double(&Float::from_f64(double))), [double; 2]);
        }
        assert_eq!(Float::from_f64(f64::from_bits(1)), Float::power_of_two(-1074));
        assert_eq!(Float::from_f64(1.0), Float::ONE);
    }

    #[test]
    fn repeated_squaring_saturates_on_the_safe_side() {
        let square = |mode: Rounding, start: f64| (0..70).fold(Float::from_f64(start), |x, _| mode.mul(&x, &x));
        assert!(square(Rounding::down(64), 0.5).is_zero() && square(Rounding::up(64), 0.5).is_positive());
        assert!(!square(Rounding::down(64), 2.0).is_infinite() && square(Rounding::up(64), 2.0).is_infinite());
    }
}
