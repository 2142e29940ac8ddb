//! The outcomes of an assignment.

use ppda_core::Rational;

use crate::code::{Assignment, Draw};
use crate::expression::Fault;

/// Why a statement cannot be carried out.
#[derive(Debug)]
pub(super) enum Flaw {
    Fault(Fault),
    /// In the atom with this number.
    InAtom(usize, Fault),
    ZeroDenominator(u64),
    WeightsOverOne(Box<Rational>),
    EmptyRange(Box<[i128; 2]>),
}

impl From<Fault> for Flaw {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// The values that an assignment may store, each with a positive chance.
#[derive(Debug, Default)]
pub(super) struct Outcomes {
    /// Empty for a range.
    listed: Vec<(i64, Rational)>,
    /// The first value of the range.
    first: i64,
    /// The number of its values.
    size: u128,
    /// How many of them still differ in the target's width.
    distinct: u128,
}

impl Outcomes {
    pub(super) fn draw(&mut self, assignment: &Assignment, memory: &[i64]) -> Result<(), Flaw> {
        self.listed.clear();
        match &assignment.draw {
            Draw::Value(value) => self.listed.push((value.value(memory)?, Rational::ONE)),
            Draw::Uniform(low, high) => {
                let low = low.ty.number(low.value(memory)?);
                let high = high.ty.number(high.value(memory)?);
                if low > high {
                    return Err(Flaw::EmptyRange(Box::new([low, high])));
                }
                self.first = low as i64;
                self.size = high.abs_diff(low) + 1;
                self.distinct = self.size.min(1 << assignment.ty.width);
            }
            Draw::Choice(alternatives, last) => {
                let mut sum = Rational::ZERO;
                for alternative in alternatives {
                    let numerator = alternative.numerator.unsigned(memory)?;
                    let denominator = alternative.denominator.unsigned(memory)?;
                    if denominator == 0 {
                        return Err(Flaw::ZeroDenominator(numerator));
                    }
                    if numerator != 0 {
                        let chance = Rational::ratio(numerator.into(), denominator.into());
                        sum += &chance;
                        self.listed.push((alternative.value.value(memory)?, chance));
                    }
                }
                let rest = &Rational::ONE - &sum;
                if rest.is_negative() {
                    return Err(Flaw::WeightsOverOne(Box::new(sum)));
                }
                if rest.is_positive() {
                    self.listed.push((last.value(memory)?, rest));
                }
            }
        }
        Ok(())
    }

    pub(super) fn count(&self) -> usize {
        if self.listed.is_empty() { self.distinct.try_into().unwrap_or(usize::MAX) } else { self.listed.len() }
    }

    /// The value, not yet cut to the target's width.
    pub(super) fn value(&self, number: usize) -> i64 {
        self.listed.get(number).map_or(self.first.wrapping_add(number as i64), |(value, _)| *value)
    }

    /// The chance of any of these outcomes.
    pub(super) fn chance(&self, numbers: impl Iterator<Item = usize>) -> Rational {
        if !self.listed.is_empty() {
            return Rational::sum(numbers.map(|number| &self.listed[number].1));
        }
        // A range wider than the target wraps round, and its first values come up once more.
        let rounds = self.size / self.distinct;
        let extra = self.size % self.distinct;
        let hits: u128 = numbers.map(|number| rounds + u128::from((number as u128) < extra)).sum();
        Rational::ratio(hits as i128, self.size as i128)
    }
}
