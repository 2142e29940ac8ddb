//! The probability of `allowed U<=k goal` from the initial configuration.

mod ladder;
mod numbers;
mod schedule;
mod series;
mod times;

pub(crate) use ladder::probability;
pub(crate) use times::{Time, earliest, latest};
