//! Tries ever finer grids for the nested formulas of one operator.

use std::time::Duration;

use ppda_core::Exhausted;

use crate::error::{Error, Result};
use crate::mode::Mode;
use crate::run::{Context, Place, Run};

/// Without a deadline or a promise to answer, how long to go on refining: a tie may never be settled.
const PATIENCE: Duration = Duration::from_secs(15);
/// The finest grid, in bits, unless a tolerance needs more.
const FINEST_GRID: u32 = 4096;
/// Up to this grid an automaton may use most of its points, so each attempt adds just two bits: four times the work.
/// An automaton that is still small by then grows with the number of bits, not of points, and takes larger strides.
const DENSE_GRID: u32 = 24;

/// Whether the attempts are bound to succeed in the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Persistence {
    /// They make use of the tolerance, if there is one. With one control state that always gives an answer.
    Tolerant,
    Strict,
}

fn finer(grid: u32) -> u32 {
    if grid < DENSE_GRID { grid + 2 } else { grid + grid / 2 }
}

fn too_close() -> Error {
    let reason = "a nested threshold stays too close to call; a tolerance settles that on a model without states";
    Error::Undecided(reason.to_owned())
}

/// Calls `attempt` with ever finer grids until it succeeds, or with the grids that the evidence has for `operator`.
pub(crate) fn refine<T>(
    run: &mut Run<'_>,
    operator: &str,
    persistence: Persistence,
    mut attempt: impl FnMut(&mut Run<'_>, Mode) -> Result<Option<T>>,
) -> Result<T> {
    let is_promised = persistence == Persistence::Tolerant && run.model().state_count() == 1;
    let tolerance = run.options().tolerance.as_ref().filter(|_| is_promised);
    let finest = FINEST_GRID + tolerance.map_or(0, |tolerance| 2 * tolerance.bits() as u32);
    if let Some(evidence) = run.followed() {
        let grids = evidence.operators.get(operator).into_iter().flat_map(|grids| grids.keys());
        for &grid in grids.filter(|&&grid| grid <= finer(finest)) {
            if let Some(done) = on_grid(run, run.context, Place { operator, grid }, &mut attempt)? {
                return Ok(done);
            }
        }
        return Err(Error::Undecided("no grid of the certificate decides it".to_owned()));
    }
    let mut grid = Mode::COARSEST.grid;
    if let Some(done) = on_grid(run, run.context, Place { operator, grid }, &mut attempt)? {
        return Ok(done);
    }
    let whole_budget = run.budget();
    let mut budget = whole_budget.clone();
    if whole_budget.remaining().is_none() && tolerance.is_none() {
        budget = budget.with_timeout(PATIENCE);
    }
    while grid < finest {
        grid = finer(grid);
        log::debug!("nested formulas are not settled; trying a grid of {grid} bits");
        let context = Context { budget: &budget, ..run.context };
        let result = on_grid(run, context, Place { operator, grid }, &mut attempt);
        let is_out_of_patience = budget.check().is_err() && whole_budget.check().is_ok();
        match result {
            Ok(_) | Err(Error::Exhausted(Exhausted::Time)) if is_out_of_patience => break,
            Ok(None) => {}
            Ok(Some(done)) => return Ok(done),
            Err(error) => return Err(error),
        }
    }
    Err(too_close())
}

fn on_grid<T>(
    run: &mut Run<'_>,
    context: Context<'_>,
    place: Place<'_>,
    attempt: &mut impl FnMut(&mut Run<'_>, Mode) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let run = &mut run.within(Context { place, ..context });
    run.caches.sets.approximate.clear();
    if run.has_evidence() {
        // The evidence for a grid has to do without that for the others.
        run.caches.sets.exact.clear();
    }
    // The grid is part of the evidence even if no system arises on it.
    run.recorded_here();
    let result = attempt(run, Mode { grid: place.grid, ..Mode::COARSEST });
    if result.is_err()
        && let Some(evidence) = &mut run.account.evidence
        && let Some(grids) = evidence.operators.get_mut(place.operator)
    {
        grids.remove(&place.grid);
    }
    result
}
