//! Tries ever finer grids for the nested formulas of one operator.

use std::time::Duration;

use ppda_core::Exhausted;

use crate::error::{Error, Result};
use crate::mode::Mode;
use crate::run::{Context, Place, Run};
use crate::termination;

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
    /// They are for a verdict, and make no use of a tolerance.
    Strict,
    /// They are for a value, which no tolerance moves.
    ForValue,
}

fn finer(grid: u32) -> u32 {
    if grid < DENSE_GRID { grid + 2 } else { grid + grid / 2 }
}

/// Why the grids did not settle it.
fn obstacle(run: &Run<'_>, persistence: Persistence) -> Error {
    let losses = &run.caches.sets.losses;
    if losses.has_open_termination {
        return termination::undecided(run);
    }
    if losses.has_long_bound && !losses.has_rounding {
        return Error::Undecided("a nested step bound is too long for an automaton to count".to_owned());
    }
    let has_one_state = run.model().state_count() == 1;
    let advice = match persistence {
        Persistence::ForValue => "; no tolerance applies to a value, but a coarser precision or a comparison may help",
        _ if has_one_state && run.options().tolerance.is_none() => {
            "; a tolerance settles that on a model without states"
        }
        _ if run.options().tolerance.is_none() => "; a tolerance may settle that",
        Persistence::Strict => "; the tolerance does not reach into a comparison of expressions",
        _ if has_one_state => ", even within the tolerance",
        _ => ", even within the tolerance, which promises an answer only on a model without states",
    };
    Error::Undecided(format!("a nested threshold stays too close to call{advice}"))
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
        let losses = &run.caches.sets.losses;
        if losses.has_open_termination && !losses.has_rounding && !losses.has_long_bound {
            break;
        }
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
    Err(obstacle(run, persistence))
}

fn on_grid<T>(
    run: &mut Run<'_>,
    context: Context<'_>,
    place: Place<'_>,
    attempt: &mut impl FnMut(&mut Run<'_>, Mode) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let run = &mut run.within(Context { place, ..context });
    run.caches.sets.approximate.clear();
    let earlier_losses = std::mem::take(&mut run.caches.sets.losses);
    if run.has_evidence() {
        // The evidence for a grid has to do without that for the others.
        run.caches.sets.exact.clear();
    }
    // The grid is part of the evidence even if no system arises on it.
    run.recorded_here();
    let result = attempt(run, Mode { grid: place.grid, ..Mode::COARSEST });
    if result.is_err() {
        // An attempt that was cut short has not met all of its losses.
        run.caches.sets.losses = earlier_losses;
    }
    if result.is_err()
        && let Some(evidence) = &mut run.account.evidence
        && let Some(grids) = evidence.operators.get_mut(place.operator)
    {
        grids.remove(&place.grid);
    }
    result
}
