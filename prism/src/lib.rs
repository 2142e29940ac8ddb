//! The front end for Markov chains in the PRISM language.

mod evaluate;
pub mod program;

pub use evaluate::{EvaluationError, Fault};
