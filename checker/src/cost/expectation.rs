//! From a question about a cost to its value.

use ppda_core::{Enclosure, Quantity, Stop, Threshold, Value};
use ppda_model::Formula;

use super::earnings::{Earnings, Tariff};
use super::equations::{cost_by_outcome, total_cost};
use super::null_recurrence::{critical_components, critical_triples, earns_for_ever};
use crate::error::{Error, Result};
use crate::evidence::formula_text;
use crate::ids::NodeId;
use crate::knowledge::{Effort, Termination};
use crate::measure::Measure;
use crate::product::Summary;
use crate::run::Run;
use crate::solving::{self, Wanted};
use crate::termination;
use crate::until::Until;

/// The expected cost until a target.
#[derive(Clone, Copy)]
pub(crate) struct Cost<'a> {
    /// `None` counts steps.
    pub(crate) reward: Option<&'a str>,
    pub(crate) target: &'a Formula,
    /// Whether only the runs that reach the target count.
    pub(crate) is_conditional: bool,
    pub(crate) threshold: Option<&'a Threshold>,
}

impl Cost<'_> {
    /// What the evidence calls it.
    pub(crate) fn text(&self, run: &Run<'_>) -> String {
        let operator = self.reward.map_or("T".to_owned(), |name| format!("R{{\"{name}\"}}"));
        let target = formula_text(run.model(), self.target);
        let condition = if self.is_conditional { format!(" || F {target}") } else { String::new() };
        format!("{operator} [ F {target}{condition} ]")
    }
}

/// The expected cost, with the goal of an until for the target.
pub(crate) fn cost_until(run: &mut Run<'_>, cost: Cost<'_>, until: &Until, wanted: Wanted<'_>) -> Result<Measure> {
    let mut stacks = run.stacks()?;
    let tariff = Tariff::new(run, cost.reward, &mut stacks)?;
    let summary = until.explore_with(run, stacks)?;
    let mut measure = measure_product(run, &summary, &tariff, cost, wanted)?;
    if measure.stop == Stop::Diverged {
        measure.value = Value::Estimate(f64::INFINITY);
    }
    Ok(measure)
}

fn measure_product(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    tariff: &Tariff<'_>,
    cost: Cost<'_>,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let infinite = Measure::proved(Enclosure::INFINITE);
    let Some(goal) = summary.goal(NodeId::ROOT) else {
        if cost.is_conditional {
            return Err(Error::Undecided("the condition has probability 0, so the value is undefined".to_owned()));
        }
        return Ok(infinite);
    };
    let mut terminations = termination::known_terminations(run, summary);
    if cost.is_conditional {
        termination::settle(run, &mut terminations, Effort::Quick)?;
    } else {
        match termination::settle_node(run, &mut terminations, NodeId::ROOT)? {
            // A run that misses the target costs ∞, by definition.
            Termination::Leaks => return Ok(infinite),
            Termination::Unknown => return Err(termination::undecided(run)),
            Termination::AlmostSure => {}
        }
    }
    let earnings = &Earnings::new(summary, tariff, run.budget())?;
    let critical = critical_components(summary, &terminations, &run.caches.termination);
    let is_sure = |node| terminations.is_sure(node);
    if is_sure(NodeId::ROOT) {
        if earns_for_ever(summary, &terminations, earnings, &critical) {
            return Ok(infinite);
        }
        return solving::measure(run, summary, is_sure, wanted, |equations| {
            Ok(total_cost(summary, earnings, equations)?.into())
        });
    }
    let critical = critical_triples(summary, &terminations, &critical, run.budget())?;
    solving::measure(run, summary, is_sure, wanted, |equations| {
        let costs = cost_by_outcome(summary, earnings, &critical, equations)?;
        Ok(Quantity::new(costs[goal], None, Some(equations.variable(goal))))
    })
}
