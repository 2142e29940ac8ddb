//! The front end for Markov chains in the PRISM language.

mod check;
mod evaluate;
mod front_end;
pub mod program;
mod questions;
mod syntax;
mod translate;

pub use check::{ProgramFile, read_program};
pub use evaluate::{EvaluationError, Fault};
pub use front_end::{DEFAULT_PROPERTY, PrismFrontEnd};
pub use questions::{Questions, read_properties};
