//! Where a cost is infinite because a recursion is null recurrent.
//!
//! The matrix `M` of such a recursion has the spectral radius 1, which numbers alone cannot show where it is irrational.

use std::collections::BTreeSet;

use index_vec::{Idx, IndexVec};
use ppda_core::Budget;

use super::earnings::Earnings;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId, Triple};
use crate::knowledge::{Knowledge, Rank};
use crate::product::Summary;
use crate::termination::Terminations;

/// The components of a product that cover a null-recurrent component of the bare model without losing an edge, and so
/// have its spectral radius. They come in ascending order.
pub(crate) fn critical_components(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    knowledge: &Knowledge,
) -> Vec<ComponentId> {
    let mut critical = Vec::new();
    if knowledge.is_empty() {
        return critical;
    }
    // For each component, the highest bare component that it reaches.
    let mut highest: IndexVec<ComponentId, Option<Rank>> = IndexVec::new();
    for component in terminations.components.bottom_up() {
        let highest_callee = terminations.callees(component).filter_map(|callee| highest[callee]).max();
        let step = terminations.steps(component).next();
        let known = step.map(|node| summary.head(node)).and_then(|head| knowledge.get((head.state, head.top)));
        highest.push(highest_callee.max(known.map(|known| known.rank)));
        let (Some(node), Some(known)) = (step, known) else { continue };
        // No run is cut short here, and no edge within the bare component leaves this one.
        let behaves_as_bare = summary.goal(node).is_none() && terminations.is_sure(node);
        if known.is_null_recurrent && behaves_as_bare && highest_callee < Some(known.rank) {
            critical.push(component);
        }
    }
    critical
}

/// Whether one of these components leads to a step that earns something.
pub(super) fn any_earns(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    earnings: &Earnings,
    components: &[ComponentId],
) -> bool {
    if components.is_empty() {
        return false;
    }
    let earns = earning_components(summary, terminations, earnings);
    components.iter().any(|&component| earns[component])
}

/// For each component, whether it leads to a step that earns something.
pub(super) fn earning_components(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    earnings: &Earnings,
) -> IndexVec<ComponentId, bool> {
    let earns_itself = |node: NodeId| summary.rules(node).any(|rule| earnings.expected(node, rule).is_some());
    let mut earns: IndexVec<ComponentId, bool> = IndexVec::new();
    for component in terminations.components.bottom_up() {
        let earns_below = terminations.callees(component).any(|callee| earns[callee]);
        earns.push(earns_below || terminations.steps(component).any(earns_itself));
    }
    earns
}

/// The triples of components in which the Jacobian of the equations has the spectral radius 1.
///
/// Let `π > 0` have `π M = π` on a critical component of nodes. Every call there returns, so giving each triple the `π`
/// of its node makes a positive left eigenvector of the Jacobian on those triples, for the eigenvalue 1. A component of
/// them therefore has the radius 1 exactly if no other one of them uses it.
pub(super) fn critical_triples(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    critical: &[ComponentId],
    budget: &Budget,
) -> Result<Vec<Triple>> {
    let mut triples = Vec::new();
    if critical.is_empty() {
        return Ok(triples);
    }
    let (factors, triple_components) = summary.triple_graph(budget)?;
    for &component in critical {
        let nodes = terminations.components.members(component).filter(|&node| summary.has_variables(node));
        let own: Vec<Triple> = nodes.flat_map(|node| summary.triples(node)).collect();
        let mut used_by_another = BTreeSet::new();
        for &triple in &own {
            let used = factors[triple.index()].iter().map(|&factor| triple_components.of(factor));
            used_by_another.extend(used.filter(|&other| other != triple_components.of(triple)));
        }
        triples.extend(own.into_iter().filter(|&triple| !used_by_another.contains(&triple_components.of(triple))));
    }
    Ok(triples)
}
