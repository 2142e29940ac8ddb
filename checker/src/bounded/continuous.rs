//! Values from the initial configuration by sweeps. In continuous time they are Poisson mixtures over the ticks.
//!
//! The steps of a [`Series`] are here its margin: how far from their mean the numbers of ticks count as likely.

use std::sync::Arc;

use ppda_core::{Budget, Enclosure, Float, Rational, Rounding};
use ppda_model::Window;
use ppda_model::sets::ConfigSet;

use super::chain::{ConfigId, Span};
use super::eventual::{Eventual, Watched};
use super::passage::{Passage, Phases};
use super::reward::Amounts;
use super::sums::{Exactness, Sum, Sums};
use super::sweep::{Sweep, wide_bits};
use super::ticks::{Ticks, Timing, first_margin};
use super::unfolding::{Unfolding, tick_rate};
use crate::error::Result;
use crate::evidence::{Arithmetic, Series};
use crate::measure::Measure;
use crate::product::{Head, Kind, Summary};
use crate::run::Run;
use crate::solving::Wanted;
use crate::until::{self, Until};

const INITIAL: ConfigId = ConfigId::from_usize_unchecked(0);

/// The probability of an until whose goal counts only within a window.
pub(super) fn probability(run: &mut Run<'_>, until: &Until, window: &Window, wanted: Wanted<'_>) -> Result<Measure> {
    let (is_open_at_once, never_closes) = match window {
        Window::Time { from, to } => (from.is_zero(), to.is_none()),
        Window::Steps { from, to } => (*from == 0, to.is_none()),
    };
    if is_open_at_once && never_closes {
        return until::probability(run, until, wanted);
    }
    let mut stacks = run.stacks()?;
    let allowed = stacks.watch(until.allowed.clone());
    let goal = stacks.watch(until.goal.clone());
    // Before the window opens, runs pass through the goal.
    let end = if is_open_at_once { until.goal.clone() } else { Arc::new(ConfigSet::constant(run.model(), false)) };
    let summary = &Until { goal: end, ..until.clone() }.explore_with(run, stacks)?;
    // Only the other event's sum can tell 1 from a value next to it.
    let is_complement = wanted.threshold.is_some_and(|threshold| threshold.value > Rational::ratio(1, 2));
    let watched = Watched { stacks: &summary.stacks, allowed, goal, counts_reached: until.negated == is_complement };
    let reached_with = |probability| Ok(Measure::proved(until.given_reach(Enclosure::exactly(probability))));
    if let Some(reached) = by_shape(summary, watched, is_open_at_once) {
        return reached_with(reached);
    }
    let mut eventual = None;
    if never_closes {
        let found = Eventual::new(run, watched, heads(summary), wanted.about)?;
        if found.is_sure && heads(summary).all(|head| summary.stacks.holds(allowed, head)) {
            return reached_with(Rational::ONE);
        }
        eventual = Some(found);
    }
    let rate = &tick_rate(summary);
    let sum = &|run: &Run<'_>, series| {
        let phases = &Phases::new(window, rate, series, run.budget())?;
        let mut sum = passage(summary, watched, phases, eventual.as_ref(), run.budget())?;
        sum.is_complement = is_complement;
        // A path can take any positive time, but it has just one number of steps.
        sum.is_positive &= matches!(window, Window::Time { .. });
        Ok(sum)
    };
    let first_steps = Phases::first_margin(window, rate);
    Sums { wanted, best: Enclosure::UNIT, first_steps, exactness: Exactness::Never, sum }.measure(run)
}

fn heads<'s>(summary: &'s Summary<'_>) -> impl Iterator<Item = Head> + 's {
    summary.nodes().filter(|&node| summary.kind(node) != Kind::Word).map(|node| summary.head(node))
}

/// The probability of reaching the goal, if no run can or none can fail to.
fn by_shape(summary: &Summary<'_>, until: Watched<'_>, is_open_at_once: bool) -> Option<Rational> {
    let is_goal = |head| summary.stacks.holds(until.goal, head);
    let is_allowed = |head| summary.stacks.holds(until.allowed, head);
    // If no head is allowed, the first is not.
    if !heads(summary).any(is_goal) || !is_open_at_once && !heads(summary).any(is_allowed) {
        return Some(Rational::ZERO);
    }
    heads(summary).all(|head| is_goal(head) && (is_open_at_once || is_allowed(head))).then_some(Rational::ONE)
}

