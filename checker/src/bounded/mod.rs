//! Probabilities and rewards with a bound in steps or in time, from the initial configuration.

mod continuous;
mod ladder;
mod numbers;
mod poisson;
mod reward;
mod schedule;
mod series;
mod sums;
mod times;
mod unfolding;
mod window;

pub(crate) use ladder::probability;
pub(crate) use reward::timed_reward;
pub(crate) use times::{Time, earliest, latest};
pub(crate) use window::in_window;
