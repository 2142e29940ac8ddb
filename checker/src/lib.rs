//! Reduces properties of probabilistic pushdown automata to monotone polynomial systems, and their solutions to answers.
//!
//! Data flows one way: a model and a property make a *product*, which is explored into a *summary* of who returns
//! where; the summary gives *equations*; a [`Solver`](ppda_core::Solver) encloses their least solution.

mod answer;
mod bounded;
mod checker;
mod cost;
mod error;
mod export;
mod info;
mod omega;
mod pctl;
mod probability;
mod product;
mod simulate;
mod termination;
mod truth;
mod until;

pub use answer::{Answer, Counterexample, Statistics};
pub use checker::{Checker, Options};
pub use error::Error;

/// What the command line needs beyond [`Checker::check`]. It may change in any release.
#[doc(hidden)]
pub mod tools {
    pub use crate::checker::missing_proof;
    pub use crate::export::{Endings, NamedSystem};
    pub use crate::info::{Class, Info, Leak, Recursion, Regime};
    pub use crate::omega::{Chain, ChainState};
    pub use crate::pctl::Satisfying;
    pub use crate::simulate::{End, Estimate, Sample, Simulator};
}
