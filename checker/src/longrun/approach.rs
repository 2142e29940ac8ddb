//! The way of a run to the bottom components.

use index_vec::{IndexVec, index_vec};
use ppda_core::Variable;
use rustc_hash::FxHashSet;

use super::chain::Chain;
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

    /// Adds the expected number of symbols that wait for ever under the bottom components, none of which can return.
    pub(super) fn floor(&self, equations: &mut Equations<'_>) -> Result<Variable> {
        let floor = equations.fresh(Meaning::Single("floor"));
        // For each state, the symbols under it, summed over its visits. A call into a bottom component adds to the floor.
        let mut under = index_vec![floor; self.visits.len()];
        for (node, _) in self.visits() {
            under[node] = equations.fresh(Meaning::OfNode("floor", node));
        }
        for (node, visits) in self.visits() {
            self.chain.edges(node, |edge| {
                equations.add(under[edge.callee], edge.rule, edge.returned, &[under[node]]);
                equations.add_multiple(under[edge.callee], edge.waiting, edge.rule, edge.returned, &[visits]);
            });
            equations.honour_budget()?;
        }
        Ok(floor)
    }
}
