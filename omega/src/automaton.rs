//! The product of the components.
//!
//! The formula is a Boolean function of the components' verdicts. Each verdict that is reached is put into it, which
//! leaves a *residual* condition. A state is a residual and the states of just the components that it depends on.

use std::cmp::Reverse;

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function};
use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

use crate::component::{Component, Letter, Move, Status};
use crate::marks::{MarkSet, MarkSets};
use crate::translate::translate;
use crate::{Error, Marks, Path};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    residual: u32,
    /// The state of each component in the residual's support.
    parts: Box<[u32]>,
}

/// A complete deterministic automaton with marks on edges, built on demand.
///
/// States, letters and marks are numbers that mean something only to the automaton that gave them out. States and
/// letters count densely from 0.
#[derive(Debug)]
pub struct Automaton {
    components: Vec<Box<dyn Component>>,
    has_observers: bool,
    bdd: Bdd,
    residuals: Interner<Function>,
    /// The components that each residual depends on, ascending.
    supports: Vec<Vec<u64>>,
    states: Interner<State>,
    letters: Interner<Box<[bool]>>,
    marks: MarkSets,
    /// By state and letter; no letter is a minimum.
    edges: FxHashMap<(u32, Option<u32>), (u32, Marks)>,
    /// By component, its state and letter.
    moves: FxHashMap<(u32, u32, u32), Move>,
    /// Edges, and parts of states, so far.
    entries: usize,
    atom_names: Vec<String>,
    budget: Budget,
}

impl Automaton {
    /// The automaton that accepts the runs that satisfy `path`.
    pub fn new(path: &Path, budget: &Budget) -> Result<Self, Error> {
        let translation = translate(path, budget)?;
        let mut automaton = Self {
            components: translation.components,
            has_observers: translation.has_observers,
            bdd: translation.bdd,
            residuals: Interner::default(),
            supports: Vec::new(),
            states: Interner::default(),
            letters: Interner::default(),
            marks: MarkSets::new(),
            edges: FxHashMap::default(),
            moves: FxHashMap::default(),
            entries: 0,
            atom_names: Vec::new(),
            budget: budget.clone(),
        };
        let statuses: Vec<_> = (0..).zip(automaton.components.iter().map(|component| component.initial())).collect();
        automaton.settle(translation.condition, &statuses)?;
        Ok(automaton)
    }

    /// Gives the atoms the names that [`Automaton::describe_marks`] shows, in place of `p0`, `p1`…
    pub fn name_atoms(&mut self, names: Vec<String>) {
        self.atom_names = names;
    }

    /// The state before the first letter.
    pub fn initial(&self) -> u32 {
        0
    }

    /// The number of states built so far.
    pub fn state_count(&self) -> usize {
        self.states.values().len()
    }

    /// The letter in which atom `i` has the value `atoms[i]`.
    pub fn letter(&mut self, atoms: &[bool]) -> u32 {
        self.letters.intern(atoms.into())
    }

    /// The next state and the marks of the edge.
    #[inline]
    pub fn step(&mut self, state: u32, letter: u32) -> Result<(u32, Marks), Exhausted> {
        self.edge(state, Some(letter))
    }

    /// Whether some part of the formula is an observing automaton.
    pub fn has_observers(&self) -> bool {
        self.has_observers
    }

    /// To be called after reading a minimum of the run: observers give the marks of their states and restart.
    pub fn at_minimum(&mut self, state: u32) -> Result<(u32, Marks), Exhausted> {
        self.edge(state, None)
    }

    /// The union of two sets of marks.
    #[inline]
    pub fn union(&mut self, left: Marks, right: Marks) -> Marks {
        // Along a run, each new residual depends on fewer components than the one before.
        let age = |&residual: &u32| (residual != 0, Reverse(self.supports[residual as usize].len()), residual);
        self.marks.union(left, right, |left, right| std::cmp::max_by_key(left, right, age))
    }

    /// Whether a run is accepted, given the union of the marks that it sees infinitely often.
    pub fn accepts(&self, marks: Marks) -> bool {
        let set = self.marks.get(marks);
        let verdict = |component: u64| self.components[component as usize].accepts(&set.of(component as u32));
        self.bdd.evaluate(self.residuals[set.residual], verdict)
    }

