//! Components for automata from files.

mod bound;
mod deterministic;
mod observer;
mod safra;
mod safra_tree;

use ppda_core::Budget;
use ppda_model::omega::Outlook;

use crate::Error;
use crate::component::{Component, LocalMark};
pub(crate) use bound::BoundAutomaton;
use deterministic::Deterministic;
use observer::Observer;
use safra::Safra;

/// The component that reads the whole run, and accepts it if the automaton does.
pub(crate) fn acceptor(bound: BoundAutomaton, budget: &Budget) -> Result<Box<dyn Component>, Error> {
    let automaton = &bound.automaton;
    let outlook = Outlook::new(automaton, budget)?;
    if automaton.deterministic {
        return Ok(Box::new(Deterministic::new(bound, outlook)));
    }
    let Some(required) = automaton.diagrams.as_conjunction(automaton.acceptance) else {
        let reason = "a nondeterministic automaton needs (generalised) Büchi acceptance";
        return Err(Error::Unsupported(reason.to_owned()));
    };
    let required = required.into_iter().map(|variable| variable as LocalMark).collect();
    Ok(Box::new(Safra::new(bound, outlook, required)))
}

/// The component that restarts the automaton after each minimum of the run.
pub(crate) fn observer(bound: BoundAutomaton) -> Result<Box<dyn Component>, Error> {
    match bound.automaton.why_not_observing() {
        Some(reason) => Err(Error::Unsupported(reason.to_owned())),
        None => Ok(Box::new(Observer::new(bound))),
    }
}
