//! Intervals of non-negative doubles: `inari` where it compiles, and a portable type elsewhere.

use ppda_core::{Rational, Rounding};

/// The precision of a double.
pub const DOUBLE_BITS: usize = f64::MANTISSA_DIGITS as usize;

/// A lower and an upper bound in doubles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Ends {
    pub(crate) const ZERO: Self = Self::point(0.0);
    pub(crate) const UNBOUNDED: Self = Self { lower: 0.0, upper: f64::INFINITY };

    #[inline]
    pub(crate) const fn point(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    /// Encloses a fraction that is not negative.
    pub(crate) fn enclosing(value: &Rational) -> Self {
        let Some((numerator, denominator)) = value.small_parts() else {
            let end = |side: Rounding| side.double(&side.rational(value));
            return Self { lower: end(Rounding::down(DOUBLE_BITS)), upper: end(Rounding::up(DOUBLE_BITS)) };
        };
        let parts_are_doubles = (numerator | denominator) < 1 << DOUBLE_BITS;
        let error_in_steps = if !parts_are_doubles {
            // Both conversions and the division round. Each errs by a relative 2⁻⁵³, which is one step at most.
            4
        } else if denominator & (denominator - 1) == 0 {
            // Division by a power of two is exact.
            0
        } else {
            1
        };
        // Non-negative doubles are ordered like their bits.
        let nearest = value.to_f64().to_bits();
        Self {
            lower: f64::from_bits(nearest.saturating_sub(error_in_steps)),
            upper: f64::from_bits(nearest + error_in_steps),
        }
    }

    /// The middle, or the lower end where there is no upper one.
    #[inline]
    pub(crate) fn middle(self) -> f64 {
        if self.upper.is_finite() { self.lower / 2.0 + self.upper / 2.0 } else { self.lower }
    }
}

/// Arithmetic that rounds outward, on intervals with a finite lower end that is not negative and a positive upper end.
pub(crate) trait Outward: Copy + Send + Sync {
    fn from_ends(ends: Ends) -> Self;
    fn ends(self) -> Ends;
    /// Encloses the sums.
    #[must_use]
    fn plus(self, other: Self) -> Self;
    /// Encloses the products.
    fn times(left: Ends, right: Ends) -> Ends;

    /// Encloses a positive fraction.
    fn enclosing(value: &Rational) -> Self {
        Self::from_ends(Ends::enclosing(value))
    }
}

/// Rounds to nearest and then steps outward by one double.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")),
    allow(dead_code, reason = "here it only serves to test `inari` against")
)]
pub(crate) struct Portable(Ends);

impl Outward for Portable {
    #[inline]
    fn from_ends(ends: Ends) -> Self {
        Self(ends)
    }

    #[inline]
    fn ends(self) -> Ends {
        self.0
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self::widened(self.0.lower + other.0.lower, self.0.upper + other.0.upper)
    }

    #[inline]
    fn times(left: Ends, right: Ends) -> Ends {
        Self::widened(left.lower * right.lower, left.upper * right.upper).0
    }
}

impl Portable {
    /// Non-negative doubles are ordered like their bits. A NaN, from `0 · ∞` at the upper end, becomes ∞.
    #[inline]
    fn widened(lower: f64, upper: f64) -> Self {
        let lower = lower.to_bits().saturating_sub(1);
        let upper = upper.to_bits().min(f64::MAX.to_bits()) + 1;
        Self(Ends { lower: f64::from_bits(lower), upper: f64::from_bits(upper) })
    }
}

cfg_select! {
    any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")) => {
        /// The intervals of this build.
        pub(crate) type Native = inari::Interval;
        /// The name of this build's intervals.
        pub const BACK_END: &str = "inari";

        impl Outward for Native {
            #[inline]
            fn from_ends(ends: Ends) -> Self {
                Self::try_from((ends.lower, ends.upper)).unwrap_or(Self::ENTIRE)
            }

            #[inline]
            fn ends(self) -> Ends {
                // `inari` gives −0 for a lower end of 0, and the trait promises a positive upper end.
                let lower = if self.inf() > 0.0 { self.inf() } else { 0.0 };
                let least_positive = f64::from_bits(1);
                Ends { lower, upper: self.sup().max(least_positive) }
            }

            #[inline]
            fn plus(self, other: Self) -> Self {
                self + other
            }

            /// Gives what `inari` would, without its cases for signs and its two changes of the rounding mode.
            #[inline]
            fn times(left: Ends, right: Ends) -> Ends {
                let lower = left.lower * right.lower;
                let upper = left.upper * right.upper;
                if !(lower >= LEAST_PLAIN_PRODUCT && upper < f64::MAX) {
                    return extreme_product(left, right);
                }
                // A fused multiply-add gives the rounding error exactly. Positive doubles are ordered like their bits.
                let lower_is_too_high = left.lower.mul_add(right.lower, -lower) < 0.0;
                let upper_is_too_low = left.upper.mul_add(right.upper, -upper) > 0.0;
                Ends {
                    lower: f64::from_bits(lower.to_bits() - u64::from(lower_is_too_high)),
                    upper: f64::from_bits(upper.to_bits() + u64::from(upper_is_too_low)),
                }
            }
        }

        /// The rounding error of a product above 2⁻⁹⁶⁸ does not underflow.
        const LEAST_PLAIN_PRODUCT: f64 = 1e-290;

        /// Encloses products that may underflow or overflow.
        #[cold]
        fn extreme_product(left: Ends, right: Ends) -> Ends {
            (Native::from_ends(left) * Native::from_ends(right)).ends()
        }
    }
    _ => {
        /// The intervals of this build.
        pub(crate) type Native = Portable;
        /// The name of this build's intervals.
        pub const BACK_END: &str = "portable";
    }
}

#[cfg(test)]
mod tests {
    use ppda_core::Float;

    use super::*;

    fn contains(ends: Ends, value: &Rational) -> bool {
        Float::from_f64(ends.lower).compare(value).is_le() && Float::from_f64(ends.upper).compare(value).is_ge()
    }

    fn multiply_add<I: Outward>(operands: &[Rational; 3]) -> Ends {
        let [a, b, c] = operands.each_ref().map(I::enclosing);
        I::from_ends(I::times(a.ends(), b.ends())).plus(c).ends()
    }

    /// Its parts have any length up to 127 bits, and now and then far more.
    fn random_fraction(rng: &mut fastrand::Rng) -> Rational {
        let [numerator, denominator] = [(); 2].map(|()| (rng.i128(0..) >> rng.u32(..127)).max(1));
        Rational::ratio(numerator, denominator).pow(if rng.u8(..9) == 0 { 12 } else { 1 })
    }

    #[test]
    fn both_kinds_enclose_exact_results_and_agree_with_each_other() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..3000 {
            let operands = [(); 3].map(|()| random_fraction(&mut rng));
            assert!(contains(Native::enclosing(&operands[0]).ends(), &operands[0]));
            let truth = &(&operands[0] * &operands[1]) + &operands[2];
            let native = multiply_add::<Native>(&operands);
            let portable = multiply_add::<Portable>(&operands);
            assert!(contains(native, &truth) && contains(portable, &truth));
            assert!(portable.lower <= native.lower && native.upper <= portable.upper);
        }
    }
}
