//! ω-automata as HOA files describe them.

/// An ω-automaton over sets of propositions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct OmegaAutomaton {
    /// The names of the propositions.
    pub propositions: Vec<String>,
}
