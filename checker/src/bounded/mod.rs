//! The probability of `allowed U<=k goal` from the initial configuration.

mod ladder;
mod numbers;
mod schedule;
mod series;

pub(crate) use ladder::probability;
