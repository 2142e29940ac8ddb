//! Finds states of an automaton from which every word is accepted, or none.

use std::collections::BTreeMap;

use ppda_core::graph::Components;
use ppda_core::{Budget, Exhausted};
use ppda_model::omega::OmegaAutomaton;

/// What may happen from each strongly connected component. It errs towards "may".
#[derive(Debug)]
pub(super) struct Outlook {
    component_of: Vec<u32>,
    /// Whether a run that stays in the component may be accepted.
    may_accept_within: Vec<bool>,
    /// Whether some run from it may be rejected or get stuck, and whether some may be accepted.
    outcomes: Vec<[bool; 2]>,
}

impl Outlook {
    pub(super) fn new(automaton: &OmegaAutomaton, budget: &Budget) -> Result<Self, Exhausted> {
        let state = |state: u32| &automaton.states[state as usize];
        let targets = |from: u32| state(from).edges.iter().map(|edge| edge.target);
        let components = Components::new(automaton.states.len(), automaton.starts.iter().copied(), targets);
        let (mut outcomes, mut may_accept_within) = (Vec::<[bool; 2]>::new(), Vec::new());
        for members in components.members.iter() {
            budget.check()?;
            let mut may = [members.iter().any(|&member| !state(member).complete), false];
            let (mut inner_edges, mut counts) = (0, BTreeMap::new());
            for edge in members.iter().flat_map(|&member| &state(member).edges) {
                if let Some(later) = outcomes.get(components.of[edge.target as usize] as usize) {
                    may = [may[0] || later[0], may[1] || later[1]];
                    continue;
                }
                inner_edges += 1;
                for &mark in &automaton.mark_lists[edge.marks as usize] {
                    *counts.entry(u64::from(mark)).or_insert(0usize) += 1;
                }
            }
            // A run that stays sees the marks that all inner edges have, and none that no inner edge has.
            let seen = |mark| counts.get(&mark).map_or(Some(false), |&count| (count == inner_edges).then_some(true));
            let within =
                if inner_edges > 0 { automaton.diagrams.outcomes(automaton.acceptance, seen) } else { [false; 2] };
            may_accept_within.push(within[1]);
            outcomes.push([may[0] || within[0], may[1] || within[1]]);
        }
        Ok(Self { component_of: components.of, may_accept_within, outcomes })
    }

    pub(super) fn decided(&self, state: u32) -> Option<bool> {
        match self.outcomes[self.component_of[state as usize] as usize] {
            [_, false] => Some(false),
            [false, true] => Some(true),
            [true, true] => None,
        }
    }

    /// Whether an accepted run may go from one state to the other infinitely often.
    pub(super) fn may_recur(&self, from: u32, to: u32) -> bool {
        let component = self.component_of[from as usize];
        component == self.component_of[to as usize] && self.may_accept_within[component as usize]
    }
}
