//! The equations of what a bottom component earns from one visit to its cut to the next, and of how long that takes.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Quantity, Variable};

use super::chain::Chain;
use super::rates::{Rates, of_step};
use crate::cost::Earnings;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId, Triple};
use crate::product::{Equations, Meaning};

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

    /// Adds the equations, and returns the average for each cut.
    pub(super) fn averages(&self, rates: &Rates, equations: &mut Equations<'_>) -> Result<Vec<Quantity>> {
        let escapes = self.escapes(equations)?;
        let times = self.until_cut("time", &rates.time, &escapes, equations)?;
        let rewards = if rates.is_height {
            self.heights(&times, equations)?
        } else {
            self.until_cut("reward", &rates.reward, &escapes, equations)?
        };
        Ok(self.cuts.iter().map(|&cut| Quantity::new(rewards[cut], None, Some(times[cut]))).collect())
    }

    /// The [heights](crate::cost::height) until a node returns or next meets a cut.
    ///
    /// A component that can return grows the stack for ever, so its height is infinite and all these nodes are plain.
    fn heights(
        &self,
        times: &IndexVec<NodeId, Variable>,
        equations: &mut Equations<'_>,
    ) -> Result<IndexVec<NodeId, Variable>> {
        let mut heights = index_vec![Variable::default(); times.len()];
        for &node in &self.plain {
            heights[node] = equations.fresh(Meaning::OfNode("height", node));
        }
        for &node in &self.plain {
            self.chain.summary.calls(node, |call| {
                if !self.is_cut[call.callee] {
                    equations.add(heights[node], call.rule, call.returned, &[heights[call.callee]]);
                    equations.add_multiple(
                        heights[node],
                        call.waiting,
                        call.rule,
                        call.returned,
                        &[times[call.callee]],
                    );
                }
            });
            equations.honour_budget()?;
        }
        Ok(heights)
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
        name: &'static str,
        earnings: &Earnings,
        escapes: &IndexVec<NodeId, Option<Variable>>,
        equations: &mut Equations<'_>,
    ) -> Result<IndexVec<NodeId, Variable>> {
        let summary = self.chain.summary;
        // The entries of other nodes are never read.
        let mut sums = index_vec![Variable::default(); summary.node_count()];
        for &node in self.plain.iter().chain(&self.escaping) {
            sums[node] = equations.fresh(Meaning::OfNode(name, node));
        }
        for &node in &self.plain {
            let earned = of_step(earnings, summary, node);
            if !earned.is_zero() {
                equations.add_scaled(sums[node], earned, &[]);
            }
            summary.calls(node, |call| {
                if !self.is_cut[call.callee] {
                    equations.add(sums[node], call.rule, call.returned, &[sums[call.callee]]);
                }
            });
            equations.honour_budget()?;
        }
        let by_outcome = self.by_outcome(name, earnings, equations)?;
        for &node in &self.escaping {
            self.chain.edges(node, |edge| {
                let escape = escapes[edge.callee].as_slice();
                if let Some(earned) = edge.rule.and_then(|rule| earnings.expected(node, summary.rule(rule))) {
                    equations.add_product(sums[node], earned, edge.returned, escape);
                }
                for (place, &triple) in edge.returned.iter().enumerate() {
                    let variables = [escape, &[by_outcome[triple]]].concat();
                    equations.add(sums[node], edge.rule, &without(edge.returned, place), &variables);
                }
                if !self.is_cut[edge.callee] {
                    equations.add(sums[node], edge.rule, edge.returned, &[sums[edge.callee]]);
                }
            });
            equations.honour_budget()?;
        }
        Ok(sums)
    }

    /// For each triple of a returning node, what the runs with that outcome earn, weighted by their probability.
    fn by_outcome(
        &self,
        name: &'static str,
        earnings: &Earnings,
        equations: &mut Equations<'_>,
    ) -> Result<IndexVec<Triple, Variable>> {
        let summary = self.chain.summary;
        let mut sums = index_vec![Variable::default(); summary.triple_count()];
        for &node in &self.returning {
            for triple in summary.triples(node) {
                sums[triple] = equations.fresh(Meaning::OfTriple(name, triple));
            }
            equations.family(summary.triples(node).map(|triple| sums[triple]));
        }
        for &node in &self.returning {
            summary.terms(node, |term| {
                if let Some(earned) = term.rule.and_then(|rule| earnings.expected(node, summary.rule(rule))) {
                    equations.add_scaled(sums[term.triple], earned, term.factors);
                }
                for (place, &factor) in term.factors.iter().enumerate() {
                    equations.add(sums[term.triple], term.rule, &without(term.factors, place), &[sums[factor]]);
                }
            });
            equations.honour_budget()?;
        }
        Ok(sums)
    }
}

fn without(triples: &[Triple], place: usize) -> Vec<Triple> {
    [&triples[..place], &triples[place + 1..]].concat()
}
