//! Values in continuous time, as Poisson mixtures over the ticks of a uniformised chain.
//!
//! The steps of a [`Series`] are here its margin: how many ticks past their mean number it follows.

use std::sync::Arc;

use ppda_core::{Budget, Enclosure, Float, Rational, Rounding};
use ppda_model::sets::ConfigSet;

use super::numbers::{Doubles, Rounded};
use super::poisson::{Poisson, weight_count};
use super::reward::Amounts;
use super::sums::{Exactness, Sum, Sums};
use super::unfolding::{Flow, Heights, Unfolding, tick_rate};
use crate::error::{Error, Result};
use crate::evidence::{Arithmetic, Series};
use crate::ids::{NodeId, SetId};
use crate::measure::Measure;
use crate::mode::Side;
use crate::product::{Kind, Summary};
use crate::run::Run;
use crate::solving::Wanted;
use crate::until::Until;

/// The first margin has this many standard deviations, and this many ticks more. The tail is then below 1e-15.
const FIRST_DEVIATIONS: f64 = 10.0;
const FIRST_TICKS: u64 = 24;

/// A sum rounded one way, and at least what it leaves out.
struct Partial {
    value: Float,
    rest: Float,
}

/// A value that a flow through an unfolding gives.
trait Mixture {
    fn unfold(&self, margin: u64, budget: &Budget) -> Result<Unfolding<'_>>;
    fn sum<N: Rounded>(&self, unfolding: &Unfolding<'_>, margin: u64, numbers: N, budget: &Budget) -> Result<Partial>;

    fn enclose(&self, series: Series, budget: &Budget) -> Result<Sum> {
        let margin = series.steps;
        let unfolding = &self.unfold(margin, budget)?;
        let (lower, upper) = match series.arithmetic {
            Arithmetic::Doubles => (
                self.sum(unfolding, margin, Doubles(Side::Under), budget)?,
                self.sum(unfolding, margin, Doubles(Side::Over), budget)?,
            ),
            Arithmetic::Bits(bits) => (
                self.sum(unfolding, margin, Rounding::down(bits), budget)?,
                self.sum(unfolding, margin, Rounding::up(bits), budget)?,
            ),
            Arithmetic::Exact => return Err(Error::Undecided("continuous time has no sum in fractions".to_owned())),
        };
        let up = Rounding::up(upper.value.bits()).wider();
        let is_cut_short = upper.rest > up.sub(&upper.value, &lower.value);
        Ok(Sum {
            bounds: Enclosure::new(lower.value, up.add(&upper.value, &upper.rest)),
            is_cut_short,
            is_complement: false,
        })
    }
}

fn first_margin(mean: &Rational) -> u64 {
    ((FIRST_DEVIATIONS * mean.to_f64().sqrt()) as u64).saturating_add(FIRST_TICKS)
}

/// The probability of an until whose goal counts from one time to another, or for ever after.
pub(super) fn probability(
    run: &mut Run<'_>,
    until: &Until,
    from: &Rational,
    to: Option<&Rational>,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let mut stacks = run.stacks()?;
    let allowed = stacks.watch(until.allowed.clone());
    let goal = stacks.watch(until.goal.clone());
    // Before the window opens, runs pass through the goal.
    let end = if from.is_zero() { until.goal.clone() } else { Arc::new(ConfigSet::constant(run.model(), false)) };
    let summary = &Until { goal: end, ..until.clone() }.explore_with(run, stacks)?;
    let rate = &tick_rate(summary);
    // Only the other event's sum can tell 1 from a value next to it.
    let is_complement = wanted.threshold.is_some_and(|threshold| threshold.value > Rational::ratio(1, 2));
    let passage = Passage {
        summary,
        allowed,
        goal,
        ticks_before: from * rate,
        ticks_within: to.map(|to| &(to - from) * rate),
        counts_reached: until.negated == is_complement,
    };
    if let Some(reached) = passage.by_shape() {
        return Ok(Measure::proved(until.given_reach(Enclosure::exactly(reached))));
    }
    let first_steps = first_margin(&(to.unwrap_or(from) * rate));
    let sum = &|run: &Run<'_>, series| Ok(Sum { is_complement, ..passage.enclose(series, run.budget())? });
    Sums { wanted, best: Enclosure::UNIT, first_steps, exactness: Exactness::Never, sum }.measure(run)
}

/// The runs that stay allowed until the window opens, and then reach the goal before it closes.
struct Passage<'s> {
    summary: &'s Summary<'s>,
    allowed: SetId,
    goal: SetId,
    /// The mean number of ticks before the window.
    ticks_before: Rational,
    /// The mean number within it, unless it never closes.
    ticks_within: Option<Rational>,
    /// Otherwise the other runs are counted.
    counts_reached: bool,
}

impl Passage<'_> {
    fn is_in(&self, set: SetId, node: NodeId) -> bool {
        self.summary.stacks.holds(set, self.summary.head(node))
    }

    /// The probability of reaching the goal, if no run can or none can fail to.
    fn by_shape(&self) -> Option<Rational> {
        let mut heads = self.summary.nodes().filter(|&node| self.summary.kind(node) != Kind::Word);
        if !heads.clone().any(|node| self.is_in(self.goal, node)) {
            return Some(Rational::ZERO);
        }
        let is_open_at_once = self.ticks_before.is_zero();
        // Then the first configuration is not allowed.
        if !is_open_at_once && !heads.clone().any(|node| self.is_in(self.allowed, node)) {
            return Some(Rational::ZERO);
        }
        let succeeds = |node| self.is_in(self.goal, node) && (is_open_at_once || self.is_in(self.allowed, node));
        heads.all(succeeds).then_some(Rational::ONE)
    }
}

