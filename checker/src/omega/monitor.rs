//! Runs a deterministic automaton in the control state of a product.

use index_vec::{Idx, IndexVec};
use ppda_core::Exhausted;
use ppda_omega::{Automaton, Marks};

use super::potl::PotlReader;
use crate::error::Result;
use crate::event::OmegaEvent;
use crate::ids::{Memory, NodeId, SetId};
use crate::product::{Action, Explorer, Head, Monitor, Stacks, Summary};
use crate::run::Run;

/// What the automaton did at a head.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    /// Its state afterwards.
    pub(crate) state: u32,
    /// The marks of the edge.
    pub(super) marks: Marks,
    /// The marks that observing automata give if the head is a minimum.
    pub(super) marks_at_minimum: Marks,
}

/// How far runs are followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Until the automaton's verdict is certain.
    UntilDecided,
    ForEver,
}

/// What tells whether the runs that stay in a part of a product are accepted.
pub(crate) enum Judge {
    Automaton(Box<Automaton>),
    Potl(Box<PotlReader>),
}

/// The product of a model with the automaton of an event.
pub(crate) struct OmegaProduct<'a> {
    pub(crate) summary: Summary<'a>,
    /// Words have none, and with POTL no node has.
    readings: IndexVec<NodeId, Option<Reading>>,
}

impl<'a> OmegaProduct<'a> {
    /// The product, and as much of the automaton as it reaches.
    pub(crate) fn explore(run: &mut Run<'a>, event: &OmegaEvent, extent: Extent) -> Result<(Self, Judge)> {
        if event.path.has_potl() {
            let (summary, reader) = PotlReader::explore(run, event)?;
            run.count_nodes(&summary);
            return Ok((Self { summary, readings: IndexVec::new() }, Judge::Potl(Box::new(reader))));
        }
        let mut automaton = Automaton::new(&event.path, run.budget())?;
        automaton.name_atoms(event.names.clone());
        let mut stacks = run.stacks()?;
        let atoms = event.sets.iter().map(|set| stacks.watch(set.clone())).collect();
        // A head and its copy as a minimum must agree on whether they return, and a cut could end just one of them.
        let extent = if automaton.has_observers() { Extent::ForEver } else { extent };
        let mut reader = Reader { automaton, atoms, extent, readings: IndexVec::new(), letter: Vec::new() };
        let summary = Explorer::new(run.model(), stacks, &mut reader).explore_initial(run.budget())?;
        run.count_nodes(&summary);
        Ok((Self { summary, readings: reader.readings }, Judge::Automaton(Box::new(reader.automaton))))
    }

    /// The product from several heads, and the node of each.
    pub(super) fn explore_from(run: &mut Run<'a>, starts: Starts<'_>) -> Result<(Self, Judge, Vec<NodeId>)> {
        let Starts { automaton, stacks, atoms, starts } = starts;
        let extent = Extent::UntilDecided;
        let mut reader = Reader { automaton, atoms, extent, readings: IndexVec::new(), letter: Vec::new() };
        let mut explorer = Explorer::new(run.model(), stacks, &mut reader);
        let memory = |state| Position { state, has_read_head: false }.memory();
        let roots = starts.iter().map(|&(head, state)| explorer.add_head(head, memory(state))).collect();
        let mut summary = explorer.explore(run.budget())?;
        // No history need lead to a state, so evidence names it by its number, as it does a count of steps.
        summary.counts_steps = true;
        run.count_nodes(&summary);
        Ok((Self { summary, readings: reader.readings }, Judge::Automaton(Box::new(reader.automaton)), roots))
    }

    /// What the automaton did at a node, unless that is a word.
    pub(crate) fn reading(&self, node: NodeId) -> Option<Reading> {
        *self.readings.get(node)?
    }
}

/// Heads, each with a state of an automaton without observers. All its states have been built, in a fixed order.
pub(crate) struct Starts<'s> {
    pub(crate) automaton: Automaton,
    pub(crate) stacks: Stacks,
    pub(crate) atoms: Vec<SetId>,
    pub(crate) starts: &'s [(Head, u32)],
}

pub(super) fn automaton_state(memory: Memory) -> u32 {
    Position::of(memory).state
}

/// The monitor's memory.
#[derive(Clone, Copy)]
struct Position {
    state: u32,
    /// Whether the head at hand has been read already and taken for a minimum, so that observers have restarted.
    has_read_head: bool,
}

impl Position {
    fn memory(self) -> Memory {
        Memory::from_usize(2 * self.state as usize + usize::from(self.has_read_head))
    }

    fn of(memory: Memory) -> Self {
        Self { state: (memory.index() / 2) as u32, has_read_head: memory.index() % 2 == 1 }
    }
}

struct Reader {
    automaton: Automaton,
    atoms: Vec<SetId>,
    extent: Extent,
    readings: IndexVec<NodeId, Option<Reading>>,
    /// Room for the values of the atoms.
    letter: Vec<bool>,
}

impl Monitor for Reader {
    const COUNTS_STEPS: bool = false;

    fn visit(
        &mut self,
        node: NodeId,
        memory: Memory,
        head: Head,
        stacks: &Stacks,
    ) -> std::result::Result<Action, Exhausted> {
        let position = Position::of(memory);
        let mut reading = Reading { state: position.state, marks: Marks::NONE, marks_at_minimum: Marks::NONE };
        let mut at_minimum = None;
        if !position.has_read_head && !stacks.is_silent(head) {
            self.letter.clear();
            self.letter.extend(self.atoms.iter().map(|&atom| stacks.holds(atom, head)));
            let letter = self.automaton.letter(&self.letter);
            (reading.state, reading.marks) = self.automaton.step(position.state, letter)?;
            if self.automaton.has_observers() {
                let (restarted, marks) = self.automaton.at_minimum(reading.state)?;
                reading.marks_at_minimum = marks;
                at_minimum = Some(Position { state: restarted, has_read_head: true }.memory());
            }
        }
        self.readings.resize(node.index(), None);
        self.readings.push(Some(reading));
        if self.extent == Extent::UntilDecided && self.automaton.decided(reading.state).is_some() {
            return Ok(Action::Stop);
        }
        Ok(Action::Go { memory: Position { state: reading.state, has_read_head: false }.memory(), at_minimum })
    }
}
