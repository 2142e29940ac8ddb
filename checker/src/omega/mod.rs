//! ω-regular properties, through the finite Markov chain of the minima of a run (section 5 of the paper).
//!
//! A configuration of a run is a *minimum* if the stack never gets lower afterwards.

mod acceptance;
mod counterexample;
mod minima;
mod monitor;
mod outcomes;
mod potl;

pub(crate) use acceptance::probability;
pub(crate) use counterexample::counterexample;
pub(crate) use minima::{Acceptance, Minima};
pub(crate) use monitor::{Extent, Judge, OmegaProduct, Starts};
pub(crate) use outcomes::{Outcomes, outcomes};
