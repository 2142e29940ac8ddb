//! LTL formulas, the laws that rewrite them, and the automaton of a formula in normal form.

mod convert;
mod display;
mod formulas;
mod node;
mod progression;
mod rewrite;
mod traits;
mod unfolding;

pub(crate) use formulas::Formulas;
pub(crate) use node::{Fixpoint, Junction, Kind, Ltl, Node, Shape};
pub(crate) use progression::{Progression, Reading};
