//! Numbers as programs hold them, and sums that are off by rounding alone.

use std::fmt;

use ppda_core::Rational;

use crate::{Error, parse_number};

/// Besides one rounding for each of its terms, a sum may be off by this many from the arithmetic that made them.
const SPARE_ROUNDINGS: usize = 16;

/// A weight, a rate or a reward.
///
/// A float means its shortest decimal, so `0.1` is 1/10. Weights with a float among them, whose sum misses 1 by rounding
/// alone, are rescaled exactly.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Number {
    /// A fraction.
    Exact(Rational),
    /// A float of 64 bits.
    Double(f64),
    /// A float of 32 bits.
    Single(f32),
    /// An expression as models write it, such as `1/3`. In [`Rules`](super::Rules) it may use constants.
    Text(String),
}

impl Number {
    /// Its value, or what is wrong with it.
    pub(crate) fn value(&self) -> Result<Rational, String> {
        let text = match self {
            Self::Exact(value) => return Ok(value.clone()),
            Self::Double(float) if *float == 0.0 => return Ok(Rational::ZERO),
            Self::Double(float) if float.is_finite() => &format!("{float:e}"),
            Self::Single(float) if float.is_finite() => &format!("{float:e}"),
            Self::Double(float) => return Err(format!("{float} is not a finite number")),
            Self::Single(float) => return Err(format!("{float} is not a finite number")),
            Self::Text(text) => text,
        };
        parse_number(text).map_err(|error| match error {
            Error::Input(diagnostic) => diagnostic.message().to_owned(),
            other => other.to_string(),
        })
    }

    /// The relative error of one rounding in its type.
    fn rounding(&self) -> f64 {
        match self {
            Self::Double(_) => f64::EPSILON,
            Self::Single(_) => f32::EPSILON.into(),
            Self::Exact(_) | Self::Text(_) => 0.0,
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(value) => write!(out, "{value}"),
            Self::Double(float) => write!(out, "{float:?}"),
            Self::Single(float) => write!(out, "{float:?}"),
            Self::Text(text) => write!(out, "{text}"),
        }
    }
}

/// How far rounding may have moved a sum of numbers.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slack {
    terms: usize,
    rounding: f64,
}

impl Slack {
    pub(crate) fn add(&mut self, term: &Number) {
        self.terms += 1;
        self.rounding = self.rounding.max(term.rounding());
    }

    pub(crate) fn has_floats(self) -> bool {
        self.rounding > 0.0
    }

    /// Whether `sum` is `wanted` but for rounding.
    pub(crate) fn covers(self, sum: &Rational, wanted: &Rational) -> bool {
        let Some(gap) = (sum - wanted).checked_div(wanted) else { return sum.is_zero() };
        let allowed = (self.terms + SPARE_ROUNDINGS) as f64 * self.rounding;
        gap.is_zero() || gap.to_f64().abs() < allowed
    }
}
