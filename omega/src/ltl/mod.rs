//! LTL formulas, the laws that rewrite them, and the automaton of a formula in normal form.

mod convert;
mod display;
mod formula;
mod progression;
mod rewrite;

pub(crate) use convert::deeper;
pub(crate) use formula::{Fixpoint, Formulas, Kind, Ltl, Node};
pub(crate) use progression::Progression;
