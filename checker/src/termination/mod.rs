//! Decides exactly which nodes of a product have an outcome with probability 1.
//!
//! A run without an outcome either meets a node that has none, or has heads that recur as its minima. Almost surely
//! those cannot reach the goal or such a node, so from them the product behaves like the bare model. The only question
//! that needs numbers is therefore which heads of the bare model return almost surely, and it is asked once for all
//! properties.

mod decide;
mod drift;
mod finite_calls;
mod inquiry;
mod linear;
mod map;
mod martingale;
mod potential;

pub(crate) use decide::{follow_lemmas, known_terminations, open_question, settle, settle_node, undecided};
pub(crate) use finite_calls::FiniteCalls;
pub(crate) use inquiry::expected_calls;
pub(crate) use linear::{Echelon, Form};
pub(crate) use map::Terminations;
pub(crate) use potential::{Region, Unknown};
