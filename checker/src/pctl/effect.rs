//! What a word on top of a stack does to one number between 0 and 1, in a model with one control state.

use ppda_core::{Float, Rounding};

/// A slope below `2^-this` has forgotten where it started, so its powers tell nothing new.
const FORGETFUL_SLOPE_BITS: i64 = 32;
/// A slope below `2^-this` is rounded, so that its powers stay within the range of exponents.
const LEAST_SLOPE_BITS: i64 = 1 << 20;
/// A slope is slow within `2^-this` of 1.
const SLOW_SLOPE_BITS: i64 = 5;

/// What the number is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Law {
    /// The probability of reaching the goal: `x ↦ own + passed · x`.
    Probability,
    /// The time of the shortest path to the goal: `x ↦ min(own, passed + x)`. The time 1 is too late.
    Earliest,
    /// The time of the longest path: `x ↦ max(own, passed + x)`.
    Latest,
}

#[derive(Clone)]
pub(super) struct Effect {
    pub(super) law: Law,
    pub(super) rounding: Rounding,
    /// The number for the runs that reach the goal before the word returns.
    pub(super) own: Float,
    /// The number for the runs in which it returns, if there are any.
    pub(super) passed: Option<Float>,
}

impl Effect {
    /// The effect of the empty word.
    pub(super) fn identity(law: Law, rounding: Rounding) -> Self {
        let own = if law == Law::Earliest { Float::ONE } else { Float::ZERO };
        let passed = if law == Law::Probability { Float::ONE } else { Float::ZERO };
        Self { law, rounding, own, passed: Some(passed) }
    }

    pub(super) fn apply(&self, below: &Float) -> Float {
        let Some(passed) = &self.passed else { return self.own.clone() };
        let through = self.in_sequence(passed, below);
        match self.law {
            Law::Probability => self.rounding.add(&self.own, &through).min(Float::ONE),
            Law::Earliest => through.min(self.own.clone()),
            Law::Latest => through.max(self.own.clone()),
        }
    }

    /// The effect of this word on top of another.
    pub(super) fn on_top_of(&self, lower: &Self) -> Self {
        let both = self.passed.as_ref().zip(lower.passed.as_ref());
        let passed = both.map(|(first, second)| self.in_sequence(first, second));
        Self { own: self.apply(&lower.own), passed, ..*self }
    }

    /// Whether repeating the word can still move the number.
    pub(super) fn is_moving(&self) -> bool {
        let Some(passed) = &self.passed else { return false };
        match self.law {
            Law::Probability if passed == &Float::ONE => self.own.is_positive(),
            Law::Probability => *passed > Float::power_of_two(-FORGETFUL_SLOPE_BITS),
            Law::Earliest | Law::Latest => passed.is_positive() && *passed < Float::ONE,
        }
    }

    /// Whether it takes many repetitions to move the number far.
    pub(super) fn is_slow(&self) -> bool {
        let slow_slope = self.rounding.sub(&Float::ONE, &Float::power_of_two(-SLOW_SLOPE_BITS));
        self.is_moving() && (self.law != Law::Probability || self.passed.as_ref() > Some(&slow_slope))
    }

    /// The number for one part of a run followed by another.
    fn in_sequence(&self, first: &Float, second: &Float) -> Float {
        if self.law != Law::Probability {
            return self.rounding.add(first, second).min(Float::ONE);
        }
        let product = self.rounding.mul(first, second);
        let least = Float::power_of_two(-LEAST_SLOPE_BITS);
        match self.rounding.up {
            _ if product.is_zero() || product >= least => product,
            true => least,
            false => Float::ZERO,
        }
    }
}
