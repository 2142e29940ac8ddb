//! The termination of each node of a product, component by component.

use index_vec::IndexVec;

use crate::components::Components;
use crate::ids::{ComponentId, NodeId};
use crate::knowledge::{BareHead, Knowledge, Termination};
use crate::product::{Kind, Summary};

pub(crate) struct Terminations<'s> {
    pub(super) summary: &'s Summary<'s>,
    pub(crate) components: Components<NodeId>,
    /// Each component's termination if all that it calls ended almost surely.
    own: IndexVec<ComponentId, Termination>,
    /// The worst of a component's own termination and that of all that it calls.
    whole: IndexVec<ComponentId, Termination>,
}

impl<'s> Terminations<'s> {
    /// What the graph alone shows. Only recursion that grows the stack and cannot reach the goal stays unknown.
    pub(crate) fn from_graph(summary: &'s Summary<'s>) -> Self {
        let mut map = Self { summary, components: summary.components(), own: IndexVec::new(), whole: IndexVec::new() };
        map.own = map.components.bottom_up().map(|component| map.by_shape(component)).collect();
        map.propagate();
        map
    }

    fn by_shape(&self, component: ComponentId) -> Termination {
        let mut members = self.components.members(component);
        if members.clone().any(|node| !self.summary.has_outcome(node)) {
            return Termination::Leaks;
        }
        // Where every node can reach the goal, a run that stays for ever gets there almost surely. Where the stack
        // does not grow, the component is a finite chain that can be left from everywhere.
        let reaches_goal = members.next().is_some_and(|node| self.summary.goal(node).is_some());
        if reaches_goal || !self.grows(component) { Termination::AlmostSure } else { Termination::Unknown }
    }

    /// The words of a component whose top symbol leads back into it: the calls that grow the stack.
    pub(crate) fn growing_calls(&self, component: ComponentId) -> impl Iterator<Item = NodeId> {
        let words = self.components.members(component).filter(|&node| self.summary.kind(node) == Kind::Word);
        words.filter(move |&word| self.components.of(self.summary.top(word)) == component)
    }

    pub(crate) fn grows(&self, component: ComponentId) -> bool {
        self.growing_calls(component).next().is_some()
    }

    /// The other components that a component's edges lead to, with repetitions.
    pub(crate) fn callees(&self, component: ComponentId) -> impl Iterator<Item = ComponentId> {
        let successors = self.components.members(component).flat_map(|node| self.summary.successors(node));
        successors.map(|next| self.components.of(next)).filter(move |&other| other != component)
    }

    /// The nodes of one symbol in a component that take a step.
    pub(crate) fn steps(&self, component: ComponentId) -> impl Iterator<Item = NodeId> {
        self.components.members(component).filter(|&node| self.summary.kind(node) == Kind::Step)
    }

    /// Passes each component's termination up to its callers.
    pub(super) fn propagate(&mut self) {
        self.whole.clone_from(&self.own);
        for component in self.components.bottom_up() {
            if self.own[component] != Termination::Leaks {
                let callees = self.callees(component).map(|callee| self.whole[callee]);
                self.whole[component] = callees.fold(self.own[component], Termination::max);
            }
        }
    }

    #[inline]
    pub(crate) fn of(&self, node: NodeId) -> Termination {
        self.whole[self.components.of(node)]
    }

    pub(crate) fn of_component(&self, component: ComponentId) -> Termination {
        self.whole[component]
    }

    #[inline]
    pub(crate) fn is_sure(&self, node: NodeId) -> bool {
        self.of(node) == Termination::AlmostSure
    }

    pub(crate) fn is_any_unknown(&self) -> bool {
        self.whole.contains(&Termination::Unknown)
    }

    /// Sets a component's own termination. Its callers hear of it at the next [`Terminations::propagate`].
    pub(super) fn set_own(&mut self, component: ComponentId, termination: Termination) {
        self.own[component] = termination;
    }

    /// Whether a component's own termination is unknown and still matters.
    pub(crate) fn is_open(&self, component: ComponentId) -> bool {
        self.own[component] == Termination::Unknown && self.whole[component] == Termination::Unknown
    }

    /// The open components, bottom-up, each with a head of the bare model that stands for it.
    pub(super) fn open_heads(&self) -> Vec<(ComponentId, BareHead)> {
        let mut heads = Vec::new();
        for component in self.components.bottom_up().filter(|&component| self.is_open(component)) {
            if let Some(node) = self.steps(component).next() {
                let head = self.summary.head(node);
                heads.push((component, (head.state, head.top)));
            }
        }
        heads
    }

    /// Takes over what is known of the bare model.
    pub(super) fn apply(&mut self, knowledge: &Knowledge) {
        let mut has_changed = false;
        for (component, head) in self.open_heads() {
            if let Some(known) = knowledge.get(head) {
                self.own[component] = known.termination;
                has_changed = true;
            }
        }
        if has_changed {
            self.propagate();
        }
    }
}
