//! The product of a model with a property, explored only where it is reachable, and its equations.

mod dense;
mod dense_queues;
mod equations;
mod explore;
mod graph;
mod meanings;
mod monitor;
mod reach;
mod stacks;
mod summary;

pub(crate) use dense::DenseBounds;
pub(crate) use equations::{Equations, ProductSystem};
pub(crate) use explore::Explorer;
#[cfg(test)]
pub(crate) use explore::direct::summarize;
pub(crate) use graph::{Kind, Outcome, Target, Word};
pub(crate) use meanings::Meaning;
pub(crate) use monitor::{Action, Bare, Monitor};
pub(crate) use reach::{Horizon, Reach};
pub(crate) use stacks::{Head, Stacks};
pub(crate) use summary::{Call, Summary};
