//! Exact fractions that stay off the heap while they are small.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use dashu_int::ops::{BitTest, DivEuclid, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use num_bigint::BigInt;
use num_rational::BigRational;

use super::double::{KEPT_BITS, times_power_of_two};
use super::small::{MOST_PLACES, Small};

/// An exact fraction in lowest terms. It allocates nothing while its numerator and denominator have up to 127 bits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// A value that fits `Small` is never `Big`, so equal values have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    /// The numerator is never `i128::MIN`, so it can be negated.
    Small(Small),
    Big(Box<Big>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Big {
    numerator: IBig,
    denominator: UBig,
}

impl Rational {
    /// 0.
    pub const ZERO: Self = Self(Repr::Small(Small::ZERO));
    /// 1.
    pub const ONE: Self = Self(Repr::Small(Small::ONE));

    /// `numerator / denominator`.
    ///
    /// # Panics
    /// If the denominator is 0. Use [`Rational::checked_div`] on input.
    pub fn ratio(numerator: i128, denominator: i128) -> Self {
        assert!(denominator != 0, "a fraction's denominator is not 0");
        if numerator == i128::MIN || denominator == i128::MIN {
            return Self::from_parts(IBig::from(numerator) * denominator.signum(), denominator.unsigned_abs().into());
        }
        Self(Repr::Small(Small::reduced(numerator, denominator)))
    }

    /// `digits / 10^places`; `None` if that power has more than 127 bits.
    #[doc(hidden)]
    #[inline]
    pub fn from_decimal(digits: u64, places: u32) -> Option<Self> {
        (places <= MOST_PLACES).then(|| Self(Repr::Small(Small::decimal(digits, places))))
    }

    /// `numerator / denominator` for a positive denominator. It is hidden to keep `dashu` out of the public API.
    #[doc(hidden)]
    pub fn from_parts(numerator: IBig, denominator: UBig) -> Self {
        assert!(!denominator.is_zero(), "a fraction's denominator is not 0");
        let Some(twos_above) = numerator.trailing_zeros() else { return Self::ZERO };
        // Fractions that come from floating point need no gcd.
        let twos_below = denominator.bit_len() - 1;
        if denominator.trailing_zeros() == Some(twos_below) {
            let twos = twos_above.min(twos_below);
            return Self::from_coprime(numerator >> twos, denominator >> twos);
        }
        let common = (&numerator).gcd(&denominator);
        Self::from_coprime(numerator / &common, denominator / common)
    }

    fn from_coprime(numerator: IBig, denominator: UBig) -> Self {
        match (i128::try_from(&numerator), i128::try_from(&denominator)) {
            (Ok(numerator), Ok(denominator)) if numerator != i128::MIN => {
                Self(Repr::Small(Small::new(numerator, denominator)))
            }
            _ => Self(Repr::Big(Box::new(Big { numerator, denominator }))),
        }
    }

    /// The numerator and the denominator. It is hidden to keep `dashu` out of the public API.
    #[doc(hidden)]
    pub fn parts(&self) -> (IBig, UBig) {
        let Big { numerator, denominator } = self.as_big().into_owned();
        (numerator, denominator)
    }

    /// The numerator and the positive denominator, if each has at most 127 bits.
    #[inline]
    pub fn small_parts(&self) -> Option<(i128, i128)> {
        self.as_small().map(|small| (small.numerator, small.denominator()))
    }

    #[inline]
    fn as_small(&self) -> Option<Small> {
        match self.0 {
            Repr::Small(small) => Some(small),
            Repr::Big(_) => None,
        }
    }

    fn as_big(&self) -> Cow<'_, Big> {
        match &self.0 {
            Repr::Small(small) => Cow::Owned(Big {
                numerator: small.numerator.into(),
                denominator: small.denominator().unsigned_abs().into(),
            }),
            Repr::Big(big) => Cow::Borrowed(big),
        }
    }

    /// Whether this is 0.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(Small { numerator: 0, .. }))
    }

    /// Whether this is 1.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Repr::Small(Small::ONE))
    }

    /// Whether this is below 0.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(small) => small.numerator < 0,
            Repr::Big(big) => big.numerator.sign() == Sign::Negative,
        }
    }

    /// Whether this is above 0.
    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// The length in bits of the longer of the numerator and the denominator.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(small) => u64::from(i128::BITS - (small.numerator.abs() | small.denominator()).leading_zeros()),
            Repr::Big(big) => magnitude_bits(&big.numerator).max(big.denominator.bit_len()) as u64,
        }
    }

    /// The quotient, or `None` for a divisor of 0.
    pub fn checked_div(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        let reciprocal = match &divisor.0 {
            Repr::Small(small) => {
                Repr::Small(Small::new(small.denominator() * small.numerator.signum(), small.numerator.abs()))
            }
            Repr::Big(big) => Repr::Big(Box::new(Big {
                numerator: IBig::from_parts(big.numerator.sign(), big.denominator.clone()),
                denominator: (&big.numerator).unsigned_abs(),
            })),
        };
        Some(self * &Self(reciprocal))
    }

    /// The sum, reduced once at the end for as long as the terms share a small common denominator.
    pub fn sum<'a>(terms: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::ZERO;
        let mut pending = Small::ZERO;
        for term in terms {
            match term.as_small().and_then(|small| pending.unreduced_sum(small)) {
                Some(sum) => pending = sum,
                None => total += term,
            }
        }
        &total + &Self::ratio(pending.numerator, pending.denominator())
    }

    /// Whether machine integers are enough to show that the terms sum to 1.
    #[doc(hidden)]
    pub fn plainly_sum_to_one<'a>(mut terms: impl Iterator<Item = &'a Self> + Clone) -> bool {
        // Decimals share this denominator, so adding them needs no gcd.
        const DECIMAL_ONE: u64 = 10u64.pow(u64::MAX.ilog10());
        let add_decimal = |sum: u64, term: &Self| sum.checked_add(term.as_small()?.numerator_over(DECIMAL_ONE)?);
        if let Some(sum) = terms.clone().try_fold(0, add_decimal) {
            return sum == DECIMAL_ONE;
        }
        let sum = terms.try_fold(Small::ZERO, |sum, term| sum.unreduced_sum(term.as_small()?));
        sum.is_some_and(|sum| sum.numerator == sum.denominator())
    }

    /// This to a power. The result has up to `exponent * self.bits()` bits, so limit the exponents of input.
    #[must_use]
    pub fn pow(&self, exponent: u32) -> Self {
        let big = self.as_big();
        Self::from_coprime(big.numerator.pow(exponent as usize), big.denominator.pow(exponent as usize))
    }

    /// The greatest integer that is not above this.
    #[must_use]
    pub fn floor(&self) -> Self {
        match &self.0 {
            Repr::Small(small) => small.numerator.div_euclid(small.denominator()).into(),
            Repr::Big(big) => Self::from_coprime((&big.numerator).div_euclid(big.denominator.as_ibig()), UBig::ONE),
        }
    }

    /// A double within two units in the last place; 0 or infinite outside the range of doubles.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            // Converting 64 bits is one instruction, and converting 128 a library call.
            Repr::Small(small) => match (i64::try_from(small.numerator), i64::try_from(small.denominator())) {
                (Ok(numerator), Ok(denominator)) => numerator as f64 / denominator as f64,
                _ => small.numerator as f64 / small.denominator() as f64,
            },
            Repr::Big(big) => big.to_f64(),
        }
    }

    /// The same value as a `num-rational` fraction.
    pub fn to_big(&self) -> BigRational {
        match &self.0 {
            Repr::Small(small) => BigRational::new_raw(small.numerator.into(), small.denominator().into()),
            Repr::Big(big) => BigRational::new_raw(to_num(&big.numerator), to_num(big.denominator.as_ibig())),
        }
    }
}

