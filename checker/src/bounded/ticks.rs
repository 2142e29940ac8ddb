//! The distribution of the number of ticks that a clock makes within a bound.

use ppda_core::{Budget, Exhausted, Float, Rational, Rounding};

use crate::error::Result;

/// Each likely number of ticks takes a weight in memory, and rounding errors grow with all of them.
const MOST_TICKS: usize = 1 << 33;
const MOST_WEIGHTS: usize = 1 << 23;
/// The first margin has this many standard deviations, and this many ticks more. The tail is then below 1e-15.
const FIRST_DEVIATIONS: f64 = 10.0;
const FIRST_TICKS: u64 = 24;

/// When an amount is earned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// After the last tick.
    AtEnd,
    /// Before each tick.
    PerTick,
}

/// The likely numbers of ticks. Weights have guard bits, so that all their errors together are less than one rounding.
pub(super) struct Ticks {
    first: usize,
    /// The probabilities of `first` ticks and more, given that the number is a likely one.
    weights: Vec<Float>,
    /// For each of those numbers, the sum of the weights of more ticks.
    exceeding: Vec<Float>,
    /// At least the probability of fewer ticks, plus that of `j` ticks past the likely ones times `(1 + j)²` for all `j`.
    pub(super) tail: Float,
    wide: Rounding,
}

/// How far from their mean the numbers of ticks count as likely at first.
pub(super) fn first_margin(mean: &Rational) -> u64 {
    ((FIRST_DEVIATIONS * mean.to_f64().sqrt()) as u64).saturating_add(FIRST_TICKS)
}

impl Ticks {
    pub(super) fn exactly(steps: u64, bits: usize) -> Result<Self> {
        let first = usize::try_from(steps).unwrap_or(usize::MAX);
        Exhausted::limit(first, MOST_TICKS, "the step bound")?;
        let wide = Rounding::down(bits);
        Ok(Self { first, weights: vec![Float::ONE], exceeding: vec![Float::ZERO], tail: Float::ZERO, wide })
    }

    /// The weights are in proportion to `meanⁿ/n!`, and the mean is positive.
    ///
    /// Past the last weight the terms shrink by a factor `q < 1` at least, and `Σ (1 + j)² qʲ <= 2/(1 - q)³`. Before the
    /// first one they are no larger than it.
    pub(super) fn poisson(mean: &Rational, margin: u64, bits: usize, budget: &Budget) -> Result<Self> {
        let whole = mean.floor().small_parts().and_then(|(whole, _)| usize::try_from(whole).ok()).unwrap_or(usize::MAX);
        Exhausted::limit(whole, MOST_TICKS, "the time bound times the highest exit rate")?;
        let margin = usize::try_from(margin).unwrap_or(usize::MAX);
        Exhausted::limit(margin, MOST_WEIGHTS / 2, "the spread of the number of ticks within the time bound")?;
        let first = whole.saturating_sub(margin);
        let end = whole + margin + 1;
        let wide = Rounding::down(bits);
        let mut ticker = budget.ticker("weighing ticks", None);
        let rounded_mean = wide.rational(mean);
        let mut weights = Vec::with_capacity(end - first);
        let mut term = Float::ONE;
        let mut total = Float::ZERO;
        for ticks in first..end {
            ticker.tick(bits)?;
            total = wide.add(&total, &term);
            let next = wide.div(&wide.mul(&term, &rounded_mean), &Float::from_f64((ticks + 1) as f64));
            weights.push(std::mem::replace(&mut term, next));
        }
        let gap = &Rational::ONE - &(mean * &Rational::ratio(1, end as i128 + 1));
        let above = wide.div(&term.scaled(1), &wide.rational(&gap.pow(3)));
        let share = wide.div(&Float::ONE, &total);
        // Doubling makes up for the roundings.
        let tail = wide.mul(&wide.add(&above, &Float::from_f64(first as f64)), &share).scaled(1);
        let mut exceeding = vec![Float::ZERO; weights.len()];
        for place in (0..weights.len()).rev() {
            ticker.tick(bits)?;
            weights[place] = wide.mul(&weights[place], &share);
            if place > 0 {
                exceeding[place - 1] = wide.add(&exceeding[place], &weights[place]);
            }
        }
        Ok(Self { first, weights, exceeding, tail, wide })
    }

    /// The greatest likely number.
    pub(super) fn last(&self) -> usize {
        self.first + self.weights.len() - 1
    }

    /// The probability that an amount is earned after just so many ticks.
    pub(super) fn weight(&self, ticks: usize, timing: Timing) -> Float {
        match (ticks.checked_sub(self.first), timing) {
            (None, Timing::AtEnd) => Float::ZERO,
            (None, Timing::PerTick) => Float::ONE,
            (Some(place), Timing::AtEnd) => self.weights[place].clone(),
            (Some(place), Timing::PerTick) => self.exceeding[place].clone(),
        }
    }

    /// The sum of the weights from some number of ticks on, with a factor `1 - loss` for each further tick.
    pub(super) fn discounted(&self, from: usize, timing: Timing, loss: &Float) -> Float {
        let wide = self.wide;
        let factor = wide.sub(&Float::ONE, loss).max(Float::ZERO);
        let mut sum = Float::ZERO;
        for ticks in (from.max(self.first)..=self.last()).rev() {
            sum = wide.add(&wide.mul(&sum, &factor), &self.weight(ticks, timing));
        }
        // All earlier weights are equal, so they are passed in leaps of 1, 2, 4, … ticks.
        let mut left = self.first.saturating_sub(from);
        let mut leap_factor = factor;
        let mut leap_sum = self.weight(0, timing);
        while left > 0 {
            if left % 2 == 1 {
                sum = wide.add(&wide.mul(&sum, &leap_factor), &leap_sum);
            }
            leap_sum = wide.add(&wide.mul(&leap_sum, &leap_factor), &leap_sum);
            leap_factor = wide.mul(&leap_factor, &leap_factor);
            left /= 2;
        }
        sum
    }
}
