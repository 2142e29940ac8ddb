//! The memories of a formula as the states of a deterministic automaton with a stack, built only as far as it is run.

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::{Bdd, Function};
use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

use super::limit::{self, Recurrence};
use super::memory::{Calculus, Change, Memory, Scope, Substitution};
use super::operators;
use super::system::{Fact, PositionKind};
use crate::{Error, Path, limits};

/// A state of one [`Tracker`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TrackerState(u32);

/// How what is still open before some positions depends on what is open after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Passage(pub(super) u32);

/// A step of a [`Tracker`].
#[derive(Clone, Copy, Debug)]
pub struct Advance {
    /// Where it leads.
    pub state: TrackerState,
    /// What [`Tracker::accepts`] needs to know of it.
    pub passage: Passage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Input {
    Letter(u32),
    Enter,
    Descend,
    Drop,
    Resume(TrackerState),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Letter {
    kind: PositionKind,
    atoms: Box<[bool]>,
}

/// Reads the trace of a program frame by frame, for a formula with operators of POTL.
///
/// It reads a `call` in the caller's frame and a callee's `ret` in the callee's. In between, it is told whether the
/// callee will end: by [`Tracker::enter`] and later [`Tracker::resume`], or else by [`Tracker::descend`]. A callee that
/// fails before its first position needs no frame.
pub struct Tracker {
    calculus: Calculus,
    memories: Interner<Memory>,
    substitutions: Interner<Substitution>,
    letters: Interner<Letter>,
    /// The bodies of the unknowns, by the letter and by whether it is an attempt.
    bodies: FxHashMap<(u32, bool), Vec<Function>>,
    edges: FxHashMap<(TrackerState, Input), Advance>,
    budget: Budget,
}

impl Tracker {
    /// The state before the first position.
    pub const START: TrackerState = TrackerState(0);

    /// A tracker for a formula without automata.
    pub fn new(path: &Path, budget: &Budget) -> Result<Self, Error> {
        let mut bdd = Bdd::new(budget);
        let system = operators::system(path, &mut bdd)?;
        let mut calculus = Calculus { system, bdd };
        let mut memories = Interner::default();
        memories.intern(calculus.start()?);
        Ok(Self {
            calculus,
            memories,
            substitutions: Interner::default(),
            letters: Interner::default(),
            bodies: FxHashMap::default(),
            edges: FxHashMap::default(),
            budget: budget.clone(),
        })
    }

    /// The number of states built so far.
    pub fn state_count(&self) -> usize {
        self.memories.values().len()
    }

    /// The letter of a position at which atom `i` has the value `atoms[i]`.
    pub fn letter(&mut self, kind: PositionKind, atoms: &[bool]) -> u32 {
        self.letters.intern(Letter { kind, atoms: atoms.into() })
    }

    /// Reads a position.
    #[inline]
    pub fn read(&mut self, state: TrackerState, letter: u32) -> Result<Advance, Exhausted> {
        self.edge(state, Input::Letter(letter))
    }

    /// The first state of a callee that will end.
    pub fn enter(&mut self, caller: TrackerState) -> Result<TrackerState, Exhausted> {
        Ok(self.edge(caller, Input::Enter)?.state)
    }

    /// Goes on in the caller, after a callee that was entered has ended in this state.
    pub fn resume(&mut self, caller: TrackerState, callee: TrackerState) -> Result<Advance, Exhausted> {
        self.edge(caller, Input::Resume(callee))
    }

    /// Goes into a callee that will never end. The caller has to [follow the run](Tracker::follows_run).
    pub fn descend(&mut self, caller: TrackerState) -> Result<Advance, Exhausted> {
        self.edge(caller, Input::Descend)
    }

    /// Forgets what no longer matters in a callee that a failure is dropping. Calling this is optional.
    pub fn drop_frame(&mut self, state: TrackerState) -> Result<TrackerState, Exhausted> {
        Ok(self.edge(state, Input::Drop)?.state)
    }

    /// Whether a state is about the whole run, and not just about a callee that was entered.
    pub fn follows_run(&self, state: TrackerState) -> bool {
        self.memories[state.0].scope != Scope::Ending
    }

    /// Whether a state belongs to the entry frame or the tail, and so assumes nothing of the future.
    pub fn is_in_entry_frame(&self, state: TrackerState) -> bool {
        self.memories[state.0].scope == Scope::Entry
    }

    /// The verdict, if the positions so far settle it.
    pub fn decided(&self, state: TrackerState) -> Option<bool> {
        self.memories[state.0].verdict()
    }

    /// Whether a run is accepted that stays in a graph for ever, and takes each of its finite paths infinitely often.
    ///
    /// `state` is that of vertex 0, and follows the run.
    pub fn accepts(&self, state: TrackerState, graph: Recurrence) -> Result<bool, Exhausted> {
        let formula = self.memories[state.0].formula().expect("a run stays only in states that follow it");
        limit::truth(&self.calculus, self.substitutions.values(), formula, graph, &self.budget)
    }

    #[inline]
    fn edge(&mut self, state: TrackerState, input: Input) -> Result<Advance, Exhausted> {
        match self.edges.get(&(state, input)) {
            Some(&edge) => Ok(edge),
            None => self.build_edge(state, input),
        }
    }

    fn build_edge(&mut self, state: TrackerState, input: Input) -> Result<Advance, Exhausted> {
        self.budget.check()?;
        let Change { memory, mut substitution } = self.change(state, input)?;
        if memory.scope == Scope::Ending {
            // No run stays there, so it is never asked for.
            substitution.clear();
        }
        let next = TrackerState(self.memories.intern(memory));
        let edge = Advance { state: next, passage: Passage(self.substitutions.intern(substitution)) };
        self.edges.insert((state, input), edge);

        let allowed = self.budget.limits();
        let most_states = allowed.automaton_states.min(limits::POTL_STATES);
        Exhausted::limit(self.state_count(), most_states, "the number of states of the monitor for a formula of POTL")?;
        let most_edges = allowed.automaton_edges.min(limits::POTL_EDGES);
        Exhausted::limit(self.edges.len(), most_edges, "the number of edges of the monitor for a formula of POTL")?;
        Ok(edge)
    }

    fn change(&mut self, state: TrackerState, input: Input) -> Result<Change, Exhausted> {
        let old = &self.memories[state.0];
        let root = self.calculus.system.root;
        let only = |memory| Change { memory, substitution: Substitution::new() };
        if old.verdict().is_some() {
            return Ok(only(old.clone()));
        }
        // A callee that ends after all belies the assumption. One state for all such runs keeps their outcomes few.
        let belied = only(Memory::decided(Scope::Endless, root, false));
        Ok(match input {
            Input::Letter(letter) => {
                let is_endless = old.scope == Scope::Endless;
                let change = self.read_letter(state, letter)?;
                if is_endless && change.memory.verdict().is_none() && change.memory.has_returned() {
                    belied
                } else {
                    change
                }
            }
            Input::Drop if old.scope == Scope::Endless => belied,
            Input::Drop => only(self.calculus.dropped(old)?),
            Input::Enter => only(self.calculus.enter(old)?),
            Input::Descend => self.calculus.descend(old)?,
            Input::Resume(callee) => self.calculus.resume(old, &self.memories[callee.0])?,
        })
    }

    fn read_letter(&mut self, state: TrackerState, letter: u32) -> Result<Change, Exhausted> {
        let old = &self.memories[state.0];
        let Letter { kind, atoms } = &self.letters[letter];
        let is_attempt = *kind == PositionKind::Call && old.awaits_attempt();
        if !self.bodies.contains_key(&(letter, is_attempt)) {
            let holds = |fact| match fact {
                Fact::Kind(own) => own == *kind,
                Fact::Attempt => is_attempt,
                Fact::Atom(atom) => atoms.get(atom as usize) == Some(&true),
            };
            let Calculus { system, bdd } = &mut self.calculus;
            let mut bodies = Vec::new();
            for unknown in &system.unknowns {
                bodies.push(bdd.restrict(unknown.body, |number| Fact::numbered(number).map(holds))?);
            }
            self.bodies.insert((letter, is_attempt), bodies);
        }
        self.calculus.read(old, *kind, &self.bodies[&(letter, is_attempt)])
    }
}
