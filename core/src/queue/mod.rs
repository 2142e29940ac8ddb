//! Queues with phases, as three matrices of doubles. `docs/queues.md` has the arguments.
//!
//! The *first-passage matrix* `G` is the least solution of `G = D + L G + U G²`.

mod averages;
mod visits;

use std::cmp::Ordering;

use crate::Budget;
use crate::matrices::{Matrix, MatrixEquation, MatrixSystem, relative_error, row_sums};

pub use averages::Averages;
pub use visits::expected_visits;

/// The probabilities of a step from each phase into each. The true rows of the three blocks together sum to exactly 1.
#[derive(Clone, Debug)]
pub struct Queue {
    /// The number of phases, at least 1.
    pub phases: usize,
    /// `D`: the queue gets shorter.
    pub down: Matrix,
    /// `L`: it keeps its length.
    pub level: Matrix,
    /// `U`: it gets longer.
    pub up: Matrix,
    /// Each entry is within this many roundings to nearest of the true one, and is 0 only if that is.
    pub roundings: usize,
}

impl Queue {
    /// The equation of `G`, if each step is survived only with this probability. Every entry is in its support.
    pub fn equation(&self, survival: f64) -> MatrixSystem {
        let scaled = |block: &Matrix| block.iter().map(|entry| entry * survival).collect();
        let equation = MatrixEquation {
            constant: scaled(&self.down),
            terms: vec![(scaled(&self.level), 0), (scaled(&self.up), 1)],
            support: vec![true; self.down.len()],
        };
        MatrixSystem {
            size: self.phases,
            equations: vec![equation],
            products: vec![(0, 0)],
            roundings: self.roundings + 1,
        }
    }

    /// Bounds the relative error of a block's entry that has passed through two products and a few sums.
    pub fn error(&self) -> f64 {
        // A product adds its result to a sum once for each block of the inner dimension, far fewer than `phases` times.
        const FEW_SUMS: usize = 16;
        relative_error(self.roundings + 3 * self.phases + FEW_SUMS)
    }

    /// The sign of the *drift*, the mean growth in one step, if doubles tell it. They never prove that it is 0.
    pub fn sign_of_drift(&self, budget: &Budget) -> Option<Ordering> {
        let averages = Averages::new(self, budget)?;
        let [least_fall, most_fall] = averages.of(&row_sums(self.phases, &self.down))?;
        let [least_rise, most_rise] = averages.of(&row_sums(self.phases, &self.up))?;
        if most_rise < least_fall {
            return Some(Ordering::Less);
        }
        (least_rise > most_fall).then_some(Ordering::Greater)
    }
}
