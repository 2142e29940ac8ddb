//! Expected amounts in a chain, by iterating backward: after `n` sweeps, each entry is the amount expected `n` ticks later.
//!
//! All numbers are sums of products of numbers that are not negative, so counting roundings bounds their relative error.
//! docs/time-bounds.md has the argument, and that for stopping early.

use ppda_core::{Budget, Exhausted, Float, Rounding};

use super::chain::{Chain, ConfigId, Mask, Span, Spans};
use super::ladder::GUARD_BITS;
use super::matrix::Matrix;
use super::nearest::{Nearest, PAIR_BITS, Pairs, Singles};
use super::settling::{Lanes, Outlook};
use super::ticks::{Ticks, Timing};
use crate::error::{Error, Result};
use crate::evidence::Arithmetic;

/// The most edges to follow in all sweeps: some minutes of work.
pub(super) const MOST_EDGE_VISITS: usize = 200_000_000_000;
/// Sweeps that would be past that limit are still begun, for this many edges, since their values may settle.
const TRIAL_EDGE_VISITS: usize = 2_000_000_000;
/// Whether the values have settled is checked after this many sweeps, and after this fraction of those so far.
const CHECK_INTERVAL: usize = 32;
/// The roundings outside the sweeps: of the amounts, of the weights of the ticks, and in mixing them.
const OTHER_ROUNDINGS: usize = 12;

/// The length of the numbers around the sweeps, whose errors should not show.
pub(super) fn wide_bits(arithmetic: Arithmetic) -> usize {
    match arithmetic {
        Arithmetic::Bits(bits) => bits.max(PAIR_BITS) + GUARD_BITS,
        Arithmetic::Doubles | Arithmetic::Exact => f64::MANTISSA_DIGITS as usize + GUARD_BITS,
    }
}

/// The amount that a run earns until it first leaves some configurations.
pub(super) struct Sweep<'a> {
    pub(super) chain: &'a Chain,
    pub(super) live: &'a Mask,
    pub(super) amounts: &'a Spans,
    pub(super) ticks: &'a Ticks,
    pub(super) timing: Timing,
    /// With `j` ticks past the likely ones, a run earns at most `(1 + j)²` times this.
    pub(super) most: &'a Float,
    /// The values are wanted up to this distance.
    pub(super) distance: usize,
}

