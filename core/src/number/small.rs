//! Fractions of machine integers: the fast path of [`Rational`](super::Rational). `None` stands for an overflow.

use std::cmp::Ordering;

use dashu_int::ops::Gcd;

/// A fraction with a positive denominator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Small {
    pub(super) numerator: i128,
    pub(super) denominator: i128,
}

impl Small {
    pub(super) const ZERO: Self = Self { numerator: 0, denominator: 1 };
    pub(super) const ONE: Self = Self { numerator: 1, denominator: 1 };

    /// Lowest terms, for a denominator other than 0, and neither part `i128::MIN`.
    #[inline]
    pub(super) fn reduced(numerator: i128, denominator: i128) -> Self {
        let common = gcd(numerator, denominator) * denominator.signum();
        Self { numerator: quotient(numerator, common), denominator: quotient(denominator, common) }
    }

    /// The sum over the least common denominator.
    #[inline]
    pub(super) fn unreduced_sum(self, other: Self) -> Option<Self> {
        // A running sum's denominator is mostly a multiple of the next term's, which saves the gcd.
        let multiple = quotient(self.denominator, other.denominator);
        if multiple * other.denominator == self.denominator {
            let numerator = self.numerator.checked_add(other.numerator.checked_mul(multiple)?)?;
            return Some(Self { numerator, ..self });
        }
        let common = gcd(self.denominator, other.denominator);
        let own_factor = quotient(other.denominator, common);
        let other_factor = quotient(self.denominator, common);
        let own_share = self.numerator.checked_mul(own_factor)?;
        let other_share = other.numerator.checked_mul(other_factor)?;
        Some(Self {
            numerator: own_share.checked_add(other_share)?,
            denominator: self.denominator.checked_mul(own_factor)?,
        })
    }

    /// The product of two fractions in lowest terms. Cancelling crosswise leaves it in lowest terms too.
    #[inline]
    pub(super) fn product(self, other: Self) -> Option<Self> {
        let first = gcd(self.numerator, other.denominator);
        let second = gcd(other.numerator, self.denominator);
        let numerator = quotient(self.numerator, first).checked_mul(quotient(other.numerator, second))?;
        let denominator = quotient(self.denominator, second).checked_mul(quotient(other.denominator, first))?;
        (numerator != i128::MIN).then_some(Self { numerator, denominator })
    }

    #[inline]
    pub(super) fn compare(self, other: Self) -> Option<Ordering> {
        let left = self.numerator.checked_mul(other.denominator)?;
        let right = other.numerator.checked_mul(self.denominator)?;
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
