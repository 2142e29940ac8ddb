//! The probability of an until whose goal counts only within a window.

use ppda_core::Exhausted;
use ppda_model::Window;

use super::{continuous, ladder};
use crate::error::Result;
use crate::measure::Measure;
use crate::run::Run;
use crate::solving::Wanted;
use crate::until::{self, Until};

/// The `until` has no bound of its own.
pub(crate) fn in_window(run: &mut Run<'_>, until: &Until, window: &Window, wanted: Wanted<'_>) -> Result<Measure> {
    let (from, to) = match window {
        Window::Time { from, to } => return continuous::probability(run, until, from, to.as_ref(), wanted),
        Window::Steps { from, to } => (u32::try_from(*from).unwrap_or(u32::MAX), *to),
    };
    // The product counts the steps before the window. The end of the window is then an ordinary bound on it.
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
