//! Long step bounds on a model that never pops, by sweeps.

use ppda_core::{Budget, Enclosure};
use ppda_model::{ModelInternals, Window};

use super::nearest::PAIR_BITS;
use super::passage::{Passage, Phases};
use super::series::Tally;
use super::unfolding::{Unfolding, tick_rate};
use crate::error::Result;
use crate::evidence::{Arithmetic, Series};
use crate::product::{Kind, Summary};

/// A series is as quick up to this many steps, and a little tighter.
const SHORT_BOUND: u64 = 48;
/// Sweeps drop tiny numbers, so a value below 2 to this power is left to a series.
const LEAST_MAGNITUDE: i64 = -700;

/// Encloses the probability of the tallied runs, unless a series suits it better.
pub(super) fn enclose(
    summary: &Summary<'_>,
    series: Series,
    tally: Tally,
    budget: &Budget,
) -> Result<Option<Enclosure>> {
    let has_doubles = matches!(series.arithmetic, Arithmetic::Doubles | Arithmetic::Bits(..=PAIR_BITS));
    let is_plain = summary.model.silent().is_none() && summary.model.exit_rates().is_none();
    if series.steps <= SHORT_BOUND
        || !has_doubles
        || !is_plain
        || summary.nodes().any(|node| summary.returns(node).len() > 0)
    {
        return Ok(None);
    }
    let phases = &Phases::new(&Window::Steps { from: 0, to: Some(series.steps) }, &tick_rate(summary), series, budget)?;
    let unfolding = Unfolding::new(summary, phases.tick_count(), None, budget)?;
    let goal = unfolding.chain.configs().map(|config| summary.kind(unfolding.node(config)) == Kind::Goal).collect();
    let span = &Passage::towards(&unfolding.chain, phases, goal, tally == Tally::Reached).enclose(budget)?.raw[0];
    Ok((span.lower.magnitude() > LEAST_MAGNITUDE).then(|| span.into()))
}
