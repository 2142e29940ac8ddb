//! The layout of IEEE 754 doubles.

/// The bits of the significand that are stored; a normal double has one more.
pub(super) const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
/// What is added to an exponent before it is stored.
pub(super) const EXPONENT_BIAS: i64 = 1023;
/// How many leading bits of a long integer go into a double: more than it holds, and few enough for an `i128`.
pub(super) const KEPT_BITS: usize = 100;

/// `integer · 2^exponent` for an integer of up to 128 bits, rounded once.
pub(super) fn times_power_of_two(integer: f64, exponent: i64) -> f64 {
    /// Past this the result is 0 or infinite anyway, and half of it is the exponent of a normal double.
    const WIDEST: i64 = 2000;
    let power = |exponent: i64| f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS);
    let exponent = exponent.clamp(-WIDEST, WIDEST);
    let half = exponent / 2;
    integer * power(half) * power(exponent - half)
}
