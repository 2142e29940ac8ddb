//! The checker's arithmetic. It rests on `num-rational` and `num-bigint`, while the solvers compute with `dashu`.

use std::borrow::Cow;
use std::cmp::Ordering;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::Rational;

/// Up to this length, `num-rational` cancels a fraction in microseconds. Its gcd takes quadratic time.
const SHORT_BITS: u64 = 256;
/// Past this length a denominator is never divided by, because one division could keep the budget waiting for seconds.
const DIVISOR_BITS: u64 = 1 << 17;
/// The long denominators of one exact solution differ in short factors, which this many of Euclid's steps expose.
const EUCLID_STEPS: usize = 256;

/// `fraction · 2^exponent`, exactly.
///
/// The fraction is not kept in lowest terms. Powers of two stand apart, so the numbers that come from floating point
/// have the denominator 1, and adding them takes a shift and no gcd.
#[derive(Clone, Debug)]
pub(super) struct Number {
    fraction: BigRational,
    exponent: i64,
}

/// How long a [`Number`] is.
#[derive(Clone, Copy)]
pub(super) struct Size {
    /// The length of the longer of the numerator and the denominator, with the power of two multiplied in.
    pub(super) bits: u64,
    /// The 64-bit words that are stored for each, which leaves the power of two out.
    numerator_words: u64,
    pub(super) denominator_words: u64,
}

impl Size {
    pub(super) fn words(self) -> u64 {
        self.numerator_words + self.denominator_words
    }
}

impl Number {
    pub(super) fn zero() -> Self {
        Self { fraction: BigRational::zero(), exponent: 0 }
    }

    pub(super) fn one() -> Self {
        Self { fraction: BigRational::one(), exponent: 0 }
    }

    /// The way in: no other function reads a number of the solvers.
    pub(super) fn from_rational(value: &Rational) -> Self {
        let (numerator, denominator) = value.to_big().into_raw();
        let twos_above = numerator.trailing_zeros().unwrap_or(0);
        let twos_below = denominator.trailing_zeros().unwrap_or(0);
        Self {
            fraction: BigRational::new_raw(numerator >> twos_above, denominator >> twos_below),
            exponent: twos_above as i64 - twos_below as i64,
        }
    }

    /// The way out, for a finished bound.
    pub(super) fn into_rational(self) -> Rational {
        let (numerator, denominator) = self.fraction.into_raw();
        let numerator = numerator << self.exponent.max(0);
        let denominator = denominator << (-self.exponent).max(0);
        BigRational::new_raw(numerator, denominator).into()
    }

    pub(super) fn is_zero(&self) -> bool {
        self.fraction.is_zero()
    }

    pub(super) fn is_positive(&self) -> bool {
        self.fraction.is_positive()
    }

    #[inline]
    pub(super) fn size(&self) -> Size {
        let numerator_bits = self.fraction.numer().bits();
        let denominator_bits = self.fraction.denom().bits();
        let above = numerator_bits + self.exponent.max(0).unsigned_abs();
        let below = denominator_bits + self.exponent.min(0).unsigned_abs();
        Size {
            bits: above.max(below),
            numerator_words: numerator_bits.div_ceil(64),
            denominator_words: denominator_bits.div_ceil(64),
        }
    }

    pub(super) fn negated(&self) -> Self {
        Self { fraction: -&self.fraction, exponent: self.exponent }
    }

