//! From a question about a cost to its value.

use ppda_core::{Enclosure, Quantity, Rung, Stop, Threshold, Value};
use ppda_model::{Formula, HeadReward, ModelInternals};

use super::constant_drift::cost_if_finite;
use super::earnings::{Earnings, Tariff};
use super::entropy;
use super::equations::{cost_of_outcome, total_costs};
use super::null_recurrence::{any_earns, critical_components, critical_triples};
use crate::error::{Error, Result};
use crate::evidence::formula_text;
use crate::ids::NodeId;
use crate::knowledge::{Effort, Termination};
use crate::measure::Measure;
use crate::options::Options;
use crate::product::{Equations, Head, Kind, Summary};
use crate::run::{Context, Run};
use crate::solving::{self, Wanted};
use crate::termination::{self, Terminations};
use crate::until::Until;

/// The expected cost until a target.
#[derive(Clone, Copy)]
pub(crate) struct Cost<'a> {
    /// `None` stands for the time.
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
    let mut measure = if cost.reward.is_some_and(|name| run.model().is_entropy(name)) {
        let summary = &until.explore(run)?;
        entropy::measure(run, summary, wanted, |run, tariff, wanted| {
            measure_product(run, summary, tariff, cost, wanted)
        })?
    } else {
        let mut stacks = run.stacks()?;
        let tariff = Tariff::new(run, cost.reward, &mut stacks)?;
        let summary = until.explore_with(run, stacks)?;
        measure_product(run, &summary, &tariff, cost, wanted)?
    };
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
    let earnings = &Earnings::new(summary, tariff, run.budget())?;
    let mut terminations = termination::known_terminations(run, summary);
    if cost.is_conditional {
        termination::settle(run, &mut terminations, Effort::Quick)?;
        if earns_in_open_recursion(summary, &terminations, earnings) {
            termination::settle(run, &mut terminations, Effort::Full)?;
        }
    } else {
        match termination::settle_node(run, &mut terminations, NodeId::ROOT)? {
            // A run that misses the target costs ∞, by definition.
            Termination::Leaks => return Ok(infinite),
            Termination::Unknown => return Err(termination::undecided(run)),
            Termination::AlmostSure => {}
        }
    }
    let critical = critical_components(summary, &terminations, &run.caches.termination);
    let is_sure = |node| terminations.is_sure(node);
    if is_sure(NodeId::ROOT) {
        if any_earns(summary, &terminations, earnings, &critical) {
            return Ok(infinite);
        }
        return measure_total(run, summary, &terminations, earnings, wanted);
    }
    if let Tariff::Heads(reward) = tariff
        && summary.nodes().any(|node| has_biased_firing(summary, &terminations, reward, node))
    {
        let cause = "a reward that is earned per firing has no conditional value here; ask without `||`";
        return Err(Error::Undecided(cause.to_owned()));
    }
    let critical = critical_triples(summary, &terminations, &critical, run.budget())?;
    let measure = solving::measure(run, summary, is_sure, wanted, |equations| {
        let cost = cost_of_outcome(summary, earnings, &critical, goal, equations)?;
        Ok(Quantity::new(cost, None, Some(equations.variable(goal))))
    })?;
    let may_be_infinite = measure.value.enclosure().is_some_and(|bounds| !bounds.is_finite());
    let is_undecided = may_be_infinite && matches!(measure.stop, Stop::Undecided(_));
    if is_undecided && earns_in_open_recursion(summary, &terminations, earnings) {
        return Ok(Measure { stop: Stop::Undecided(termination::open_question(run)), ..measure });
    }
    Ok(measure)
}

/// Whether a node earns per firing, and its outcome may favour some rules. Only the mean over all of them is known.
fn has_biased_firing(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    reward: &HeadReward,
    node: NodeId,
) -> bool {
    let Head { state, top: Some(top), .. } = summary.head(node) else { return false };
    let earns = reward.per_firing.get(state, top).or(reward.slope_per_firing.get(state, top)).is_some();
    let is_outcome_open = summary.triples(node).len() > usize::from(terminations.is_sure(node));
    earns && is_outcome_open && summary.kind(node) == Kind::Step && summary.rules(node).nth(1).is_some()
}

/// The cost from a root that is sure to reach the goal.
fn measure_total(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    earnings: &Earnings,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let solve = |run: &mut Run<'_>, wanted: Wanted<'_>| {
        let define =
            |equations: &mut Equations<'_>| Ok(total_costs(summary, earnings, equations)?[NodeId::ROOT].into());
        solving::measure(run, summary, |node| terminations.is_sure(node), wanted, define)
    };
    let is_reader = run.followed().is_some();
    let may_need_fraction = wanted.threshold.is_some() || run.options().exact || is_reader;
    // With one state, the probabilities of returning are 1, and the solver finds the fraction.
    if !may_need_fraction || summary.controls.len() == 1 {
        return solve(run, wanted);
    }
    // A reader must not give up where the search did not, whatever the order of the rules.
    let effort = if is_reader { Effort::Full } else { Effort::Quick };
    let Some(fraction) = cost_if_finite(summary, terminations, earnings, effort, run.budget())? else {
        return solve(run, wanted);
    };
    let is_tie = wanted.threshold.is_some_and(|threshold| threshold.value == fraction);
    let measure = if is_tie || run.options().exact {
        let options = &Options { exact: false, ..run.options().clone() };
        solve(&mut run.within(Context { options, ..run.context }), Wanted { threshold: None, ..wanted })?
    } else {
        solve(run, wanted)?
    };
    if !measure.value.enclosure().is_some_and(Enclosure::is_finite) {
        return Ok(measure);
    }
    if is_tie {
        run.credit(Rung::Drift);
    }
    Ok(Measure::exactly(fraction))
}

/// Whether the cost may be infinite because of a recursion that is not known to end or not to.
fn earns_in_open_recursion(summary: &Summary<'_>, terminations: &Terminations<'_>, earnings: &Earnings) -> bool {
    let open: Vec<_> =
        terminations.components.bottom_up().filter(|&component| terminations.is_open(component)).collect();
    any_earns(summary, terminations, earnings, &open)
}
