//! Encloses the distribution of the number of ticks that a Poisson clock makes in some time.

use ppda_core::{Budget, Exhausted, Float, Rational, Rounding};

use crate::error::Result;

/// Each tick takes a weight in memory.
const MOST_TICKS: usize = 1 << 23;

/// The probabilities of 0, 1, … ticks, rounded one way.
pub(super) struct Poisson {
    pub(super) weights: Vec<Float>,
    /// At least the sum, over all `j >= 0`, of `(1 + j)²` times the probability of `weights.len() + j` ticks.
    pub(super) tail: Float,
}

/// The number of weights that reach `margin` ticks past the mean.
pub(super) fn weight_count(mean: &Rational, margin: u64) -> Result<usize> {
    let whole = mean.floor().small_parts().and_then(|(whole, _)| usize::try_from(whole).ok()).unwrap_or(usize::MAX);
    let count = whole.saturating_add(usize::try_from(margin).unwrap_or(usize::MAX)).saturating_add(1);
    Exhausted::limit(count, MOST_TICKS, "the time bound times the highest exit rate")?;
    Ok(count)
}

impl Poisson {
    /// The weights are the terms `meanⁿ/n!` over their sum, which is `exp(mean)`.
    ///
    /// Past the last weight the terms shrink by a factor `q < 1` at least, and `Σ (1 + j)² qʲ <= 2/(1 - q)³`.
    pub(super) fn new(mean: &Rational, margin: u64, side: Rounding, budget: &Budget) -> Result<Self> {
        let count = weight_count(mean, margin)?;
        let up = Rounding::up(side.bits);
        let down = Rounding::down(side.bits);
        let mut ticker = budget.ticker("weighing ticks", None);
        let mean_down = down.rational(mean);
        let mean_up = up.rational(mean);
        let mut weights = Vec::with_capacity(count);
        let mut term_down = Float::ONE;
        let mut term_up = Float::ONE;
        let mut sum_down = Float::ZERO;
        let mut sum_up = Float::ZERO;
        for next in 1..=count {
            ticker.tick(side.bits)?;
            weights.push(if side.up { term_up.clone() } else { term_down.clone() });
            sum_down = down.add(&sum_down, &term_down);
            sum_up = up.add(&sum_up, &term_up);
            let divisor = Float::from_f64(next as f64);
            term_down = down.div(&down.mul(&term_down, &mean_down), &divisor);
            term_up = up.div(&up.mul(&term_up, &mean_up), &divisor);
        }
        let gap = &Rational::ONE - &(mean * &Rational::ratio(1, count as i128 + 1));
        let rest = up.div(&term_up.scaled(1), &down.rational(&gap.pow(3)));
        let total = if side.up { sum_down.clone() } else { up.add(&sum_up, &rest) };
        for weight in &mut weights {
            *weight = side.div(weight, &total);
        }
        Ok(Self { weights, tail: up.div(&rest, &sum_down) })
    }

    /// For each number of ticks, the sum of the weights of more ticks.
    pub(super) fn exceeding(&self, side: Rounding) -> Vec<Float> {
        let mut sums = vec![Float::ZERO; self.weights.len()];
        for ticks in (1..self.weights.len()).rev() {
            sums[ticks - 1] = side.add(&sums[ticks], &self.weights[ticks]);
        }
        sums
    }
}
