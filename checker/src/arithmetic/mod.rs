//! Conditional probabilities, arithmetic over values, and comparisons between the results.
//!
//! An expression becomes a finite [`term`] over [`parts`], which the other modules of the checker measure. The [`ladder`]
//! refines the parts until the whole is narrow enough. No bounds show a term to be exactly 0, so for a tie it rewrites
//! the term as a [`polynomial`]: over the parts, over the [`cells`] into which their events divide the runs, and over the
//! variables of their [`joint`] system.

mod assertion;
mod cells;
mod conditional;
mod joint;
mod ladder;
mod parts;
mod polynomial;
mod term;

use ppda_core::{Enclosure, SignedEnclosure, Stop, Value};
use ppda_model::{Assertion, Expression};

use crate::answer::Answer;
use crate::error::{Error, Result};
use crate::run::Run;
pub(crate) use ladder::MOST_EXTRA_BITS;
use ladder::{Aim, settle};
use parts::Parts;
use term::{Extended, Sign};

/// The value of an expression, to the precision asked for.
pub(crate) fn value(run: &mut Run<'_>, expression: &Expression) -> Result<Answer> {
    let parts = &mut Parts::default();
    or_unknown(term::resolve(run, parts, expression).and_then(|resolved| match resolved {
        Extended::Infinite(sign) => Ok(answer_with(parts, infinity(sign), Stop::Proved)),
        Extended::Finite(term) => {
            let found = settle(run, parts, &term, Aim::Width)?;
            Ok(answer_with(parts, found.bounds, found.stop))
        }
    }))
}

/// Whether an assertion holds.
pub(crate) fn verdict(run: &mut Run<'_>, assertion: &Assertion) -> Result<Answer> {
    assertion::decide(run, &mut Parts::default(), assertion)
}

fn infinity(sign: Sign) -> SignedEnclosure {
    let infinite = SignedEnclosure::from(Enclosure::INFINITE);
    if sign == Sign::Positive { infinite } else { infinite.negated() }
}

/// The answer with these bounds, which are only an estimate if a part is.
fn answer_with(parts: &Parts, bounds: SignedEnclosure, stop: Stop) -> Answer {
    let answer = match parts.estimate_stop() {
        Some(_) if !bounds.is_finite() && !bounds.is_infinite() => Answer::new(None, Stop::NotConverged),
        Some(stop) => Answer::new(Some(Value::Estimate(bounds.to_f64())), stop),
        None => Answer::signed(bounds, stop),
    };
    Answer { has_arithmetic: true, ..answer }
}

/// An expression that may be undefined has no bounds at all.
fn or_unknown(result: Result<Answer>) -> Result<Answer> {
    match result {
        Err(Error::Exhausted(cause)) => Ok(Answer::new(None, Stop::Exhausted(cause))),
        Err(Error::Undecided(reason)) => Ok(Answer::new(None, Stop::Undecided(reason))),
        other => other,
    }
}

/// Ends the work on an expression for the reason that ended the work on a part.
fn stopped(stop: Stop) -> Error {
    match stop {
        Stop::Exhausted(cause) => Error::Exhausted(cause),
        other => Error::Undecided(other.to_string()),
    }
}

fn undefined(cause: &str) -> Error {
    Error::Undecided(format!("{cause}, so the value is undefined"))
}
