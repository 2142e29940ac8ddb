//! Filters: one result from those in several states.
//!
//! [`fit`] makes them the *initial states* of a model whose own initial configuration lies before them. It steps to each
//! of them, and no run comes back to it.

mod start;
mod together;

use ppda_core::{Comparison, Enclosure, Rational, Rounding, Stop, Threshold, Value};
use ppda_model::{Configuration, Filter, Formula, Model, ModelInternals, Query};

use crate::answer::Answer;
use crate::caches::Caches;
use crate::error::{Error, Result};
use crate::evidence::formula_text;
use crate::pctl::{self, Persistence, Shape};
use crate::query;
use crate::run::{Context, Run};
use crate::truth::{Junction, holds};
pub(crate) use start::fit;

pub(crate) fn answer(run: &mut Run<'_>, filter: Filter, inner: &Query) -> Result<Answer> {
    match filtered(run, filter, inner) {
        Err(Error::Undecided(reason)) => Ok(Answer::new(None, Stop::Undecided(reason))),
        Err(Error::Exhausted(cause)) => Ok(Answer::new(None, Stop::Exhausted(cause))),
        result => result,
    }
}

fn filtered(run: &mut Run<'_>, filter: Filter, inner: &Query) -> Result<Answer> {
    if let Query::Holds(formula) = inner
        && can_be_nested(formula)
    {
        let threshold = match filter {
            Filter::Count => return count_in_set(run, formula),
            Filter::Exists => Threshold { comparison: Comparison::Greater, value: Rational::ZERO },
            _ => Threshold { comparison: Comparison::AtLeast, value: Rational::ONE },
        };
        let next = Formula::Next(Box::new(formula.clone()));
        return Ok(Answer { value: None, ..holds(run, &Formula::Probability(threshold, Box::new(next)))? });
    }
    let answers = match together::answers(run, inner)? {
        Some(answers) => answers,
        None => one_by_one(run, inner)?,
    };
    let junction = match filter {
        Filter::ForAll => Junction::And,
        Filter::Exists => Junction::Or,
        Filter::Count => return Ok(count_of_verdicts(&answers)),
        Filter::Min | Filter::Max | Filter::Average | Filter::Sum | Filter::State => {
            return combined_value(filter, &answers);
        }
    };
    Ok(Answer { value: None, ..junction.of(answers.into_iter().map(Ok))? })
}

/// The number of initial states that satisfy a PCTL formula.
fn count_in_set(run: &mut Run<'_>, formula: &Formula) -> Result<Answer> {
    let starts = initial_states(run.model());
    let operator = run.name(|| format!("count({})", formula_text(run.model(), formula)));
    let count = pctl::refine(run, &operator, Persistence::ForValue, |run, mode| {
        let mut count_on = |mode| -> Result<usize> {
            let set = pctl::set(run, formula, mode)?.value;
            Ok(starts.iter().filter(|start| set.contains(start)).count())
        };
        // One set lies within the formula's and the other around it.
        let count = count_on(mode)?;
        Ok((count == count_on(mode.flipped())?).then_some(count))
    })?;
    Ok(exact_count(count))
}

/// The number of answers that are true, if all are proved.
fn count_of_verdicts(answers: &[Answer]) -> Answer {
    if let Some(unknown) = answers.iter().find(|answer| answer.is_unknown()) {
        return Answer::new(None, unknown.stop.clone());
    }
    if answers.iter().any(|answer| answer.verdict.is_none() || answer.within_tolerance || answer.stop != Stop::Proved) {
        return Answer::new(None, Stop::Undecided("a count needs a proved verdict in each state".to_owned()));
    }
    exact_count(answers.iter().filter(|answer| answer.verdict == Some(true)).count())
}

fn exact_count(count: usize) -> Answer {
    Answer::new(Some(Value::Proved(Enclosure::exactly(Rational::from(count as i128)))), Stop::Proved)
}

fn can_be_nested(formula: &Formula) -> bool {
    let is_beyond_pctl = matches!(formula, Formula::Probability(_, path) if Shape::of(path).is_none());
    !is_beyond_pctl && formula.children().into_iter().all(can_be_nested)
}

fn initial_states(model: &Model) -> Vec<Configuration> {
    let Configuration { state, stack, .. } = model.initial();
    let Some((&top, below)) = stack.split_first() else { return Vec::new() };
    model.rules(*state, top).map(|rule| Configuration::new(rule.target, [rule.push, below].concat())).collect()
}

