//! A value on its way to becoming an answer.

use std::cmp::Ordering;

use ppda_core::{Enclosure, Float, Rational, Stop, Threshold, Value};

use crate::answer::Answer;
use crate::error::{Error, Result};

/// A value with the reason why the work on it stopped.
#[derive(Clone, Debug)]
pub(crate) struct Measure {
    pub(crate) value: Value,
    pub(crate) stop: Stop,
}

impl Measure {
    pub(crate) fn proved(enclosure: Enclosure) -> Self {
        Self { value: Value::Proved(enclosure), stop: Stop::Proved }
    }

    pub(crate) fn exactly(value: Rational) -> Self {
        Self::proved(Enclosure::exactly(value))
    }

    /// Turns the end of the budget, or of the checker's means, into bounds that hold anyway.
    pub(crate) fn or_unknown(result: Result<Self>, known: Enclosure) -> Result<Self> {
        let stop = match result {
            Err(Error::Exhausted(cause)) => Stop::Exhausted(cause),
            Err(Error::Undecided(reason)) => Stop::Undecided(reason),
            other => return other,
        };
        Ok(Self { value: Value::Proved(known), stop })
    }

    /// Narrows the bounds, if there are any, by others that are known to hold.
    pub(crate) fn within(self, known: Enclosure) -> Self {
        match self.value {
            Value::Proved(enclosure) => Self { value: Value::Proved(enclosure.intersection(known)), ..self },
            Value::Estimate(_) => self,
        }
    }

    /// Whether its bounds prove that the value passes a threshold, or that it fails.
    pub(crate) fn satisfies(&self, threshold: &Threshold) -> Option<bool> {
        self.value.enclosure()?.satisfies(threshold)
    }

    /// The answer to `=?`, or to the comparison with a threshold.
    pub(crate) fn into_answer(self, threshold: Option<&Threshold>) -> Answer {
        let Some(threshold) = threshold else {
            return Answer::new(Some(self.value), self.stop);
        };
        let mut stop = self.stop;
        let mut verdict = None;
        match &self.value {
            Value::Proved(enclosure) => {
                verdict = enclosure.satisfies(threshold);
                if verdict.is_some() {
                    stop = Stop::Proved;
                }
            }
            Value::Estimate(estimate) if stop == Stop::Converged => {
                let order = Float::from_f64(*estimate).compare(&threshold.value);
                verdict = Some(threshold.comparison.accepts(order));
            }
            Value::Estimate(_) => {}
        }
        if verdict.is_none() && stop == Stop::Proved {
            stop = Stop::Undecided("the bounds hold the threshold".to_owned());
        }
        Answer { verdict, ..Answer::new(Some(self.value), stop) }
    }
}

/// Whether bounds decide the threshold, or without one are within the precision.
pub(crate) fn is_enough(bounds: &Enclosure, threshold: Option<&Threshold>, precision: &Rational) -> bool {
    match threshold {
        Some(threshold) => bounds.satisfies(threshold).is_some(),
        None => bounds.is_within(precision),
    }
}

/// Whether a threshold is 0 or 1, which the shape of a model can decide without numbers.
pub(crate) fn is_qualitative(threshold: &Threshold) -> bool {
    threshold.value.is_zero() || threshold.value.is_one()
}

/// Bounds on a probability that is known to differ from `end`, which is 0 or 1.
pub(crate) fn strictly_inside(end: &Rational) -> Enclosure {
    let order = if end.is_one() { Ordering::Less } else { Ordering::Greater };
    Enclosure::UNIT.ordered(order, end)
}

/// The threshold for one minus the value.
pub(crate) fn complemented(threshold: &Threshold) -> Threshold {
    Threshold { comparison: threshold.comparison.reversed(), value: &Rational::ONE - &threshold.value }
}
