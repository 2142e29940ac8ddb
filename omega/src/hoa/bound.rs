//! An automaton from a file, with its propositions bound to the formula's atoms.

use std::sync::Arc;

use ppda_model::omega::{OmegaAutomaton, OmegaEdge};

use crate::Error;
use crate::component::{Letter, LocalMark};

/// A state in the numbering of [`OmegaAutomaton::states`].
pub(super) type FileState = u32;

#[derive(Debug)]
pub(crate) struct BoundAutomaton {
    pub(super) automaton: Arc<OmegaAutomaton>,
    /// The atom that each proposition stands for.
    atoms: Vec<u32>,
}

impl BoundAutomaton {
    pub(crate) fn new(automaton: &Arc<OmegaAutomaton>, atoms: &[u32]) -> Result<Self, Error> {
        if atoms.len() != automaton.propositions.len() {
            return Err(Error::Unsupported("an automaton needs one atom for each of its propositions".to_owned()));
        }
        Ok(Self { automaton: Arc::clone(automaton), atoms: atoms.to_vec() })
    }

    /// The edges from `state` that read `letter`.
    pub(super) fn edges(&self, state: FileState, letter: Letter<'_>) -> impl Iterator<Item = &OmegaEdge> {
        self.automaton.edges(state, move |proposition| letter.has(self.atoms[proposition]))
    }

    pub(super) fn edge_marks(&self, edge: &OmegaEdge) -> &[LocalMark] {
        &self.automaton.mark_lists[edge.marks as usize]
    }

    pub(super) fn state_marks(&self, state: FileState) -> &[LocalMark] {
        let list = self.automaton.states[state as usize].marks;
        &self.automaton.mark_lists[list as usize]
    }

    pub(super) fn state_name(&self, state: FileState) -> String {
        let state = &self.automaton.states[state as usize];
        state.name.clone().unwrap_or_else(|| state.number.to_string())
    }

    pub(super) fn mark_name(&self, mark: LocalMark) -> String {
        let set = self.automaton.marks[mark as usize];
        if set.complemented { format!("!{}", set.number) } else { set.number.to_string() }
    }
}
