//! Removes the choices of an automaton that cannot change which words it accepts.

use std::collections::BTreeMap;

use ppda_core::graph::Components;
use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function, OmegaAutomaton, OmegaEdge, Outlook};
use ppda_model::sets::Interner;

/// For each state, whether a run can get there.
pub(super) fn reachable(automaton: &OmegaAutomaton) -> Vec<bool> {
    let targets = |state: u32| automaton.states[state as usize].edges.iter().map(|edge| edge.target);
    let components = Components::new(automaton.states.len(), automaton.starts.iter().copied(), targets);
    components.of.iter().map(|&component| component != Components::UNREACHED).collect()
}

/// What the guards of one state have in common, and what they leave out.
pub(super) struct Coverage {
    /// Whether two edges share a letter.
    pub(super) overlaps: bool,
    /// Whether every letter has an edge.
    pub(super) complete: bool,
}

impl Coverage {
    pub(super) fn of(edges: &[OmegaEdge], bdd: &mut Bdd) -> Result<Self, Exhausted> {
        let mut covered = Function::FALSE;
        let mut overlaps = false;
        for edge in edges {
            overlaps = overlaps || bdd.and(covered, edge.guard)? != Function::FALSE;
            covered = bdd.or(covered, edge.guard)?;
        }
        Ok(Self { overlaps, complete: covered == Function::TRUE })
    }
}

/// Keeps the language, and gives the reachable states that still have a choice. New guards are made in `bdd`.
pub(super) fn prune(automaton: &mut OmegaAutomaton, bdd: &mut Bdd, budget: &Budget) -> Result<Vec<u32>, Exhausted> {
    automaton.pruned = true;
    merge_equal_states(automaton, bdd, budget)?;
    let outlook = Outlook::new(automaton, budget)?;
    let is_reachable = reachable(automaton);
    let mut undecided = Vec::new();
    for (index, state) in (0u32..).zip(&mut automaton.states) {
        budget.check()?;
        let edges = std::mem::take(&mut state.edges);
        if is_reachable[index as usize] {
            state.edges = useful_edges(index, edges, &outlook, bdd)?;
        }
        let coverage = Coverage::of(&state.edges, bdd)?;
        state.complete = coverage.complete;
        if coverage.overlaps {
            undecided.push(index);
        }
    }
    automaton.starts.retain(|&start| !outlook.accepts_nothing(start));
    if let Some(&best) = automaton.starts.iter().find(|&&start| outlook.accepts_everything(start)) {
        automaton.starts = vec![best];
    }
    let is_reachable = reachable(automaton);
    undecided.retain(|&state| is_reachable[state as usize]);
    Ok(undecided)
}

/// Takes from each edge the letters for which another edge is at least as good.
fn useful_edges(
    state: u32,
    mut edges: Vec<OmegaEdge>,
    outlook: &Outlook,
    bdd: &mut Bdd,
) -> Result<Vec<OmegaEdge>, Exhausted> {
    edges.retain(|edge| !outlook.accepts_nothing(edge.target));
    edges.sort_by_key(|edge| !outlook.accepts_everything(edge.target));
    // The letters that lead to certain acceptance.
    let mut won = Function::FALSE;
    // The letters that lead to each target. Marks do not count on a step that no accepted run repeats for ever.
    let mut leading_to = BTreeMap::new();
    for edge in &mut edges {
        edge.guard = bdd.choose(won, Function::FALSE, edge.guard)?;
        if outlook.accepts_everything(edge.target) {
            won = bdd.or(won, edge.guard)?;
        } else if !outlook.may_recur(state, edge.target) {
            let taken = leading_to.entry(edge.target).or_insert(Function::FALSE);
            edge.guard = bdd.choose(*taken, Function::FALSE, edge.guard)?;
            *taken = bdd.or(*taken, edge.guard)?;
        }
    }
    edges.retain(|edge| edge.guard != Function::FALSE);
    Ok(edges)
}

/// Lets one state stand for all that are bisimilar to it: that read the same letters with the same marks, for ever.
fn merge_equal_states(automaton: &mut OmegaAutomaton, bdd: &mut Bdd, budget: &Budget) -> Result<(), Exhausted> {
    // Lists are equal if they differ only in sets that the acceptance condition does not name.
    let mut first_with_marks = BTreeMap::new();
    let mut equal_list = Vec::new();
    for (list, marks) in (0u32..).zip(&automaton.mark_lists) {
        equal_list.push(*first_with_marks.entry(marks).or_insert(list));
    }
    // Each state's class goes by its first member. Classes split until their members have the same edges.
    let mut class_of = vec![0; automaton.states.len()];
    loop {
        let mut behaviours = Interner::default();
        let mut first_members = Vec::new();
        let mut refined = Vec::new();
        let mut edges_by_class = Vec::new();
        for (index, state) in (0u32..).zip(&automaton.states) {
            budget.check()?;
            let mut guards = BTreeMap::new();
            for edge in &state.edges {
                let key = (class_of[edge.target as usize], equal_list[edge.marks as usize]);
                let guard = guards.entry(key).or_insert(Function::FALSE);
                *guard = bdd.or(*guard, edge.guard)?;
            }
            let behaviour = behaviours.intern(guards.clone()) as usize;
            if behaviour == first_members.len() {
                first_members.push(index);
            }
            refined.push(first_members[behaviour]);
            edges_by_class.push(guards);
        }
        if refined != class_of {
            class_of = refined;
            continue;
        }
        for (state, guards) in automaton.states.iter_mut().zip(edges_by_class) {
            state.edges =
                guards.into_iter().map(|((target, marks), guard)| OmegaEdge { guard, target, marks }).collect();
        }
        automaton.starts = automaton.starts.iter().map(|&start| class_of[start as usize]).collect();
        automaton.starts.sort_unstable();
        automaton.starts.dedup();
        return Ok(());
    }
}
