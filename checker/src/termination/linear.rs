//! Sparse linear equations in fractions, of any shape and rank.

use std::collections::BTreeMap;

use ppda_core::local::{Field, Fractions};
use ppda_core::{Budget, Exhausted, Rational, Ticker};

use crate::knowledge::Effort;

/// A sum of multiples of unknowns. As an equation, it says that the sum is 0.
pub(crate) type Form<U> = BTreeMap<U, Rational>;

pub(crate) fn add<U: Copy + Ord>(form: &mut Form<U>, unknown: U, amount: &Rational) {
    let entry = form.entry(unknown).or_default();
    *entry += amount;
    if entry.is_zero() {
        form.remove(&unknown);
    }
}

/// A number for each unknown. Those left out are 0.
pub(crate) struct Values<U>(BTreeMap<U, Rational>);

impl<U: Ord> FromIterator<(U, Rational)> for Values<U> {
    fn from_iter<I: IntoIterator<Item = (U, Rational)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl<U: Ord> Values<U> {
    pub(crate) fn of(&self, unknown: &U) -> &Rational {
        self.0.get(unknown).unwrap_or(&Rational::ZERO)
    }

    pub(crate) fn evaluate(&self, form: &Form<U>) -> Rational {
        let parts: Vec<Rational> = form.iter().map(|(unknown, factor)| factor * self.of(unknown)).collect();
        Rational::sum(&parts)
    }
}

/// Equations that are solved for as many unknowns as possible, each in terms of later ones. The others are *free*.
pub(crate) struct Echelon<'b, U> {
    definitions: BTreeMap<U, Form<U>>,
    /// In the units of [`Field::cost`].
    work_left: usize,
    ticker: Ticker<'b>,
}

impl<'b, U: Copy + Ord> Echelon<'b, U> {
    /// The effort allows a fraction of a second, or about a minute.
    pub(crate) fn new(effort: Effort, budget: &'b Budget) -> Self {
        let work_left = match effort {
            Effort::Quick => 1 << 22,
            Effort::Full => 1 << 31,
        };
        Self { definitions: BTreeMap::new(), work_left, ticker: budget.ticker("testing the drift", None) }
    }

    /// Adds an equation, and tells whether the effort was enough for that.
    pub(crate) fn insert(&mut self, mut equation: Form<U>) -> Result<bool, Exhausted> {
        while let Some((first, factor)) = equation.pop_first() {
            let cost = (1 + self.definitions.get(&first).unwrap_or(&equation).len()) * Fractions.cost(&factor);
            self.ticker.tick(cost)?;
            let Some(work_left) = self.work_left.checked_sub(cost) else { return Ok(false) };
            self.work_left = work_left;
            let Some(definition) = self.definitions.get(&first) else {
                for value in equation.values_mut() {
                    *value = (-&*value).checked_div(&factor).unwrap_or_default();
                }
                self.definitions.insert(first, equation);
                break;
            };
            for (&unknown, value) in definition {
                add(&mut equation, unknown, &(value * &factor));
            }
        }
        Ok(true)
    }

    /// What an unknown equals, unless it is free.
    pub(crate) fn definition(&self, unknown: &U) -> Option<&Form<U>> {
        self.definitions.get(unknown)
    }

    /// The solution in which the free unknowns have these values.
    pub(crate) fn solve(&mut self, mut values: Values<U>) -> Result<Values<U>, Exhausted> {
        for (&unknown, definition) in self.definitions.iter().rev() {
            self.ticker.tick(definition.len())?;
            let value = values.evaluate(definition);
            values.0.insert(unknown, value);
        }
        Ok(values)
    }
}
