//! The probability of any path formula.
//!
//! Where a nested formula is known only from below and from above, so is the probability, and both are refined.

use ppda_core::{Comparison, Enclosure, Rational, Stop, Threshold, Value};
use ppda_model::Formula;

use crate::error::{Error, Result};
use crate::event::{Event, event};
use crate::evidence::formula_text;
use crate::measure::{Measure, is_enough, is_qualitative};
use crate::mode::{Mode, Side};
use crate::pctl::{self, Persistence};
use crate::run::{Context, Run};
use crate::solving::Wanted;
use crate::{bounded, omega, until};

/// A comparison of a probability with a threshold.
#[derive(Clone, Copy)]
pub(crate) struct Test<'a> {
    pub(crate) threshold: &'a Threshold,
    /// With `Side::Under` it may be taken as true once it holds for relaxed thresholds, and with `Side::Over` as false
    /// once it fails for tightened ones.
    pub(crate) tolerate: Option<Side>,
}

pub(crate) struct Probability {
    pub(crate) measure: Measure,
    /// Whether the work stopped because the tolerance settles the test.
    pub(crate) is_tolerated: bool,
}

/// The probability of a path formula, to the precision asked for or as far as a test needs it.
pub(crate) fn probability(run: &mut Run<'_>, path: &Formula, test: Option<Test<'_>>) -> Result<Probability> {
    let threshold = test.map(|test| test.threshold);
    let precision = run.context.precision;
    let mut best = Enclosure::UNIT;
    // Evidence cannot lean on what was found for another operator.
    if let Some((known, rung)) = run.caches.probabilities.get(path).cloned().filter(|_| !run.has_evidence()) {
        if is_enough(&known, threshold, precision) && (known.exact().is_some() || !run.options().exact) {
            run.credit(rung);
            return Ok(Probability { measure: Measure::proved(known), is_tolerated: false });
        }
        best = known;
    }
    let operator = run.name(|| operator_text(run, path, test));
    let tolerate = test.and_then(|test| test.tolerate);
    let persistence = if tolerate.is_some() { Persistence::Tolerant } else { Persistence::Strict };
    let mut is_tolerated = false;
    let result = pctl::refine(run, &operator, persistence, |run, mode| {
        let (measure, is_final) = measure_on_grid(run, path, threshold, mode)?;
        let measure = measure.within(best.clone());
        let Value::Proved(bounds) = &measure.value else {
            return Ok(Some(measure));
        };
        best = bounds.clone();
        if is_enough(&best, threshold, precision) {
            return Ok(Some(Measure::proved(best.clone())));
        }
        if let (Some(threshold), Some(side)) = (threshold, tolerate) {
            is_tolerated = tolerates(run, path, threshold, Mode { side, tolerant: true, ..mode })?;
        }
        let is_over = is_tolerated || is_final || matches!(measure.stop, Stop::Exhausted(_));
        Ok(is_over.then_some(measure))
    });
    let measure = Measure::or_unknown(result, best.clone())?;
    run.caches.probabilities.insert(path.clone(), (best, run.account.statistics.rung));
    Ok(Probability { measure, is_tolerated })
}

fn operator_text(run: &Run<'_>, path: &Formula, test: Option<Test<'_>>) -> String {
    let path = formula_text(run.model(), path);
    let Some(Test { threshold, tolerate }) = test else {
        return format!("P=? [ {path} ]");
    };
    let negation = if tolerate == Some(Side::Over) { "!" } else { "" };
    format!("{negation}P{}{} [ {path} ]", threshold.comparison, threshold.value)
}

/// The probability with the nested formulas on one grid, and whether a finer grid would give the same.
fn measure_on_grid(
    run: &mut Run<'_>,
    path: &Formula,
    threshold: Option<&Threshold>,
    mode: Mode,
) -> Result<(Measure, bool)> {
    let under = event(run, path, mode)?;
    if !under.is_exact {
        let over = event(run, path, mode.flipped())?;
        if over.value != under.value {
            return Ok((measure_between(run, &under.value, &over.value, threshold)?, false));
        }
    }
    Ok((measure_event(run, &under.value, Wanted { threshold, about: "the probability" })?, true))
}

fn measure_event(run: &mut Run<'_>, event: &Event, wanted: Wanted<'_>) -> Result<Measure> {
    let measure = match event {
        Event::Until(until) => match until.bound {
            Some(steps) => bounded::probability(run, until, steps, wanted),
            None => until::probability(run, until, wanted),
        },
        Event::Omega(event) => omega::probability(run, event, wanted),
    };
    Ok(Measure::or_unknown(measure, Enclosure::UNIT)?.within(Enclosure::UNIT))
}

/// Encloses the probability of an event that lies between two others.
fn measure_between(run: &mut Run<'_>, under: &Event, over: &Event, threshold: Option<&Threshold>) -> Result<Measure> {
    // A tie of one side with the threshold decides nothing for the other, so ask only for what can decide.
    let (for_under, for_over) = match threshold.map(|threshold| threshold.comparison) {
        Some(Comparison::AtLeast | Comparison::Less) => (Comparison::AtLeast, Comparison::Less),
        Some(Comparison::Greater | Comparison::AtMost) => (Comparison::Greater, Comparison::AtMost),
        Some(Comparison::Equal) | None => (Comparison::Equal, Comparison::Equal),
    };
    // Each end takes a quarter of the width, which leaves half for the gap between the events.
    let precision = run.context.precision * &Rational::ratio(1, 4);
    let run = &mut run.within(Context { precision: &precision, ..run.context });
    let mut measure_end = |event, comparison, about| {
        let threshold = threshold.map(|threshold| Threshold { comparison, value: threshold.value.clone() });
        measure_event(run, event, Wanted { threshold: threshold.as_ref(), about })
    };
    let low = measure_end(under, for_under, "the probability from below")?;
    let high = measure_end(over, for_over, "the probability from above")?;
    let (Value::Proved(lower), Value::Proved(upper)) = (&low.value, &high.value) else {
        let reason = "a nested threshold is known only within bounds, which takes a solver that proves";
        return Err(Error::Undecided(reason.to_owned()));
    };
    let value = Value::Proved(lower.up_to(upper, threshold.map(|threshold| &threshold.value)));
    Ok(Measure { value, stop: if low.stop == Stop::Proved { high.stop } else { low.stop } })
}

/// Whether the comparison certainly holds with relaxed thresholds, or for `Side::Over` fails with tightened ones.
fn tolerates(run: &mut Run<'_>, path: &Formula, threshold: &Threshold, mode: Mode) -> Result<bool> {
    let shift = run.options().tolerance.as_ref().filter(|_| !is_qualitative(threshold));
    // `=` is a conjunction: all parts have to hold, and one failure is enough.
    for (part, runs_mode) in pctl::one_sided(threshold, mode, shift) {
        let event = event(run, path, runs_mode)?.value;
        let about = format!("the probability, {}", runs_mode.words());
        let verdict = measure_event(run, &event, Wanted { threshold: Some(&part), about: &about })?.satisfies(&part);
        match mode.side {
            Side::Under if verdict != Some(true) => return Ok(false),
            Side::Over if verdict == Some(false) => return Ok(true),
            Side::Under | Side::Over => {}
        }
    }
    Ok(mode.side == Side::Under)
}
