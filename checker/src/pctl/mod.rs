//! The set of configurations that satisfy a state formula (section 4 of the paper).

mod automaton;
mod bounds;
mod effect;
mod far;
mod gauge;
mod refine;
mod sets;
mod shape;
mod transfer;

pub(crate) use automaton::scope;
pub(crate) use far::is_far_goal_reached;
pub(crate) use refine::{Persistence, refine};
pub(crate) use sets::{Approximation, one_sided, resolve, set};
pub(crate) use shape::Shape;
pub(crate) use transfer::TripleSystem;