    /// The verdict, if it is known to be the same for every continuation. Each verdict has only one such state.
    #[inline]
    pub fn decided(&self, state: u32) -> Option<bool> {
        self.residuals[self.states[state].residual].as_constant()
    }

    /// A short name for a state: that of the file where only one automaton from a file is running.
    pub fn describe_state(&self, state: u32) -> String {
        if let Some(accepted) = self.decided(state) {
            return if accepted { "accepted" } else { "rejected" }.to_owned();
        }
        let own = match (&self.components[..], &*self.states[state].parts) {
            ([only], &[part]) => only.describe_state(part),
            _ => None,
        };
        own.unwrap_or_else(|| format!("q{state}"))
    }

    /// The marks in braces: acceptance sets by number, and for LTL the subformulas that make progress.
    pub fn describe_marks(&self, marks: Marks) -> String {
        let name =
            |&(component, mark): &(u32, u32)| self.components[component as usize].describe_mark(mark, &self.atom_names);
        format!("{{{}}}", self.marks.get(marks).marks.iter().map(name).collect::<Vec<_>>().join(", "))
    }

    #[inline]
    fn edge(&mut self, state: u32, letter: Option<u32>) -> Result<(u32, Marks), Exhausted> {
        match self.edges.get(&(state, letter)) {
            Some(&edge) => Ok(edge),
            None => self.build_edge(state, letter),
        }
    }

    fn build_edge(&mut self, state: u32, letter: Option<u32>) -> Result<(u32, Marks), Exhausted> {
        self.budget.check()?;
        let State { residual, parts } = &self.states[state];
        let (mut statuses, mut marks) = (Vec::with_capacity(parts.len()), Vec::new());
        for (&index, &part) in self.supports[*residual as usize].iter().zip(parts) {
            let (component, index) = (&mut self.components[index as usize], index as u32);
            let mut record = |(status, seen): &Move| {
                statuses.push((index.into(), *status));
                marks.extend(seen.iter().map(|&mark| (index, mark)));
            };
            let Some(letter) = letter else {
                record(&component.at_minimum(part));
                continue;
            };
            if let Some(known) = self.moves.get(&(index, part, letter)) {
                record(known);
                continue;
            }
            self.budget.check()?;
            let new = component.step(part, Letter { number: letter, atoms: &self.letters[letter] }, &self.budget)?;
            record(&new);
            if parts.len() > 1 {
                self.moves.insert((index, part, letter), new);
                self.entries += 1;
            }
        }
        let next = self.settle(self.residuals[*residual], &statuses)?;
        let residual = self.states[next].residual;
        marks.retain(|&(index, _)| self.supports[residual as usize].binary_search(&index.into()).is_ok());
        let edge = (next, self.marks.intern(MarkSet { residual, marks }));
        self.edges.insert((state, letter), edge);
        Ok(edge)
    }

    /// The state with these statuses, which ascend by component and cover the support of `condition`.
    fn settle(&mut self, mut condition: Function, statuses: &[(u64, Status)]) -> Result<u32, Exhausted> {
        if statuses.iter().any(|(_, status)| matches!(status, Status::Decided(_))) {
            condition = self.bdd.restrict(condition, |component| {
                match statuses[statuses.partition_point(|&(other, _)| other < component)].1 {
                    Status::Decided(verdict) => Some(verdict),
                    Status::Open(_) => None,
                }
            })?;
        }
        let residual = self.residuals.intern(condition);
        if residual as usize == self.supports.len() {
            self.supports.push(self.bdd.support(condition));
        }
        let support = &self.supports[residual as usize];
        let needed = |&(component, status): &(u64, Status)| match status {
            Status::Open(part) if support.binary_search(&component).is_ok() => Some(part),
            _ => None,
        };
        let known = self.state_count();
        let state = self.states.intern(State { residual, parts: statuses.iter().filter_map(needed).collect() });
        self.entries += if state as usize == known { 1 + support.len() } else { 1 };
        let limits = self.budget.limits();
        Exhausted::limit(
            self.state_count(),
            limits.automaton_states,
            "the number of states of an automaton over runs",
        )?;
        Exhausted::limit(self.entries, limits.automaton_edges, "the number of edges of an automaton over runs")?;
        Ok(state)
    }
}
