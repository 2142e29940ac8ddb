//! Exact fractions that stay off the heap while they are small.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// An exact fraction in lowest terms: a [`BigRational`] with an allocation-free form for parts of up to 127 bits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// A value that fits `Small` is never `Big`, so equal values have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// The numerator, never `i128::MIN`, and the positive denominator.
    Small(i128, i128),
    Big(Box<BigRational>),
}

impl Rational {
    /// 0.
    pub const ZERO: Self = Self(Repr::Small(0, 1));
    /// 1.
    pub const ONE: Self = Self(Repr::Small(1, 1));

    /// `numerator / denominator`.
    ///
    /// # Panics
    /// If the denominator is 0. Use [`Rational::checked_div`] on input.
    pub fn ratio(numerator: i128, denominator: i128) -> Self {
        assert!(denominator != 0, "a fraction's denominator is not 0");
        if numerator == i128::MIN || denominator == i128::MIN {
            return BigRational::new(numerator.into(), denominator.into()).into();
        }
        let common = gcd(numerator, denominator) * denominator.signum();
        Self(Repr::Small(quotient(numerator, common), quotient(denominator, common)))
    }

    /// `numerator / denominator` for a positive denominator.
    #[doc(hidden)]
    pub fn from_parts(numerator: IBig, denominator: UBig) -> Self {
        if numerator.is_zero() {
            return Self::ZERO;
        }
        // `dashu` has Lehmer's gcd, which is many times faster than the one in `num`.
        let common = (&numerator).gcd(&denominator);
        let (numerator, denominator) = (numerator / &common, denominator / common);
        match (i128::try_from(&numerator), i128::try_from(&denominator)) {
            (Ok(top), Ok(bottom)) if top != i128::MIN => Self(Repr::Small(top, bottom)),
            _ => {
                let big = BigRational::new_raw(to_num(&numerator), to_num(&denominator.into()));
                Self(Repr::Big(Box::new(big)))
            }
        }
    }

    /// The numerator and the denominator.
    #[doc(hidden)]
    pub fn parts(&self) -> (IBig, UBig) {
        match &self.0 {
            Repr::Small(top, bottom) => ((*top).into(), bottom.unsigned_abs().into()),
            Repr::Big(big) => (from_num(big.numer()), from_num(big.denom()).unsigned_abs()),
        }
    }

    /// The numerator and the denominator, if both fit.
    #[doc(hidden)]
    pub fn small_parts(&self) -> Option<(i128, i128)> {
        match self.0 {
            Repr::Small(top, bottom) => Some((top, bottom)),
            Repr::Big(_) => None,
        }
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0, _))
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(1, 1))
    }

    /// Whether this is below 0.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(top, _) => *top < 0,
            Repr::Big(big) => big.is_negative(),
        }
    }

    /// Whether this is above 0.
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// The length in bits of the longer of the numerator and the denominator.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(top, bottom) => u64::from(128 - (top.abs() | bottom).leading_zeros()),
            Repr::Big(big) => big.numer().bits().max(big.denom().bits()),
        }
    }

    /// The quotient, or `None` for a divisor of 0.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        let inverse = match &divisor.0 {
            Repr::Small(0, _) => return None,
            Repr::Small(top, bottom) => Repr::Small(bottom * top.signum(), top.abs()),
            Repr::Big(big) => Repr::Big(Box::new(big.recip())),
        };
        Some(self * &Self(inverse))
    }

    /// The sum, reduced once at the end for as long as the terms share a small common denominator.
    pub fn sum<'a>(terms: impl IntoIterator<Item = &'a Self>) -> Self {
        let (mut total, mut pending) = (Self::ZERO, (0, 1));
        for term in terms {
            match term.small_parts().and_then(|parts| unreduced_sum(pending, parts)) {
                Some(sum) => pending = sum,
                None => total += term,
            }
        }
        &total + &Self::ratio(pending.0, pending.1)
    }

    /// This to a power. The result has up to `exponent * self.bits()` bits.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        let (top, bottom) = self.parts();
        Self::from_parts(top.pow(exponent as usize), bottom.pow(exponent as usize))
    }

    /// The greatest integer that is not above this.
    #[must_use]
    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(top, bottom) => top.div_euclid(*bottom).into(),
            Repr::Big(big) => big.floor().into(),
        }
    }

    /// A double within two units in the last place; 0 or infinite outside the range of doubles.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(top, bottom) => match (i64::try_from(*top), i64::try_from(*bottom)) {
                (Ok(top), Ok(bottom)) => top as f64 / bottom as f64,
                _ => *top as f64 / *bottom as f64,
            },
            Repr::Big(big) => big.to_f64().unwrap_or(f64::NAN),
        }
    }

    /// The same value as a `num-rational` fraction.
    pub fn to_big(&self) -> BigRational {
        match &self.0 {
            Repr::Small(top, bottom) => BigRational::new_raw((*top).into(), (*bottom).into()),
            Repr::Big(big) => (**big).clone(),
        }
    }
}

