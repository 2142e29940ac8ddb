//! The numbers that proofs are made of.

mod comparison;
mod decimal;
mod double;
mod enclosure;
mod float;
mod logarithm;
mod rational;
mod rounding;
mod signed;
mod small;

pub use comparison::{Comparison, Threshold};
pub use enclosure::Enclosure;
pub use float::Float;
pub use rational::Rational;
pub use rounding::Rounding;
pub use signed::SignedEnclosure;
