//! Runs the tracker of a formula of POTL alongside a program.
//!
//! A callee is explored twice over. As one that ends, it starts from a memory that callers share, and gives its
//! caller's outcomes. As one that never ends, it is the *minimum copy* of its first head, and only the chain of minima
//! goes there.

use index_vec::{Idx, IndexVec};
use ppda_core::Exhausted;
use ppda_model::Formula;
use ppda_model::sets::Interner;
use ppda_omega::{PositionKind, Recurrence, Tracker, TrackerState};
use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::event::OmegaEvent;
use crate::ids::{Memory, NodeId, SetId};
use crate::mode::Mode;
use crate::pctl;
use crate::product::{Action, Call, Explorer, Head, Kind, Monitor, Stacks, Summary};
use crate::run::Run;

/// The label of each kind of position but `stm`, which is what remains.
const KIND_LABELS: [(&str, PositionKind); 4] = [
    ("call", PositionKind::Call),
    ("ret", PositionKind::Return),
    ("qry", PositionKind::Query),
    ("obs", PositionKind::Observe),
];

/// The monitor's memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    state: TrackerState,
    /// At the first head of a callee: the state if it never ends.
    if_endless: Option<TrackerState>,
}

pub(crate) struct PotlReader {
    tracker: Tracker,
    /// By memory. They are numbered as they are handed out, which the names in certificates rely on.
    places: Interner<Place>,
    kinds: Vec<(SetId, PositionKind)>,
    atoms: Vec<SetId>,
    /// The tracker's letter for each node that reads one.
    letters: IndexVec<NodeId, Option<u32>>,
    /// Room for the values of the atoms.
    values: Vec<bool>,
}

