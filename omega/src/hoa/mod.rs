//! Components for automata from files.

mod deterministic;
mod outlook;
mod safra;

use std::sync::Arc;

use ppda_core::Budget;
use ppda_model::omega::{OmegaAutomaton, OmegaEdge};

use crate::Error;
use crate::component::{Component, Letter};
use deterministic::{Deterministic, Observer};
use outlook::Outlook;
use safra::Safra;

/// An automaton with the atom that each of its propositions stands for.
#[derive(Debug)]
struct Bound {
    automaton: Arc<OmegaAutomaton>,
    atoms: Vec<u32>,
}

impl Bound {
    fn edges(&self, state: u32, letter: Letter<'_>) -> impl Iterator<Item = &OmegaEdge> {
        self.automaton.edges(state, move |proposition| letter.has(self.atoms[proposition]))
    }

    fn marks(&self, list: u32) -> &[u32] {
        &self.automaton.mark_lists[list as usize]
    }

    fn state_name(&self, state: u32) -> String {
        let state = &self.automaton.states[state as usize];
        state.name.clone().unwrap_or_else(|| state.number.to_string())
    }

    fn mark_name(&self, mark: u32) -> String {
        let set = self.automaton.marks[mark as usize];
        format!("{}{}", if set.complemented { "!" } else { "" }, set.number)
    }
}

pub(crate) fn component(
    automaton: &Arc<OmegaAutomaton>,
    atoms: &[u32],
    observing: bool,
    budget: &Budget,
) -> Result<Box<dyn Component>, Error> {
    let unsupported = |reason: &str| Error::Unsupported(reason.to_owned());
    if atoms.len() != automaton.propositions.len() {
        return Err(unsupported("an automaton needs one atom for each of its propositions"));
    }
    let bound = Bound { automaton: Arc::clone(automaton), atoms: atoms.to_vec() };
    if observing {
        return match automaton.why_not_observing() {
            Some(reason) => Err(unsupported(reason)),
            None => Ok(Box::new(Observer(bound))),
        };
    }
    let outlook = Outlook::new(automaton, budget)?;
    if automaton.deterministic {
        return Ok(Box::new(Deterministic { bound, outlook }));
    }
    let required = (automaton.diagrams.as_conjunction(automaton.acceptance))
        .ok_or_else(|| unsupported("a nondeterministic automaton needs (generalised) Büchi acceptance"))?;
    Ok(Box::new(Safra::new(bound, outlook, required)))
}
