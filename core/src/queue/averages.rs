//! Proved bounds on long-run averages over the phases of a queue that never empties.
//!
//! The phases move by `A = D + L + U`. If `π A = π`, then `a` and `a + A h − h` have the same mean under π, whatever
//! `h` is. So the mean lies between the least and the greatest entry of that vector, and a good `h` makes them close.

use super::{Queue, expected_visits};
use crate::Budget;
use crate::matrices::{Matrix, add, apply, dot};

/// A chain that is left with this probability in each step has as a rule spent most of its time as π says.
const RARE_EXIT: f64 = 1e-12;

/// Bounds means under every stationary distribution of the phases at once.
pub struct Averages {
    chain: Matrix,
    /// The expected visits, if the chain can be left from one frequent phase.
    visits: Matrix,
    /// An estimate of π.
    stationary: Vec<f64>,
    error: f64,
}

impl Averages {
    /// `None` unless every phase leads to one that is frequent.
    pub fn new(queue: &Queue, budget: &Budget) -> Option<Self> {
        let phases = queue.phases;
        let mut chain = queue.level.clone();
        add(&mut chain, &queue.down);
        add(&mut chain, &queue.up);
        let from_first = expected_visits(&chain, &vec![RARE_EXIT; phases], budget)?;
        let frequent = (0..phases).max_by(|&left, &right| from_first[left].total_cmp(&from_first[right]))?;
        let mut exits = vec![0.0; phases];
        exits[frequent] = 1.0;
        let visits = expected_visits(&chain, &exits, budget)?;
        let cycle = &visits[frequent * phases..][..phases];
        let length: f64 = cycle.iter().sum();
        let stationary = cycle.iter().map(|visits| visits / length).collect();
        Some(Self { chain, visits, stationary, error: queue.error() })
    }

    /// A lower and an upper bound on the mean of non-negative values, which may be off by [`Queue::error`].
    pub fn of(&self, values: &[f64]) -> Option<[f64; 2]> {
        let estimate = dot(&self.stationary, values);
        let centred: Vec<f64> = values.iter().map(|value| value - estimate).collect();
        let bias = apply(&self.visits, &centred);
        let sizes: Vec<f64> = bias.iter().map(|bias| bias.abs()).collect();
        let next_bias = apply(&self.chain, &bias);
        let next_sizes = apply(&self.chain, &sizes);
        let mut lower = f64::INFINITY;
        let mut upper = f64::NEG_INFINITY;
        for phase in 0..values.len() {
            let levelled = values[phase] + next_bias[phase] - bias[phase];
            // The values' own error counts once, and the sums here once more. The last term covers underflow.
            let error = self.error * (2.0 * values[phase] + next_sizes[phase] + sizes[phase]) + f64::MIN_POSITIVE;
            if !(levelled + error).is_finite() {
                return None;
            }
            lower = lower.min(levelled - error);
            upper = upper.max(levelled + error);
        }
        Some([lower, upper])
    }
}
