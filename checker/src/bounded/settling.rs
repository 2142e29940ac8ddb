//! Bounds on all further sweeps, from ratios that hold in every configuration.
//!
//! A sweep is linear and monotone. So if one lane lies between two multiples of another everywhere, it does so for ever.

use ppda_core::{Float, Rounding};

use super::chain::Span;
use super::ticks::{Ticks, Timing};

/// Ratios are taken only of a survival above this, so that what was dropped moves them by less than [`DROPPED`].
const LEAST_SURVIVAL: f64 = 1e-100;
const DROPPED: f64 = 1e-140;
/// Ratios are computed in doubles, and cannot be expected to agree more closely.
const LEAST_TOLERANCE: f64 = 64.0 * f64::EPSILON;

/// What a configuration expects after some ticks, of the runs that have not left by then.
#[derive(Clone, Copy)]
pub(super) struct Lanes {
    /// The amount, from its lower and from its upper bounds.
    amount: [f64; 2],
    /// The probability of those runs.
    survival: f64,
    /// The probability of those that leave with the next tick.
    leaving: f64,
}

impl Lanes {
    pub(super) const UPPER: usize = 1;
    pub(super) const SURVIVAL: usize = 2;

    /// The lanes before the first sweep.
    pub(super) fn start(amount: &Span, exponent: i64, leaving: &Span) -> [Float; 4] {
        [amount.lower.scaled(-exponent), amount.upper.scaled(-exponent), Float::ONE, leaving.lower.clone()]
    }

    /// A single lane is for a sharp amount, where no run leaves.
    #[inline]
    pub(super) fn of<T>(lanes: &[T], double: impl Fn(&T) -> f64) -> Self {
        match lanes {
            [lower, upper, survival, leaving] => {
                Self { amount: [double(lower), double(upper)], survival: double(survival), leaving: double(leaving) }
            }
            _ => Self { amount: [double(&lanes[0]); 2], survival: 1.0, leaving: 0.0 },
        }
    }
}

/// The least and the greatest of some ratios.
#[derive(Clone, Copy)]
struct Extremes {
    least: f64,
    greatest: f64,
}

impl Extremes {
    const NONE: Self = Self { least: f64::INFINITY, greatest: 0.0 };
    const ANY: Self = Self { least: 0.0, greatest: 1.0 };

    #[inline]
    fn include(&mut self, ratio: f64) {
        self.least = self.least.min(ratio);
        self.greatest = self.greatest.max(ratio);
    }

    fn spread(self) -> f64 {
        self.greatest - self.least
    }
}

/// The amounts and the chance of leaving, per survival.
pub(super) struct Outlook {
    amount: [Extremes; 2],
    leaving: Extremes,
    /// The relative error of each lane.
    error: f64,
}

impl Outlook {
    /// `reachable` has the lanes of all live configurations that the remaining ticks can reach.
    pub(super) fn new(reachable: impl Iterator<Item = Lanes>, error: f64) -> Self {
        let mut outlook = Self { amount: [Extremes::NONE; 2], leaving: Extremes::NONE, error };
        for lanes in reachable {
            if lanes.survival < LEAST_SURVIVAL {
                return Self { amount: [Extremes::ANY; 2], leaving: Extremes::ANY, error };
            }
            outlook.amount[0].include(lanes.amount[0] / lanes.survival);
            outlook.amount[1].include(lanes.amount[1] / lanes.survival);
            outlook.leaving.include(lanes.leaving / lanes.survival);
        }
        outlook
    }

    /// Whether stopping here loses about as little as rounding has. `wanted` has lanes, each with its total so far.
    pub(super) fn is_sharp(&self, mut wanted: impl Iterator<Item = (Lanes, f64)>, ticks_left: usize) -> bool {
        let tolerance = self.error.max(LEAST_TOLERANCE);
        let ticks_left = ticks_left as f64;
        let has_settled =
            |ratios: Extremes| ratios.greatest > DROPPED / tolerance && ratios.spread() <= tolerance * ratios.greatest;
        let is_amount_known =
            has_settled(self.amount[1]) && self.amount[0].spread() <= tolerance * self.amount[1].greatest;
        let is_leaving_known = has_settled(self.leaving) || self.leaving.spread() * ticks_left <= tolerance;
        is_amount_known && is_leaving_known
            || wanted.all(|(lanes, total)| lanes.survival * ticks_left <= tolerance * total)
    }

    /// Bounds on the amount that a surviving run earns from this tick on.
    pub(super) fn per_survivor(&self, ticks: &Ticks, from: usize, timing: Timing, bits: usize) -> Span {
        // A ratio has the errors of two lanes and of its own few roundings. The limit on work keeps them far below 1.
        let error = 2.01 * self.error + 8.0 * f64::EPSILON;
        let lowered = |ratio: f64| Float::from_f64((ratio.min(1.0) * (1.0 - error) - DROPPED).max(0.0));
        let raised = |ratio: f64| Float::from_f64((ratio * (1.0 + error) + DROPPED).min(1.0));
        let amount = Span { lower: lowered(self.amount[0].least), upper: raised(self.amount[1].greatest) };
        let lower = ticks.discounted(from, timing, &raised(self.leaving.greatest));
        let upper = ticks.discounted(from, timing, &lowered(self.leaving.least));
        // The guard bits keep the errors of both sums far below this.
        let upper = Rounding::up(bits).add(&upper, &upper.scaled(-60));
        let lower = Rounding::down(bits).sub(&lower, &lower.scaled(-60));
        amount.times(&Span { lower, upper }, bits)
    }
}
