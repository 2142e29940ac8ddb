//! The front end for Markov chains in the PRISM language.

mod check;
mod evaluate;
pub mod program;
mod syntax;

pub use check::{ProgramFile, read_program};
pub use evaluate::{EvaluationError, Fault};
