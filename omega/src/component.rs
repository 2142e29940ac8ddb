//! The deterministic automata that run side by side.

use std::fmt::Debug;

use ppda_core::{Budget, Exhausted};

/// Where a component is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Open(u32),
    /// Every continuation is accepted, or none is.
    Decided(bool),
}

/// The next status, and the marks seen on the way.
pub(crate) type Move = (Status, Vec<u32>);

#[derive(Clone, Copy)]
pub(crate) struct Letter<'a> {
    pub(crate) number: u32,
    /// Atoms past the end are false.
    pub(crate) atoms: &'a [bool],
}

impl Letter<'_> {
    pub(crate) fn has(self, atom: u32) -> bool {
        self.atoms.get(atom as usize) == Some(&true)
    }
}

pub(crate) trait Component: Debug + Send + Sync {
    fn initial(&self) -> Status;

    fn step(&mut self, state: u32, letter: Letter<'_>, budget: &Budget) -> Result<Move, Exhausted>;

    fn at_minimum(&self, state: u32) -> Move {
        (Status::Open(state), Vec::new())
    }

    /// Judges a run that is never decided by the ascending marks that it sees infinitely often.
    fn accepts(&self, marks: &[u32]) -> bool;

    /// The name that users know the state by, if there is one.
    fn describe_state(&self, state: u32) -> Option<String>;

    fn describe_mark(&self, mark: u32, atom_names: &[String]) -> String;
}
