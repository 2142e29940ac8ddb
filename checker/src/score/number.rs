//! Two kinds of bounds on a non-negative number. Neither underflows, so a number is 0 only if its upper bound is.

use ppda_core::{Enclosure, Float, Rational, Rounding};

pub(super) const DOUBLE_BITS: usize = f64::MANTISSA_DIGITS as usize;

/// A lower and a finite upper bound, which the operations keep true.
pub(super) trait Number: Clone + Send + Sync {
    const ZERO: Self;
    const ONE: Self;

    /// From finite bounds. A kind whose length varies takes `bits`.
    fn of(bounds: &Enclosure, bits: usize) -> Self;

    fn of_weight(weight: &Rational, bits: usize) -> Self {
        Self::of(&rounded(weight, bits), bits)
    }

    fn enclosure(&self) -> Enclosure;

    fn is_zero(&self) -> bool;

    fn add(&mut self, other: &Self);

    #[must_use]
    fn times(&self, other: &Self) -> Self;

    /// A key that grows with the leading 53 bits of a positive upper bound.
    fn rank(&self) -> i128;

    /// `1 + x + x² + …`, unless the bounds leave open that `x` is below 1.
    fn star(&self, bits: usize) -> Option<Self> {
        let sum = |side: Rounding| {
            let gap = side.opposite().sub(&Float::ONE, &self.enclosure().bound(side));
            gap.is_positive().then(|| side.div(&Float::ONE, &gap))
        };
        Some(Self::of(&Enclosure::new(sum(Rounding::down(bits))?, sum(Rounding::up(bits))?), bits))
    }
}

fn rounded(weight: &Rational, bits: usize) -> Enclosure {
    Enclosure::new(Rounding::down(bits).rational(weight), Rounding::up(bits).rational(weight))
}

/// The rank of `double · 2^exponent`. The bits of positive doubles are in the order of their values.
fn rank(double: f64, exponent: i64) -> i128 {
    (i128::from(exponent) << (DOUBLE_BITS - 1)) + i128::from(double.to_bits())
}

/// Two doubles times `2^(256 · scale)`. Most numbers that meet have the same scale, and then cost what doubles do.
///
/// Each double is 0 or lies from `SMALL` to `LARGE`, so products neither underflow nor overflow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    lower: f64,
    upper: f64,
    scale: i64,
}

const SCALE_BITS: i64 = 256;
const LARGE: f64 = f64::from_bits(((f64::MAX_EXP as i64 - 1 + SCALE_BITS) as u64) << (DOUBLE_BITS - 1));
const SMALL: f64 = 1.0 / LARGE;
/// Smaller numbers are only known to be positive. This keeps exponents within those of a [`Float`].
const LEAST_SCALE: i64 = -(1 << 51);

impl Wide {
    /// From results that were rounded to nearest. The factors move a normal double by at least a unit in its last place.
    #[inline]
    fn outward(lower: f64, upper: f64, scale: i64) -> Self {
        let value = Self { lower: lower * (1.0 - f64::EPSILON), upper: upper * (1.0 + f64::EPSILON), scale };
        if value.lower >= SMALL && value.upper <= LARGE && scale >= LEAST_SCALE { value } else { value.rescaled() }
    }

    #[cold]
    fn rescaled(mut self) -> Self {
        if self.upper == 0.0 {
            return Self::ZERO;
        }
        while self.upper > LARGE {
            self = Self { lower: self.lower * SMALL, upper: self.upper * SMALL, scale: self.scale + 1 };
        }
        while self.upper < 1.0 && self.lower < SMALL {
            self = Self { lower: self.lower * LARGE, upper: self.upper * LARGE, scale: self.scale - 1 };
        }
        if self.scale < LEAST_SCALE {
            return Self { lower: 0.0, upper: 1.0, scale: LEAST_SCALE };
        }
        if self.lower < SMALL {
            self.lower = 0.0;
        }
        self
    }

    fn sum_across_scales(self, other: Self) -> Self {
        let (high, low) = if self.scale > other.scale { (self, other) } else { (other, self) };
        let factor = match high.scale - low.scale {
            1 => SMALL,
            2 => SMALL * SMALL,
            // `low` is at most SMALL times `high`, which is less than the unit that the upper bound gains.
            _ => 0.0,
        };
        Self::outward(high.lower + low.lower * factor, high.upper + low.upper * factor, high.scale)
    }
}

impl Number for Wide {
    const ZERO: Self = Self { lower: 0.0, upper: 0.0, scale: 0 };
    const ONE: Self = Self { lower: 1.0, upper: 1.0, scale: 0 };

