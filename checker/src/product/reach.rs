//! The monitor for `allowed U goal`, its bounded form, and `X goal`.

use std::rc::Rc;

use ppda_core::Exhausted;
use ppda_model::sets::ConfigSet;
use ppda_model::{Model, State, Symbol};

use super::{Action, Monitor, Stacks};

/// When the goal counts. The monitor's memory is the number of steps taken, where that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Horizon {
    /// At any time.
    Ever,
    /// Within this many steps.
    Within(u32),
    /// After exactly one step.
    Next,
}

impl Horizon {
    /// The number of values of the monitor's memory.
    pub(crate) fn memories(self) -> usize {
        match self {
            Self::Ever => 1,
            Self::Within(steps) => steps as usize + 1,
            Self::Next => 2,
        }
    }
}

/// Ends each run at the goal, or where the goal can no longer count.
#[derive(Debug)]
pub(crate) struct Reach<'a> {
    model: &'a Model,
    stacks: Stacks,
    horizon: Horizon,
}

impl<'a> Reach<'a> {
    /// The places of the sets in its stacks.
    pub(crate) const SILENT: usize = 0;
    const ALLOWED: usize = 1;
    const GOAL: usize = 2;
    /// The place of the first further set.
    pub(crate) const EXTRA: usize = 3;

    /// `sets` are the silent, the allowed and the goal configurations, and any further sets to keep track of.
    pub(crate) fn new(model: &'a Model, sets: Vec<Rc<ConfigSet>>, horizon: Horizon) -> Self {
        Self { model, stacks: Stacks::new(sets), horizon }
    }
}

impl Monitor for Reach<'_> {
    fn stacks(&mut self) -> &mut Stacks {
        &mut self.stacks
    }

    #[inline]
    fn visit(&mut self, memory: u32, state: State, top: Option<Symbol>, context: u32) -> Result<Action, Exhausted> {
        let holds = |set| self.stacks.holds(set, state, top, context);
        let moves = top.is_some_and(|top| !self.model.rule_range(state, top).is_empty());
        Ok(match self.horizon {
            _ if moves && holds(Self::SILENT) => Action::go(memory),
            Horizon::Next if memory == 0 => Action::go(1),
            _ if holds(Self::GOAL) => Action::Goal,
            Horizon::Ever if moves && holds(Self::ALLOWED) => Action::go(0),
            Horizon::Within(steps) if moves && memory < steps && holds(Self::ALLOWED) => Action::go(memory + 1),
            _ => Action::Stop,
        })
    }
}
