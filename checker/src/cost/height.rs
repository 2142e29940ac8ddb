//! The equations of the reward that earns the stack's height.
//!
//! A node's *height* is the expected sum, over the time until its outcome, of the number of symbols that lie under the
//! top one and over the stack below the node. While a callee runs, the rest of its caller's word waits under it. So a
//! call costs its own height, plus its time for each symbol that waits. The bottom of the stack counts as a symbol,
//! which makes up for the top one: the root's height is that of the whole stack.

use index_vec::{IndexVec, index_vec};
use ppda_core::Variable;

use super::equations::leave_out_each;
use crate::error::Result;
use crate::ids::{NodeId, Triple, each};
use crate::product::{Equations, Meaning, Summary};

/// Adds the height of each node with variables, given its expected time until its outcome.
pub(crate) fn total_heights(
    summary: &Summary<'_>,
    times: &IndexVec<NodeId, Variable>,
    equations: &mut Equations<'_>,
) -> Result<IndexVec<NodeId, Variable>> {
    let mut heights: IndexVec<NodeId, Variable> = index_vec![Variable::default(); summary.node_count()];
    for node in summary.nodes_with_variables() {
        heights[node] = equations.fresh(Meaning::OfNode("height", node));
    }
    for node in summary.nodes_with_variables() {
        summary.calls(node, |call| {
            equations.add(heights[node], call.rule, call.returned, &[heights[call.callee]]);
            equations.add_multiple(heights[node], call.waiting, call.rule, call.returned, &[times[call.callee]]);
        });
        equations.honour_budget()?;
    }
    Ok(heights)
}

/// Adds for each triple the height of the runs with that outcome, given their time. Both are weighted by probability.
///
/// The heights of the `critical` triples are known to be 0 or ∞.
pub(crate) fn heights_by_outcome(
    summary: &Summary<'_>,
    times: &IndexVec<Triple, Variable>,
    critical: &[Triple],
    equations: &mut Equations<'_>,
) -> Result<IndexVec<Triple, Variable>> {
    let heights: IndexVec<Triple, Variable> =
        each(0..summary.triple_count()).map(|triple| equations.fresh(Meaning::OfTriple("height", triple))).collect();
    let mut other_factors = Vec::new();
    for node in summary.nodes_with_variables() {
        equations.family(summary.triples(node).map(|triple| heights[triple]));
        summary.terms(node, |term| {
            let height = heights[term.triple];
            leave_out_each(term.factors, &mut other_factors, |place, others| {
                let factor = term.factors[place];
                equations.add(height, term.rule, others, &[heights[factor]]);
                equations.add_multiple(height, summary.waiting_under(term, place), term.rule, others, &[times[factor]]);
            });
        });
        equations.honour_budget()?;
    }
    for &triple in critical {
        equations.add(heights[triple], None, &[], &[heights[triple]]);
    }
    Ok(heights)
}
