//! The way of a run to the bottom components.

use index_vec::{IndexVec, index_vec};
use ppda_core::{Rational, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::chain::Chain;
use crate::cost::Slope;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId};
use crate::product::{Equations, Meaning};

/// The states of the chain that lie in no bottom component.
pub(super) struct Approach<'c> {
    pub(super) chain: &'c Chain<'c>,
    /// For each of them, how often it is called on average, whether it then returns or not.
    visits: IndexVec<NodeId, Option<Variable>>,
}

impl<'c> Approach<'c> {
    /// Adds the equations of the visits.
    pub(super) fn new(chain: &'c Chain<'c>, equations: &mut Equations<'_>) -> Result<Self> {
        let bottoms: FxHashSet<ComponentId> = chain.bottoms.iter().copied().collect();
        let mut visits = index_vec![None; chain.summary.node_count()];
        for node in chain.summary.nodes_with_variables() {
            if !chain.terminations.is_sure(node) && !bottoms.contains(&chain.component_of(node)) {
                visits[node] = Some(equations.fresh(Meaning::OfNode("visits", node)));
            }
        }
        // The root is in a bottom component only if the stack starts empty. Then there is nothing else.
        if let Some(root) = visits[NodeId::ROOT] {
            equations.add(root, None, &[], &[]);
        }
        let approach = Self { chain, visits };
        for (node, own) in approach.visits() {
            chain.edges(node, |edge| {
                if let Some(callee) = approach.visits[edge.callee] {
                    equations.add(callee, edge.rule, edge.returned, &[own]);
                }
            });
            equations.honour_budget()?;
        }
        Ok(approach)
    }

    pub(super) fn visits(&self) -> impl Iterator<Item = (NodeId, Variable)> {
        self.visits.iter_enumerated().filter_map(|(node, visits)| Some((node, (*visits)?)))
    }

    /// Adds the expected level that runs leave for good under some bottom components, none of which can return.
    ///
    /// `targets` has for each of them the variable that gets this level, and a factor.
    pub(super) fn add_levels(
        &self,
        slope: &Slope,
        targets: &FxHashMap<ComponentId, (Variable, Rational)>,
        equations: &mut Equations<'_>,
    ) -> Result<()> {
        let summary = self.chain.summary;
        // For each state, the level under it, summed over its visits.
        let mut under = index_vec![None; self.visits.len()];
        for (node, _) in self.visits() {
            under[node] = Some(equations.fresh(Meaning::OfNode("under", node)));
        }
        for (node, visits) in self.visits() {
            self.chain.edges(node, |edge| {
                let (variable, factor) = match (under[edge.callee], targets.get(&self.chain.component_of(edge.callee)))
                {
                    (Some(variable), _) => (variable, &Rational::ONE),
                    (None, Some((variable, factor))) => (*variable, factor),
                    (None, None) => return,
                };
                let scale = edge.rule.map_or(factor.clone(), |rule| factor * summary.rule(rule).probability);
                let waiting = slope.waiting(summary, node, edge.rule, edge.waiting);
                if waiting.level > 0 {
                    let levels = &scale * &Rational::from(i128::from(waiting.level));
                    equations.add_product(variable, levels, edge.returned, &[visits]);
                }
                if !waiting.has_floor {
                    equations.add_product(variable, scale, edge.returned, under[node].as_slice());
                }
            });
            equations.honour_budget()?;
        }
        Ok(())
    }
}