impl Big {
    fn to_f64(&self) -> f64 {
        let exponent = magnitude_bits(&self.numerator) as i64 - self.denominator.bit_len() as i64 - KEPT_BITS as i64;
        let dividend = (&self.numerator).unsigned_abs() << (-exponent).max(0) as usize;
        let divisor = &self.denominator << exponent.max(0) as usize;
        let (quotient, remainder) = dividend.div_rem(divisor);
        // A remainder sets the last bit, so that the conversion does not mistake the quotient for a tie.
        let quotient = u128::try_from(quotient).unwrap_or_default() | u128::from(!remainder.is_zero());
        let size = times_power_of_two(quotient as f64, exponent);
        if self.numerator.sign() == Sign::Negative { -size } else { size }
    }
}

/// The length of the absolute value.
#[inline]
pub(super) fn magnitude_bits(value: &IBig) -> usize {
    let (_, words) = value.as_sign_words();
    words.last().map_or(0, |highest| size_of_val(words) * 8 - highest.leading_zeros() as usize)
}

fn to_num(value: &IBig) -> BigInt {
    let magnitude = BigInt::from_bytes_le(num_bigint::Sign::Plus, &value.unsigned_abs().to_le_bytes());
    if value.sign() == Sign::Negative { -magnitude } else { magnitude }
}

fn from_num(value: &BigInt) -> IBig {
    let sign = if value.sign() == num_bigint::Sign::Minus { Sign::Negative } else { Sign::Positive };
    IBig::from_parts(sign, UBig::from_le_bytes(&value.magnitude().to_bytes_le()))
}

impl Add for &Rational {
    type Output = Rational;
    fn add(self, other: Self) -> Rational {
        if self.is_zero() {
            return other.clone();
        }
        if other.is_zero() {
            return self.clone();
        }
        if let (Repr::Small(left), Repr::Small(right)) = (&self.0, &other.0)
            && let Some(sum) = left.unreduced_sum(*right)
        {
            return Rational::ratio(sum.numerator, sum.denominator());
        }
        let left = self.as_big();
        let right = other.as_big();
        let numerator = &left.numerator * &right.denominator + &right.numerator * &left.denominator;
        Rational::from_parts(numerator, &left.denominator * &right.denominator)
    }
}

