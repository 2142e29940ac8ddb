//! How a checker answers.

use ppda_core::{Need, Rational};

use crate::error::{Error, Result};

/// The most digits that a precision or a tolerance may ask for.
const MOST_DIGITS: u32 = 10_000;
/// A fraction of no more bits than this is far from that limit, which spares computing it.
const SHORT_BITS: u64 = 1000;

/// How a [`Checker`](crate::Checker) answers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The relative width to reach: `upper − lower <= precision · upper`. The default is 1e-9.
    pub precision: Rational,
    /// How far thresholds may be relaxed to turn an open verdict into a true one.
    pub tolerance: Option<Rational>,
    /// Whether to look for the value as a fraction.
    pub exact: bool,
    /// Whether to look for a counterexample when an almost-sure property fails.
    pub counterexamples: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { precision: Rational::ratio(1, 1_000_000_000), tolerance: None, exact: false, counterexamples: true }
    }
}

impl Options {
    /// Fails unless the precision and the tolerance lie between 1e-10000 and 1.
    pub fn validate(&self) -> Result<()> {
        check_range("precision", &self.precision)?;
        match &self.tolerance {
            Some(tolerance) => check_range("tolerance", tolerance),
            None => Ok(()),
        }
    }
}

fn check_range(name: &str, value: &Rational) -> Result<()> {
    let is_too_small = value.bits() > SHORT_BITS && *value < Rational::ratio(1, 10).pow(MOST_DIGITS);
    if !value.is_positive() || *value >= Rational::ONE || is_too_small {
        return Err(Error::Invalid(format!("the {name} must be below 1 and at least the limit of 1e-{MOST_DIGITS}")));
    }
    Ok(())
}

/// The width that solvers aim for. It leaves a sixty-fourth of the precision for rounding the bounds to decimals.
pub fn working_precision(options: &Options) -> Rational {
    &options.precision * &Rational::ratio(63, 64)
}

/// What solvers must find out about a value that is asked for.
pub fn value_need(options: &Options) -> Need {
    if options.exact { Need::Fraction } else { Need::Width }
}
