//! Finds states of an automaton from which every word is accepted, or none.
//!
//! Every infinite run ends up in one strongly connected component (SCC), so it is enough to judge those.

use std::collections::BTreeMap;

use ppda_core::graph::Components;
use ppda_core::{Budget, Exhausted};

use super::{OmegaAutomaton, OmegaEdge};

/// How some runs may end. It errs towards "may", so what it rules out is impossible.
#[derive(Clone, Copy, Debug, Default)]
struct Outcomes {
    /// Getting stuck counts as that.
    may_reject: bool,
    may_accept: bool,
}

impl Outcomes {
    fn include(&mut self, other: Self) {
        self.may_reject |= other.may_reject;
        self.may_accept |= other.may_accept;
    }
}

#[derive(Debug)]
struct Scc {
    /// Of the runs that stay in it.
    staying: Outcomes,
    /// Of all the runs that start in it.
    overall: Outcomes,
}

/// What is certain about the runs from each state. Only reachable states may be asked about.
#[derive(Debug)]
pub struct Outlook {
    scc_of: Vec<u32>,
    sccs: Vec<Scc>,
}

impl Outlook {
    /// Judges the reachable states.
    pub fn new(automaton: &OmegaAutomaton, budget: &Budget) -> Result<Self, Exhausted> {
        let state = |state: u32| &automaton.states[state as usize];
        let targets = |from: u32| state(from).edges.iter().map(|edge| edge.target);
        let components = Components::new(automaton.states.len(), automaton.starts.iter().copied(), targets);
        let mut sccs: Vec<Scc> = Vec::new();
        for members in components.members.iter() {
            budget.check()?;
            let mut overall = Outcomes::default();
            let mut inner_edges = Vec::new();
            for &member in members {
                overall.may_reject |= !state(member).complete;
                for edge in &state(member).edges {
                    // An SCC comes after those that it leads to, so a target not yet judged lies in this one.
                    match sccs.get(components.of[edge.target as usize] as usize) {
                        Some(successor) => overall.include(successor.overall),
                        None => inner_edges.push(edge),
                    }
                }
            }
            let staying = outcomes_of_staying(automaton, &inner_edges);
            overall.include(staying);
            sccs.push(Scc { staying, overall });
        }
        Ok(Self { scc_of: components.of, sccs })
    }

    fn scc(&self, state: u32) -> &Scc {
        &self.sccs[self.scc_of[state as usize] as usize]
    }

    /// Whether every run from this state is known to be rejected.
    pub fn accepts_nothing(&self, state: u32) -> bool {
        !self.scc(state).overall.may_accept
    }

    /// Whether every run from this state is known to go on and to be accepted.
    pub fn accepts_everything(&self, state: u32) -> bool {
        let outcomes = self.scc(state).overall;
        outcomes.may_accept && !outcomes.may_reject
    }

    /// Whether an accepted run may go from one state to the other infinitely often.
    pub fn may_recur(&self, from: u32, to: u32) -> bool {
        self.scc_of[from as usize] == self.scc_of[to as usize] && self.scc(from).staying.may_accept
    }
}

/// A run that keeps to these edges sees the marks that all of them have, and none that none of them has.
fn outcomes_of_staying(automaton: &OmegaAutomaton, edges: &[&OmegaEdge]) -> Outcomes {
    if edges.is_empty() {
        return Outcomes::default();
    }
    let mut edges_with_mark = BTreeMap::new();
    for edge in edges {
        for &mark in &automaton.mark_lists[edge.marks as usize] {
            *edges_with_mark.entry(u64::from(mark)).or_insert(0) += 1;
        }
    }
    let recurs = |mark| match edges_with_mark.get(&mark) {
        None => Some(false),
        Some(&count) if count == edges.len() => Some(true),
        Some(_) => None,
    };
    let [may_reject, may_accept] = automaton.diagrams.outcomes(automaton.acceptance, recurs);
    Outcomes { may_reject, may_accept }
}
