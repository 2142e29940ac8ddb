//! Follows a formula of POTL along the run of a program. docs/temporal-logic.md has the argument.
//!
//! [`operators`] reduces the formula to a [`system`] of *unknowns*, each of which looks one step ahead or back, along
//! the trace or along the nesting. A [`memory`] says what the positions so far mean, as Boolean functions of the
//! unknowns that look ahead. [`Tracker`] numbers the memories, and [`limit`] judges the runs that never settle the
//! formula.

mod limit;
mod memory;
mod operators;
mod system;
mod tracker;

pub use limit::Recurrence;
pub use system::PositionKind;
pub use tracker::{Advance, Passage, Tracker, TrackerState};
