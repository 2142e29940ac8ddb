//! The little that a series needs of its numbers.

use ppda_core::{Float, Rational, Rounding};

use crate::mode::Side;

/// Non-negative numbers, rounded one way. A product with 0 is exactly 0.
pub(super) trait Numbers: Copy {
    /// The default is 0.
    type Number: Clone + Default + PartialEq;

    fn convert(self, value: &Rational) -> Self::Number;
    /// `sum += a · b`
    fn add_product(self, sum: &mut Self::Number, a: &Self::Number, b: &Self::Number);
    /// The cost of an operation on this number, in ticks of the budget.
    fn cost(self, value: &Self::Number) -> usize;
}

/// Doubles. They are kept as their bits, which makes the test for 0 cheap.
#[derive(Clone, Copy)]
pub(super) struct Doubles(pub(super) Side);

impl Doubles {
    /// A result that was rounded to nearest lies within one double of the true one.
    #[inline]
    fn outward(self, nearest: f64) -> f64 {
        match self.0 {
            Side::Under => nearest.next_down().max(0.0),
            Side::Over => nearest.next_up(),
        }
    }
}

impl Numbers for Doubles {
    type Number = u64;

    fn convert(self, value: &Rational) -> u64 {
        let rounding = Rounding { bits: f64::MANTISSA_DIGITS as usize, up: self.0 == Side::Over };
        rounding.double(&rounding.rational(value)).to_bits()
    }

    #[inline]
    fn add_product(self, sum: &mut u64, a: &u64, b: &u64) {
        if *a != 0 && *b != 0 {
            let product = self.outward(f64::from_bits(*a) * f64::from_bits(*b));
            *sum = self.outward(f64::from_bits(*sum) + product).to_bits();
        }
    }

    fn cost(self, _: &u64) -> usize {
        1
    }
}

impl Numbers for Rounding {
    type Number = Float;

    fn convert(self, value: &Rational) -> Float {
        self.rational(value)
    }

    fn add_product(self, sum: &mut Float, a: &Float, b: &Float) {
        if !a.is_zero() && !b.is_zero() {
            *sum = self.add(sum, &self.mul(a, b));
        }
    }

    fn cost(self, value: &Float) -> usize {
        const BITS_PER_TICK: usize = 256;
        1 + value.bits() / BITS_PER_TICK
    }
}

/// Exact fractions.
#[derive(Clone, Copy)]
pub(super) struct Fractions;

impl Numbers for Fractions {
    type Number = Rational;

    fn convert(self, value: &Rational) -> Rational {
        value.clone()
    }

    fn add_product(self, sum: &mut Rational, a: &Rational, b: &Rational) {
        *sum += &(a * b);
    }

    fn cost(self, value: &Rational) -> usize {
        1 + value.bits() as usize
    }
}