    fn of(bounds: &Enclosure, _: usize) -> Self {
        let (lower, upper) = bounds.ends();
        let scale = if upper.is_zero() { 0 } else { upper.magnitude() / SCALE_BITS };
        let double = |side: Rounding, end: &Float| side.double(&end.scaled(-scale * SCALE_BITS));
        let lower = double(Rounding::down(DOUBLE_BITS), lower);
        let upper = double(Rounding::up(DOUBLE_BITS), upper);
        Self { lower, upper, scale }.rescaled()
    }

    fn of_weight(weight: &Rational, bits: usize) -> Self {
        match weight.small_parts() {
            // Both are doubles, so the quotient is rounded once.
            Some((numerator, denominator)) if numerator.max(denominator) >> DOUBLE_BITS == 0 => {
                let nearest = numerator as f64 / denominator as f64;
                Self::outward(nearest, nearest, 0)
            }
            _ => Self::of(&rounded(weight, bits), bits),
        }
    }

    fn enclosure(&self) -> Enclosure {
        let end = |double: f64| Float::from_f64(double).scaled(self.scale * SCALE_BITS);
        Enclosure::new(end(self.lower), end(self.upper))
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.upper == 0.0
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        if self.is_zero() {
            *self = *other;
        } else if self.scale == other.scale {
            *self = Self::outward(self.lower + other.lower, self.upper + other.upper, self.scale);
        } else if !other.is_zero() {
            *self = self.sum_across_scales(*other);
        }
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        Self::outward(self.lower * other.lower, self.upper * other.upper, self.scale + other.scale)
    }

    fn rank(&self) -> i128 {
        rank(self.upper, self.scale * SCALE_BITS)
    }
}

/// Bounds of any length. A result is as long as the longer operand.
#[derive(Clone, Debug)]
pub(super) struct Long {
    lower: Float,
    upper: Float,
    bits: usize,
}

impl Long {
    fn combine(&self, other: &Self, operation: impl Fn(Rounding, &Float, &Float) -> Float) -> Self {
        let bits = self.bits.max(other.bits);
        let lower = operation(Rounding::down(bits), &self.lower, &other.lower);
        let upper = operation(Rounding::up(bits), &self.upper, &other.upper);
        Self { lower, upper, bits }
    }
}

impl Number for Long {
    const ZERO: Self = Self { lower: Float::ZERO, upper: Float::ZERO, bits: DOUBLE_BITS };
    const ONE: Self = Self { lower: Float::ONE, upper: Float::ONE, bits: DOUBLE_BITS };

    fn of(bounds: &Enclosure, bits: usize) -> Self {
        let end = |side: Rounding| side.round(&bounds.bound(side));
        Self { lower: end(Rounding::down(bits)), upper: end(Rounding::up(bits)), bits }
    }

    fn enclosure(&self) -> Enclosure {
        Enclosure::new(self.lower.clone(), self.upper.clone())
    }

    fn is_zero(&self) -> bool {
        self.upper.is_zero()
    }

    fn add(&mut self, other: &Self) {
        *self = self.combine(other, Rounding::add);
    }

    fn times(&self, other: &Self) -> Self {
        self.combine(other, Rounding::mul)
    }

    fn rank(&self) -> i128 {
        let magnitude = self.upper.magnitude();
        rank(self.upper.scaled(-magnitude).to_f64(), magnitude)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_numbers_enclose_exact_results_tightly_across_scales() {
        let mut rng = fastrand::Rng::with_seed(3);
        let random = |rng: &mut fastrand::Rng| {
            let power = Float::power_of_two(rng.i64(-900..400) >> rng.u32(..8)).to_rational(1000).unwrap();
            &Rational::ratio(rng.i128(0..1000), rng.i128(1..1000)) * &power
        };
        for _ in 0..300 {
            let mut exact = Rational::ONE;
            let mut wide = Wide::ONE;
            for _ in 0..6 {
                let operand = random(&mut rng);
                let bounds = Wide::of_weight(&operand, DOUBLE_BITS);
                if rng.bool() {
                    exact += &operand;
                    wide.add(&bounds);
                } else {
                    exact = &exact * &operand;
                    wide = wide.times(&bounds);
                }
                assert!(wide.enclosure().contains(&exact), "{wide:?}");
                assert!(wide.enclosure().is_within(&Rational::ratio(1, 10i128.pow(13))), "{wide:?}");
            }
        }
    }
}
