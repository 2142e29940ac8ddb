//! A deterministic automaton that reads the whole run. Its states and marks are those of the file.

use ppda_core::{Budget, Exhausted};

use super::Outlook;
use super::bound::{BoundAutomaton, FileState};
use crate::component::{Component, Letter, LocalMark, LocalState, Move, Status};

#[derive(Debug)]
pub(super) struct Deterministic {
    bound: BoundAutomaton,
    outlook: Outlook,
}

impl Deterministic {
    pub(super) fn new(bound: BoundAutomaton, outlook: Outlook) -> Self {
        Self { bound, outlook }
    }

    fn status(&self, state: FileState) -> Status {
        if self.outlook.accepts_nothing(state) {
            Status::Rejected
        } else if self.outlook.accepts_everything(state) {
            Status::Accepted
        } else {
            Status::Open(LocalState(state))
        }
    }
}

impl Component for Deterministic {
    fn initial(&self) -> Status {
        self.bound.automaton.starts.first().map_or(Status::Rejected, |&start| self.status(start))
    }

    fn step(&mut self, state: LocalState, letter: Letter<'_>, _: &Budget) -> Result<Move, Exhausted> {
        Ok(match self.bound.edges(state.0, letter).next() {
            Some(edge) => Move { next: self.status(edge.target), marks: self.bound.edge_marks(edge).to_vec() },
            None => Move::unmarked(Status::Rejected),
        })
    }

    fn accepts(&self, marks: &[LocalMark]) -> bool {
        self.bound.automaton.accepts(marks)
    }

    fn describe_state(&self, state: LocalState) -> Option<String> {
        Some(self.bound.state_name(state.0))
    }

    fn describe_mark(&self, mark: LocalMark, _: &[String]) -> String {
        self.bound.mark_name(mark)
    }
}
