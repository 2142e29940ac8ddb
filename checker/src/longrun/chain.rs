//! The chain of minima, whose states are the nodes that may never return.
//!
//! Only such nodes lead to such nodes, so its components are those of the product that leak.

use index_vec::{IndexVec, index_vec};

use crate::error::Result;
use crate::ids::{ComponentId, NodeId};
use crate::knowledge::{Effort, Termination};
use crate::product::{Call, Summary};
use crate::run::Run;
use crate::termination::{self, Terminations};

pub(super) struct Chain<'s> {
    pub(super) summary: &'s Summary<'s>,
    pub(super) terminations: Terminations<'s>,
    /// The components that no run leaves. All that they call returns almost surely.
    pub(super) bottoms: Vec<ComponentId>,
}

impl<'s> Chain<'s> {
    pub(super) fn new(run: &mut Run<'_>, summary: &'s Summary<'s>) -> Result<Self> {
        let mut terminations = termination::known_terminations(run, summary);
        termination::settle(run, &mut terminations, Effort::Full)?;
        if terminations.is_any_unknown() {
            return Err(termination::undecided(run));
        }
        let leaks = |component| terminations.of_component(component) == Termination::Leaks;
        let is_bottom = |&component: &ComponentId| leaks(component) && !terminations.callees(component).any(leaks);
        let bottoms = terminations.components.bottom_up().filter(is_bottom).collect();
        Ok(Self { summary, terminations, bottoms })
    }

    pub(super) fn component_of(&self, node: NodeId) -> ComponentId {
        self.terminations.components.of(node)
    }

    /// The nodes of a component that have variables, in ascending order.
    pub(super) fn members(&self, component: ComponentId) -> impl Iterator<Item = NodeId> + Clone {
        self.terminations.components.members(component).filter(|&node| self.summary.has_variables(node))
    }

    /// Visits a state's edges: the calls whose callee may never return.
    pub(super) fn edges(&self, node: NodeId, mut visit: impl FnMut(Call<'_>)) {
        self.summary.calls(node, |call| {
            if !self.terminations.is_sure(call.callee) {
                visit(call);
            }
        });
    }

    /// Whether a state of this component can return, so that being a minimum changes its probabilities.
    pub(super) fn can_return(&self, component: ComponentId) -> bool {
        self.members(component).any(|node| self.summary.has_outcome(node))
    }

    /// For each component, whether it is one of `starts` or is reached from one.
    pub(super) fn reached_from(&self, starts: impl Iterator<Item = ComponentId>) -> IndexVec<ComponentId, bool> {
        let mut reached = index_vec![false; self.terminations.components.count()];
        let mut open: Vec<ComponentId> = starts.collect();
        while let Some(component) = open.pop() {
            if !std::mem::replace(&mut reached[component], true) {
                open.extend(self.terminations.callees(component).filter(|&callee| !reached[callee]));
            }
        }
        reached
    }
}
