//! Binary floating point of any precision, with an exponent that does not underflow.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign, UBig};

use super::Rational;
use super::double::{EXPONENT_BIAS, FRACTION_BITS, KEPT_BITS, times_power_of_two};
use super::rational::magnitude_bits;

/// Exponents beyond this are rounded away, so that sums of two never overflow.
pub(super) const EXPONENT_LIMIT: i64 = 1 << 60;
/// The exponent of the two infinities.
pub(super) const INFINITE: i64 = i64::MAX;

/// `mantissa · 2^exponent`, or ±∞.
#[derive(Clone, Debug, Default)]
pub struct Float {
    pub(super) mantissa: IBig,
    pub(super) exponent: i64,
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
        let sign: i64 = if value < 0.0 { -1 } else { 1 };
        if value.is_infinite() {
            return Self { mantissa: sign.into(), exponent: INFINITE };
        }
        let bits = value.abs().to_bits() as i64;
        let stored_exponent = bits >> FRACTION_BITS;
        let fraction = bits & ((1 << FRACTION_BITS) - 1);
        // A subnormal double has no leading 1, and the exponent of the least normal one.
        let significand = if stored_exponent == 0 { fraction } else { fraction | 1 << FRACTION_BITS };
        let exponent = stored_exponent.max(1) - EXPONENT_BIAS - i64::from(FRACTION_BITS);
        Self { mantissa: (sign * significand).into(), exponent }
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
        magnitude_bits(&self.mantissa)
    }

    /// The `m` with `2^(m-1) <= |self| < 2^m`; far below any other for 0, and far above for ∞.
    pub fn magnitude(&self) -> i64 {
        if self.is_zero() {
            -3 * EXPONENT_LIMIT
        } else if self.is_infinite() {
            3 * EXPONENT_LIMIT
        } else {
            self.exponent + self.bits() as i64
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
        if self.is_infinite() || self.exponent.unsigned_abs() > limit {
            return None;
        }
        let shift = self.exponent.unsigned_abs() as usize;
        Some(if self.exponent >= 0 {
            Rational::from_parts(&self.mantissa << shift, UBig::ONE)
        } else {
            Rational::from_parts(self.mantissa.clone(), UBig::ONE << shift)
        })
    }

    /// The nearest double, give or take a unit in the last place below the normal range.
    pub fn to_f64(&self) -> f64 {
        let dropped = self.bits().saturating_sub(KEPT_BITS);
        let leading = i128::try_from(&self.mantissa >> dropped).unwrap_or_default();
        times_power_of_two(leading as f64, self.exponent.saturating_add(dropped as i64))
    }

    /// The order of this against a fraction.
    pub fn compare(&self, other: &Rational) -> Ordering {
        if self.is_infinite() {
            return self.sign();
        }
        let (numerator, denominator) = other.parts();
        let scaled = Self { mantissa: &self.mantissa * denominator, exponent: self.exponent };
        scaled.cmp(&Self { mantissa: numerator, exponent: 0 })
    }

    /// The order of this against 0.
    fn sign(&self) -> Ordering {
        if self.is_zero() {
            Ordering::Equal
        } else if self.is_positive() {
            Ordering::Greater
        } else {
            Ordering::Less
        }
    }
}

impl Ord for Float {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_sign = self.sign().cmp(&other.sign());
        if by_sign.is_ne() || self.is_zero() {
            return by_sign;
        }
        let by_magnitude = self.magnitude().cmp(&other.magnitude());
        if by_magnitude.is_ne() || self.is_infinite() {
            return if self.is_positive() { by_magnitude } else { by_magnitude.reverse() };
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
