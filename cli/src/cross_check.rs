//! Compares what several solvers say about one question.

use ppda_core::{Float, Rounding};

use crate::{Answer, Enclosure, Rung, Stop, Value};

/// How far, relatively, an estimate may lie from proved bounds.
const TOLERANCE: f64 = 1e-6;
const NOISE: f64 = 1e-12;

/// How one solver's answer stands to the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Nothing speaks against it.
    Consistent,
    /// It is an estimate that is off, but it did not claim to have converged, or doubles cannot do better.
    Inaccurate,
    /// It cannot be right if the answer at this place is.
    Contradicts(usize),
}

/// The standing of each answer.
pub fn standings(answers: &[&Answer]) -> Vec<Standing> {
    let standing = |answer: &&Answer| {
        let each = answers
            .iter()
            .enumerate()
            .filter(|(_, other)| other.is_certified())
            .map(|(place, other)| compare(answer, other, place));
        each.fold(Standing::Consistent, |worst, next| match (&worst, &next) {
            (Standing::Contradicts(_), _) | (_, Standing::Consistent) => worst,
            _ => next,
        })
    };
    answers.iter().map(standing).collect()
}

fn compare(answer: &Answer, proved: &Answer, place: usize) -> Standing {
    let verdicts_differ = answer.verdict.zip(proved.verdict).is_some_and(|(a, b)| a != b)
        && !answer.within_tolerance
        && !proved.within_tolerance;
    match (&answer.value, proved.enclosure()) {
        _ if verdicts_differ && answer.is_certified() => Standing::Contradicts(place),
        (Some(Value::Proved(own)), Some(bounds)) if !own.meets(bounds) => Standing::Contradicts(place),
        (Some(Value::Estimate(estimate)), Some(bounds)) if !is_near(*estimate, bounds) => {
            // A proof in plain doubles shows that the system is well conditioned, so iteration has no excuse.
            let easy = proved.statistics.rung <= Rung::Doubles && !is_noise(*estimate, bounds);
            if easy && answer.stop == Stop::Converged { Standing::Contradicts(place) } else { Standing::Inaccurate }
        }
        _ if verdicts_differ => Standing::Inaccurate,
        _ => Standing::Consistent,
    }
}

/// A complement is a difference, so doubles know it only to an absolute error.
fn is_noise(estimate: f64, bounds: &Enclosure) -> bool {
    (estimate - bounds.to_f64()).abs() < NOISE
}

fn is_near(estimate: f64, bounds: &Enclosure) -> bool {
    let (lower, upper) = bounds.ends();
    let double = |end: &Float, up| Rounding { bits: 53, up }.double(end);
    (double(lower, false) * (1.0 - TOLERANCE)..=double(upper, true) * (1.0 + TOLERANCE)).contains(&estimate)
}
