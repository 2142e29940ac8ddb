//! Hands each kind of query to its procedure.

use std::time::Instant;

use ppda_core::Stop;
use ppda_model::{Expression, Operand, Query};

use crate::answer::Answer;
use crate::arithmetic;
use crate::cost::Cost;
use crate::error::Result;
use crate::filter;
use crate::mode::Side;
use crate::probability::{expectation, long_run, probability};
use crate::run::Run;
use crate::truth::holds;

/// Answers a query. When the budget ends, the answer is unknown.
pub(crate) fn answer(run: &mut Run<'_>, query: &Query) -> Result<Answer> {
    let start = Instant::now();
    // The queries within a filter share its account, and their time must not count twice.
    let earlier = run.account.statistics.total;
    let mut answer = match query {
        Query::Holds(formula) => holds(run, formula)?,
        Query::Probability(path) => probability(run, path, None)?.measure.into_answer(None),
        Query::Cost { reward, target, conditional, threshold } => {
            let threshold = threshold.as_ref();
            let cost = Cost { reward: reward.as_deref(), target, is_conditional: *conditional, threshold };
            let tolerate = run.options().tolerance.is_some().then_some(Side::Under);
            expectation(run, cost, tolerate)?.into_answer(threshold)
        }
        Query::Expression(Expression::Operand(Operand::LongRun(averaged))) => {
            long_run(run, averaged, None)?.into_answer(None)
        }
        Query::Expression(expression) => arithmetic::value(run, expression)?,
        Query::Assertion(assertion) => arithmetic::verdict(run, assertion)?,
        Query::Filter(filter, inner, _) => filter::answer(run, *filter, inner)?,
        Query::Unsupported(reason) => Answer::new(None, Stop::Undecided(reason.clone())),
    };
    run.account.statistics.total = earlier + start.elapsed();
    answer.statistics = run.account.statistics.clone();
    Ok(answer)
}
