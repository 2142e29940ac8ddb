//! The equations of expected costs.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Rational, Variable};

use super::earnings::Earnings;
use crate::error::Result;
use crate::ids::{NodeId, Triple, each};
use crate::product::{Equations, Kind, Meaning, Summary};

/// Adds the expected cost of each node until its outcome, `c = M c + earnings`, and returns them.
pub(crate) fn total_costs(
    summary: &Summary<'_>,
    earnings: &Earnings,
    equations: &mut Equations<'_>,
) -> Result<IndexVec<NodeId, Variable>> {
    // Only nodes with variables call or are called, so the other entries are never read.
    let mut costs: IndexVec<NodeId, Variable> = index_vec![Variable::default(); summary.node_count()];
    for node in summary.nodes_with_variables() {
        costs[node] = equations.fresh(Meaning::OfNode("cost", node));
    }
    for node in summary.nodes_with_variables() {
        if summary.kind(node) == Kind::Step {
            let by_rule: Vec<Rational> = summary.rules(node).filter_map(|rule| earnings.expected(node, rule)).collect();
            equations.add_scaled(costs[node], Rational::sum(&by_rule), &[]);
        }
        summary.calls(node, |call| equations.add(costs[node], call.rule, call.returned, &[costs[call.callee]]));
        equations.honour_budget()?;
    }
    Ok(costs)
}

/// Adds for each triple the cost of the runs with that outcome, weighted by their probability.
///
/// That is the derivative of the triple's equation by a factor `z` for each unit earned, at `z = 1`: the product rule.
/// The costs of the `critical` triples are known to be 0 or ∞.
pub(super) fn cost_by_outcome(
    summary: &Summary<'_>,
    earnings: &Earnings,
    critical: &[Triple],
    equations: &mut Equations<'_>,
) -> Result<IndexVec<Triple, Variable>> {
    let costs: IndexVec<Triple, Variable> =
        each(0..summary.triple_count()).map(|triple| equations.fresh(Meaning::OfTriple("cost", triple))).collect();
    let mut other_factors = Vec::new();
    for node in summary.nodes_with_variables() {
        equations.family(summary.triples(node).map(|triple| costs[triple]));
        summary.terms(node, |term| {
            let cost = costs[term.triple];
            if let Some(earned) = term.rule.and_then(|rule| earnings.expected(node, summary.rule(rule))) {
                equations.add_scaled(cost, earned, term.factors);
            }
            leave_out_each(term.factors, &mut other_factors, |place, others| {
                equations.add(cost, term.rule, others, &[costs[term.factors[place]]]);
            });
        });
        equations.honour_budget()?;
    }
    // A cost that is 0 or ∞ keeps its value when it is added to itself, and solvers then see which it is.
    for &triple in critical {
        equations.add(costs[triple], None, &[], &[costs[triple]]);
    }
    Ok(costs)
}

/// Visits the place of each factor, with all the other factors. They are collected in `room`.
pub(super) fn leave_out_each(factors: &[Triple], room: &mut Vec<Triple>, mut visit: impl FnMut(usize, &[Triple])) {
    for place in 0..factors.len() {
        room.clear();
        room.extend_from_slice(&factors[..place]);
        room.extend_from_slice(&factors[place + 1..]);
        visit(place, room);
    }
}
