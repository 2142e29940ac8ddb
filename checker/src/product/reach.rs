//! The monitor for `allowed U goal`, its bounded form, and `X goal`.

use index_vec::Idx;
use ppda_core::Exhausted;
use ppda_model::Model;

use super::monitor::{Action, Monitor, can_move};
use super::stacks::{Head, Stacks};
use crate::ids::{Memory, NodeId, SetId};

/// When the goal counts. The monitor's memory is the number of steps taken, where that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Horizon {
    /// At any time.
    Ever,
    /// Within this many steps.
    Within(u32),
    /// After this many steps or more. The count stops there.
    From(u32),
    /// After exactly one step.
    Next,
}

impl Horizon {
    /// The number of values of the monitor's memory.
    pub(crate) fn memory_count(self) -> usize {
        match self {
            Self::Ever => 1,
            Self::Within(steps) | Self::From(steps) => steps as usize + 1,
            Self::Next => 2,
        }
    }
}

/// Ends each run at the goal, or where the goal can no longer count.
#[derive(Debug)]
pub(crate) struct Reach<'a> {
    pub(crate) model: &'a Model,
    pub(crate) allowed: SetId,
    pub(crate) goal: SetId,
    pub(crate) horizon: Horizon,
}

impl Monitor for Reach<'_> {
    const COUNTS_STEPS: bool = true;

    fn is_memoryless(&self) -> bool {
        self.horizon == Horizon::Ever
    }

    #[inline]
    fn visit(&mut self, _: NodeId, memory: Memory, head: Head, stacks: &Stacks) -> Result<Action, Exhausted> {
        let moves = can_move(self.model, head);
        if moves && stacks.is_silent(head) {
            return Ok(Action::go(memory));
        }
        let steps_taken = memory.index();
        let one_more_step = Action::go(Memory::from_usize(steps_taken + 1));
        if self.horizon == Horizon::Next && steps_taken == 0 {
            return Ok(one_more_step);
        }
        if matches!(self.horizon, Horizon::From(first) if steps_taken < first as usize) {
            if !stacks.holds(self.allowed, head) {
                return Ok(Action::Stop);
            }
            // A run that cannot move will be just here when the goal starts to count.
            if moves {
                return Ok(one_more_step);
            }
        }
        if stacks.holds(self.goal, head) {
            return Ok(Action::Goal);
        }
        if !moves || !stacks.holds(self.allowed, head) {
            return Ok(Action::Stop);
        }
        Ok(match self.horizon {
            Horizon::Ever | Horizon::From(_) => Action::go(memory),
            Horizon::Within(steps) if steps_taken < steps as usize => one_more_step,
            Horizon::Within(_) | Horizon::Next => Action::Stop,
        })
    }
}
