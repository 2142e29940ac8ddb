//! Reduces properties of probabilistic pushdown automata to monotone polynomial systems, and their solutions to answers.
//!
//! Data flows one way: a model and a property make a *product*, which is explored into a *summary* of who returns
//! where; the summary gives *equations*; a [`Solver`](ppda_core::Solver) encloses their least solution.
//!
//! The crate `ppda` re-exports the items at the top level. The modules serve `ppda-engine`, and may change.

mod answer;
mod arithmetic;
mod bounded;
mod caches;
pub mod certify;
mod checker;
mod components;
mod cost;
mod error;
mod event;
pub mod evidence;
mod filter;
mod ids;
mod knowledge;
mod longrun;
mod measure;
mod mode;
mod omega;
mod options;
mod pctl;
mod probability;
mod product;
mod query;
mod queue;
mod reading;
mod run;
mod scope;
pub mod score;
mod sentence;
mod solving;
mod subject;
mod termination;
#[cfg(test)]
mod tests;
mod tolerance;
pub mod tools;
mod truth;
mod until;

pub use answer::{Answer, Counterexample, Statistics};
pub use checker::Checker;
pub use error::Error;
pub use options::Options;
