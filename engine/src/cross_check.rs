//! Compares what several solvers say about one question.

use ppda_core::{Float, Rounding};

use crate::{Answer, Rung, SignedEnclosure, Stop, Value};

/// How far, relatively, an estimate may lie from proved bounds.
const TOLERANCE: f64 = 1e-6;
/// A complement is a difference, so doubles know it only to an absolute error of about this size.
const NOISE: f64 = 1e-12;

/// How one solver's answer stands to the others.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// Nothing speaks against it.
    Consistent,
    /// It is an estimate that is off, but it did not claim to have converged, or doubles cannot do better.
    Inaccurate,
    /// It cannot be right if the answer at this place is.
    Contradicts(usize),
}

/// The standing of each answer, judged against those that are certified.
pub fn standings(answers: &[&Answer]) -> Vec<Standing> {
    answers.iter().map(|answer| worst_standing(answer, answers)).collect()
}

fn worst_standing(answer: &Answer, all: &[&Answer]) -> Standing {
    let mut worst = Standing::Consistent;
    for (place, other) in all.iter().enumerate() {
        if !other.is_certified() {
            continue;
        }
        match compare(answer, other, place) {
            Standing::Consistent => {}
            Standing::Inaccurate => worst = Standing::Inaccurate,
            contradiction @ Standing::Contradicts(_) => return contradiction,
        }
    }
    worst
}

fn compare(answer: &Answer, proved: &Answer, place: usize) -> Standing {
    let verdicts_differ = verdicts_differ(answer, proved);
    if verdicts_differ && answer.is_certified() {
        return Standing::Contradicts(place);
    }
    match (&answer.value, &proved.signed_enclosure()) {
        (_, Some(bounds)) if answer.signed_enclosure().is_some_and(|own| !own.meets(bounds)) => {
            Standing::Contradicts(place)
        }
        (Some(Value::Estimate(estimate)), Some(bounds)) if !is_near(*estimate, bounds) => {
            // A finished proof in plain doubles shows that the system is well conditioned, so iteration has no excuse.
            let is_well_conditioned = !proved.is_unknown() && proved.statistics.rung <= Rung::Doubles;
            let is_noise = (estimate - bounds.to_f64()).abs() < NOISE;
            if answer.stop == Stop::Converged && is_well_conditioned && !is_noise && !answer.has_arithmetic {
                Standing::Contradicts(place)
            } else {
                Standing::Inaccurate
            }
        }
        _ if verdicts_differ => Standing::Inaccurate,
        _ => Standing::Consistent,
    }
}

/// A verdict within the tolerance is about a relaxed formula, and so is at odds with no other.
fn verdicts_differ(first: &Answer, second: &Answer) -> bool {
    let strict = |answer: &Answer| answer.verdict.filter(|_| !answer.within_tolerance);
    matches!((strict(first), strict(second)), (Some(first), Some(second)) if first != second)
}

fn is_near(estimate: f64, bounds: &SignedEnclosure) -> bool {
    let double = |end: &Float, up| Rounding { bits: f64::MANTISSA_DIGITS as _, up }.double(end);
    let (lower, upper) = bounds.ends();
    let lower = double(&lower, false);
    let upper = double(&upper, true);
    let lowest = lower * (1.0 - TOLERANCE.copysign(lower));
    let highest = upper * (1.0 + TOLERANCE.copysign(upper));
    (lowest..=highest).contains(&estimate)
}