/// The greatest common divisor of two numbers other than `i128::MIN`, not both 0.
fn gcd(a: i128, b: i128) -> i128 {
    let (a, b) = (a.unsigned_abs(), b.unsigned_abs());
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

fn to_num(value: &IBig) -> BigInt {
    let magnitude = BigInt::from_bytes_le(num_bigint::Sign::Plus, &value.unsigned_abs().to_le_bytes());
    if value.sign() == Sign::Negative { -magnitude } else { magnitude }
}

fn from_num(value: &BigInt) -> IBig {
    let sign = if value.is_negative() { Sign::Negative } else { Sign::Positive };
    IBig::from_parts(sign, UBig::from_le_bytes(&value.magnitude().to_bytes_le()))
}

fn unreduced_sum((a, b): (i128, i128), (c, d): (i128, i128)) -> Option<(i128, i128)> {
    let times = quotient(b, d);
    if times * d == b {
        return Some((a.checked_add(c.checked_mul(times)?)?, b));
    }
    let common = gcd(b, d);
    let (left, right) = (quotient(d, common), quotient(b, common));
    Some((a.checked_mul(left)?.checked_add(c.checked_mul(right)?)?, b.checked_mul(left)?))
}

fn small_product((a, b): (i128, i128), (c, d): (i128, i128)) -> Option<Rational> {
    let (first, second) = (gcd(a, d), gcd(c, b));
    let top = quotient(a, first).checked_mul(quotient(c, second))?;
    let bottom = quotient(b, second).checked_mul(quotient(d, first))?;
    (top != i128::MIN).then_some(Rational(Repr::Small(top, bottom)))
}

impl Add for &Rational {
    type Output = Rational;
    fn add(self, other: Self) -> Rational {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other.clone() } else { self.clone() };
        }
        let small = self.small_parts().zip(other.small_parts());
        if let Some((top, bottom)) = small.and_then(|(left, right)| unreduced_sum(left, right)) {
            return Rational::ratio(top, bottom);
        }
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        Rational::from_parts(a * &d + c * &b, b * d)
    }
}

impl Mul for &Rational {
    type Output = Rational;
    fn mul(self, other: Self) -> Rational {
        if self.is_one() || other.is_one() {
            return if self.is_one() { other.clone() } else { self.clone() };
        }
        let small = self.small_parts().zip(other.small_parts());
        small.and_then(|(left, right)| small_product(left, right)).unwrap_or_else(|| {
            let ((a, b), (c, d)) = (self.parts(), other.parts());
            Rational::from_parts(a * c, b * d)
        })
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        Rational(match &self.0 {
            Repr::Small(top, bottom) => Repr::Small(-top, *bottom),
            Repr::Big(big) => Repr::Big(Box::new(-&**big)),
        })
    }
}

impl Sub for &Rational {
    type Output = Rational;
    fn sub(self, other: Self) -> Rational {
        self.add(&other.neg())
    }
}

impl AddAssign<&Rational> for Rational {
    fn add_assign(&mut self, other: &Rational) {
        *self = &*self + other;
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Repr::Small(a, b), Repr::Small(c, d)) = (&self.0, &other.0)
            && let (Some(left), Some(right)) = (a.checked_mul(*d), c.checked_mul(*b))
        {
            return left.cmp(&right);
        }
        let ((a, b), (c, d)) = (self.parts(), other.parts());
        (a * d).cmp(&(c * b))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i128> for Rational {
    fn from(value: i128) -> Self {
        Self::ratio(value, 1)
    }
}

impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Self {
        let (top, bottom) = (from_num(value.numer()), from_num(value.denom()));
        Self::from_parts(top * bottom.sign(), bottom.unsigned_abs())
    }
}

/// Writes `3` or `1/4`.
impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (top, bottom) = self.parts();
        if bottom.bit_len() == 1 { write!(out, "{top}") } else { write!(out, "{top}/{bottom}") }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng) -> BigRational {
        let mut part = || {
            let value = BigInt::from(rng.i128(..) >> rng.u32(..128));
            if rng.u8(..8) == 0 { (value + 1) << rng.u32(..130) } else { value }
        };
        let (top, bottom) = (part(), part());
        BigRational::new(top, bottom.abs() + 1)
    }

    #[test]
    fn arithmetic_agrees_with_num_rational_across_the_overflow_border() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let (a, b) = (random(&mut rng), random(&mut rng));
            let (x, y) = (Rational::from(a.clone()), Rational::from(b.clone()));
            assert_eq!(x.to_big(), a);
            assert_eq!(&x + &y, (&a + &b).into());
            assert_eq!(&x - &y, (&a - &b).into());
            assert_eq!(&x * &y, (&a * &b).into());
            assert_eq!(Rational::sum([&x, &y, &x]), (&a + &b + &a).into());
            assert_eq!(x.cmp(&y), a.cmp(&b));
            assert_eq!(x.floor(), a.floor().into());
            assert_eq!(x.checked_div(&y), (!y.is_zero()).then(|| (&a / &b).into()));
        }
    }

    #[test]
    fn the_least_integer_negates() {
        let least = Rational::from(i128::MIN);
        assert_eq!(&(-&least) - &Rational::ONE, i128::MAX.into());
    }
}
