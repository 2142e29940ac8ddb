//! ω-automata as HOA files describe them.

mod bdd;
mod outlook;

pub use bdd::{Bdd, Diagrams, Function};
pub use outlook::Outlook;

use crate::digest::digest;

/// An ω-automaton over sets of propositions. It is deterministic, or its acceptance is generalised Büchi.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OmegaAutomaton {
    /// The names of the propositions.
    pub propositions: Vec<String>,
    /// The proposition that each variable of the guards stands for.
    pub variables: Vec<u32>,
    /// Holds the guards and the acceptance condition.
    pub diagrams: Diagrams,
    /// Whether a run is accepted; variable `m` tells whether it sees mark `m` infinitely often.
    pub acceptance: Function,
    /// What each mark stands for.
    pub marks: Vec<AcceptanceSet>,
    /// The ascending lists of marks that states and edges refer to.
    pub mark_lists: Vec<Vec<u32>>,
    /// The initial states, without repeats.
    pub starts: Vec<u32>,
    /// The states that the file mentions.
    pub states: Vec<OmegaState>,
    /// Whether it has at most one initial state, and no letter has two edges from one reachable state.
    pub deterministic: bool,
    /// Whether choices in its file were removed. That keeps its language, but not the states in which words end.
    pub pruned: bool,
    /// Whether no edge has marks of its own.
    pub marks_on_states: bool,
}

/// An argument of `Fin` or `Inf`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AcceptanceSet {
    /// The set's number in the file.
    pub number: u32,
    /// Whether what lies outside that set is meant.
    pub complemented: bool,
}

/// A state of an [`OmegaAutomaton`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct OmegaState {
    /// Its number in the file.
    pub number: u32,
    /// Its name in the file.
    pub name: Option<String>,
    /// Its place in [`OmegaAutomaton::mark_lists`].
    pub marks: u32,
    /// Whether every letter has an edge.
    pub complete: bool,
    /// The edges that some letter can take.
    pub edges: Vec<OmegaEdge>,
}

/// An edge of an [`OmegaAutomaton`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OmegaEdge {
    /// The letters that take it.
    pub guard: Function,
    /// The next state.
    pub target: u32,
    /// Its place in [`OmegaAutomaton::mark_lists`]. The marks of its source are included.
    pub marks: u32,
}

impl OmegaAutomaton {
    /// A digest of its starts, edges and acceptance, by the numbers that its file gives to states and sets.
    pub fn digest(&self) -> u64 {
        let of_function = self.diagrams.digests();
        let of_state = |state: u32| u64::from(self.states[state as usize].number);
        let of_set = |set: &AcceptanceSet| digest([set.number.into(), set.complemented.into()]);
        let mut parts = vec![of_function(self.acceptance), digest(self.marks.iter().map(of_set))];
        parts.push(digest(self.variables.iter().copied().map(u64::from)));
        parts.extend(self.starts.iter().map(|&start| digest([of_state(start)])));
        for state in &self.states {
            for edge in &state.edges {
                let marks = self.mark_lists[edge.marks as usize].iter().map(|&mark| u64::from(mark));
                parts.push(digest([
                    state.number.into(),
                    of_function(edge.guard),
                    of_state(edge.target),
                    digest(marks),
                ]));
            }
        }
        parts.sort_unstable();
        digest(parts)
    }

    /// The edges from `state` for the letter that has the propositions for which `holds` is true.
    pub fn edges(&self, state: u32, holds: impl Fn(usize) -> bool) -> impl Iterator<Item = &OmegaEdge> {
        self.states[state as usize].edges.iter().filter(move |edge| {
            self.diagrams.evaluate(edge.guard, |variable| holds(self.variables[variable as usize] as usize))
        })
    }

    /// Whether a run is accepted if it sees just these ascending marks infinitely often.
    pub fn accepts(&self, marks: &[u32]) -> bool {
        self.diagrams.evaluate(self.acceptance, |mark| marks.binary_search(&(mark as u32)).is_ok())
    }

    /// Why it cannot be an observing automaton, if it cannot.
    pub fn why_not_observing(&self) -> Option<&'static str> {
        if !self.deterministic || self.pruned {
            Some("an observing automaton must be deterministic")
        } else if !self.marks_on_states {
            Some("an observing automaton must have its acceptance marks on states, not on edges")
        } else {
            None
        }
    }
}