impl Sweep<'_> {
    /// In a whole chain, an upper bound is 0 if no amount can be reached.
    pub(super) fn enclose(&self, arithmetic: Arithmetic, budget: &Budget) -> Result<Spans> {
        let bits = wide_bits(arithmetic);
        let earns = |config| self.amounts.get(config).is_some_and(|amount: &Span| amount.upper.is_positive());
        let live = &self.chain.leading_to(self.live, earns);
        let sweep = Sweep { live, ..*self };
        let mut spans = match arithmetic {
            _ if !live.iter().any(|&is_live| is_live) => vec![Span::default(); self.wanted_count()].into(),
            Arithmetic::Doubles => sweep.in_lanes(Singles, bits, budget)?,
            Arithmetic::Bits(..=PAIR_BITS) => sweep.in_lanes(Pairs, bits, budget)?,
            Arithmetic::Bits(length) => sweep.in_lanes(Rounding::down(length), bits, budget)?,
            Arithmetic::Exact => return Err(Error::Undecided("this bound has no sum in fractions".to_owned())),
        };
        let likely = Rounding::down(bits).sub(&Float::ONE, &self.ticks.tail).max(Float::ZERO);
        let unlikely = Rounding::up(bits).mul(&self.ticks.tail, self.most);
        for (config, span) in spans.iter_mut_enumerated() {
            if live[config] || self.live[config] && !self.chain.is_whole {
                span.lower = Rounding::down(bits).mul(&span.lower, &likely);
                span.upper = Rounding::up(bits).add(&span.upper, &unlikely);
            }
        }
        Ok(spans)
    }

    fn wanted_count(&self) -> usize {
        self.chain.count_within(self.distance)
    }

    /// One lane does if no run leaves, and if the amounts are known to the last bit.
    fn in_lanes<N: Nearest>(&self, numbers: N, bits: usize, budget: &Budget) -> Result<Spans> {
        let one = Span::count(true);
        let leaving = self.chain.after_one_tick(self.live, bits, |target| (!self.live[target]).then_some(&one));
        let is_sharp = |amount: &Span| {
            Rounding::up(bits).sub(&amount.upper, &amount.lower) <= amount.lower.scaled(-(numbers.bits() as i64) - 1)
        };
        if leaving.iter().all(|chance| chance.upper.is_zero()) && self.amounts.iter().all(is_sharp) {
            self.iterate::<N, 1>(numbers, &leaving, bits, budget)
        } else {
            self.iterate::<N, 4>(numbers, &leaving, bits, budget)
        }
    }

    fn iterate<N: Nearest, const LANES: usize>(
        &self,
        numbers: N,
        leaving: &Spans,
        bits: usize,
        budget: &Budget,
    ) -> Result<Spans> {
        let matrix = Matrix::new(self.chain, self.live, numbers, bits);
        let live_amounts = self.amounts.iter_enumerated().filter(|&(config, _)| self.live[config]);
        // Amounts are scaled to at most 1.
        let exponent = live_amounts.map(|(_, amount)| amount.upper.magnitude()).max().unwrap_or(0);
        let start = |&config: &ConfigId| -> [N::Number; LANES] {
            let amount = self.amounts.get(config).cloned().unwrap_or_default();
            let lanes = Lanes::start(&amount, exponent, &leaving[config]);
            std::array::from_fn(|lane| numbers.convert(&lanes[lane]))
        };
        let mut current: Vec<_> = matrix.configs.iter().map(start).collect();
        current.resize(matrix.row_count(), std::array::from_fn(|_| Default::default()));
        let mut next = current.clone();
        let wanted: Vec<(usize, ConfigId)> = matrix.rows_below(self.wanted_count()).collect();
        let mut totals = vec![[N::Number::default(), N::Number::default()]; wanted.len()];
        // In a sweep a summand is rounded in its weight, in a product, and in the sums of its row.
        let roundings = |ticks: usize| ticks.saturating_mul(matrix.longest_row + 2).saturating_add(OTHER_ROUNDINGS);
        let last = self.ticks.last();
        let is_affordable = last.saturating_mul(matrix.entry_count()) <= MOST_EDGE_VISITS;
        let most_visits = if is_affordable { MOST_EDGE_VISITS } else { TRIAL_EDGE_VISITS };
        let mut ticker = budget.ticker("following time", None);
        let mut visits = 0;
        let mut next_check = 0;
        let mut settled = None;
        let mut ticks = 0;
        loop {
            // Only so far can a run get in the ticks that are left.
            let count_within = |left: usize| self.chain.count_within(self.distance.saturating_add(left));
            if ticks == next_check && numbers.least().is_some() {
                next_check += CHECK_INTERVAL.max(ticks / CHECK_INTERVAL);
                let error = roundings(ticks) as f64 * 0.5f64.powi(numbers.bits() as i32);
                let lanes = |row: usize| Lanes::of(&current[row], |number| numbers.double(number));
                let reachable = matrix.rows_below(count_within(last - ticks));
                let outlook = Outlook::new(reachable.map(|(row, _)| lanes(row)), error);
                let wanted =
                    wanted.iter().zip(&totals).map(|(&(row, _), total)| (lanes(row), numbers.double(&total[0])));
                if outlook.is_sharp(wanted, last - ticks + 1) {
                    log::debug!("the values have settled after {ticks} of {last} ticks");
                    settled = Some(outlook.per_survivor(self.ticks, ticks, self.timing, bits));
                    break;
                }
            }
            let weight = self.ticks.weight(ticks, self.timing);
            if weight.is_positive() {
                let weight = numbers.convert(&weight);
                for (total, &(row, _)) in totals.iter_mut().zip(&wanted) {
                    let lanes = &current[row];
                    numbers.add_product(&mut total[0], &weight, &lanes[0]);
                    numbers.add_product(&mut total[1], &weight, &lanes[Lanes::UPPER % LANES]);
                }
            }
            if ticks == last {
                break;
            }
            ticks += 1;
            let work = matrix.multiply(numbers, &current, &mut next, count_within(last - ticks));
            std::mem::swap(&mut current, &mut next);
            visits += work;
            ticker.tick(1 + work * (1 + numbers.bits() / PAIR_BITS))?;
            Exhausted::limit(visits, most_visits, "the bound times the size of the model")?;
        }

        let error = Errors::new(numbers, roundings(ticks), ticks, bits);
        let scale = Span { lower: Float::power_of_two(exponent), upper: Float::power_of_two(exponent) };
        let mut spans: Spans = vec![Span::default(); self.wanted_count()].into();
        for (&(row, config), [lower, upper]) in wanted.iter().zip(&totals) {
            let mut span = error.around(numbers.float(lower), numbers.float(upper));
            if let Some(per_survivor) = &settled {
                let survival = current[row].get(Lanes::SURVIVAL).map_or(Float::ONE, |own| numbers.float(own));
                span = span.plus(&error.around(survival.clone(), survival).times(per_survivor, bits), bits);
            }
            spans[config] = span.times(&scale, bits);
        }
        Ok(spans)
    }
}

/// How far the computed numbers can be from the true ones.
struct Errors {
    factor: Span,
    /// What was dropped, or lost to underflow.
    absolute: Float,
    bits: usize,
}

impl Errors {
    /// After `r` roundings by `u`, a true value lies between `1 - ru` and `1/(1 - ru)` times the computed one.
    fn new<N: Nearest>(numbers: N, roundings: usize, ticks: usize, bits: usize) -> Self {
        let relative = Float::from_f64(roundings as f64).scaled(-(numbers.bits() as i64));
        let lower = Rounding::down(bits).sub(&Float::ONE, &relative).max(Float::ZERO);
        let upper = Rounding::up(bits).div(&Float::ONE, &lower);
        // Each sweep loses a little, no sweep magnifies that, and a total adds up the losses of all sweeps.
        let losses = Float::from_f64(8.0 * (ticks as f64 + 2.0).powi(2));
        let absolute = Rounding::up(bits).mul(&numbers.least().unwrap_or_default(), &losses);
        Self { factor: Span { lower, upper }, absolute, bits }
    }

    fn around(&self, lower: Float, upper: Float) -> Span {
        let lower = Rounding::down(self.bits).sub(&lower, &self.absolute).max(Float::ZERO);
        let upper = Rounding::up(self.bits).add(&upper, &self.absolute);
        Span { lower, upper }.times(&self.factor, self.bits)
    }
}
