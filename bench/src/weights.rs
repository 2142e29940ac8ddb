//! Random decimal weights with an exact sum and an exact mean.

use std::fmt;

use fastrand::Rng;

/// A distance from criticality, and the number of decimal places that weights need to express it.
#[derive(Clone, Copy)]
pub(crate) struct Gap {
    /// The gap, in units of the last place.
    units: i64,
    places: u32,
}

impl Gap {
    pub(crate) fn new(gap: f64) -> Option<Self> {
        if gap != 0.0 && !(1e-15..=0.3).contains(&gap.abs()) {
            return None;
        }
        let places = if gap == 0.0 || gap.abs() >= 1e-6 { 9 } else { 18 };
        Some(Self { units: (gap * 10f64.powi(places as i32)).round() as i64, places })
    }

    /// 1, in units of the last place.
    pub(crate) fn one(self) -> u64 {
        10u64.pow(self.places)
    }

    /// 1 plus the gap, in units of the last place.
    pub(crate) fn mean(self) -> u64 {
        self.one().saturating_add_signed(self.units)
    }

    pub(crate) fn decimal(self, units: u64) -> impl fmt::Display {
        fmt::from_fn(move |out| write!(out, "{}.{:02$}", units / self.one(), units % self.one(), self.places as usize))
    }

    /// Weights that sum to 1, for rules with these numbers of children, such that the mean number is 1 plus the gap.
    ///
    /// There must be a rule with no child, one with one child, and one with more.
    pub(crate) fn weights(self, rng: &mut Rng, children: &[usize]) -> Vec<u64> {
        let mut weights = vec![0; children.len()];
        let mut spread = |rng: &mut Rng, total: u64, chosen: fn(usize) -> bool| {
            let rules: Vec<usize> = (0..children.len()).filter(|&rule| chosen(children[rule])).collect();
            let (mut weight, mut mean) = (0, 0);
            for (&rule, share) in rules.iter().zip(split(rng, total, rules.len())) {
                weights[rule] = share / children[rule].max(1) as u64;
                weight += weights[rule];
                mean += weights[rule] * children[rule] as u64;
            }
            (weight, mean)
        };
        // Rules differ in how much of the mean comes from branching, so that the solution is not uniform.
        let from_branching = self.mean() / 100 * rng.u64(55..98);
        let (branching, mean) = spread(rng, from_branching, |count| count > 1);
        let (unary, _) = spread(rng, self.mean() - mean, |count| count == 1);
        spread(rng, self.one() - branching - unary, |count| count == 0);
        weights
    }
}

/// `count` uneven parts that sum to `total`.
pub(crate) fn split(rng: &mut Rng, total: u64, count: usize) -> Vec<u64> {
    let shares: Vec<u128> = (0..count).map(|_| rng.u128(4..32).pow(2)).collect();
    let all: u128 = shares.iter().sum();
    let mut parts: Vec<u64> = shares.iter().map(|share| (u128::from(total) * share / all) as u64).collect();
    parts[0] += total - parts.iter().sum::<u64>();
    parts
}
