//! The product of the components.
//!
//! A state is a residual condition and the states of just the components that it depends on. Dropping the others is
//! sound, since their verdicts can no longer matter, and it lets states merge.

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::Function;
use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

use crate::component::{Component, ComponentId, Letter, LetterId, LocalState, Move, Status};
use crate::marks::{Mark, MarkSet, MarkSets};
use crate::residual::{Residual, Residuals};
use crate::translate::translate;
use crate::{Error, Marks, Path};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    residual: Residual,
    /// The state of each component in the residual's support.
    parts: Box<[LocalState]>,
}

/// What an edge reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Input {
    Letter(LetterId),
    /// The last letter was that of a minimum of the run.
    Minimum,
}

/// The moves of several components on one input, in ascending order of the components.
#[derive(Default)]
struct JointMove {
    statuses: Vec<(ComponentId, Status)>,
    marks: Vec<Mark>,
}

impl JointMove {
    fn push(&mut self, component: ComponentId, step: &Move) {
        self.statuses.push((component, step.next));
        for &local in &step.marks {
            self.marks.push(Mark { component, local });
        }
    }
}

/// A complete deterministic automaton with marks on edges, built on demand.
///
/// States, letters and marks are numbers that mean something only to the automaton that gave them out. States and
/// letters count densely from 0.
#[derive(Debug)]
pub struct Automaton {
    components: Vec<Box<dyn Component>>,
    has_observers: bool,
    residuals: Residuals,
    states: Interner<State>,
    letters: Interner<Box<[bool]>>,
    marks: MarkSets,
    /// The next state and the marks, by state and input.
    edges: FxHashMap<(u32, Input), (u32, Marks)>,
    /// The moves of single components, which many states of the product share.
    moves: FxHashMap<(ComponentId, LocalState, LetterId), Move>,
    /// The edges, moves and parts of states that are stored: a measure of memory, which the budget limits.
    entries: usize,
    atom_names: Vec<String>,
    budget: Budget,
}

impl Automaton {
    /// The automaton that accepts the runs that satisfy `path`.
    pub fn new(path: &Path, budget: &Budget) -> Result<Self, Error> {
        let translation = translate(path, budget)?;
        let mut statuses = Vec::new();
        for (number, component) in (0..).zip(&translation.components) {
            statuses.push((ComponentId(number), component.initial()));
        }
        let mut automaton = Self {
            components: translation.components,
            has_observers: translation.has_observers,
            residuals: Residuals::new(translation.bdd),
            states: Interner::default(),
            letters: Interner::default(),
            marks: MarkSets::new(),
            edges: FxHashMap::default(),
            moves: FxHashMap::default(),
            entries: 0,
            atom_names: Vec::new(),
            budget: budget.clone(),
        };
        let initial = automaton.state_with(translation.condition, &statuses)?;
        debug_assert_eq!(initial, automaton.initial());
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
        self.edge(state, Input::Letter(LetterId(letter)))
    }

    /// Whether some part of the formula is an observing automaton.
    pub fn has_observers(&self) -> bool {
        self.has_observers
    }

    /// To be called after reading a minimum of the run: observers give the marks of their states and restart.
    pub fn at_minimum(&mut self, state: u32) -> Result<(u32, Marks), Exhausted> {
        self.edge(state, Input::Minimum)
    }

    /// The union of two sets of marks.
    #[inline]
    pub fn union(&mut self, left: Marks, right: Marks) -> Marks {
        self.marks.union(left, right, &self.residuals)
    }

    /// Whether a run is accepted, given the union of the marks that it sees infinitely often.
    pub fn accepts(&self, marks: Marks) -> bool {
        let set = self.marks.get(marks);
        self.residuals.holds(set.residual, |component| self.components[component.index()].accepts(&set.of(component)))
    }

    /// The verdict, if it is known to be the same for every continuation. Each verdict has only one such state.
    #[inline]
    pub fn decided(&self, state: u32) -> Option<bool> {
        self.residuals.condition(self.states[state].residual).as_constant()
    }

