//! What becomes of the runs from any head, with the automaton in any state.

use index_vec::Idx;
use ppda_core::{Enclosure, Goal, Need, Quantity, Rational, Stop, Task, Variable};
use ppda_model::State;
use rustc_hash::FxHashMap;

use super::minima::{Acceptance, Minima};
use super::monitor::{OmegaProduct, Starts, automaton_state};
use crate::error::Result;
use crate::ids::NodeId;
use crate::knowledge::Effort;
use crate::product::{Equations, Meaning};
use crate::run::Run;
use crate::solving::{self, Bounds, Purpose};

pub(crate) struct Outcomes {
    /// The probability of the accepted runs that never pop the head.
    pub(crate) accepted: Enclosure,
    /// The probability of popping it in a control state, with the automaton in a state.
    pub(crate) returns: Vec<((State, u32), Enclosure)>,
}

/// The outcomes of each start, with the relative width `2^-bits` as the aim.
pub(crate) fn outcomes(run: &mut Run<'_>, starts: Starts<'_>, bits: u32, about: &str) -> Result<Vec<Outcomes>> {
    let (product, mut judge, roots) = OmegaProduct::explore_from(run, starts)?;
    let summary = &product.summary;
    let minima = &Minima::from_roots(run, &product, &mut judge, Effort::Full, &roots)?;
    let mut equations = Equations::new(summary, |node| minima.terminations.is_sure(node), None, run.budget())?;
    let mixed = mixed_nodes(minima, &mut equations)?;
    let is_rejected = |node| minima.terminations.is_sure(node) || minima.acceptance(node) == Acceptance::Rejected;
    let mut goals = Vec::new();
    for &root in &roots {
        if !is_rejected(root) {
            let (entries, returns) =
                mixed.get(&root).copied().unwrap_or_else(|| of_accepted(minima, root, &mut equations));
            goals.push(Goal::new(Quantity::new(entries, returns, None), Need::Width));
        }
        goals.extend(summary.returns(root).map(|triple| Goal::new(equations.variable(triple), Need::Width)));
    }
    let mut values = Vec::new().into_iter();
    if !goals.is_empty() {
        let system = equations.build()?;
        let mut task = Task::new(&system.system, &goals);
        task.precision = Rational::ratio(1, 2).pow(bits);
        let bounds = Bounds::from(solving::solve(run, Purpose::Shape, &system, task, about)?);
        if let Stop::Exhausted(cause) = bounds.stop {
            return Err(cause.into());
        }
        values = bounds.enclosures.into_iter();
    }
    let mut next_value = || values.next().unwrap_or(Enclosure::UNIT).intersection(Enclosure::UNIT);
    let mut all = Vec::new();
    for &root in &roots {
        let accepted = if is_rejected(root) { Enclosure::exactly(Rational::ZERO) } else { next_value() };
        let controls = summary.returns(root).filter_map(|triple| summary.outcome(triple).control());
        let controls = controls.map(|control| summary.controls.raw[control.index()]);
        let returns =
            controls.map(|control| ((control.state, automaton_state(control.memory)), next_value())).collect();
        all.push(Outcomes { accepted, returns });
    }
    Ok(all)
}

/// A probability of acceptance, as one monotone sum less another.
type Difference = (Variable, Option<Variable>);

/// The runs from an accepted node are accepted unless it returns.
fn of_accepted(minima: &Minima<'_>, node: NodeId, equations: &mut Equations<'_>) -> Difference {
    (equations.one(), minima.product.summary.has_outcome(node).then(|| equations.total(node)))
}

/// Adds the equations of the mixed nodes: each sums over its calls that never return.
fn mixed_nodes(minima: &Minima<'_>, equations: &mut Equations<'_>) -> Result<FxHashMap<NodeId, Difference>> {
    let nodes: Vec<NodeId> = minima.nodes().filter(|&node| minima.acceptance(node) == Acceptance::Mixed).collect();
    let mut mixed = FxHashMap::default();
    for &node in &nodes {
        let entries = equations.fresh(Meaning::OfNode("entries", node));
        mixed.insert(node, (entries, Some(equations.fresh(Meaning::OfNode("returns", node)))));
    }
    for &node in &nodes {
        let (entries, returns) = mixed[&node];
        minima.edges(node, |edge| {
            let (callee_entries, callee_returns) = match minima.acceptance(edge.callee) {
                Acceptance::Mixed => mixed[&edge.callee],
                Acceptance::Accepted => of_accepted(minima, edge.callee, equations),
                Acceptance::Rejected => return,
            };
            equations.add(entries, edge.rule, edge.returned, &[callee_entries]);
            if let Some((returns, callee_returns)) = returns.zip(callee_returns) {
                equations.add(returns, edge.rule, edge.returned, &[callee_returns]);
            }
        });
        equations.honour_budget()?;
    }
    Ok(mixed)
}
