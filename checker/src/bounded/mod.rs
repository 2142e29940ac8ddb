//! Probabilities and rewards with a bound in steps or in time.

mod chain;
mod clocked;
mod continuous;
mod eventual;
mod finite;
mod ladder;
mod levels;
mod matrix;
mod nearest;
mod nested;
mod numbers;
mod passage;
mod patience;
mod quotient;
mod reward;
mod schedule;
mod series;
mod settling;
mod sums;
mod sweep;
mod ticks;
mod times;
mod unfolding;
mod window;

pub(crate) use clocked::omega_probability;
pub(crate) use ladder::probability;
pub(crate) use nested::{Nested, nested_set};
pub(crate) use patience::patiently;
pub(crate) use reward::timed_reward;
pub(crate) use times::{Time, earliest, latest};
pub(crate) use window::in_window;
