//! Numbers whose rounding errors are bounded in advance, so that one pass gives both bounds.

use ppda_core::{Float, Rounding};

/// Smaller doubles are dropped, long before they turn subnormal and slow.
const LEAST_EXPONENT: i64 = -900;
const LEAST: f64 = f64::from_bits(((1023 + LEAST_EXPONENT) as u64) << 52);

/// Numbers that are not negative.
pub(super) trait Nearest: Copy + Sync {
    /// The default is 0.
    type Number: Clone + Default + Send + Sync;

    /// A product or a sum has a relative error of at most `2^-bits`, and a conversion of one and a half times that.
    fn bits(self) -> usize;
    /// Besides, [`Nearest::flush`] and underflow lose less than twice this. `None` is for numbers of any size.
    fn least(self) -> Option<Float> {
        Some(Float::power_of_two(LEAST_EXPONENT))
    }
    fn convert(self, value: &Float) -> Self::Number;
    fn float(self, value: &Self::Number) -> Float;
    /// The nearest double.
    fn double(self, value: &Self::Number) -> f64;
    /// `sum += a · b`
    fn add_product(self, sum: &mut Self::Number, a: &Self::Number, b: &Self::Number);
    /// Drops a tiny number.
    fn flush(self, value: &mut Self::Number);
}

#[derive(Clone, Copy)]
pub(super) struct Singles;

impl Nearest for Singles {
    type Number = f64;

    fn bits(self) -> usize {
        f64::MANTISSA_DIGITS as usize
    }

    fn convert(self, value: &Float) -> f64 {
        value.to_f64()
    }

    fn float(self, value: &f64) -> Float {
        Float::from_f64(*value)
    }

    #[inline]
    fn double(self, value: &f64) -> f64 {
        *value
    }

    #[inline]
    fn add_product(self, sum: &mut f64, a: &f64, b: &f64) {
        *sum += a * b;
    }

    #[inline]
    fn flush(self, value: &mut f64) {
        *value = if *value < LEAST { 0.0 } else { *value };
    }
}

/// Sums of two doubles, of which the second is at most half a unit in the last place of the first.
#[derive(Clone, Copy)]
pub(super) struct Pairs;

/// Nothing cancels. So an operation only rounds a few terms below `2^-51` of its result, which loses less than `2^-102`.
pub(super) const PAIR_BITS: usize = 100;

impl Nearest for Pairs {
    type Number = (f64, f64);

    fn bits(self) -> usize {
        PAIR_BITS
    }

    fn convert(self, value: &Float) -> (f64, f64) {
        let high = value.to_f64();
        (high, Rounding::down(PAIR_BITS).sub(value, &Float::from_f64(high)).to_f64())
    }

    fn float(self, &(high, low): &(f64, f64)) -> Float {
        Rounding::down(2 * PAIR_BITS).add(&Float::from_f64(high), &Float::from_f64(low))
    }

    #[inline]
    fn double(self, value: &(f64, f64)) -> f64 {
        value.0
    }

    #[inline]
    fn add_product(self, sum: &mut (f64, f64), a: &(f64, f64), b: &(f64, f64)) {
        let product = a.0 * b.0;
        let product_rest = a.0.mul_add(b.0, -product) + (a.0 * b.1 + a.1 * b.0);
        // Knuth's error-free sum.
        let high = sum.0 + product;
        let taken = high - sum.0;
        let sum_rest = (sum.0 - (high - taken)) + (product - taken);
        let low = sum_rest + product_rest + sum.1;
        let whole = high + low;
        *sum = (whole, low - (whole - high));
    }

    #[inline]
    fn flush(self, value: &mut (f64, f64)) {
        if value.0 < LEAST {
            *value = (0.0, 0.0);
        }
    }
}

impl Nearest for Rounding {
    type Number = Float;

    fn bits(self) -> usize {
        self.bits - 1
    }

    fn least(self) -> Option<Float> {
        None
    }

    fn convert(self, value: &Float) -> Float {
        self.round(value)
    }

    fn float(self, value: &Float) -> Float {
        value.clone()
    }

    fn double(self, value: &Float) -> f64 {
        value.to_f64()
    }

    fn add_product(self, sum: &mut Float, a: &Float, b: &Float) {
        super::numbers::Numbers::add_product(self, sum, a, b);
    }

    fn flush(self, _: &mut Float) {}
}
