//! The numbers that proofs are made of.

mod comparison;
mod rational;

pub use comparison::Comparison;
pub use rational::Rational;
