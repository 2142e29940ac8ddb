//! Where a cost is infinite because a recursion is null recurrent.
//!
//! The matrix `M` of such a recursion has the spectral radius 1, which numbers alone cannot show where it is irrational.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use ppda_core::Budget;

use super::earnings::Earnings;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId, Triple};
use crate::knowledge::{Knowledge, Rank};
use crate::product::Summary;
use crate::termination::Terminations;

/// The components of a product that cover a null-recurrent component of the bare model without losing an edge, and so
/// have its spectral radius. They come in ascending order.
pub(super) fn critical_components(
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

/// Whether one of the critical components leads to a step that earns something.
pub(super) fn earns_for_ever(
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    earnings: &Earnings,
    critical: &[ComponentId],
) -> bool {
    let Some(&last) = critical.last() else { return false };
    let earns_itself = |node: NodeId| summary.rules(node).any(|rule| earnings.expected(node, rule).is_some());
    let mut earns: IndexVec<ComponentId, bool> = IndexVec::new();
    for component in terminations.components.bottom_up().take_while(|&component| component <= last) {
        let earns_below = terminations.callees(component).any(|callee| earns[callee]);
        earns.push(earns_below || terminations.steps(component).any(earns_itself));
    }
    critical.iter().any(|&component| earns[component])
}

/// The triples of components in which the Jacobian of the equations has the spectral radius 1.
///
/// A critical component of nodes holds such a component of triples, and a linear one never is. So where only one is
/// not linear, that is it.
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
    let (_, triple_components) = summary.triple_graph(budget)?;
    for &component in critical {
        let mut nonlinear = BTreeSet::new();
        for node in terminations.components.members(component).filter(|&node| summary.has_variables(node)) {
            summary.terms(node, |term| {
                let own = triple_components.of(term.triple);
                let degree = term.factors.iter().filter(|&&factor| triple_components.of(factor) == own).count();
                if degree > 1 {
                    nonlinear.insert(own);
                }
            });
        }
        if let (Some(&only), 1) = (nonlinear.first(), nonlinear.len()) {
            triples.extend(triple_components.members(only));
        }
    }
    Ok(triples)
}