impl Mixture for Passage<'_> {
    fn unfold(&self, margin: u64, budget: &Budget) -> Result<Unfolding<'_>> {
        let mut ticks = weight_count(self.ticks_within.as_ref().unwrap_or(&Rational::ZERO), margin)?;
        if self.ticks_before.is_positive() {
            ticks += weight_count(&self.ticks_before, margin)?;
        }
        Unfolding::new(self.summary, ticks, Heights::Forgotten, budget)
    }

    fn sum<N: Rounded>(&self, unfolding: &Unfolding<'_>, margin: u64, numbers: N, budget: &Budget) -> Result<Partial> {
        let side = numbers.wider();
        let count = |holds: bool| Rational::from(i128::from(holds));
        let is_goal = |node| self.is_in(self.goal, node);
        let mut flow = Flow::new(unfolding, numbers);
        let mut failed_early = Float::ZERO;
        let mut rest = Float::ZERO;
        if self.ticks_before.is_positive() {
            let poisson = Poisson::new(&self.ticks_before, margin, side, budget)?;
            flow.mix(&poisson.weights, |_| false, budget)?;
            rest = poisson.tail;
            // Almost surely, the configuration at a positive time was there just before it too.
            let has_failed = |config| !self.is_in(self.allowed, unfolding.node(config));
            failed_early = flow.total(|config| count(!self.counts_reached && has_failed(config)));
            for config in unfolding.configs().filter(|&config| has_failed(config)) {
                flow.masses[config] = N::Number::default();
            }
        }
        let is_open = |node| self.ticks_within.is_none() && self.summary.kind(node) == Kind::Step && !is_goal(node);
        match &self.ticks_within {
            Some(mean) if mean.is_zero() => {}
            Some(mean) => {
                let poisson = Poisson::new(mean, margin, side, budget)?;
                flow.mix(&poisson.weights, is_goal, budget)?;
                rest = side.add(&rest, &poisson.tail);
            }
            // Without an end, the runs that are still open after the margin may go either way.
            None => {
                let mut weights = vec![Float::ZERO; weight_count(&Rational::ZERO, margin)? - 1];
                weights.push(Float::ONE);
                flow.mix(&weights, is_goal, budget)?;
                rest = side.add(&rest, &flow.total(|config| count(is_open(unfolding.node(config)))));
            }
        }
        let is_counted = |node| is_goal(node) == self.counts_reached && !is_open(node);
        let counted = flow.total(|config| count(is_counted(unfolding.node(config))));
        Ok(Partial { value: side.add(&failed_early, &counted), rest })
    }
}

/// The expected amount at a time, or its integral up to that time.
pub(super) fn reward(run: &mut Run<'_>, amounts: &Amounts<'_>, time: &Rational, wanted: Wanted<'_>) -> Result<Measure> {
    let rate = tick_rate(amounts.summary);
    let mean = time * &rate;
    let first_steps = first_margin(&mean);
    let earning = Earning { amounts, rate, mean };
    let sum = &|run: &Run<'_>, series| earning.enclose(series, run.budget());
    Sums { wanted, best: Enclosure::UNBOUNDED, first_steps, exactness: Exactness::Never, sum }.measure(run)
}

struct Earning<'s> {
    amounts: &'s Amounts<'s>,
    /// Of the ticks.
    rate: Rational,
    /// The mean number of ticks.
    mean: Rational,
}

impl Mixture for Earning<'_> {
    fn unfold(&self, margin: u64, budget: &Budget) -> Result<Unfolding<'_>> {
        let heights = if self.amounts.by_node.is_none() { Heights::Kept } else { Heights::Forgotten };
        Unfolding::new(self.amounts.summary, weight_count(&self.mean, margin)?, heights, budget)
    }

    fn sum<N: Rounded>(&self, unfolding: &Unfolding<'_>, margin: u64, numbers: N, budget: &Budget) -> Result<Partial> {
        let side = numbers.wider();
        let poisson = Poisson::new(&self.mean, margin, side, budget)?;
        let ticks = poisson.weights.len();
        // With `j` ticks more, the amount is at most `1 + j` times this.
        let mut rest = side.mul(&poisson.tail, &side.rational(&self.amounts.most_within(ticks)));
        let mut flow = Flow::new(unfolding, numbers);
        let mut scale = Float::ONE;
        if self.amounts.is_cumulative {
            // The time spent between tick `n` and the next is on average the chance of more than `n`, over the rate.
            flow.mix(&poisson.exceeding(side), |_| false, budget)?;
            scale = side.rational(&Rational::ONE.checked_div(&self.rate).unwrap_or_default());
            rest = side.mul(&rest, &Float::from_f64(ticks as f64));
        } else {
            flow.mix(&poisson.weights, |_| false, budget)?;
        }
        let value = flow.total(|config| match &self.amounts.by_node {
            Some(by_node) => by_node[unfolding.node(config)].clone(),
            None => Rational::from(i128::from(unfolding.height(config))),
        });
        Ok(Partial { value: side.mul(&value, &scale), rest: side.mul(&rest, &scale) })
    }
}
