//! The probability that a run is accepted.

use ppda_core::{Quantity, Rational, Variable};
use rustc_hash::FxHashMap;

use super::minima::{Acceptance, Minima};
use super::monitor::{Extent, OmegaProduct};
use crate::error::Result;
use crate::event::OmegaEvent;
use crate::ids::NodeId;
use crate::knowledge::Effort;
use crate::measure::{Measure, is_qualitative, strictly_inside};
use crate::product::{Equations, Meaning};
use crate::run::Run;
use crate::solving::{self, Wanted};

pub(crate) fn probability(run: &mut Run<'_>, event: &OmegaEvent, wanted: Wanted<'_>) -> Result<Measure> {
    let (product, mut judge) = OmegaProduct::explore(run, event, Extent::UntilDecided)?;
    let minima = Minima::new(run, &product, &mut judge, Effort::Full)?;
    match minima.acceptance(NodeId::ROOT) {
        Acceptance::Accepted => return Ok(Measure::exactly(Rational::ONE)),
        Acceptance::Rejected => return Ok(Measure::exactly(Rational::ZERO)),
        Acceptance::Mixed => {}
    }
    if let Some(threshold) = wanted.threshold.filter(|threshold| is_qualitative(threshold)) {
        return Ok(Measure::proved(strictly_inside(&threshold.value)));
    }
    let is_sure = |node| minima.terminations.is_sure(node);
    solving::measure(run, &product.summary, is_sure, wanted, |equations| accepted(&minima, equations))
}

/// Adds the equations of the probability of acceptance.
///
/// A run that calls an accepted node is accepted unless the node returns. So the probability is the expected number of
/// such calls from mixed nodes, less the expected number of those that return: two monotone sums.
fn accepted(minima: &Minima<'_>, equations: &mut Equations<'_>) -> Result<Quantity> {
    let entries = equations.fresh(Meaning::Single("entries"));
    let returns = equations.fresh(Meaning::Single("returns"));
    let mixed: Vec<NodeId> = minima.nodes().filter(|&node| minima.acceptance(node) == Acceptance::Mixed).collect();
    let mut visits: FxHashMap<NodeId, Variable> = FxHashMap::default();
    for &node in &mixed {
        visits.insert(node, equations.fresh(Meaning::OfNode("visits", node)));
    }
    equations.add(visits[&NodeId::ROOT], None, &[], &[]);
    let mut can_return = false;
    for &node in &mixed {
        let own = visits[&node];
        minima.edges(node, |edge| match minima.acceptance(edge.callee) {
            Acceptance::Mixed => equations.add(visits[&edge.callee], edge.rule, edge.returned, &[own]),
            Acceptance::Accepted => {
                equations.add(entries, edge.rule, edge.returned, &[own]);
                if minima.product.summary.has_outcome(edge.callee) {
                    let total = equations.total(edge.callee);
                    equations.add(returns, edge.rule, edge.returned, &[own, total]);
                    can_return = true;
                }
            }
            Acceptance::Rejected => {}
        });
        equations.honour_budget()?;
    }
    Ok(Quantity::new(entries, can_return.then_some(returns), None))
}
