//! Lists the valuations in which a program may start.

use std::ops::RangeInclusive;

use ppda_core::Budget;
use ppda_formats::{Error, Source};

use super::compiled::{Whole, conjuncts_of, variables_of};
use super::failure::Failure;
use crate::program::{Expression, Program, Relation, Term, Value, VariableId};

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
        let Some(range) = candidates(program, VariableId(place), &conjuncts) else {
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

/// A finite range with all values of a variable that the conjuncts of the form `variable ~ constant` allow.
fn candidates(program: &Program, variable: VariableId, conjuncts: &[&Expression]) -> Option<RangeInclusive<i64>> {
    let mut lower = program.variables[variable.0].lower;
    let mut upper = program.variables[variable.0].upper;
    for conjunct in conjuncts {
        if let Term::Compare(relation, sides) = &conjunct.term
            && matches!(sides[0].term, Term::Variable(left) if left == variable)
            && let Term::Value(Value::Int(bound)) = sides[1].term
        {
            if matches!(relation, Relation::Equal | Relation::AtLeast | Relation::Greater) {
                lower = Some(lower.map_or(bound, |known| known.max(bound)));
            }
            if matches!(relation, Relation::Equal | Relation::AtMost | Relation::Less) {
                upper = Some(upper.map_or(bound, |known| known.min(bound)));
            }
        }
    }
    Some(lower?..=upper?)
}
