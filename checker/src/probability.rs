//! The probability of any path formula, and the expected cost until any state formula.
//!
//! Where a nested formula is known only from below and from above, so is the value, and both are refined.

use ppda_core::{Enclosure, Stop, Threshold, Value};
use ppda_model::{Averaged, Formula};

use crate::answer::Answer;
use crate::cost::Cost;
use crate::error::Result;
use crate::evidence::formula_text;
use crate::measure::{Measure, is_enough};
use crate::mode::Side;
use crate::pctl::{self, Persistence};
use crate::reading::Reading;
use crate::run::{Context, Run};
use crate::subject::Subject;
use crate::tolerance::Tolerant;

/// A comparison of a value with a threshold.
#[derive(Clone, Copy)]
pub(crate) struct Test<'a> {
    pub(crate) threshold: &'a Threshold,
    /// With `Side::Under` it may be taken as true once it holds for relaxed thresholds, and with `Side::Over` as false
    /// once it fails for tightened ones.
    pub(crate) tolerate: Option<Side>,
}

pub(crate) struct Finding {
    pub(crate) measure: Measure,
    /// The verdict, if the work stopped because the tolerance settles the test.
    tolerated: Option<bool>,
}

impl Finding {
    /// The answer to `=?`, or to the comparison with a threshold.
    pub(crate) fn into_answer(self, threshold: Option<&Threshold>) -> Answer {
        let answer = self.measure.into_answer(threshold);
        match self.tolerated {
            Some(verdict) => Answer { verdict: Some(verdict), within_tolerance: true, stop: Stop::Proved, ..answer },
            None => answer,
        }
    }
}

/// The probability of a path formula, to the precision asked for or as far as a test needs it.
pub(crate) fn probability(run: &mut Run<'_>, path: &Formula, test: Option<Test<'_>>) -> Result<Finding> {
    let threshold = test.map(|test| test.threshold);
    let mut best = Enclosure::UNIT;
    // Evidence cannot lean on what was found for another operator.
    if let Some((known, rung)) = run.caches.probabilities.get(path).cloned().filter(|_| !run.has_evidence()) {
        if is_enough(&known, threshold, run.context.precision) && (known.exact().is_some() || !run.options().exact) {
            run.credit(rung);
            return Ok(Finding { measure: Measure::proved(known), tolerated: None });
        }
        best = known;
    }
    let operator = run.name(|| operator_text(run, path, test));
    let finding = approach(run, Subject::Probability(path), &operator, test, &mut best)?;
    run.caches.probabilities.insert(path.clone(), (best, run.account.statistics.rung));
    Ok(finding)
}

/// An expected cost, to the precision asked for or as far as its threshold needs it. `tolerate` is as in [`Test`].
pub(crate) fn expectation(run: &mut Run<'_>, cost: Cost<'_>, tolerate: Option<Side>) -> Result<Finding> {
    let test = cost.threshold.map(|threshold| Test { threshold, tolerate });
    let operator = run.name(|| cost.text(run));
    let subject = Subject::Cost(cost);
    approach(run, subject, &operator, test, &mut subject.range())
}

/// A long-run average, to the precision asked for or as far as a threshold needs it.
pub(crate) fn long_run(run: &mut Run<'_>, averaged: &Averaged, threshold: Option<&Threshold>) -> Result<Finding> {
    let test = threshold.map(|threshold| Test { threshold, tolerate: None });
    let question =
        threshold.map_or("=?".to_owned(), |threshold| format!("{}{}", threshold.comparison, threshold.value));
    let operator = run.name(|| match averaged {
        Averaged::Share(formula) => format!("S{question} [ {} ]", formula_text(run.model(), formula)),
        Averaged::Reward(name) => format!("R{{\"{name}\"}}{question} [ S ]"),
    });
    let subject = Subject::LongRun(averaged);
    approach(run, subject, &operator, test, &mut subject.range())
}

/// Narrows `best` on ever finer grids.
fn approach(
    run: &mut Run<'_>,
    subject: Subject<'_>,
    operator: &str,
    test: Option<Test<'_>>,
    best: &mut Enclosure,
) -> Result<Finding> {
    let threshold = test.map(|test| test.threshold);
    let precision = run.context.precision;
    let tolerant = test.and_then(|test| Some(Tolerant { subject, threshold: test.threshold, side: test.tolerate? }));
    let persistence = match (test, tolerant) {
        (None, _) => Persistence::ForValue,
        (Some(_), None) => Persistence::Strict,
        (Some(_), Some(_)) => Persistence::Tolerant,
    };
    let sufficient_width = tolerant.and_then(|tolerant| tolerant.sufficient_width(run));
    let run = &mut run.within(Context { sufficient_width: sufficient_width.as_ref(), ..run.context });
    let mut tolerated = None;
    let result = pctl::refine(run, operator, persistence, |run, mode| {
        let mut found = subject.on_grid(run, threshold, mode, &Reading::default())?;
        found.measure = found.measure.within(best.clone());
        let Value::Proved(bounds) = &found.measure.value else {
            return Ok(Some(found.measure));
        };
        *best = bounds.clone();
        if is_enough(best, threshold, precision) {
            return Ok(Some(Measure::proved(best.clone())));
        }
        if let Some(tolerant) = tolerant {
            tolerated = tolerant.verdict(run, &found, mode.grid)?;
        }
        let is_over = tolerated.is_some() || found.is_final || matches!(found.measure.stop, Stop::Exhausted(_));
        Ok(is_over.then_some(found.measure))
    });
    Ok(Finding { measure: Measure::or_unknown(result, best.clone())?, tolerated })
}

fn operator_text(run: &Run<'_>, path: &Formula, test: Option<Test<'_>>) -> String {
    let path = formula_text(run.model(), path);
    let Some(Test { threshold, tolerate }) = test else {
        return format!("P=? [ {path} ]");
    };
    let negation = if tolerate == Some(Side::Over) { "!" } else { "" };
    format!("{negation}P{}{} [ {path} ]", threshold.comparison, threshold.value)
}