impl Mul for &Rational {
    type Output = Rational;
    fn mul(self, other: Self) -> Rational {
        if self.is_one() {
            return other.clone();
        }
        if other.is_one() {
            return self.clone();
        }
        if let (Repr::Small(left), Repr::Small(right)) = (&self.0, &other.0)
            && let Some(product) = left.product(*right)
        {
            return Rational(Repr::Small(product));
        }
        let left = self.as_big();
        let right = other.as_big();
        Rational::from_parts(&left.numerator * &right.numerator, &left.denominator * &right.denominator)
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        Rational(match &self.0 {
            Repr::Small(small) => Repr::Small(Small::new(-small.numerator, small.denominator())),
            Repr::Big(big) => {
                Repr::Big(Box::new(Big { numerator: -&big.numerator, denominator: big.denominator.clone() }))
            }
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
        if let (Repr::Small(left), Repr::Small(right)) = (&self.0, &other.0)
            && let Some(order) = left.compare(*right)
        {
            return order;
        }
        let left = self.as_big();
        let right = other.as_big();
        (&left.numerator * &right.denominator).cmp(&(&right.numerator * &left.denominator))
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

/// # Panics
/// If the denominator is 0, which only `BigRational::new_raw` allows.
impl From<BigRational> for Rational {
    fn from(value: BigRational) -> Self {
        let denominator = from_num(value.denom());
        Self::from_parts(from_num(value.numer()) * denominator.sign(), denominator.unsigned_abs())
    }
}

/// Writes `3` or `1/4`.
impl fmt::Display for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Big { numerator, denominator } = &*self.as_big();
        if denominator.is_one() { write!(out, "{numerator}") } else { write!(out, "{numerator}/{denominator}") }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

#[cfg(test)]
mod tests {
    use num_traits::{Signed, ToPrimitive};

    use super::*;

    fn random(rng: &mut fastrand::Rng) -> BigRational {
        let mut part = || {
            let value = BigInt::from(rng.i128(..) >> rng.u32(..128));
            if rng.u8(..8) == 0 { (value + 1) << rng.u32(..130) } else { value }
        };
        let numerator = part();
        BigRational::new(numerator, part().abs() + 1)
    }

    #[test]
    fn arithmetic_agrees_with_num_rational_across_the_overflow_border() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let [a, b] = [(); 2].map(|()| random(&mut rng));
            let [x, y] = [&a, &b].map(|value| Rational::from(value.clone()));
            assert_eq!(x.pow(3), a.pow(3).into());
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
    fn long_fractions_round_to_the_nearest_double() {
        let mut rng = fastrand::Rng::with_seed(8);
        for _ in 0..2000 {
            let value = random(&mut rng) * BigRational::new(2.into(), 3.into()).pow(rng.i32(-1500..1500));
            let fraction = Rational::from(value.clone());
            if fraction.small_parts().is_none() {
                assert_eq!(Some(fraction.to_f64()), value.to_f64());
            }
        }
        assert_eq!(Rational::from(2).pow(5000).to_f64(), f64::INFINITY);
        assert_eq!(Rational::ratio(1, 2).pow(5000).to_f64(), 0.0);
        assert_eq!(Rational::ratio(1, 2).pow(1074).to_f64(), f64::from_bits(1));
    }

    #[test]
    fn decimals_are_in_lowest_terms() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let digits = (rng.u64(..) >> rng.u32(..64)).saturating_mul(5u64.pow(rng.u32(..9))) << rng.u32(..9);
            let places = rng.u32(..=38);
            let expected = BigRational::new(digits.into(), BigInt::from(10).pow(places));
            assert_eq!(Rational::from_decimal(digits, places), Some(expected.into()));
        }
        assert_eq!(Rational::from_decimal(1, 39), None);
    }

    #[test]
    fn only_a_sum_of_one_is_plainly_one() {
        let mut rng = fastrand::Rng::with_seed(3);
        for whole in [10, 21, 1000, 10i128.pow(19), 10i128.pow(25)].repeat(200) {
            let [first, second] = [(); 2].map(|()| rng.i128(-whole..2 * whole));
            let excess = rng.i128(-1..=1);
            let terms = [first, second, whole - first - second + excess].map(|part| Rational::ratio(part, whole));
            assert_eq!(Rational::plainly_sum_to_one(terms.iter()), excess == 0, "{terms:?}");
        }
    }

    #[test]
    fn a_raw_fraction_is_brought_to_lowest_terms() {
        assert_eq!(Rational::from(BigRational::new_raw(6.into(), (-4).into())), Rational::ratio(-3, 2));
    }

    #[test]
    #[should_panic(expected = "denominator")]
    fn a_raw_fraction_over_zero_never_becomes_a_number() {
        let _ = Rational::from(BigRational::new_raw(1.into(), 0.into()));
    }

    #[test]
    fn the_least_integer_negates() {
        let least = Rational::from(i128::MIN);
        assert_eq!(&(-&least) - &Rational::ONE, i128::MAX.into());
    }
}
