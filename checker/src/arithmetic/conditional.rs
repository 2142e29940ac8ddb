//! `P [ path || condition ]`, which is `P [ path & condition ] / P [ condition ]`.

use ppda_core::{Enclosure, Rational};
use ppda_model::{Formula, Operand};

use super::ladder::patiently;
use super::parts::{Parts, is_possible};
use super::term::Term;
use super::undefined;
use crate::error::Result;
use crate::measure::strictly_inside;
use crate::run::Run;

/// `path & condition`, kept as it is where one of them says it all: a single until is cheaper than LTL.
fn both(path: &Formula, condition: &Formula) -> Formula {
    match (path, condition) {
        (Formula::Constant(true), only) | (only, Formula::Constant(true)) => only.clone(),
        _ if path == condition => path.clone(),
        _ => Formula::And(vec![path.clone(), condition.clone()]),
    }
}

fn require_possible(run: &mut Run<'_>, condition: &Formula) -> Result<()> {
    if is_possible(run, condition)? { Ok(()) } else { Err(undefined("the condition has probability 0")) }
}

/// The conditional probability as a term. Both parts have a relative precision, so a rare condition does no harm.
pub(super) fn quotient(run: &mut Run<'_>, parts: &mut Parts, path: &Formula, condition: &Formula) -> Result<Term> {
    let divisor = parts.measured(run, Operand::Probability(condition.clone()))?;
    if parts[divisor].bounds.contains(&Rational::ZERO) {
        require_possible(run, condition)?;
    }
    let dividend = parts.measured(run, Operand::Probability(both(path, condition)))?;
    if dividend == divisor {
        return Ok(Term::Number(Rational::ONE));
    }
    let reciprocal = Term::Reciprocal(Box::new(Term::Part(divisor)));
    let term = Term::Probability(Box::new(Term::Product(vec![Term::Part(dividend), reciprocal])));
    let bounds = term.enclose(parts);
    if bounds.exact().is_none() && bounds.contains(&Rational::ONE) {
        let exception = both(&path.clone().negated(), condition);
        if patiently(run, parts.first_time, |run| is_possible(run, &exception)) == Some(false) {
            return Ok(Term::Number(Rational::ONE));
        }
    }
    Ok(term)
}

/// Bounds that tell whether the conditional probability is `end`, which is 0 or 1. They need no numbers.
pub(super) fn by_shape(run: &mut Run<'_>, path: &Formula, condition: &Formula, end: &Rational) -> Result<Enclosure> {
    let exception = if end.is_one() { path.clone().negated() } else { path.clone() };
    if is_possible(run, &both(&exception, condition))? {
        return Ok(strictly_inside(end));
    }
    require_possible(run, condition)?;
    Ok(Enclosure::exactly(end.clone()))
}
