//! Deterministic automata, reading the whole run or observing it from minimum to minimum.

use ppda_core::{Budget, Exhausted};

use super::{Bound, Outlook};
use crate::component::{Component, Letter, Move, Status};

#[derive(Debug)]
pub(super) struct Deterministic {
    pub(super) bound: Bound,
    pub(super) outlook: Outlook,
}

impl Deterministic {
    fn status(&self, state: u32) -> Status {
        self.outlook.decided(state).map_or(Status::Open(state), Status::Decided)
    }
}

impl Component for Deterministic {
    fn initial(&self) -> Status {
        self.bound.automaton.starts.first().map_or(Status::Decided(false), |&start| self.status(start))
    }

    fn step(&mut self, state: u32, letter: Letter<'_>, _: &Budget) -> Result<Move, Exhausted> {
        Ok(match self.bound.edges(state, letter).next() {
            Some(edge) => (self.status(edge.target), self.bound.marks(edge.marks).to_vec()),
            None => (Status::Decided(false), Vec::new()),
        })
    }

    fn accepts(&self, marks: &[u32]) -> bool {
        self.bound.automaton.accepts(marks)
    }

    fn describe_state(&self, state: u32) -> Option<String> {
        Some(self.bound.state_name(state))
    }

    fn describe_mark(&self, mark: u32, _: &[String]) -> String {
        self.bound.mark_name(mark)
    }
}

#[derive(Debug)]
pub(super) struct Observer(pub(super) Bound);

/// Before the first minimum.
const IDLE: u32 = u32::MAX;
/// After a missing edge. That counts only at the next minimum.
const DEAD: u32 = u32::MAX - 1;

impl Component for Observer {
    fn initial(&self) -> Status {
        Status::Open(IDLE)
    }

    fn step(&mut self, state: u32, letter: Letter<'_>, _: &Budget) -> Result<Move, Exhausted> {
        let next = match state {
            IDLE | DEAD => state,
            _ => self.0.edges(state, letter).next().map_or(DEAD, |edge| edge.target),
        };
        Ok((Status::Open(next), Vec::new()))
    }

    fn at_minimum(&self, state: u32) -> Move {
        let restarted = Status::Open(self.0.automaton.starts.first().copied().unwrap_or(DEAD));
        match state {
            IDLE => (restarted, Vec::new()),
            DEAD => (Status::Decided(false), Vec::new()),
            _ => (restarted, self.0.marks(self.0.automaton.states[state as usize].marks).to_vec()),
        }
    }

    fn accepts(&self, marks: &[u32]) -> bool {
        self.0.automaton.accepts(marks)
    }

    fn describe_state(&self, state: u32) -> Option<String> {
        Some(match state {
            IDLE => "idle".to_owned(),
            DEAD => "stuck".to_owned(),
            _ => self.0.state_name(state),
        })
    }

    fn describe_mark(&self, mark: u32, _: &[String]) -> String {
        self.0.mark_name(mark)
    }
}