/// Answers the query anew from each initial state.
fn one_by_one(run: &mut Run<'_>, inner: &Query) -> Result<Vec<Answer>> {
    if run.has_evidence() {
        // The evidence has one place for each operator, whatever the start.
        return Err(Error::Undecided("a filter over this kind of property has no certificate".to_owned()));
    }
    let mut model = run.model().clone();
    let mut answers = Vec::new();
    for start in initial_states(run.model()) {
        run.budget().check()?;
        model.start_at_reachable(start);
        let context = Context { model: &model, ..run.context };
        answers.push(query::answer(&mut Run { context, caches: &mut Caches::default(), account: run.account }, inner)?);
    }
    Ok(answers)
}

fn combined_value(filter: Filter, answers: &[Answer]) -> Result<Answer> {
    let unknown = answers.iter().find(|answer| answer.is_unknown());
    let estimated = answers.iter().find(|answer| answer.stop == Stop::Converged);
    let stop = unknown.or(estimated).map_or(Stop::Proved, |answer| answer.stop.clone());
    let Some(values) = answers.iter().map(|answer| answer.value.clone()).collect::<Option<Vec<_>>>() else {
        let reason = "a filter over values that may be negative is not supported";
        return if unknown.is_some() { Ok(Answer::new(None, stop)) } else { Err(Error::Undecided(reason.to_owned())) };
    };
    let share = if filter == Filter::Sum { Rational::ONE } else { Rational::ratio(1, values.len().max(1) as i128) };
    let value = match values.iter().map(|value| value.enclosure().cloned()).collect::<Option<Vec<_>>>() {
        Some(bounds) => combined_bounds(filter, bounds, share).map(Value::Proved),
        None => combined_estimate(filter, &values, share.to_f64()).map(Value::Estimate),
    };
    Ok(Answer { has_arithmetic: answers.iter().any(|answer| answer.has_arithmetic), ..Answer::new(value, stop) })
}

fn combined_bounds(filter: Filter, bounds: Vec<Enclosure>, share: Rational) -> Option<Enclosure> {
    let bounds = bounds.into_iter();
    match filter {
        Filter::Min => bounds.reduce(|left, right| ordered(left, right).least),
        Filter::Max => bounds.reduce(|left, right| ordered(left, right).greatest),
        _ => bounds.reduce(|sum, next| sum.plus(&next)).map(|sum| sum.times(&Enclosure::exactly(share))),
    }
}

fn combined_estimate(filter: Filter, values: &[Value], share: f64) -> Option<f64> {
    let estimates = values.iter().map(|value| match value {
        Value::Proved(bounds) => bounds.to_f64(),
        Value::Estimate(estimate) => *estimate,
    });
    match filter {
        Filter::Min => estimates.reduce(f64::min),
        Filter::Max => estimates.reduce(f64::max),
        _ => Some(estimates.sum::<f64>() * share),
    }
}

/// Bounds on the lesser and on the greater of two numbers.
struct Ordered {
    least: Enclosure,
    greatest: Enclosure,
}

fn ordered(left: Enclosure, right: Enclosure) -> Ordered {
    let is_at_most = |low: &Enclosure, high: &Enclosure| match (low.exact(), high.exact()) {
        (Some(low), Some(high)) => low <= high,
        _ => low.ends().1 <= high.ends().0,
    };
    if is_at_most(&left, &right) {
        return Ordered { least: left, greatest: right };
    }
    if is_at_most(&right, &left) {
        return Ordered { least: right, greatest: left };
    }
    // A fraction is rounded as finely as the other's bounds are.
    let bits = [&left, &right].map(|bounds| bounds.ends().0.bits().max(bounds.ends().1.bits()));
    let bits = bits[0].max(bits[1]).max(f64::MANTISSA_DIGITS as usize);
    let [left_lower, right_lower] = [&left, &right].map(|bounds| bounds.bound(Rounding::down(bits)));
    let [left_upper, right_upper] = [&left, &right].map(|bounds| bounds.bound(Rounding::up(bits)));
    Ordered {
        least: Enclosure::new(left_lower.clone().min(right_lower.clone()), left_upper.clone().min(right_upper.clone())),
        greatest: Enclosure::new(left_lower.max(right_lower), left_upper.max(right_upper)),
    }
}
