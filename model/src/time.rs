//! The bounds of properties in steps and in time.

use std::fmt;

use ppda_core::Rational;

/// What a bound counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Clock {
    /// The steps of a model in discrete time.
    Steps,
    /// The time of a model in continuous time.
    Time,
}

/// When the goal of an until counts. Both ends belong to it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Window {
    /// A range of steps. One that starts at 0 is the bound of a plain until.
    Steps {
        /// The first step.
        from: u64,
        /// The last step, if there is one. It is not before the first.
        to: Option<u64>,
    },
    /// An interval of continuous time.
    Time {
        /// Its start, which is not negative.
        from: Rational,
        /// Its end, if it has one. It is not before the start.
        to: Option<Rational>,
    },
}

impl Window {
    /// What it counts.
    pub fn clock(&self) -> Clock {
        match self {
            Self::Steps { .. } => Clock::Steps,
            Self::Time { .. } => Clock::Time,
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steps { from, to: Some(to) } => write!(out, "[{from},{to}]"),
            Self::Steps { from, to: None } => write!(out, ">={from}"),
            Self::Time { from, to: Some(to) } => write!(out, "[{from},{to}]"),
            Self::Time { from, to: None } => write!(out, ">={from}"),
        }
    }
}

/// A point of a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    /// After this many steps.
    Step(u64),
    /// At this time, which is not negative.
    Time(Rational),
}

impl Moment {
    /// What it counts.
    pub fn clock(&self) -> Clock {
        match self {
            Self::Step(_) => Clock::Steps,
            Self::Time(_) => Clock::Time,
        }
    }
}

/// `R=? [ C<=t ]` or `R=? [ I=t ]`
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TimedReward {
    /// The reward's name.
    pub reward: String,
    /// Whether it is all that is earned before the moment, and not the reward of the configuration at the moment.
    pub is_cumulative: bool,
    /// The `t`.
    pub moment: Moment,
}

impl fmt::Display for TimedReward {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "R{{\"{}\"}} [ {}", self.reward, if self.is_cumulative { "C<=" } else { "I=" })?;
        match &self.moment {
            Moment::Step(steps) => write!(out, "{steps} ]"),
            Moment::Time(time) => write!(out, "{time} ]"),
        }
    }
}
