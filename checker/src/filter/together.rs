//! The values in all initial states from one system, for an unbounded until or a cost in a model that never pops.

use std::sync::Arc;

use ppda_core::{Enclosure, Goal, Need, Quantity, Rational, Stop, Task, Threshold, Value};
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Query};

use super::initial_states;
use crate::answer::Answer;
use crate::cost::{Cost, Earnings, Tariff, total_costs};
use crate::error::Result;
use crate::evidence::formula_text;
use crate::ids::NodeId;
use crate::measure::Measure;
use crate::mode::Mode;
use crate::options::value_need;
use crate::pctl::{self, Persistence, Shape};
use crate::product::{Equations, Kind, Summary};
use crate::run::Run;
use crate::solving::{self, Purpose};
use crate::termination::{self, Terminations};
use crate::until::Until;

/// What is known of the value in one initial state before the system is solved.
enum Known {
    Value(Enclosure),
    Quantity(Quantity),
}

/// The answer in each initial state, or `None` if the query or the model is of another kind.
pub(super) fn answers(run: &mut Run<'_>, query: &Query) -> Result<Option<Vec<Answer>>> {
    let (shape, cost) = match query {
        Query::Probability(path) => (Shape::of(path), None),
        Query::Cost { reward, target, conditional: false, threshold } => {
            let cost = Cost { reward: reward.as_deref(), target, is_conditional: false, threshold: threshold.as_ref() };
            (Some(Shape::until(Formula::Constant(true), target.clone(), None)), Some(cost))
        }
        _ => return Ok(None),
    };
    let Some(shape) = shape.filter(|shape| shape.bound.is_none() && !shape.is_next) else { return Ok(None) };
    if cost.and_then(|cost| cost.reward).is_some_and(|name| !run.model().rewards().contains_key(name)) {
        return Ok(None);
    }
    let operator = run.name(|| match cost {
        Some(cost) => format!("filter({})", cost.text(run)),
        None => format!("filter(P=? [ {} ])", formula_text(run.model(), query.formulas()[0])),
    });
    pctl::refine(run, &operator, Persistence::ForValue, |run, mode| {
        // The step to the initial states is always taken.
        let before = Formula::Label("init".to_owned());
        let allowed = exact_set(run, Formula::Or(vec![before.clone(), shape.allowed.clone()]), mode)?;
        let goal = exact_set(run, Formula::And(vec![before.negated(), shape.goal.clone()]), mode)?;
        let (Some(allowed), Some(goal)) = (allowed, goal) else { return Ok(None) };
        solve(run, &Until { allowed, goal, bound: None, negated: shape.negated }, cost).map(Some)
    })
}

fn exact_set(run: &mut Run<'_>, formula: Formula, mode: Mode) -> Result<Option<Arc<ConfigSet>>> {
    let set = pctl::set(run, &formula, mode)?;
    Ok(set.is_exact.then_some(set.value))
}

fn solve(run: &mut Run<'_>, until: &Until, cost: Option<Cost<'_>>) -> Result<Option<Vec<Answer>>> {
    let mut stacks = run.stacks()?;
    let tariff = cost.map(|cost| Tariff::new(run, cost.reward, &mut stacks)).transpose()?;
    // The cost of a start node leaves out the levels that wait under it.
    if matches!(tariff, Some(Tariff::Heads(reward)) if reward.has_slope()) {
        return Ok(None);
    }
    let summary = &until.explore_with(run, stacks)?;
    let terminations = &termination::known_terminations(run, summary);
    let starts = start_nodes(summary);
    // Without returns the graph alone tells who is sure to reach the goal, and the only outcome of a node is the goal.
    let pops = summary.nodes().any(|node| summary.returns(node).len() > 0);
    if pops || terminations.is_any_unknown() || starts.len() != initial_states(run.model()).len() {
        return Ok(None);
    }

    let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
    let known: Vec<_> = match &tariff {
        Some(tariff) => {
            let costs = total_costs(summary, &Earnings::new(summary, tariff, run.budget())?, &mut equations)?;
            // A run that misses the target costs ∞, by definition.
            let cost_of = |node| match terminations.is_sure(node) {
                true => Known::Quantity(costs[node].into()),
                false => Known::Value(Enclosure::INFINITE),
            };
            starts.into_iter().map(cost_of).collect()
        }
        None => {
            starts.into_iter().map(|node| probability(node, until, summary, terminations, &mut equations)).collect()
        }
    };
    let threshold = cost.and_then(|cost| cost.threshold);
    let range = if cost.is_some() { Enclosure::UNBOUNDED } else { Enclosure::UNIT };
    let measures = measures(run, equations, known, threshold)?;
    Ok(Some(measures.into_iter().map(|measure| measure.within(range.clone()).into_answer(threshold)).collect()))
}

/// The node of each initial state.
fn start_nodes(summary: &Summary<'_>) -> Vec<NodeId> {
    let before = if summary.kind(NodeId::ROOT) == Kind::Word { summary.top(NodeId::ROOT) } else { NodeId::ROOT };
    let mut starts = Vec::new();
    summary.calls(before, |call| starts.push(call.callee));
    starts
}

fn probability(
    node: NodeId,
    until: &Until,
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    equations: &mut Equations<'_>,
) -> Known {
    let reached_with = |probability| Known::Value(until.given_reach(Enclosure::exactly(probability)));
    let Some(goal) = summary.goal(node) else { return reached_with(Rational::ZERO) };
    if terminations.is_sure(node) {
        return reached_with(Rational::ONE);
    }
    let reached = equations.variable(goal);
    Known::Quantity(if until.negated { Quantity::new(equations.one(), Some(reached), None) } else { reached.into() })
}

fn measures(
    run: &mut Run<'_>,
    equations: Equations<'_>,
    known: Vec<Known>,
    threshold: Option<&Threshold>,
) -> Result<Vec<Measure>> {
    let need = threshold.map_or(value_need(run.options()), |threshold| Need::Verdict(Box::new(threshold.clone())));
    let mut goals = Vec::new();
    for start in &known {
        if let Known::Quantity(quantity) = start {
            goals.push(Goal::new(*quantity, need.clone()));
        }
    }
    let mut values = Vec::new().into_iter();
    let mut stop = Stop::Proved;
    if !goals.is_empty() {
        let product = equations.build()?;
        let mut task = Task::new(&product.system, &goals);
        task.precision = run.context.precision.clone();
        let solution = solving::solve(run, Purpose::Value, &product, task, "the values in the initial states")?;
        values = solution.values.into_iter();
        stop = solution.stop;
    }
    let measure = |start| match start {
        Known::Value(bounds) => Measure::proved(bounds),
        Known::Quantity(_) => {
            Measure { value: values.next().unwrap_or(Value::Proved(Enclosure::UNBOUNDED)), stop: stop.clone() }
        }
    };
    Ok(known.into_iter().map(measure).collect())
}