fn passage(
    summary: &Summary<'_>,
    until: Watched<'_>,
    phases: &Phases,
    eventual: Option<&Eventual>,
    budget: &Budget,
) -> Result<Sum> {
    let mut unfolding = Unfolding::new(summary, phases.tick_count(), None, budget)?;
    let pops = eventual.map(|_| unfolding.add_pops(budget)).transpose()?.unwrap_or_default();
    let heads = &unfolding.heads();
    let knows_zeros = unfolding.chain.is_whole && eventual.is_none_or(|eventual| eventual.knows_zeros);
    let eventual = eventual.map(|eventual| eventual.spans(heads, |config, state| pops.get(&(config, state)).copied()));
    let span = &Passage::new(&unfolding.chain, phases, until, heads, eventual).enclose(budget)?[INITIAL];
    let mut sum = Sum::of_sweeps(span, &phases.tail());
    sum.is_positive = knows_zeros && span.upper.is_positive();
    Ok(sum)
}

/// The expected amount at a time, or its integral up to that time.
pub(super) fn reward(run: &mut Run<'_>, amounts: &Amounts<'_>, time: &Rational, wanted: Wanted<'_>) -> Result<Measure> {
    let levels = amounts.growth.as_ref().map(|growth| &growth.levels);
    if time.is_zero() {
        let start = Unfolding::new(amounts.summary, 0, levels, run.budget())?;
        let at_start = amounts.at(start.node(INITIAL), start.level(INITIAL));
        return Ok(Measure::exactly(if amounts.is_cumulative { Rational::ZERO } else { at_start }));
    }
    let rate = &tick_rate(amounts.summary);
    let mean = &(time * rate);
    let sum = &|run: &Run<'_>, series: Series| {
        let ticks = &Ticks::poisson(mean, series.steps, wide_bits(series.arithmetic), run.budget())?;
        earned(amounts, ticks, rate, series.arithmetic, run.budget())
    };
    Sums { wanted, best: Enclosure::UNBOUNDED, first_steps: first_margin(mean), exactness: Exactness::Never, sum }
        .measure(run)
}

/// The expected amount after the ticks of a clock with this rate, or its sum over them.
pub(super) fn earned(
    amounts: &Amounts<'_>,
    ticks: &Ticks,
    rate: &Rational,
    arithmetic: Arithmetic,
    budget: &Budget,
) -> Result<Sum> {
    let levels = amounts.growth.as_ref().map(|growth| &growth.levels);
    let bits = wide_bits(arithmetic);
    let unfolding = Unfolding::new(amounts.summary, ticks.last(), levels, budget)?;
    let chain = &unfolding.chain;
    // The time from one tick to the next is on average 1 over their rate.
    let (timing, scale, tick_count) = match amounts.is_cumulative {
        true => (Timing::PerTick, Rational::ONE.checked_div(rate).unwrap_or_default(), ticks.last() + 1),
        false => (Timing::AtEnd, Rational::ONE, 1),
    };
    let of_config = |config| Span::around(&amounts.at(unfolding.node(config), unfolding.level(config)), bits);
    let most = &amounts.most_within(ticks.last() + 1) * &Rational::from(tick_count as i128);
    let most: &Float = &Rounding::up(bits).rational(&most);
    let live = &chain.configs().map(|_| true).collect();
    let sweep =
        Sweep { chain, live, amounts: &chain.configs().map(of_config).collect(), ticks, timing, most, distance: 0 };
    let scale = Span::around(&scale, bits);
    let span = sweep.enclose(arithmetic, budget)?[INITIAL].times(&scale, bits);
    let tail = Rounding::up(bits).mul(&Rounding::up(bits).mul(&ticks.tail, most), &scale.upper);
    let mut sum = Sum::of_sweeps(&span, &tail);
    sum.is_positive = chain.is_whole && span.upper.is_positive();
    Ok(sum)
}
