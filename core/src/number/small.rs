//! Fractions of machine integers: the fast path of [`Rational`](super::Rational). `None` stands for an overflow.

use std::cmp::Ordering;
use std::num::NonZero;

use dashu_int::ops::Gcd;

/// A fraction with a positive denominator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Small {
    pub(super) numerator: i128,
    /// A `Rational` uses the spare value 0 as its tag, which saves a third of its size.
    denominator: NonZero<i128>,
}

/// The most decimal places for which the power of ten fits.
pub(super) const MOST_PLACES: u32 = i128::MAX.ilog10();

const POWERS_OF_FIVE: [i128; MOST_PLACES as usize + 1] = {
    let mut powers = [1; MOST_PLACES as usize + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 5 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

impl Small {
    pub(super) const ZERO: Self = Self::new(0, 1);
    pub(super) const ONE: Self = Self::new(1, 1);

    #[inline]
    pub(super) const fn new(numerator: i128, denominator: i128) -> Self {
        Self { numerator, denominator: NonZero::new(denominator).expect("a denominator is positive") }
    }

    #[inline]
    pub(super) fn denominator(self) -> i128 {
        self.denominator.get()
    }

    /// `digits / 10^places` in lowest terms. Only twos and fives can cancel, so it needs no gcd.
    #[inline]
    pub(super) fn decimal(digits: u64, places: u32) -> Self {
        if digits == 0 {
            return Self::ZERO;
        }
        let cancelled_twos = digits.trailing_zeros().min(places);
        let mut numerator = digits >> cancelled_twos;
        let mut fives = places as usize;
        while fives > 0 && numerator.is_multiple_of(5) {
            numerator /= 5;
            fives -= 1;
        }
        Self::new(numerator.into(), POWERS_OF_FIVE[fives] << (places - cancelled_twos))
    }

    /// The numerator over the denominator `common`, if that is a multiple of its own and this is not negative.
    #[inline]
    pub(super) fn numerator_over(self, common: u64) -> Option<u64> {
        let denominator = u64::try_from(self.denominator()).ok()?;
        if !common.is_multiple_of(denominator) {
            return None;
        }
        u64::try_from(self.numerator).ok()?.checked_mul(common / denominator)
    }

    /// Lowest terms, for a denominator other than 0, and neither part `i128::MIN`.
    #[inline]
    pub(super) fn reduced(numerator: i128, denominator: i128) -> Self {
        let common = gcd(numerator, denominator) * denominator.signum();
        Self::new(quotient(numerator, common), quotient(denominator, common))
    }

    /// The sum over the least common denominator.
    #[inline]
    pub(super) fn unreduced_sum(self, other: Self) -> Option<Self> {
        // A running sum's denominator is mostly a multiple of the next term's, which saves the gcd.
        let multiple = quotient(self.denominator(), other.denominator());
        if multiple * other.denominator() == self.denominator() {
            let numerator = self.numerator.checked_add(other.numerator.checked_mul(multiple)?)?;
            return Some(Self { numerator, ..self });
        }
        let common = gcd(self.denominator(), other.denominator());
        let own_factor = quotient(other.denominator(), common);
        let other_factor = quotient(self.denominator(), common);
        let own_share = self.numerator.checked_mul(own_factor)?;
        let other_share = other.numerator.checked_mul(other_factor)?;
        Some(Self::new(own_share.checked_add(other_share)?, self.denominator().checked_mul(own_factor)?))
    }

    /// The product of two fractions in lowest terms. Cancelling crosswise leaves it in lowest terms too.
    #[inline]
    pub(super) fn product(self, other: Self) -> Option<Self> {
        let first = gcd(self.numerator, other.denominator());
        let second = gcd(other.numerator, self.denominator());
        let numerator = quotient(self.numerator, first).checked_mul(quotient(other.numerator, second))?;
        let denominator = quotient(self.denominator(), second).checked_mul(quotient(other.denominator(), first))?;
        (numerator != i128::MIN).then_some(Self::new(numerator, denominator))
    }

    #[inline]
    pub(super) fn compare(self, other: Self) -> Option<Ordering> {
        let left = self.numerator.checked_mul(other.denominator())?;
        let right = other.numerator.checked_mul(self.denominator())?;
        Some(left.cmp(&right))
    }
}

/// The greatest common divisor of two numbers other than `i128::MIN`, not both 0.
fn gcd(a: i128, b: i128) -> i128 {
    let a = a.unsigned_abs();
    let b = b.unsigned_abs();
    if a == 0 || b == 0 {
        return (a | b) as i128;
    }
    if a.is_power_of_two() || b.is_power_of_two() {
        return 1 << (a | b).trailing_zeros();
    }
    match (u64::try_from(a), u64::try_from(b)) {
        (Ok(a), Ok(b)) => a.gcd(b).into(),
        _ => a.gcd(b) as i128,
    }
}

/// Division in 64 bits where that is enough: the 128-bit one is a library call.
fn quotient(dividend: i128, divisor: i128) -> i128 {
    match (u64::try_from(dividend), u64::try_from(divisor)) {
        (_, Ok(1)) => dividend,
        (Ok(dividend), Ok(divisor)) => (dividend / divisor).into(),
        _ => dividend / divisor,
    }
}
