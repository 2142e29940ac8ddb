//! The product of a model with a property, explored only where it is reachable, and its equations.

mod dense;
mod equations;
mod explore;
mod pairs;
mod reach;
mod stacks;
mod summary;

pub(crate) use dense::DenseBounds;
pub(crate) use equations::Equations;
pub(crate) use explore::{Action, Explorer, Monitor};
pub(crate) use reach::{Horizon, Reach};
pub(crate) use stacks::Stacks;
pub(crate) use summary::{Kind, NodeId, RuleId, Slot, Summary, Target};
