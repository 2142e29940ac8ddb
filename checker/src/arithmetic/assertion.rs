//! Comparisons between expressions, and their Boolean combinations.

use ppda_core::{Comparison, Rational, SignedEnclosure, Stop, Threshold};
use ppda_model::{Assertion, Expression, Operand};

use super::ladder::{Aim, settle};
use super::parts::{self, Parts};
use super::term::{Extended, Sign, Term, against_zero, resolve};
use super::{answer_with, conditional, infinity, or_unknown};
use crate::answer::Answer;
use crate::error::Result;
use crate::measure::{Measure, is_qualitative};
use crate::options::Options;
use crate::run::{Context, Run};
use crate::truth::{Junction, holds};

/// Whether an assertion is asked for as it stands, or negated.
///
/// Negations are pushed down to the state formulas, because a tolerance may only ever make the whole true.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Polarity {
    Plain,
    Negated,
}

impl Polarity {
    fn flipped(self) -> Self {
        if self == Self::Plain { Self::Negated } else { Self::Plain }
    }

    fn apply(self, answer: Answer) -> Answer {
        Answer { verdict: answer.verdict.map(|verdict| verdict == (self == Self::Plain)), ..answer }
    }
}

/// The verdict. A single comparison with a number also gives the value that is compared.
pub(super) fn decide(run: &mut Run<'_>, parts: &mut Parts, assertion: &Assertion) -> Result<Answer> {
    let answer = truth(run, parts, assertion, Polarity::Plain)?;
    if matches!(assertion, Assertion::Compare(..)) {
        return Ok(answer);
    }
    Ok(Answer { value: None, below_zero: None, counterexample: None, ..answer })
}

fn truth(run: &mut Run<'_>, parts: &mut Parts, assertion: &Assertion, polarity: Polarity) -> Result<Answer> {
    match (assertion, polarity) {
        (Assertion::Holds(formula), Polarity::Plain) => holds(run, formula),
        (Assertion::Holds(formula), Polarity::Negated) => holds(run, &formula.clone().negated()),
        (Assertion::Not(inner), _) => truth(run, parts, inner, polarity.flipped()),
        (Assertion::And(members), Polarity::Plain) | (Assertion::Or(members), Polarity::Negated) => {
            Junction::And.of(members.iter().map(|member| truth(run, parts, member, polarity)))
        }
        (Assertion::Or(members), Polarity::Plain) | (Assertion::And(members), Polarity::Negated) => {
            Junction::Or.of(members.iter().map(|member| truth(run, parts, member, polarity)))
        }
        (Assertion::Iff(members), _) => Ok(polarity.apply(strictly(run, |run| equivalence(run, parts, members))?)),
        (Assertion::Compare(left, comparison, right), _) => {
            let answer = strictly(run, |run| compare(run, parts, left, *comparison, right));
            Ok(polarity.apply(or_unknown(answer)?))
        }
    }
}

/// Does some work without the tolerance.
fn strictly(run: &mut Run<'_>, work: impl FnOnce(&mut Run<'_>) -> Result<Answer>) -> Result<Answer> {
    let options = Options { tolerance: None, ..run.options().clone() };
    work(&mut run.within(Context { options: &options, ..run.context }))
}

fn equivalence(run: &mut Run<'_>, parts: &mut Parts, members: &[Assertion]) -> Result<Answer> {
    let mut whole = true;
    let mut stop = Stop::Proved;
    for member in members {
        let answer = truth(run, parts, member, Polarity::Plain)?;
        let Some(verdict) = answer.verdict else { return Ok(answer) };
        whole = whole == verdict;
        if answer.stop != Stop::Proved {
            stop = answer.stop;
        }
    }
    Ok(Answer { verdict: Some(whole), ..Answer::new(None, stop) })
}

/// The value of an expression without operands.
fn plain_number(run: &mut Run<'_>, parts: &mut Parts, expression: &Expression) -> Result<Option<Rational>> {
    if !expression.operands().is_empty() {
        return Ok(None);
    }
    Ok(match resolve(run, parts, expression)? {
        Extended::Finite(term) => term.enclose(parts).exact(),
        Extended::Infinite(_) => None,
    })
}

fn compare(
    run: &mut Run<'_>,
    parts: &mut Parts,
    left: &Expression,
    comparison: Comparison,
    right: &Expression,
) -> Result<Answer> {
    if let Some(value) = plain_number(run, parts, right)? {
        return against_threshold(run, parts, left, &Threshold { comparison, value });
    }
    if let Some(value) = plain_number(run, parts, left)? {
        return against_threshold(run, parts, right, &Threshold { comparison: comparison.reversed(), value });
    }
    let rank = |side: &Extended| if let Extended::Infinite(sign) = side { *sign } else { Sign::Zero };
    let (verdict, stop) = match (resolve(run, parts, left)?, resolve(run, parts, right)?) {
        (Extended::Finite(left), Extended::Finite(right)) => {
            let found = settle(run, parts, &left.minus(right), Aim::Verdict(comparison))?;
            (against_zero(&found.bounds, comparison), found.stop)
        }
        (left, right) => (Some(comparison.accepts(rank(&left).cmp(&rank(&right)))), Stop::Proved),
    };
    Ok(with_verdict(Answer::new(None, parts.estimate_stop().unwrap_or(stop)), verdict))
}

fn with_verdict(answer: Answer, verdict: Option<bool>) -> Answer {
    Answer { verdict: verdict.filter(|_| !answer.is_unknown()), ..answer }
}

fn against_threshold(
    run: &mut Run<'_>,
    parts: &mut Parts,
    expression: &Expression,
    threshold: &Threshold,
) -> Result<Answer> {
    let is_in_unit = !threshold.value.is_negative() && threshold.value <= Rational::ONE;
    // These have ways of their own to a verdict, which need less than the value.
    match expression {
        Expression::Operand(Operand::Conditional { path, condition }) if is_qualitative(threshold) => {
            let bounds = conditional::by_shape(run, path, condition, &threshold.value)?;
            return Ok(Measure::proved(bounds).into_answer(Some(threshold)));
        }
        Expression::Operand(operand @ Operand::Probability(_)) if is_in_unit => {
            return Ok(parts::measure(run, operand, Some(threshold))?.into_answer(Some(threshold)));
        }
        Expression::Operand(operand @ (Operand::Cost { .. } | Operand::Timed(_) | Operand::LongRun(_)))
            if !threshold.value.is_negative() =>
        {
            return Ok(parts::measure(run, operand, Some(threshold))?.into_answer(Some(threshold)));
        }
        _ => {}
    }
    let term = match resolve(run, parts, expression)? {
        Extended::Finite(term) => term,
        Extended::Infinite(sign) => {
            let bounds = infinity(sign);
            let verdict = bounds.satisfies(threshold);
            return Ok(with_verdict(answer_with(parts, bounds, Stop::Proved), verdict));
        }
    };
    let difference = term.clone().minus(Term::Number(threshold.value.clone()));
    let found = settle(run, parts, &difference, Aim::Verdict(threshold.comparison))?;
    let bounds = match found.bounds.exact() {
        Some(excess) => SignedEnclosure::exactly(&threshold.value + &excess),
        None => term.enclose(parts),
    };
    Ok(with_verdict(answer_with(parts, bounds, found.stop), against_zero(&found.bounds, threshold.comparison)))
}
