//! The configurations, reachable or not, that satisfy a state formula.

use std::sync::Arc;

use ppda_core::Stop;
use ppda_model::Formula;
use ppda_model::sets::ConfigSet;

use crate::caches::{Caches, SetCache};
use crate::checker::Checker;
use crate::error::{Error, Result};
use crate::mode::Mode;
use crate::pctl::{self, Persistence};
use crate::run::Run;
use crate::scope::Scope;

/// The configurations that satisfy a formula.
#[derive(Clone, Debug)]
pub struct Satisfying {
    /// Configurations that do. With `within_tolerance`: all that do, and only such as satisfy the relaxed formula.
    pub sure: Arc<ConfigSet>,
    /// Where that is not all there is to say, a set outside of which none does, and why the gap stays.
    pub possible: Option<(Arc<ConfigSet>, Stop)>,
    /// Whether the tolerance was needed.
    pub within_tolerance: bool,
}

/// The configurations, reachable or not, that satisfy a state formula.
pub fn satisfying(checker: &mut Checker<'_>, formula: &Formula) -> Result<Satisfying> {
    checker.run(|run| {
        // The checker's own sets are right only where its runs can go.
        let scope = Some(Arc::new(Scope::everywhere(run.model(), run.budget())?));
        let caches = &mut Caches { sets: SetCache { scope, ..SetCache::default() }, ..Caches::default() };
        refine_sets(&mut Run { context: run.context, caches, account: run.account }, formula)
    })
}

fn refine_sets(run: &mut Run<'_>, formula: &Formula) -> Result<Satisfying> {
    let mut last_sets = None;
    let result = pctl::refine(run, "", Persistence::Tolerant, |run, mode| {
        let under = pctl::set(run, formula, mode)?.value;
        let over = pctl::set(run, formula, mode.flipped())?.value;
        last_sets = Some((under.clone(), over.clone()));
        if under == over {
            return Ok(Some(Satisfying { sure: over, possible: None, within_tolerance: false }));
        }
        if run.options().tolerance.is_none() {
            return Ok(None);
        }
        let relaxed = pctl::set(run, formula, Mode { tolerant: true, ..mode })?.value;
        let is_tolerated = over.and(&relaxed, run.budget())? == *over;
        Ok(is_tolerated.then_some(Satisfying { sure: over, possible: None, within_tolerance: true }))
    });
    let Some((under, over)) = last_sets else { return result };
    let stop = match result {
        Err(Error::Exhausted(cause)) => Stop::Exhausted(cause),
        Err(Error::Undecided(reason)) => Stop::Undecided(reason),
        other => return other,
    };
    Ok(Satisfying { sure: under, possible: Some((over, stop)), within_tolerance: false })
}
