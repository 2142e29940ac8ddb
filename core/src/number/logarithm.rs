//! Proved bounds on logarithms. The platform's `log2` promises none.

use std::sync::LazyLock;

use super::{Float, Rational, Rounding};

/// Bits beyond those asked for, which absorb the rounding of a series of up to a million terms.
const GUARD_BITS: usize = 24;
/// The precision at which ln 2 is kept. Most callers need less.
const KEPT_BITS: usize = 256;

/// The lower and the upper bound on ln 2.
static LN_2: LazyLock<[Float; 2]> =
    LazyLock::new(|| [Rounding::down(KEPT_BITS).sum_ln_2(), Rounding::up(KEPT_BITS).sum_ln_2()]);

impl Rounding {
    /// A bound on the binary logarithm, within a few units in its last place. It is exact for a power of two, and −∞
    /// for a number that is not positive. The time is that of about `bits / 3` multiplications.
    pub fn log2(self, value: &Float) -> Float {
        if !value.is_positive() {
            return Float::INFINITY.negated();
        }
        if value.is_infinite() {
            return Float::INFINITY;
        }
        // With the rest in [3/4, 3/2), a value near 1 has the whole part 0, so nothing cancels.
        let mut whole = value.magnitude();
        if value.scaled(-whole) < Float::from_f64(0.75) {
            whole -= 1;
        }
        let rest = value.scaled(-whole);
        let fine = Self { bits: self.bits + GUARD_BITS, ..self };
        let fraction = if rest >= Float::ONE {
            fine.log2_of_ratio(&rest, &Float::ONE)
        } else {
            fine.opposite().log2_of_ratio(&Float::ONE, &rest).negated()
        };
        self.add(&Float { mantissa: whole.into(), exponent: 0 }, &fraction)
    }

    /// As [`Rounding::log2`], and as tight however near the fraction is to 1.
    pub fn log2_of_rational(self, value: &Rational) -> Float {
        // A fraction that is not 1 differs from it within its own length.
        let long = Self { bits: self.bits + value.bits() as usize + GUARD_BITS, ..self };
        self.log2(&long.rational(value))
    }

    /// A bound on `2^exponent` for an exponent that is not negative, within a few units in its last place.
    pub fn exp2(self, exponent: &Float) -> Float {
        /// The binary length of the largest whole part that an exponent of a [`Float`] takes.
        const LONGEST_WHOLE: i64 = 59;
        if exponent.magnitude() > LONGEST_WHOLE {
            return if self.up { Float::INFINITY } else { Float::power_of_two(1 << LONGEST_WHOLE) };
        }
        let fine = Self { bits: self.bits + GUARD_BITS, ..self };
        let whole = Self::down(self.bits).integer(exponent);
        let shift = i64::try_from(&whole).unwrap_or_default();
        let power = fine.mul(&fine.sub(exponent, &Float { mantissa: whole, exponent: 0 }), &fine.ln_2());
        let mut sum = Float::ZERO;
        let mut term = Float::ONE;
        let mut count = 0.0;
        while term.magnitude() > -(fine.bits as i64) {
            sum = fine.add(&sum, &term);
            count += 1.0;
            term = fine.div(&fine.mul(&term, &power), &Float::from_f64(count));
        }
        // From the second term on, each is at most half of the one before.
        let tail = if self.up { term.scaled(1) } else { Float::ZERO };
        self.add(&sum, &tail).scaled(shift)
    }

    /// `log2(large / small)` for a ratio in `[1, 2]`.
    fn log2_of_ratio(self, large: &Float, small: &Float) -> Float {
        self.div(&self.ln_of_ratio(large, small), &self.opposite().ln_2())
    }

    fn ln_2(self) -> Float {
        if self.bits <= KEPT_BITS { self.round(&LN_2[usize::from(self.up)]) } else { self.sum_ln_2() }
    }

    fn sum_ln_2(self) -> Float {
        self.ln_of_ratio(&Float::power_of_two(1), &Float::ONE)
    }

    /// `ln(large / small) = 2 (t + t³/3 + t⁵/5 + …)`, where `t = (large − small) / (large + small)` is in `[0, 1/3]`.
    fn ln_of_ratio(self, large: &Float, small: &Float) -> Float {
        let t = self.div(&self.sub(large, small), &self.opposite().add(large, small));
        if t.is_zero() {
            return Float::ZERO;
        }
        let square = self.mul(&t, &t);
        let negligible = t.magnitude() - self.bits as i64;
        let mut sum = Float::ZERO;
        let mut power = t;
        let mut divisor = 1.0;
        while power.magnitude() > negligible {
            sum = self.add(&sum, &self.div(&power, &Float::from_f64(divisor)));
            power = self.mul(&power, &square);
            divisor += 2.0;
        }
        // The terms left out sum to at most power / (3 (1 − t²)), which is less than the power.
        let tail = if self.up { power } else { Float::ZERO };
        self.add(&sum, &tail).scaled(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bounds(value: &Rational, bits: usize) -> [Float; 2] {
        [Rounding::down(bits), Rounding::up(bits)].map(|side| side.log2_of_rational(value))
    }

    fn is_tight([lower, upper]: &[Float; 2], bits: usize) -> bool {
        lower <= upper && Rounding::up(64).sub(upper, lower).magnitude() <= upper.magnitude() - bits as i64 + 3
    }

    #[test]
    fn bounds_agree_with_exact_powers() {
        // log2 x >= k / 64 exactly if x^64 >= 2^k.
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..300 {
            let value = Rational::ratio(rng.i128(1..5000), rng.i128(1..5000));
            let [lower, upper] = bounds(&value, rng.usize(2..9));
            let power_of_two = |side: Rounding, bound: &Float| {
                Float::power_of_two(i64::try_from(side.integer(&bound.scaled(6))).unwrap())
            };
            assert!(power_of_two(Rounding::down(64), &lower).compare(&value.pow(64)).is_le(), "{value}");
            assert!(power_of_two(Rounding::up(64), &upper).compare(&value.pow(64)).is_ge(), "{value}");
        }
    }

    #[test]
    fn the_logarithm_of_three_has_its_known_digits() {
        let digits = Rational::ratio(1_584_962_500_721_156_181_453_738_943_947_816, 10i128.pow(33));
        let next = &digits + &Rational::ratio(1, 10i128.pow(33));
        for bits in [128, 1000] {
            let found = bounds(&3.into(), bits);
            assert!(found[0].compare(&digits).is_gt() && found[1].compare(&next).is_lt());
            assert!(is_tight(&found, bits));
            assert!(Rounding::down(bits).exp2(&found[0]).compare(&3.into()).is_le());
            assert!(Rounding::up(bits).exp2(&found[1]).compare(&3.into()).is_ge());
            assert!(is_tight(&[Rounding::down(bits), Rounding::up(bits)].map(|side| side.exp2(&found[0])), bits));
        }
    }

    #[test]
    fn powers_of_two_are_exact_and_values_near_one_stay_tight() {
        assert_eq!(bounds(&Rational::ratio(1, 8), 53), [-3.0; 2].map(Float::from_f64));
        assert_eq!(bounds(&Rational::ONE, 53), [Float::ZERO; 2]);
        assert_eq!(Rounding::up(53).exp2(&Float::from_f64(3.0)), Float::from_f64(8.0));
        let gap = Rational::ratio(1, 10).pow(60);
        assert!(is_tight(&bounds(&(&Rational::ONE - &gap), 53), 53));
        assert!(is_tight(&bounds(&(&Rational::ONE + &gap), 53), 53));
    }
}
