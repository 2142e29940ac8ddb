//! Intervals of non-negative doubles: `inari` where it compiles, and a portable type elsewhere.

use ppda_core::{Rational, Rounding};

/// Arithmetic that rounds outward, on intervals with a finite lower end that is not negative and a positive upper end.
pub trait Outward: Copy + Send + Sync {
    /// The interval with these ends.
    fn new(ends: [f64; 2]) -> Self;
    /// The lower and the upper end.
    fn ends(self) -> [f64; 2];
    /// Encloses the sums.
    #[must_use]
    fn plus(self, other: Self) -> Self;
    /// Encloses the products.
    #[must_use]
    fn times(self, other: Self) -> Self;

    /// Encloses a positive fraction.
    fn enclosing(value: &Rational) -> Self {
        let Some((top, bottom)) = value.small_parts() else {
            let end = |side: Rounding| side.double(&side.rational(value));
            return Self::new([end(Rounding::down(53)), end(Rounding::up(53))]);
        };
        // Each rounding errs by at most one step: the division's, and the conversion of each long part.
        let steps = match top | bottom {
            ..0x20_0000_0000_0000 => u64::from(bottom & (bottom - 1) != 0),
            _ => 4,
        };
        let nearest = value.to_f64().to_bits();
        Self::new([f64::from_bits(nearest.saturating_sub(steps)), f64::from_bits(nearest + steps)])
    }
}

/// Rounds to nearest and then steps outward by one double.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")),
    allow(dead_code, unreachable_pub, reason = "here it only serves to test `inari` against")
)]
pub struct Portable([f64; 2]);

impl Outward for Portable {
    #[inline]
    fn new(ends: [f64; 2]) -> Self {
        Self(ends)
    }

    #[inline]
    fn ends(self) -> [f64; 2] {
        self.0
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        Self::widened(self.0[0] + other.0[0], self.0[1] + other.0[1])
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        Self::widened(self.0[0] * other.0[0], self.0[1] * other.0[1])
    }
}

impl Portable {
    /// Non-negative doubles are ordered like their bits. A NaN, from `0 · ∞` at the upper end, becomes ∞.
    #[inline]
    fn widened(lower: f64, upper: f64) -> Self {
        let upper = upper.to_bits().min(f64::MAX.to_bits()) + 1;
        Self([f64::from_bits(lower.to_bits().saturating_sub(1)), f64::from_bits(upper)])
    }
}

cfg_select! {
    any(target_arch = "aarch64", all(target_arch = "x86_64", target_feature = "avx", target_feature = "fma")) => {
        /// The intervals of this build.
        pub type Native = inari::Interval;
        /// The name of this build's intervals.
        pub const BACK_END: &str = "inari";

        impl Outward for Native {
            #[inline]
            fn new([lower, upper]: [f64; 2]) -> Self {
                Self::try_from((lower, upper)).unwrap_or(Self::ENTIRE)
            }

            #[inline]
            fn ends(self) -> [f64; 2] {
                [if self.inf() > 0.0 { self.inf() } else { 0.0 }, self.sup().max(f64::from_bits(1))]
            }

            #[inline]
            fn plus(self, other: Self) -> Self {
                self + other
            }

            #[inline]
            fn times(self, other: Self) -> Self {
                self * other
            }
        }
    }
    _ => {
        /// The intervals of this build.
        pub type Native = Portable;
        /// The name of this build's intervals.
        pub const BACK_END: &str = "portable";
    }
}

#[cfg(test)]
mod tests {
    use ppda_core::Float;

    use super::*;

    fn holds([lower, upper]: [f64; 2], value: &Rational) -> bool {
        Float::from_f64(lower).compare(value).is_le() && Float::from_f64(upper).compare(value).is_ge()
    }

    fn multiply_add<I: Outward>(parts: &[Rational; 3]) -> [f64; 2] {
        let [a, b, c] = parts.each_ref().map(I::enclosing);
        a.times(b).plus(c).ends()
    }

    #[test]
    fn both_kinds_enclose_exact_results_and_agree_with_each_other() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..3000 {
            let parts = [(); 3].map(|()| {
                let [top, bottom] = [(); 2].map(|()| (rng.i128(0..) >> rng.u32(..127)).max(1));
                Rational::ratio(top, bottom).pow(if rng.u8(..9) == 0 { 12 } else { 1 })
            });
            assert!(holds(Native::enclosing(&parts[0]).ends(), &parts[0]));
            let truth = &(&parts[0] * &parts[1]) + &parts[2];
            let (native, portable) = (multiply_add::<Native>(&parts), multiply_add::<Portable>(&parts));
            assert!(holds(native, &truth) && holds(portable, &truth));
            assert!(portable[0] <= native[0] && native[1] <= portable[1]);
        }
    }
}
