//! Arithmetic that counts its cost, so that no proof can take memory or time without end.

use std::cell::Cell;
use std::cmp::Ordering;

use super::number::{Number, Size};
use super::rejection::{Flaw, Refusal};
use crate::{Budget, Rational};

/// The most bits in the numerator or the denominator of a number that the checker reads or computes.
///
/// It leaves room for products of the longest numbers that the solvers write, which have 2²⁰ bits.
pub const MOST_BITS: u64 = 1 << 24;

/// The most work for one proof, counted in products of two 64-bit words as long multiplication would need them.
pub const MOST_WORK: u64 = 1 << 40;

/// What any operation costs besides its words, mostly for allocation.
const OVERHEAD: u64 = 64;
/// The work between two looks at the budget: about a millisecond's.
const STRIDE: u64 = 1 << 20;

/// Does the arithmetic of one check.
pub(super) struct Meter<'a> {
    budget: &'a Budget,
    work: Cell<u64>,
    next_look: Cell<u64>,
}

impl<'a> Meter<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        Self { budget, work: Cell::new(0), next_look: Cell::new(0) }
    }

    /// Pays for work before it is done.
    fn spend(&self, work: u64) -> Result<(), Refusal> {
        let total = self.work.get().saturating_add(OVERHEAD).saturating_add(work);
        self.work.set(total);
        if total < self.next_look.get() {
            return Ok(());
        }
        if total > MOST_WORK {
            return Err(Flaw::TooMuchWork.into());
        }
        self.next_look.set(total + STRIDE);
        self.budget.report("checking a proof", total / STRIDE, None);
        Ok(self.budget.check()?)
    }

    /// Pays for looking at this many terms or factors.
    pub(super) fn visit(&self, count: usize) -> Result<(), Refusal> {
        self.spend(OVERHEAD * count as u64)
    }

    /// Pays for bringing two numbers to one denominator and one exponent.
    fn align(&self, a: Size, b: Size) -> Result<(), Refusal> {
        let crossed = a.words() * b.denominator_words + b.words() * a.denominator_words;
        let shifted = (a.bits + b.bits) / 64;
        self.spend(crossed + shifted)
    }

    pub(super) fn read(&self, value: &Rational) -> Result<Number, Refusal> {
        require_short(value.bits())?;
        self.spend(value.bits() / 8)?;
        Ok(Number::from_rational(value))
    }

    pub(super) fn add(&self, sum: Number, term: Number) -> Result<Number, Refusal> {
        if sum.is_zero() {
            return Ok(term);
        }
        self.align(sum.size(), term.size())?;
        let sum = sum.plus(term);
        require_short(sum.size().bits)?;
        Ok(sum)
    }

    pub(super) fn multiply(&self, a: &Number, b: &Number) -> Result<Number, Refusal> {
        let sizes = [a.size(), b.size()];
        require_short(sizes[0].bits + sizes[1].bits)?;
        self.spend(sizes[0].words() * sizes[1].words())?;
        Ok(a.times(b))
    }

    pub(super) fn compare(&self, a: &Number, b: &Number) -> Result<Ordering, Refusal> {
        self.align(a.size(), b.size())?;
        Ok(a.compare(b))
    }
}

fn require_short(bits: u64) -> Result<(), Flaw> {
    if bits <= MOST_BITS { Ok(()) } else { Err(Flaw::NumberTooLong) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_adds_up_to_its_limit() {
        let budget = Budget::default();
        let meter = Meter::new(&budget);
        for _ in 0..3 {
            assert!(meter.spend(MOST_WORK / 4).is_ok());
        }
        assert!(matches!(meter.spend(MOST_WORK / 4), Err(Refusal::Flaw(Flaw::TooMuchWork))));
    }
}
