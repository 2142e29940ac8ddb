//! The probability of an until whose goal counts only within a window.

use ppda_core::{Enclosure, Exhausted};
use ppda_model::Window;

use super::{continuous, finite, ladder};
use crate::error::Result;
use crate::measure::{Measure, is_enough};
use crate::run::Run;
use crate::solving::Wanted;
use crate::until::{self, Until};

/// Up to this first step a product counts with ease, and gives fractions.
const EARLY_STEP: u64 = 48;

/// The `until` has no bound of its own.
pub(crate) fn in_window(run: &mut Run<'_>, until: &Until, window: &Window, wanted: Wanted<'_>) -> Result<Measure> {
    let Window::Steps { from, to } = *window else { return continuous::probability(run, until, window, wanted) };
    let about = &format!("{}, by backward passes", wanted.about);
    let wants_sweeps = from > EARLY_STEP && finite::steps_are_ticks(run.model()) && !run.options().exact;
    let is_swept = match run.followed() {
        Some(_) => {
            let is_listed = run.followed_here().is_some_and(|derivation| derivation.series.contains_key(about));
            is_listed && finite::steps_are_ticks(run.model())
        }
        None => wants_sweeps,
    };
    if !is_swept {
        return by_counting(run, until, from, to, wanted);
    }
    // The list stays empty if the model's shape gives the answer.
    if let Some(derivation) = run.recorded_here() {
        derivation.series.insert(about.clone(), Vec::new());
    }
    let swept = continuous::probability(run, until, window, Wanted { about, ..wanted });
    let swept = Measure::or_unknown(swept, Enclosure::UNIT)?;
    let best = swept.value.enclosure().cloned().unwrap_or(Enclosure::UNIT);
    let is_tolerable = run.context.sufficient_width.is_some_and(|width| best.is_within(width));
    if is_tolerable || is_enough(&best, wanted.threshold, run.context.precision) {
        return Ok(swept);
    }
    Ok(Measure::or_unknown(by_counting(run, until, from, to, wanted), best.clone())?.within(best))
}

/// The product counts the steps before the window. The end of the window is then an ordinary bound on it.
fn by_counting(run: &mut Run<'_>, until: &Until, from: u64, to: Option<u64>, wanted: Wanted<'_>) -> Result<Measure> {
    let from = u32::try_from(from).unwrap_or(u32::MAX);
    Exhausted::limit(
        from as usize,
        run.budget().limits().states.min(u32::MAX as usize - 1),
        "the first step of a window",
    )?;
    let summary = &until.explore_from(run, from)?;
    match to {
        Some(steps) => ladder::probability_in(run, summary, until, steps, wanted),
        None => until::probability_in(run, summary, until, wanted),
    }
}
