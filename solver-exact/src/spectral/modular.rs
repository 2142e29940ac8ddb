//! Arithmetic modulo the prime 2⁶¹ − 1.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, Sign};
use ppda_core::Rational;
use ppda_core::local::Field;

const PRIME_BITS: u32 = 61;
pub(super) const PRIME: u64 = (1 << PRIME_BITS) - 1;

/// Its numbers are the residues from 0 to `PRIME − 1`. Division by 0 gives 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Modular;

impl Modular {
    pub(super) fn residue(self, integer: &IBig) -> u64 {
        let magnitude = integer.unsigned_abs() % PRIME;
        if integer.sign() == Sign::Negative { self.sub(&0, &magnitude) } else { magnitude }
    }

    /// By Fermat's little theorem, the power `PRIME − 2`.
    pub(super) fn inverse(self, residue: u64) -> u64 {
        let mut power = 1;
        for bit in (0..PRIME_BITS).rev() {
            power = self.mul(&power, &power);
            if (PRIME - 2) >> bit & 1 == 1 {
                power = self.mul(&power, &residue);
            }
        }
        power
    }
}

impl Field for Modular {
    type Number = u64;

    #[inline]
    fn add(self, a: &u64, b: &u64) -> u64 {
        let sum = a + b;
        if sum >= PRIME { sum - PRIME } else { sum }
    }

    #[inline]
    fn sub(self, a: &u64, b: &u64) -> u64 {
        self.add(a, &(PRIME - b))
    }

    #[inline]
    fn mul(self, a: &u64, b: &u64) -> u64 {
        // 2⁶¹ leaves the residue 1, so the high bits are added to the low ones.
        let product = u128::from(*a) * u128::from(*b);
        self.add(&(product as u64 & PRIME), &((product >> PRIME_BITS) as u64))
    }

    fn div(self, a: &u64, b: &u64) -> u64 {
        self.mul(a, &self.inverse(*b))
    }

    fn convert(self, value: &Rational) -> u64 {
        let (numerator, denominator) = value.parts();
        self.div(&self.residue(&numerator), &(denominator % PRIME))
    }

    fn cost(self, _: &u64) -> usize {
        1
    }
}