    /// A short name for a state: that of the file where only one automaton from a file is running.
    pub fn describe_state(&self, state: u32) -> String {
        if let Some(accepted) = self.decided(state) {
            return if accepted { "accepted" } else { "rejected" }.to_owned();
        }
        if let [only] = &self.components[..]
            && let [part] = *self.states[state].parts
            && let Some(name) = only.describe_state(part)
        {
            return name;
        }
        format!("q{state}")
    }

    /// The marks in braces: acceptance sets by number, and for LTL the subformulas that make progress.
    pub fn describe_marks(&self, marks: Marks) -> String {
        let name = |mark: &Mark| self.components[mark.component.index()].describe_mark(mark.local, &self.atom_names);
        let names: Vec<_> = self.marks.get(marks).marks.iter().map(name).collect();
        format!("{{{}}}", names.join(", "))
    }

    #[inline]
    fn edge(&mut self, state: u32, input: Input) -> Result<(u32, Marks), Exhausted> {
        match self.edges.get(&(state, input)) {
            Some(&edge) => Ok(edge),
            None => self.build_edge(state, input),
        }
    }

    fn build_edge(&mut self, state: u32, input: Input) -> Result<(u32, Marks), Exhausted> {
        self.budget.check()?;
        let JointMove { statuses, mut marks } = self.move_components(state, input)?;
        let condition = self.residuals.condition(self.states[state].residual);
        let next = self.state_with(condition, &statuses)?;
        let residual = self.states[next].residual;
        // The marks of a component that has just been dropped can no longer matter.
        marks.retain(|mark| self.residuals.depends_on(residual, mark.component));
        let edge = (next, self.marks.intern(MarkSet { residual, marks }));
        self.edges.insert((state, input), edge);
        Ok(edge)
    }

    /// Moves each component that is running in `state`.
    fn move_components(&mut self, state: u32, input: Input) -> Result<JointMove, Exhausted> {
        let State { residual, parts } = &self.states[state];
        let mut joint = JointMove::default();
        joint.statuses.reserve(parts.len());
        for (&id, &part) in self.residuals.support(*residual).iter().zip(parts) {
            let component = &mut self.components[id.index()];
            let Input::Letter(letter) = input else {
                joint.push(id, &component.at_minimum(part));
                continue;
            };
            if let Some(known) = self.moves.get(&(id, part, letter)) {
                joint.push(id, known);
                continue;
            }
            self.budget.check()?;
            let step = component.step(part, Letter { id: letter, atoms: &self.letters[letter.0] }, &self.budget)?;
            joint.push(id, &step);
            // The move of a lone component is kept as the edge itself.
            if parts.len() > 1 {
                self.moves.insert((id, part, letter), step);
                self.entries += 1;
            }
        }
        Ok(joint)
    }

    /// The state with these statuses, which ascend by component and cover the support of `condition`.
    fn state_with(&mut self, mut condition: Function, statuses: &[(ComponentId, Status)]) -> Result<u32, Exhausted> {
        if statuses.iter().any(|(_, status)| status.verdict().is_some()) {
            condition = self.residuals.restrict(condition, |component| {
                let (_, status) = statuses[statuses.partition_point(|&(other, _)| other < component)];
                status.verdict()
            })?;
        }
        let residual = self.residuals.intern(condition);
        let part_count = self.residuals.support(residual).len();
        let mut parts = Vec::with_capacity(part_count);
        for &(component, status) in statuses {
            if let Status::Open(part) = status
                && self.residuals.depends_on(residual, component)
            {
                parts.push(part);
            }
        }
        let states_before = self.state_count();
        let state = self.states.intern(State { residual, parts: parts.into() });
        // One entry is for the edge that leads here.
        self.entries += 1;
        if self.state_count() > states_before {
            self.entries += part_count;
        }
        self.check_size()?;
        Ok(state)
    }

    fn check_size(&self) -> Result<(), Exhausted> {
        let limits = self.budget.limits();
        let states = self.state_count();
        Exhausted::limit(states, limits.automaton_states, "the number of states of an automaton over runs")?;
        Exhausted::limit(self.entries, limits.automaton_edges, "the number of edges of an automaton over runs")
    }
}
