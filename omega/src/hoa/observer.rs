//! A deterministic automaton that observes a run from minimum to minimum.
//!
//! It starts afresh after each minimum, and at the next one gives the marks of the state that it has reached.

use ppda_core::{Budget, Exhausted};

use super::bound::BoundAutomaton;
use crate::component::{Component, Letter, LocalMark, LocalState, Move, Status};

/// Before the first minimum. Like [`STUCK`], it lies past the states of any file.
const IDLE: LocalState = LocalState(u32::MAX);
/// After a missing edge. That counts only at the next minimum.
const STUCK: LocalState = LocalState(u32::MAX - 1);

#[derive(Debug)]
pub(super) struct Observer {
    bound: BoundAutomaton,
}

impl Observer {
    pub(super) fn new(bound: BoundAutomaton) -> Self {
        Self { bound }
    }
}

impl Component for Observer {
    fn initial(&self) -> Status {
        Status::Open(IDLE)
    }

    fn step(&mut self, state: LocalState, letter: Letter<'_>, _: &Budget) -> Result<Move, Exhausted> {
        let next = match state {
            IDLE | STUCK => state,
            LocalState(state) => self.bound.edges(state, letter).next().map_or(STUCK, |edge| LocalState(edge.target)),
        };
        Ok(Move::unmarked(Status::Open(next)))
    }

    fn at_minimum(&self, state: LocalState) -> Move {
        let start = self.bound.automaton.starts.first().map_or(STUCK, |&start| LocalState(start));
        match state {
            IDLE => Move::unmarked(Status::Open(start)),
            STUCK => Move::unmarked(Status::Rejected),
            LocalState(state) => Move { next: Status::Open(start), marks: self.bound.state_marks(state).to_vec() },
        }
    }

    fn accepts(&self, marks: &[LocalMark]) -> bool {
        self.bound.automaton.accepts(marks)
    }

    fn describe_state(&self, state: LocalState) -> Option<String> {
        Some(match state {
            IDLE => "idle".to_owned(),
            STUCK => "stuck".to_owned(),
            LocalState(state) => self.bound.state_name(state),
        })
    }

    fn describe_mark(&self, mark: LocalMark, _: &[String]) -> String {
        self.bound.mark_name(mark)
    }
}
