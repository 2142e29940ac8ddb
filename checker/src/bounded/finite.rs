//! Long step bounds on a model that never pops, by sweeps.

use ppda_core::{Budget, Enclosure, Rational, Rounding};
use ppda_model::{Model, ModelInternals, Window};

use super::continuous;
use super::ladder::GUARD_BITS;
use super::nearest::PAIR_BITS;
use super::passage::{Passage, Phases};
use super::reward::Amounts;
use super::series::Tally;
use super::sweep::wide_bits;
use super::ticks::Ticks;
use super::unfolding::{Unfolding, tick_rate};
use crate::error::Result;
use crate::evidence::{Arithmetic, Series};
use crate::product::{Kind, Summary};

/// A series is as quick up to this many steps, and a little tighter.
const SHORT_BOUND: u64 = 48;
/// Sweeps drop tiny numbers, so a value below 2 to this power is left to a series.
const LEAST_MAGNITUDE: i64 = -700;

/// Whether each step of the model is one tick.
pub(super) fn steps_are_ticks(model: &Model) -> bool {
    model.silent().is_none() && !model.is_continuous_time()
}

fn suits_sweeps(summary: &Summary<'_>, series: Series) -> bool {
    let has_doubles = matches!(series.arithmetic, Arithmetic::Doubles | Arithmetic::Bits(..=PAIR_BITS));
    series.steps > SHORT_BOUND
        && has_doubles
        && steps_are_ticks(summary.model)
        && summary.nodes().all(|node| summary.returns(node).len() == 0)
}

/// Encloses a reward whose bound is the steps of the series, unless a series suits it better.
pub(super) fn enclose_reward(amounts: &Amounts<'_>, series: Series, budget: &Budget) -> Result<Option<Enclosure>> {
    // Levels can grow without any pop, and then the configurations are many.
    if amounts.growth.is_some() || !suits_sweeps(amounts.summary, series) {
        return Ok(None);
    }
    let ticks = &Ticks::exactly(series.steps, wide_bits(series.arithmetic))?;
    let bounds = continuous::earned(amounts, ticks, &Rational::ONE, series.arithmetic, budget)?.bounds;
    // What the sweeps drop is in proportion to the greatest amount.
    let greatest = Rounding::up(GUARD_BITS).rational(&amounts.most_within(0));
    Ok((bounds.ends().0.magnitude() > greatest.magnitude() + LEAST_MAGNITUDE).then_some(bounds))
}

/// Encloses the probability of the tallied runs, unless a series suits it better.
pub(super) fn enclose(
    summary: &Summary<'_>,
    series: Series,
    tally: Tally,
    budget: &Budget,
) -> Result<Option<Enclosure>> {
    if !suits_sweeps(summary, series) {
        return Ok(None);
    }
    let phases = &Phases::new(&Window::Steps { from: 0, to: Some(series.steps) }, &tick_rate(summary), series, budget)?;
    let unfolding = Unfolding::new(summary, phases.tick_count(), None, budget)?;
    let goal = unfolding.chain.configs().map(|config| summary.kind(unfolding.node(config)) == Kind::Goal).collect();
    let span = &Passage::towards(&unfolding.chain, phases, goal, tally == Tally::Reached).enclose(budget)?.raw[0];
    Ok((span.lower.magnitude() > LEAST_MAGNITUDE).then(|| span.into()))
}
