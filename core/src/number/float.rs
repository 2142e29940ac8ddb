//! Binary floating point of any precision, with directed rounding and an exponent that does not underflow.

use std::cmp::Ordering;

use dashu_int::ops::{BitTest, DivRemEuclid};
use dashu_int::{IBig, Sign, UBig};

use crate::Rational;

/// Exponents beyond this are rounded away, so that sums of two never overflow.
const EXPONENT_LIMIT: i64 = 1 << 60;
/// The exponent of the two infinities.
const INFINITE: i64 = i64::MAX;

/// `mantissa · 2^exponent`, or ±∞.
#[derive(Clone, Debug, Default)]
pub struct Float {
    mantissa: IBig,
    exponent: i64,
}

impl Float {
    /// 0.
    pub const ZERO: Self = Self { mantissa: IBig::ZERO, exponent: 0 };
    /// 1.
    pub const ONE: Self = Self { mantissa: IBig::ONE, exponent: 0 };
    /// +∞.
    pub const INFINITY: Self = Self { mantissa: IBig::ONE, exponent: INFINITE };

    /// `2^exponent`.
    pub fn power_of_two(exponent: i64) -> Self {
        Self { mantissa: IBig::ONE, exponent }
    }

    /// The same value as a double; NaN becomes 0.
    pub fn from_f64(value: f64) -> Self {
        if value == 0.0 || value.is_nan() {
            return Self::ZERO;
        }
        let sign = if value < 0.0 { -1 } else { 1 };
        let (field, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i64, (value.to_bits() & ((1 << 52) - 1)) as i64);
        match field {
            0x7ff => Self { mantissa: sign.into(), exponent: INFINITE },
            0 => Self { mantissa: (sign * fraction).into(), exponent: -1074 },
            _ => Self { mantissa: (sign * (fraction | 1 << 52)).into(), exponent: field - 1075 },
        }
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    /// Whether this is above 0.
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && self.mantissa.sign() == Sign::Positive
    }

    /// Whether this is ±∞.
    pub fn is_infinite(&self) -> bool {
        self.exponent == INFINITE
    }

    /// The length of the mantissa's absolute value.
    pub fn bits(&self) -> usize {
        match self.mantissa.as_sign_words().1 {
            [] => 0,
            words => size_of_val(words) * 8 - words[words.len() - 1].leading_zeros() as usize,
        }
    }

    /// The `m` with `2^(m-1) <= |self| < 2^m`; far below any other for 0, and far above for ∞.
    pub fn magnitude(&self) -> i64 {
        match (self.is_zero(), self.is_infinite()) {
            (true, _) => -3 * EXPONENT_LIMIT,
            (_, true) => 3 * EXPONENT_LIMIT,
            _ => self.exponent + self.bits() as i64,
        }
    }

    /// `-self`.
    #[must_use]
    pub fn negated(&self) -> Self {
        Self { mantissa: -&self.mantissa, exponent: self.exponent }
    }

    /// `self · 2^shift`, exactly unless the exponent leaves its range.
    #[must_use]
    pub fn scaled(&self, shift: i64) -> Self {
        if self.is_infinite() || self.is_zero() {
            return self.clone();
        }
        let exponent = self.exponent.saturating_add(shift).clamp(-2 * EXPONENT_LIMIT, 2 * EXPONENT_LIMIT);
        Self { mantissa: self.mantissa.clone(), exponent }
    }

    /// The same value as a fraction, unless it is infinite or its exponent is beyond ±`limit`.
    pub fn to_rational(&self, limit: u64) -> Option<Rational> {
        let shift = Some(self.exponent.unsigned_abs()).filter(|&shift| shift <= limit)? as usize;
        Some(if self.exponent >= 0 {
            Rational::from_parts(&self.mantissa << shift, UBig::ONE)
        } else {
            Rational::from_parts(self.mantissa.clone(), UBig::ONE << shift)
        })
    }

    /// The nearest double, give or take a unit in the last place below the normal range.
    pub fn to_f64(&self) -> f64 {
        let extra = self.bits().saturating_sub(100);
        let top = i128::try_from(&self.mantissa >> extra).unwrap_or_default() as f64;
        let shift = self.exponent.saturating_add(extra as i64).clamp(-2000, 2000);
        let power = |exponent: i64| f64::from_bits(((exponent + 1023) as u64) << 52);
        top * power(shift / 2) * power(shift - shift / 2)
    }

    /// The order of this against a fraction.
    pub fn compare(&self, other: &Rational) -> Ordering {
        let (top, bottom) = other.parts();
        if self.is_infinite() {
            return self.cmp(&Self::ZERO);
        }
        Self { mantissa: &self.mantissa * bottom, exponent: self.exponent }.cmp(&Self { mantissa: top, exponent: 0 })
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        let sign = |value: &Self| i8::from(value.is_positive()) * 2 + i8::from(value.is_zero());
        let by_size = self.magnitude().cmp(&other.magnitude());
        let coarse = sign(self).cmp(&sign(other)).then(if self.is_positive() { by_size } else { by_size.reverse() });
        if coarse.is_ne() || self.is_zero() || self.is_infinite() {
            return coarse;
        }
        // Equal magnitudes keep the shift within the mantissas' lengths.
        match self.exponent - other.exponent {
            shift @ 0.. => (&self.mantissa << shift as usize).cmp(&other.mantissa),
            shift => self.mantissa.cmp(&(&other.mantissa << -shift as usize)),
        }
    }
}

