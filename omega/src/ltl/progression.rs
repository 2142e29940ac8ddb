//! The deterministic Büchi automaton of a formula that has no greatest fixed point under a least one.
//!
//! Following the *requirement*, which is all that the rest of the word must satisfy, is not enough: a least fixed
//! point can be put off for ever while the requirement never turns false. So the automaton uses *breakpoints*, as
//! Miyano and Hayashi's construction does. At a breakpoint it copies the part of the requirement that a finite prefix
//! can meet, as a *debt*. It follows the debt, to which nothing new is added, and the next breakpoint comes when the
//! debt is paid. It accepts if breakpoints recur.
//!
//! If the word satisfies the formula, each debt is a true co-safety formula, so a finite prefix pays it. If not, the
//! negation holds, and it has no least fixed point under a greatest one. Its least fixed points are therefore all
//! fulfilled by some time, and a debt that is taken later is false and is never paid.

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::Function;
use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

use super::formulas::Formulas;
use super::node::Ltl;
use super::unfolding::Unfolding;
use crate::component::{Component, Letter, LetterId, LocalMark, LocalState, Move, Status};

/// The only mark: the debt has been paid.
const BREAKPOINT: LocalMark = 0;

/// Whether a formula is meant as it stands or under `G F`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reading {
    Now,
    Recurring,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct State {
    /// All that the rest of the word must satisfy.
    requirement: Function,
    /// What is left of the debt that was taken at the last breakpoint.
    debt: Function,
}

#[derive(Debug)]
pub(crate) struct Progression {
    reading: Reading,
    unfolding: Unfolding,
    /// Many states share a requirement or a debt, so each is advanced only once.
    advanced: FxHashMap<(Function, LetterId), Function>,
    states: Interner<State>,
    initial: Status,
}

impl Progression {
    /// For [`Reading::Recurring`], `root` must be an `F` without a greatest fixed point.
    pub(crate) fn new(formulas: &Formulas, root: Ltl, reading: Reading, budget: &Budget) -> Result<Self, Exhausted> {
        let mut progression = Self {
            reading,
            unfolding: Unfolding::new(formulas, root, budget)?,
            advanced: FxHashMap::default(),
            states: Interner::default(),
            initial: Status::Rejected,
        };
        progression.initial = progression.at_breakpoint(progression.unfolding.initial_requirement())?;
        Ok(progression)
    }

    fn advance(&mut self, state: State, letter: Letter<'_>) -> Result<State, Exhausted> {
        let State { requirement, debt } = state;
        if self.reading == Reading::Recurring {
            // `G F x` requires the same after any prefix.
            return Ok(State { requirement, debt: self.unfolding.advance(debt, letter)? });
        }
        if requirement == debt {
            let next = self.unfolding.advance(requirement, letter)?;
            return Ok(State { requirement: next, debt: next });
        }
        let requirement = self.advance_shared(requirement, letter)?;
        let debt = self.advance_shared(debt, letter)?;
        Ok(State { requirement, debt })
    }

    fn advance_shared(&mut self, function: Function, letter: Letter<'_>) -> Result<Function, Exhausted> {
        if let Some(&next) = self.advanced.get(&(function, letter.id)) {
            return Ok(next);
        }
        let next = self.unfolding.advance(function, letter)?;
        self.advanced.insert((function, letter.id), next);
        Ok(next)
    }

    /// Takes a new debt.
    fn at_breakpoint(&mut self, requirement: Function) -> Result<Status, Exhausted> {
        let debt = self.unfolding.co_safety_part(requirement)?;
        Ok(self.status(State { requirement, debt }))
    }

    fn status(&mut self, state: State) -> Status {
        match state.requirement.as_constant() {
            Some(verdict) => Status::decided(verdict),
            None => Status::Open(LocalState(self.states.intern(state))),
        }
    }
}

impl Component for Progression {
    fn initial(&self) -> Status {
        self.initial
    }

    fn step(&mut self, state: LocalState, letter: Letter<'_>, _: &Budget) -> Result<Move, Exhausted> {
        let next = self.advance(self.states[state.0], letter)?;
        if next.debt == Function::TRUE {
            return Ok(Move { next: self.at_breakpoint(next.requirement)?, marks: vec![BREAKPOINT] });
        }
        Ok(Move::unmarked(self.status(next)))
    }

    fn accepts(&self, marks: &[LocalMark]) -> bool {
        marks.contains(&BREAKPOINT)
    }

    fn describe_state(&self, _: LocalState) -> Option<String> {
        None
    }

    fn describe_mark(&self, _: LocalMark, atom_names: &[String]) -> String {
        let formula = self.unfolding.describe(atom_names);
        match self.reading {
            Reading::Now => formula,
            Reading::Recurring => format!("G {formula}"),
        }
    }
}