    /// `1 / self`, unless this is 0.
    pub(super) fn reciprocal(&self) -> Option<Self> {
        (!self.is_zero()).then(|| Self { fraction: self.fraction.recip(), exponent: -self.exponent })
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return Self::zero();
        }
        let numerator = product(self.fraction.numer(), other.fraction.numer()).into_owned();
        let denominator = product(self.fraction.denom(), other.fraction.denom()).into_owned();
        Self { fraction: BigRational::new_raw(numerator, denominator), exponent: self.exponent + other.exponent }
    }

    /// The sum, over a multiple of this number's denominator. So a running sum soon has one that suits all its terms.
    pub(super) fn plus(self, term: Self) -> Self {
        if self.is_zero() {
            return term;
        }
        if term.is_zero() {
            return self;
        }
        let (mut sum, mut common) = self.fraction.into_raw();
        let (mut addend, denominator) = term.fraction.into_raw();
        if denominator != common {
            let (sum_factor, addend_factor) = factors_to_common_multiple(&common, &denominator);
            sum *= &sum_factor;
            common *= &sum_factor;
            addend *= addend_factor;
        }
        match self.exponent.cmp(&term.exponent) {
            Ordering::Greater => sum <<= self.exponent - term.exponent,
            Ordering::Less => addend <<= term.exponent - self.exponent,
            Ordering::Equal => {}
        }
        sum += addend;
        let exponent = self.exponent.min(term.exponent);
        Self { fraction: BigRational::new_raw(sum, common), exponent }
    }

    /// Compares by cross-multiplying. `BigRational` would recurse as deep as the continued fractions agree.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        if self.is_zero() || other.is_zero() {
            return self.fraction.numer().sign().cmp(&other.fraction.numer().sign());
        }
        let left = product(self.fraction.numer(), other.fraction.denom());
        let right = product(other.fraction.numer(), self.fraction.denom());
        match self.exponent.cmp(&other.exponent) {
            Ordering::Greater => (&*left << (self.exponent - other.exponent)).cmp(&right),
            Ordering::Less => (*left).cmp(&(&*right << (other.exponent - self.exponent))),
            Ordering::Equal => left.cmp(&right),
        }
    }
}

/// `a · b`, at no cost in the usual case that one of them is 1.
#[inline]
fn product<'a>(a: &'a BigInt, b: &'a BigInt) -> Cow<'a, BigInt> {
    if b.is_one() {
        Cow::Borrowed(a)
    } else if a.is_one() {
        Cow::Borrowed(b)
    } else {
        Cow::Owned(a * b)
    }
}

/// Positive `(a, b)` with `left · a = right · b`: the least such pair, where that is cheap to find.
fn factors_to_common_multiple(left: &BigInt, right: &BigInt) -> (BigInt, BigInt) {
    if left.is_one() || right.is_one() || right.bits() > DIVISOR_BITS {
        return (right.clone(), left.clone());
    }
    // Euclid's steps keep the common divisors of the pair.
    let mut larger = right.clone();
    let mut smaller = left % right;
    for _ in 0..EUCLID_STEPS {
        if smaller.is_zero() {
            return (right / &larger, left / &larger);
        }
        if larger.bits() <= SHORT_BITS {
            let cancelled = BigRational::new(smaller, larger.clone());
            let divisor = larger / cancelled.denom();
            return (right / &divisor, left / &divisor);
        }
        let remainder = larger % &smaller;
        larger = smaller;
        smaller = remainder;
    }
    (right.clone(), left.clone())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A fraction whose denominator is a power of two, or short, or long, with or without a factor that others share.
    fn random(rng: &mut fastrand::Rng) -> Rational {
        let shared = Rational::from(3).pow(400);
        let unshared = &Rational::from(rng.i128(1..)).pow(6) + &Rational::ONE;
        let short = Rational::from(rng.i128(1..50));
        let denominator = match rng.u8(..4) {
            0 => Rational::from(2).pow(rng.u32(..300)),
            1 => short,
            2 => &shared * &short,
            _ => unshared,
        };
        let numerator = if rng.u8(..8) == 0 { 0 } else { rng.i128(..) >> rng.u32(..128) };
        Rational::from(numerator).checked_div(&denominator).unwrap()
    }

    #[test]
    fn arithmetic_agrees_with_that_of_the_solvers() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..1000 {
            let [a, b, c] = [(); 3].map(|()| random(&mut rng));
            let [x, y, z] = [&a, &b, &c].map(Number::from_rational);
            let sum = x.times(&y).plus(z.clone()).plus(x.negated());
            let expected = &(&(&a * &b) + &c) - &a;
            assert_eq!(sum.compare(&y), expected.cmp(&b));
            assert_eq!(sum.compare(&Number::from_rational(&expected)), Ordering::Equal);
            assert_eq!(sum.into_rational(), expected);
            assert_eq!(z.reciprocal().map(Number::into_rational), Rational::ONE.checked_div(&c));
            assert_eq!(x.size().bits, a.bits());
        }
    }

    #[test]
    fn a_long_sum_keeps_the_least_common_denominator() {
        let shared = Rational::ratio(1, 7).pow(500);
        let mut sum = Number::zero();
        for index in 0..600 {
            sum = sum.plus(Number::from_rational(&(&shared * &Rational::ratio(1, [3, 5, 15, 9][index % 4]))));
        }
        assert_eq!(*sum.fraction.denom(), BigInt::from(7).pow(500) * 45);
    }
}
