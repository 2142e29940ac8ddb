//! The numbers that proofs are made of.

mod comparison;
mod decimal;
mod enclosure;
mod float;
mod rational;

pub use comparison::{Comparison, Threshold};
pub use enclosure::Enclosure;
pub use float::{Float, Rounding};
pub use rational::Rational;