impl PotlReader {
    /// The product, and as much of the tracker as it reaches.
    pub(super) fn explore<'a>(run: &mut Run<'a>, event: &OmegaEvent) -> Result<(Summary<'a>, Self)> {
        let tracker = Tracker::new(&event.path, run.budget())?;
        let mut stacks = run.stacks()?;
        let atoms = event.sets.iter().map(|set| stacks.watch(set.clone())).collect();
        let mut kinds = Vec::new();
        for (label, kind) in KIND_LABELS {
            let set = pctl::set(run, &Formula::Label(label.to_owned()), Mode::COARSEST)?;
            kinds.push((stacks.watch(set.value), kind));
        }
        let mut reader =
            Self { tracker, places: Interner::default(), kinds, atoms, letters: IndexVec::new(), values: Vec::new() };
        let start = reader.memory(Tracker::START);
        debug_assert_eq!(start, Memory::START);
        let summary = Explorer::new(run.model(), stacks, &mut reader).explore_initial(run.budget())?;
        log::debug!("the monitor has {} states, in {} nodes", reader.tracker.state_count(), summary.node_count());
        Ok((summary, reader))
    }

    /// Whether almost all runs that stay in a bottom component of the chain of minima are accepted.
    ///
    /// `edges` visits the edges of a member.
    pub(super) fn accepts(
        &mut self,
        summary: &Summary<'_>,
        members: &[NodeId],
        edges: impl Fn(NodeId, &mut dyn FnMut(Call<'_>)),
    ) -> std::result::Result<bool, Exhausted> {
        let first = members[0];
        let first_state = self.state_as_minimum(summary, first);
        if let Some(verdict) = self.tracker.decided(first_state) {
            return Ok(verdict);
        }
        if let (Kind::Stop, Some(letter)) = (summary.kind(first), self.letters.get(first).copied().flatten()) {
            let after = self.tracker.read(first_state, letter)?.state;
            return Ok(self.tracker.decided(after) == Some(true));
        }
        // A silent head can stop too, when the formula is settled by all open calls ending at one `obs`. It has no
        // edges, so all unknowns come out false, which agrees with that.
        // Each member has two vertices: before its head is read, and after.
        let vertices: FxHashMap<NodeId, u32> = members.iter().copied().zip((0..).step_by(2)).collect();
        let mut graph = Recurrence::default();
        let mut calls = Vec::new();
        for &node in members {
            let before = vertices[&node];
            let after = before + 1;
            let mut state = self.state_as_minimum(summary, node);
            // A head that has a copy is read there.
            match self.letters.get(node).copied().flatten().filter(|_| summary.minimum_copy(node).is_none()) {
                Some(letter) => {
                    let advance = self.tracker.read(state, letter)?;
                    graph.add_edge(before, Some(advance.passage), after);
                    state = advance.state;
                }
                None => graph.add_edge(before, None, after),
            }
            edges(node, &mut |call| {
                debug_assert!(call.returned.len() <= 1, "a rule of an unmerged program opens one call at most");
                calls.push((call.callee, call.returned.first().copied(), call.is_tail));
            });
            for (callee, returned, is_tail) in calls.drain(..) {
                let passage = match returned.and_then(|triple| summary.outcome(triple).control()) {
                    Some(control) => {
                        let ended = self.place(summary.controls[control].memory).state;
                        Some(self.tracker.resume(state, ended)?.passage)
                    }
                    None if is_tail => None,
                    None => Some(self.tracker.descend(state)?.passage),
                };
                graph.add_edge(after, passage, vertices[&callee]);
            }
        }
        self.tracker.accepts(first_state, graph)
    }

    fn state_as_minimum(&self, summary: &Summary<'_>, node: NodeId) -> TrackerState {
        let place = self.place(summary.memory(node));
        place.if_endless.unwrap_or(place.state)
    }

    fn place(&self, memory: Memory) -> Place {
        self.places[memory.index() as u32]
    }

    fn memory(&mut self, state: TrackerState) -> Memory {
        self.memory_of(Place { state, if_endless: None })
    }

    fn memory_of(&mut self, place: Place) -> Memory {
        Memory::from_usize(self.places.intern(place) as usize)
    }

    fn letter(&mut self, head: Head, stacks: &Stacks) -> u32 {
        let kind = self.kinds.iter().find(|&&(set, _)| stacks.holds(set, head));
        self.values.clear();
        self.values.extend(self.atoms.iter().map(|&atom| stacks.holds(atom, head)));
        self.tracker.letter(kind.map_or(PositionKind::Statement, |&(_, kind)| kind), &self.values)
    }
}

impl Monitor for PotlReader {
    const COUNTS_STEPS: bool = false;
    const KEEPS_FRAMES: bool = true;

    fn visit(
        &mut self,
        node: NodeId,
        memory: Memory,
        head: Head,
        stacks: &Stacks,
    ) -> std::result::Result<Action, Exhausted> {
        let place = self.place(memory);
        let next = if self.tracker.decided(place.state).is_some() {
            place.state
        } else if stacks.is_silent(head) {
            self.tracker.drop_frame(place.state)?
        } else {
            let letter = self.letter(head, stacks);
            self.letters.resize(node.index(), None);
            self.letters.push(Some(letter));
            self.tracker.read(place.state, letter)?.state
        };
        // A head and its copy as a minimum must agree on whether they return, so no callee is cut short.
        if self.tracker.is_in_entry_frame(next) && self.tracker.decided(next).is_some() {
            return Ok(Action::Stop);
        }
        Ok(Action::Go { memory: self.memory(next), at_minimum: place.if_endless.map(|state| self.memory(state)) })
    }

    fn enter(&mut self, caller: Memory) -> std::result::Result<Memory, Exhausted> {
        let caller = self.place(caller).state;
        let state = self.tracker.enter(caller)?;
        let mut if_endless = None;
        if self.tracker.follows_run(caller) && self.tracker.decided(caller).is_none() {
            if_endless = Some(self.tracker.descend(caller)?.state);
        }
        Ok(self.memory_of(Place { state, if_endless }))
    }

    fn resume(&mut self, caller: Memory, callee: Memory) -> std::result::Result<Memory, Exhausted> {
        let advance = self.tracker.resume(self.place(caller).state, self.place(callee).state)?;
        Ok(self.memory(advance.state))
    }
}
