//! Lists the valuations in which a program may start.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use ppda_core::Budget;
use ppda_formats::{Error, Source};

use super::compiled::{Whole, conjuncts_of, variables_of};
use super::failure::Failure;
use crate::program::{Expression, Program, Term, Value, VariableId};

/// Calls `found` with each initial valuation.
pub(super) fn find_initial_states(
    program: &Program,
    source: &Source,
    budget: &Budget,
    mut found: impl FnMut(&[i64]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut valuation: Vec<_> = program.variables.iter().map(|variable| variable.start).collect();
    let Some(predicate) = &program.initial_states else { return found(&valuation) };

    // A conjunct is tested as soon as its variables have values: `tests[n]` needs only the first n.
    let conjuncts = conjuncts_of(predicate);
    let mut tests: Vec<Vec<Whole>> = (0..=valuation.len()).map(|_| Vec::new()).collect();
    for conjunct in &conjuncts {
        tests[variables_of(conjunct).last().map_or(0, |last| last.0 + 1)].push(Whole::new(conjunct));
    }
    let mut ranges = Vec::new();
    for (place, variable) in program.variables.iter().enumerate() {
        let Some(range) = candidates(program, VariableId(place), predicate) else {
            let message = format!("`{}` is unbounded, so `init` must give it bounds or a value", variable.name);
            return Err(source.error(predicate.span.clone(), message).into());
        };
        ranges.push(range);
    }

    // The values that remain to be tried, for each variable that has one.
    let mut untried: Vec<RangeInclusive<i64>> = Vec::new();
    let mut ticker = budget.ticker("listing initial states", None);
    loop {
        ticker.tick(1)?;
        // A conjunct that has no value may be guarded by one that is tested later, so the whole predicate decides.
        if tests[untried.len()].iter_mut().all(|test| test.holds(&valuation).unwrap_or(true)) {
            if let Some(range) = ranges.get(untried.len()) {
                untried.push(range.clone());
            } else if holds(predicate, program, source, &valuation)? {
                found(&valuation)?;
            }
        }
        loop {
            let Some(range) = untried.last_mut() else { return Ok(()) };
            if let Some(value) = range.next() {
                valuation[untried.len() - 1] = value;
                break;
            }
            untried.pop();
        }
    }
}

fn holds(predicate: &Expression, program: &Program, source: &Source, valuation: &[i64]) -> Result<bool, Error> {
    predicate.holds(valuation).map_err(|error| Failure::from(error).in_state(source, program, valuation))
}

/// A finite range with all values that a variable can have where `predicate` holds.
fn candidates(program: &Program, variable: VariableId, predicate: &Expression) -> Option<RangeInclusive<i64>> {
    let declared = &program.variables[variable.0];
    let allowed = allowed_values(variable, predicate);
    let lower = declared.lower.unwrap_or(i64::MIN).max(*allowed.start());
    let upper = declared.upper.unwrap_or(i64::MAX).min(*allowed.end());
    let is_open = declared.lower.is_none() && lower == i64::MIN || declared.upper.is_none() && upper == i64::MAX;
    (!is_open).then_some(lower..=upper)
}

/// A range with all values of a variable that the comparisons of it with constants allow.
fn allowed_values(variable: VariableId, condition: &Expression) -> RangeInclusive<i64> {
    let everything = i64::MIN..=i64::MAX;
    let of_each = |operands: &'_ [Expression]| -> Vec<_> {
        operands.iter().map(|operand| allowed_values(variable, operand)).collect()
    };
    let range = match &condition.term {
        Term::And(operands) => {
            of_each(operands).into_iter().reduce(|a, b| *a.start().max(b.start())..=*a.end().min(b.end()))
        }
        Term::Or(operands) => {
            of_each(operands).into_iter().reduce(|a, b| *a.start().min(b.start())..=*a.end().max(b.end()))
        }
        Term::Compare(relation, sides) => {
            let (bound, below) = match (&sides[0].term, &sides[1].term) {
                (Term::Variable(left), Term::Value(Value::Int(bound))) if *left == variable => (*bound, Ordering::Less),
                (Term::Value(Value::Int(bound)), Term::Variable(right)) if *right == variable => {
                    (*bound, Ordering::Greater)
                }
                _ => return everything,
            };
            let lower = if relation.accepts(below) { i64::MIN } else { bound };
            let upper = if relation.accepts(below.reverse()) { i64::MAX } else { bound };
            Some(lower..=upper)
        }
        _ => None,
    };
    range.unwrap_or(everything)
}
