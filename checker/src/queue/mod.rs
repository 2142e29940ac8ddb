//! Stack symbols that count, as the customers of a queue do. `docs/queues.md` has the arguments.
//!
//! A symbol `C` *counts* if its rules push only ε, `C` or `C C`. The number of them is then a *counter*, whose equations
//! are one equation of matrices. That can be read off the model, with no product to explore.

mod counter;
mod passage;
mod until;

pub(crate) use counter::{Counter, LEAST_PHASES};
pub(crate) use passage::{Passage, passage};
pub(crate) use until::probability;
