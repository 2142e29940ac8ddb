//! Numbers each fraction once, and remembers sums and products. A chain of millions of steps has few distinct weights.

use std::ops::Index;

use ppda_core::Rational;
use rustc_hash::FxHashMap;

/// A fraction in a [`Numbers`]. Equal fractions have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct NumberId(u32);

impl NumberId {
    pub(super) const ZERO: Self = Self(0);
    pub(super) const ONE: Self = Self(1);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Sum,
    Product,
    Quotient,
}

pub(super) struct Numbers {
    values: Vec<Rational>,
    ids: FxHashMap<Rational, NumberId>,
    results: FxHashMap<(Operation, NumberId, NumberId), NumberId>,
}

impl Numbers {
    pub(super) fn new() -> Self {
        let mut numbers = Self { values: Vec::new(), ids: FxHashMap::default(), results: FxHashMap::default() };
        numbers.intern(Rational::ZERO);
        numbers.intern(Rational::ONE);
        numbers
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn intern(&mut self, value: Rational) -> NumberId {
        *self.ids.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            NumberId(self.values.len() as u32 - 1)
        })
    }

    #[inline]
    pub(super) fn sum(&mut self, left: NumberId, right: NumberId) -> NumberId {
        match (left, right) {
            (NumberId::ZERO, other) | (other, NumberId::ZERO) => other,
            _ => self.result(Operation::Sum, left, right),
        }
    }

    #[inline]
    pub(super) fn product(&mut self, left: NumberId, right: NumberId) -> NumberId {
        match (left, right) {
            (NumberId::ONE, other) | (other, NumberId::ONE) => other,
            _ => self.result(Operation::Product, left, right),
        }
    }

    /// The divisor must not be 0.
    #[inline]
    pub(super) fn quotient(&mut self, dividend: NumberId, divisor: NumberId) -> NumberId {
        if divisor == NumberId::ONE { dividend } else { self.result(Operation::Quotient, dividend, divisor) }
    }

    fn result(&mut self, operation: Operation, left: NumberId, right: NumberId) -> NumberId {
        if let Some(&known) = self.results.get(&(operation, left, right)) {
            return known;
        }
        let value = match operation {
            Operation::Sum => &self[left] + &self[right],
            Operation::Product => &self[left] * &self[right],
            Operation::Quotient => self[left].checked_div(&self[right]).expect("the divisor is not 0"),
        };
        let id = self.intern(value);
        self.results.insert((operation, left, right), id);
        id
    }
}

impl Index<NumberId> for Numbers {
    type Output = Rational;

    fn index(&self, id: NumberId) -> &Rational {
        &self.values[id.index()]
    }
}
