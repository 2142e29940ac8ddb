//! The deterministic automata that run side by side.

use std::fmt::Debug;

use ppda_core::{Budget, Exhausted};

/// A component's place in the list of an automaton's components.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ComponentId(pub(crate) u32);

impl ComponentId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// The Boolean variable that stands for its verdict.
    pub(crate) fn variable(self) -> u64 {
        self.0.into()
    }

    pub(crate) fn of_variable(variable: u64) -> Self {
        Self(variable as u32)
    }
}

/// A state of one component. Only that component knows what the number means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LocalState(pub(crate) u32);

/// An acceptance mark, in the numbering of one component.
pub(crate) type LocalMark = u32;

/// Where a component is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Open(LocalState),
    /// Every continuation is accepted.
    Accepted,
    /// No continuation is.
    Rejected,
}

impl Status {
    pub(crate) fn decided(accepted: bool) -> Self {
        if accepted { Self::Accepted } else { Self::Rejected }
    }

    pub(crate) fn verdict(self) -> Option<bool> {
        match self {
            Self::Open(_) => None,
            Self::Accepted => Some(true),
            Self::Rejected => Some(false),
        }
    }
}

/// One step of a component.
#[derive(Debug)]
pub(crate) struct Move {
    pub(crate) next: Status,
    /// The marks seen on the way.
    pub(crate) marks: Vec<LocalMark>,
}

impl Move {
    pub(crate) fn unmarked(next: Status) -> Self {
        Self { next, marks: Vec::new() }
    }
}

/// The number of a letter. Equal letters have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LetterId(pub(crate) u32);

/// The atoms that hold at one position of a run.
#[derive(Clone, Copy)]
pub(crate) struct Letter<'a> {
    pub(crate) id: LetterId,
    /// Atoms past the end are false.
    pub(crate) atoms: &'a [bool],
}

impl Letter<'_> {
    pub(crate) fn has(self, atom: u32) -> bool {
        self.atoms.get(atom as usize) == Some(&true)
    }
}

/// A complete deterministic automaton with marks on its edges.
pub(crate) trait Component: Debug + Send + Sync {
    fn initial(&self) -> Status;

    fn step(&mut self, state: LocalState, letter: Letter<'_>, budget: &Budget) -> Result<Move, Exhausted>;

    /// The move after a minimum of the run. Only an observer takes notice.
    fn at_minimum(&self, state: LocalState) -> Move {
        Move::unmarked(Status::Open(state))
    }

    /// Judges a run that is never decided by the marks that it sees infinitely often, in ascending order.
    fn accepts(&self, marks: &[LocalMark]) -> bool;

    /// The name that users know the state by, if there is one.
    fn describe_state(&self, state: LocalState) -> Option<String>;

    fn describe_mark(&self, mark: LocalMark, atom_names: &[String]) -> String;
}
