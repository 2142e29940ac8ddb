//! Runs a deterministic automaton in the control state of a product.

use ppda_core::Exhausted;
use ppda_model::{State, Symbol};
use ppda_omega::{Automaton, Marks};

use crate::product::{Action, Monitor, Stacks};

/// What the automaton did at a head.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// Its state afterwards.
    pub(super) state: u32,
    /// The marks of the edge.
    pub(super) marks: Marks,
    /// The marks that observers give if the head is a minimum.
    pub(super) observed: Marks,
}

/// Its memory is twice the automaton's state, plus 1 in a *twin*: a head that has been read and taken for a minimum,
/// so that observers have restarted.
pub(super) struct Reader {
    pub(super) automaton: Automaton,
    /// The atoms, and last the silent configurations.
    stacks: Stacks,
    /// Whether runs end as soon as their verdict is certain.
    cuts: bool,
    pub(super) readings: Vec<Reading>,
    letter: Vec<bool>,
}

impl Reader {
    pub(super) fn new(automaton: Automaton, stacks: Stacks, cuts: bool) -> Self {
        // A head and its twin must agree on whether they return, and a cut could end just one of them.
        Self { cuts: cuts && !automaton.has_observers(), automaton, stacks, readings: Vec::new(), letter: Vec::new() }
    }

    pub(super) fn is_silent(&self, state: State, top: Option<Symbol>, context: u32) -> bool {
        self.stacks.holds(self.stacks.len() - 1, state, top, context)
    }
}

impl Monitor for Reader {
    fn stacks(&mut self) -> &mut Stacks {
        &mut self.stacks
    }

    fn visit(&mut self, memory: u32, state: State, top: Option<Symbol>, context: u32) -> Result<Action, Exhausted> {
        let (mut reading, mut twin) = (Reading { state: memory / 2, marks: Marks::NONE, observed: Marks::NONE }, None);
        if memory.is_multiple_of(2) && !self.is_silent(state, top, context) {
            self.letter.clear();
            self.letter.extend((0..self.stacks.len() - 1).map(|atom| self.stacks.holds(atom, state, top, context)));
            let letter = self.automaton.letter(&self.letter);
            (reading.state, reading.marks) = self.automaton.step(reading.state, letter)?;
            if self.automaton.has_observers() {
                let (restarted, observed) = self.automaton.at_minimum(reading.state)?;
                (twin, reading.observed) = (Some(2 * restarted + 1), observed);
            }
        }
        self.readings.push(reading);
        let ends = self.cuts && self.automaton.decided(reading.state).is_some();
        Ok(if ends { Action::Stop } else { Action::Go { memory: 2 * reading.state, twin } })
    }

    fn tag(&self) -> u32 {
        self.readings.len() as u32 - 1
    }
}