impl PartialOrd for Float {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Float {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Float {}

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

    /// `top / bottom` as an integer.
    pub(super) fn quotient(self, top: IBig, bottom: &UBig) -> IBig {
        let (floor, rest) = top.div_rem_euclid(IBig::from(bottom.clone()));
        if self.up && !rest.is_zero() { floor + IBig::ONE } else { floor }
    }

    /// A finite value of moderate size as an integer.
    pub(super) fn integer(self, value: &Float) -> IBig {
        match usize::try_from(value.exponent) {
            Ok(shift) => &value.mantissa << shift,
            Err(_) => self.shift(value.mantissa.clone(), value.exponent.unsigned_abs() as usize),
        }
    }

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
        let outward = self.up == value.is_positive();
        let bound = match (value.magnitude() > 0, outward) {
            (true, true) => Float::INFINITY,
            (true, false) => Float::power_of_two(EXPONENT_LIMIT - 1),
            (false, true) => Float::power_of_two(-EXPONENT_LIMIT),
            (false, false) => Float::ZERO,
        };
        if value.is_positive() { bound } else { bound.negated() }
    }

    /// `value` at this precision.
    pub fn round(self, value: &Float) -> Float {
        if value.is_infinite() { value.clone() } else { self.finish(value.mantissa.clone(), value.exponent) }
    }

    /// A fraction at this precision.
    pub fn rational(self, value: &Rational) -> Float {
        let (top, bottom) = value.parts();
        self.divide(top, &bottom, 0)
    }

    fn divide(self, top: IBig, bottom: &UBig, exponent: i64) -> Float {
        if bottom.trailing_zeros() == Some(bottom.bit_len() - 1) {
            return self.finish(top, exponent - (bottom.bit_len() as i64 - 1));
        }
        let shift = (self.bits + bottom.bit_len() + 1).saturating_sub(top.bit_len());
        self.finish(self.quotient(top << shift, bottom), exponent - shift as i64)
    }

    /// A double on this side of `value`.
    pub fn double(self, value: &Float) -> f64 {
        let mut double = value.to_f64();
        while Float::from_f64(double).cmp(value) == if self.up { Ordering::Less } else { Ordering::Greater } {
            double = if self.up { double.next_up() } else { double.next_down() };
        }
        double
    }

    /// `a + b`. Opposite infinities give the infinity on this side.
    pub fn add(self, a: &Float, b: &Float) -> Float {
        let (large, small) = if a.magnitude() >= b.magnitude() { (a, b) } else { (b, a) };
        if small.is_infinite() && large.is_positive() != self.up {
            return small.clone();
        }
        if large.is_infinite() || small.is_zero() {
            return self.round(large);
        }
        // `large` and all possible results are multiples of 2^grain, so any addend below that rounds alike.
        let grain = large.exponent.min(large.magnitude() - self.bits as i64 - 2);
        let sticky;
        let small = if small.magnitude() < grain {
            sticky = Float { mantissa: small.mantissa.signum(), exponent: grain - 1 };
            &sticky
        } else {
            small
        };
        let (high, low) = if large.exponent >= small.exponent { (large, small) } else { (small, large) };
        self.finish((&high.mantissa << (high.exponent - low.exponent) as usize) + &low.mantissa, low.exponent)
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
        match b.mantissa.as_ubig() {
            _ if b.is_infinite() => Float::ZERO,
            Some(bottom) if !bottom.is_zero() && !a.is_infinite() => {
                self.divide(a.mantissa.clone(), bottom, a.exponent - b.exponent)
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
            let (a, b, bits) = (random(&mut rng), random(&mut rng), rng.usize(2..140));
            let brackets = |truth: Rational, operation: &dyn Fn(Rounding) -> Float| {
                let (low, high) = (operation(Rounding::down(bits)), operation(Rounding::up(bits)));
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
        let (down, up) = (Rounding::down(53), Rounding::up(53));
        assert_eq!(down.double(&Float::power_of_two(-5000)), 0.0);
        assert_eq!(up.double(&Float::power_of_two(-5000)), f64::from_bits(1));
        assert_eq!(down.double(&Float::power_of_two(5000)), f64::MAX);
        assert_eq!(up.double(&Float::INFINITY), f64::INFINITY);
        assert_eq!(up.double(&Float::from_f64(0.1)), 0.1);
    }

    #[test]
    fn repeated_squaring_saturates_on_the_safe_side() {
        let square = |mode: Rounding, start: f64| (0..70).fold(Float::from_f64(start), |x, _| mode.mul(&x, &x));
        assert!(square(Rounding::down(64), 0.5).is_zero() && square(Rounding::up(64), 0.5).is_positive());
        assert!(!square(Rounding::down(64), 2.0).is_infinite() && square(Rounding::up(64), 2.0).is_infinite());
    }
}
