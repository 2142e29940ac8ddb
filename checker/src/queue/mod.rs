//! Stack symbols that count, as the customers of a queue do. `docs/queues.md` has the arguments.
//!
//! A symbol `C` is a *counter* if its rules push only ε, `C` or `C C`. Its equations are then one equation of matrices,
//! which can be read off the model, with no product to explore.

mod counter;
mod passage;
mod until;

pub(crate) use counter::{Counter, LEAST_PHASES};
pub(crate) use passage::{Passage, passage};
pub(crate) use until::probability;
