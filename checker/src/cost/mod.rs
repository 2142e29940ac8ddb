//! Expected steps and rewards until a target.

mod earnings;
mod equations;
mod expectation;
mod null_recurrence;

pub(crate) use expectation::{Cost, cost_until};
