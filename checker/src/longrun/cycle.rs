//! The equations of what a bottom component earns from one visit to its cut to the next, and of how long that takes.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Quantity, Variable};

use super::chain::Chain;
use super::rates::Rates;
use crate::cost::{Ledger, Sum, Way};
use crate::error::Result;
use crate::ids::{ComponentId, NodeId};
use crate::product::{Equations, Meaning};

/// What a run earns from one visit to a cut to the next, and how long that takes, on average.
#[derive(Clone, Copy)]
pub(super) struct Cycle {
    pub(super) cut: NodeId,
    pub(super) reward: Sum,
    pub(super) time: Variable,
}

impl Cycle {
    /// A variable of the cycle, per unit of time.
    pub(super) fn rate_of(&self, earned: Variable) -> Quantity {
        Quantity::new(earned, None, Some(self.time))
    }
}

/// The cycles of some bottom components.
pub(super) struct Cycles<'c> {
    chain: &'c Chain<'c>,
    cuts: &'c [NodeId],
    is_cut: IndexVec<NodeId, bool>,
    /// The states of the components in which none can return, and all that they call.
    plain: Vec<NodeId>,
    /// The states of the other components, whose steps are conditional on never returning.
    escaping: Vec<NodeId>,
    /// The nodes that can return, among those states and all that they call.
    returning: Vec<NodeId>,
}

impl<'c> Cycles<'c> {
    pub(super) fn new(chain: &'c Chain<'c>, cuts: &'c [NodeId]) -> Self {
        let summary = chain.summary;
        let mut is_cut = index_vec![false; summary.node_count()];
        for &cut in cuts {
            is_cut[cut] = true;
        }
        let (escaping, plain): (Vec<ComponentId>, Vec<ComponentId>) =
            cuts.iter().map(|&cut| chain.component_of(cut)).partition(|&component| chain.can_return(component));
        let nodes_from = |starts: &[ComponentId]| -> Vec<NodeId> {
            let reached = chain.reached_from(starts.iter().copied());
            summary.nodes_with_variables().filter(|&node| reached[chain.component_of(node)]).collect()
        };
        let mut returning = nodes_from(&escaping);
        returning.retain(|&node| summary.has_outcome(node));
        let escaping = escaping.iter().flat_map(|&component| chain.members(component)).collect();
        Self { chain, cuts, is_cut, plain: nodes_from(&plain), escaping, returning }
    }

    /// Adds the equations, and returns the cycle of each cut.
    pub(super) fn add(&self, rates: &Rates, equations: &mut Equations<'_>) -> Result<Vec<Cycle>> {
        let summary = self.chain.summary;
        let escapes = self.escapes(equations)?;
        let times = self.until_cut(Ledger { summary, earnings: &rates.time, name: "time" }, &escapes, equations)?;
        let rewards =
            self.until_cut(Ledger { summary, earnings: &rates.reward, name: "reward" }, &escapes, equations)?;
        Ok(self.cuts.iter().map(|&cut| Cycle { cut, reward: rewards[cut], time: times[cut].cost }).collect())
    }

    /// For each escaping state but a cut, its probability of never returning over that of its cut.
    ///
    /// Those probabilities satisfy `d = M d`, and the cut is reached almost surely. So no subtraction is needed.
    fn escapes(&self, equations: &mut Equations<'_>) -> Result<IndexVec<NodeId, Option<Variable>>> {
        let mut escapes = index_vec![None; self.is_cut.len()];
        for &node in self.escaping.iter().filter(|&&node| !self.is_cut[node]) {
            escapes[node] = Some(equations.fresh(Meaning::OfNode("escape", node)));
        }
        for &node in &self.escaping {
            let Some(own) = escapes[node] else { continue };
            self.chain
                .edges(node, |edge| equations.add(own, edge.rule, edge.returned, escapes[edge.callee].as_slice()));
            equations.honour_budget()?;
        }
        Ok(escapes)
    }

    /// What each node earns until it returns or next meets a cut. For an escaping state, that is times its escape.
    fn until_cut(
        &self,
        ledger: Ledger<'_>,
        escapes: &IndexVec<NodeId, Option<Variable>>,
        equations: &mut Equations<'_>,
    ) -> Result<IndexVec<NodeId, Sum>> {
        let mut sums = ledger.by_node(&self.plain, |callee| self.is_cut[callee], equations)?;
        if self.escaping.is_empty() {
            return Ok(sums);
        }
        let by_outcome = ledger.by_outcome(&self.returning, equations)?;
        for &node in &self.escaping {
            sums[node] = ledger.fresh(node, |name| Meaning::OfNode(name, node), equations);
        }
        for &node in &self.escaping {
            self.chain.edges(node, |edge| {
                let way =
                    Way { node, rule: edge.rule, triples: edge.returned, others: escapes[edge.callee].as_slice() };
                ledger.add_step(sums[node], way, equations);
                // Under a symbol that returns lie those that return later, the callee, and what waits for that.
                let under_last = self.chain.summary.length(edge.callee) + edge.waiting;
                let waiting_under = |place: usize| (edge.returned.len() - place - 1) as u32 + under_last;
                ledger.add_triples(sums[node], way, &by_outcome, waiting_under, equations);
                if !self.is_cut[edge.callee] {
                    ledger.add_call(sums[node], Way { others: &[], ..way }, sums[edge.callee], edge.waiting, equations);
                }
            });
            equations.honour_budget()?;
        }
        Ok(sums)
    }
}
