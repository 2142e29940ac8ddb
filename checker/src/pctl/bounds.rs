//! Chooses how to find the set of a nested probability, which may have a bound in steps or in time.

use ppda_core::{Exhausted, Rational};
use ppda_model::Window;
use ppda_model::sets::ConfigSet;

use super::automaton::{Question, threshold_set};
use crate::bounded::{Nested, nested_set, patiently};
use crate::error::{Error, Result};
use crate::measure::is_qualitative;
use crate::mode::Mode;
use crate::product::Horizon;
use crate::run::Run;

/// Up to this bound, counting the steps in a product is cheap. It also gives fractions, which decide ties.
const SHORT_BOUND: u32 = 24;

/// The set, and whether it is exact.
pub(super) fn bounded_set(
    run: &mut Run<'_>,
    question: Question<'_>,
    window: Option<&Window>,
) -> Result<(ConfigSet, bool)> {
    match (window, question.horizon) {
        (Some(window), _) => in_window(run, question, window),
        (None, Horizon::Within(steps)) if steps > SHORT_BOUND => within_steps(run, &question, steps),
        (None, _) => threshold_set(run, &question),
    }
}

fn by_sweeps(run: &mut Run<'_>, question: &Question<'_>, window: &Window) -> Result<Option<(ConfigSet, bool)>> {
    let Question { until, ref threshold, side, grid, about, .. } = *question;
    let found = nested_set(run, &Nested { until, window, threshold, side, grid, about })?;
    run.caches.sets.losses.has_rounding |= found.as_ref().is_some_and(|(_, is_exact)| !is_exact);
    Ok(found)
}

fn in_window(run: &mut Run<'_>, question: Question<'_>, window: &Window) -> Result<(ConfigSet, bool)> {
    if let Window::Time { from, to } = window
        && from.is_zero()
        && (to.is_none() || is_qualitative(&question.threshold))
    {
        // In any positive time a run may take any number of steps, and it may take none.
        let needs_goal_now = to.as_ref().is_some_and(|to| to.is_zero() || question.threshold.value.is_one());
        if !needs_goal_now {
            return threshold_set(run, &question);
        }
        let goal = &question.until.goal;
        return Ok((
            if question.threshold.admits(&Rational::ONE) { (**goal).clone() } else { goal.complement() },
            true,
        ));
    }
    let reason =
        "a nested window is answered on finite models, and on counters if it has an upper end, but not on programs";
    by_sweeps(run, &question, window)?.ok_or_else(|| Error::Undecided(reason.to_owned()))
}

fn within_steps(run: &mut Run<'_>, question: &Question<'_>, steps: u32) -> Result<(ConfigSet, bool)> {
    let window = &Window::Steps { from: 0, to: question.until.bound };
    let swept = match by_sweeps(run, question, window) {
        Err(Error::Exhausted(Exhausted::Time)) => return Err(Exhausted::Time.into()),
        Err(Error::Exhausted(_)) => None,
        swept => swept?,
    };
    // What sweeps leave open on two grids is most likely a tie.
    let is_tie = |is_exact: bool| !is_exact && question.grid > Mode::COARSEST.grid + 2;
    if let Some(found) = swept.filter(|&(_, is_exact)| !is_tie(is_exact)) {
        return Ok(found);
    }
    patiently(run, steps.into(), |run| threshold_set(run, question))
}
