//! The parts of the evidence.

use std::collections::BTreeMap;

use ppda_core::{Rational, Step};
use ppda_model::{Model, State, Symbol};

/// All that was searched for on the way to one answer.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// Which recursions end almost surely. All the rest may rely on it.
    pub termination: Vec<TerminationLemma>,
    /// By the text of each outermost operator, and then by the bits of the grid for its nested formulas.
    pub operators: BTreeMap<String, BTreeMap<u32, Derivation>>,
}

impl Evidence {
    /// The same with only the finest grid of each operator, if that is less. As a rule it proves as much.
    pub fn with_finest_grids_only(&self) -> Option<Self> {
        if self.operators.values().all(|grids| grids.len() <= 1) {
            return None;
        }
        let mut operators = BTreeMap::new();
        for (operator, grids) in &self.operators {
            let finest = grids.last_key_value().map(|(&grid, derivation)| (grid, derivation.clone()));
            operators.insert(operator.clone(), finest.into_iter().collect());
        }
        Some(Self { termination: self.termination.clone(), operators })
    }
}

/// The way to one operator's value on one grid. Its parts go by what they are about.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    /// Bounds on systems of equations.
    pub systems: BTreeMap<String, SystemProof>,
    /// The sums that bound a step-bounded probability.
    pub series: BTreeMap<String, Vec<Series>>,
}

/// A sum over the runs of some length. It has no shorter proof than computing it, so this only says which one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Series {
    /// The number of steps: the property's bound, or less.
    pub steps: u64,
    /// The numbers to compute with.
    pub arithmetic: Arithmetic,
}

/// The numbers of a [`Series`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// Doubles, rounded outward.
    Doubles,
    /// Floating-point numbers of this many bits, rounded outward.
    Bits(usize),
    /// Fractions.
    Exact,
}

/// A proof about a system whose variables go by their meaning.
#[derive(Clone, Debug, Default)]
pub struct SystemProof {
    /// The classes of stacks that names refer to, from 1 on. Number 0 is the empty stack.
    pub stacks: Vec<StackName>,
    /// The states of the property's automaton that names refer to, from 1 on. Number 0 is its start.
    pub histories: Vec<HistoryName>,
    /// The names of the variables.
    pub variables: Vec<String>,
    /// The steps. Their variables are places in `variables`.
    pub steps: Vec<Step>,
}

/// Names a class of stacks by one of its members.
#[derive(Clone, Debug)]
pub struct StackName {
    /// The top symbol.
    pub top: String,
    /// The number of an earlier stack, which lies under it.
    pub over: usize,
}

/// Names a state of a property's automaton by a way to get there.
#[derive(Clone, Debug)]
pub struct HistoryName {
    /// The number of an earlier history.
    pub after: usize,
    /// What happens next.
    pub step: HistoryStep,
}

/// The last step of a history.
#[derive(Clone, Debug)]
pub enum HistoryStep {
    /// A head is read.
    Read {
        /// The head.
        head: HeadName,
        /// The number of the stack under that head.
        over: usize,
        /// Whether the head is then taken for a minimum of the run.
        is_minimum: bool,
    },
    /// With POTL: a callee starts.
    Enter,
    /// With POTL: a callee has ended, after the history with this number.
    Resume(usize),
}

/// A control state and a top symbol.
#[derive(Clone, Debug)]
pub struct HeadName {
    /// `None` in a model that names no states.
    pub state: Option<String>,
    /// `None` for the empty stack.
    pub top: Option<String>,
}

impl HeadName {
    pub(crate) fn new(model: &Model, state: State, top: Option<Symbol>) -> Self {
        let state = model.state_name(state).map(str::to_owned);
        Self { state, top: top.map(|top| model.symbol_name(top).to_owned()) }
    }

    /// The head, if the model has it.
    pub(crate) fn find(&self, model: &Model) -> Option<(State, Option<Symbol>)> {
        let state = match &self.state {
            Some(name) => model.find_state(name)?,
            None => State::ONLY,
        };
        let top = match &self.top {
            Some(name) => Some(model.find_symbol(name)?),
            None => None,
        };
        Some((state, top))
    }
}

/// Decides which of the recursions that some heads reach end almost surely.
#[derive(Clone, Debug, Default)]
pub struct TerminationLemma {
    /// The heads.
    pub heads: Vec<HeadName>,
    /// Bounds on the probabilities of returning, and on the expected numbers of calls.
    pub proofs: Vec<SystemProof>,
    /// For the recursions without drift.
    pub martingales: Vec<NamedMartingale>,
}

/// The levels and weights of a potential without drift.
#[derive(Clone, Debug)]
pub struct NamedMartingale {
    /// A head of the recursion that it is for.
    pub head: HeadName,
    /// By names like those of variables. Those left out are 0.
    pub numbers: BTreeMap<String, Rational>,
}
