//! The property's side of a product.

use ppda_core::Exhausted;
use ppda_model::Model;

use super::stacks::{Head, Stacks};
use crate::ids::{Memory, NodeId};

/// What a monitor makes of a head.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    /// The goal is reached.
    Goal,
    /// The run ends here, short of the goal.
    Stop,
    /// The run goes on.
    Go {
        memory: Memory,
        /// The memory if this head is a minimum of the run, where that differs. The head is explored with it too.
        at_minimum: Option<Memory>,
    },
}

impl Action {
    pub(crate) fn go(memory: Memory) -> Self {
        Self::Go { memory, at_minimum: None }
    }
}

/// Reads each configuration of a run, with a finite memory that begins as [`Memory::START`].
pub(crate) trait Monitor {
    /// Whether the memory is simply the number of steps taken.
    const COUNTS_STEPS: bool;

    /// Whether a caller's memory waits on the stack while its callee runs. Otherwise it passes through the callee.
    ///
    /// The symbols of the initial configuration are no callees.
    const KEEPS_FRAMES: bool = false;

    /// Whether the memory never changes, and the action depends on the head alone. Visits may then come in any order.
    fn is_memoryless(&self) -> bool {
        false
    }

    /// Reads the head of a node. Each node is visited once, in ascending order.
    fn visit(&mut self, node: NodeId, memory: Memory, head: Head, stacks: &Stacks) -> Result<Action, Exhausted>;

    /// If it keeps frames: the memory with which the top symbol of a longer word starts.
    fn enter(&mut self, caller: Memory) -> Result<Memory, Exhausted> {
        Ok(caller)
    }

    /// If it keeps frames: the memory with which the rest of that word starts, once the top symbol is popped.
    fn resume(&mut self, _caller: Memory, callee: Memory) -> Result<Memory, Exhausted> {
        Ok(callee)
    }
}

/// Whether a head has a rule.
#[inline]
pub(super) fn can_move(model: &Model, head: Head) -> bool {
    head.top.is_some_and(|top| !model.rule_range(head.state, top).is_empty())
}

/// The monitor of the bare model: it only stops the runs that cannot go on.
pub(crate) struct Bare<'a>(pub(crate) &'a Model);

impl Monitor for Bare<'_> {
    const COUNTS_STEPS: bool = true;

    fn is_memoryless(&self) -> bool {
        true
    }

    fn visit(&mut self, _: NodeId, _: Memory, head: Head, _: &Stacks) -> Result<Action, Exhausted> {
        Ok(if can_move(self.0, head) { Action::go(Memory::START) } else { Action::Stop })
    }
}
