//! What the properties of one model share. Everything here is proved, and independent of the options.

use std::sync::Arc;

use ppda_core::{Enclosure, Rung};
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Symbol};
use rustc_hash::FxHashMap;

use crate::knowledge::Knowledge;
use crate::mode::Mode;
use crate::queue::Passage;
use crate::scope::Scope;

#[derive(Debug, Default)]
pub(crate) struct Caches {
    /// The configurations that properties and step counts skip.
    pub(crate) silent: Option<Arc<ConfigSet>>,
    pub(crate) termination: Knowledge,
    pub(crate) sets: SetCache,
    /// The best bounds so far on the probability of each path formula, and what they took.
    pub(crate) probabilities: FxHashMap<Formula, (Enclosure, Rung)>,
    /// The first-passage matrices of counters.
    pub(crate) passages: FxHashMap<Symbol, Arc<Passage>>,
}

/// The sets of state formulas.
#[derive(Debug, Default)]
pub(crate) struct SetCache {
    /// The configurations on which the sets have to be right.
    pub(crate) scope: Option<Arc<Scope>>,
    pub(crate) exact: FxHashMap<Formula, Arc<ConfigSet>>,
    /// These may depend on the tolerance, and last for one grid only.
    pub(crate) approximate: FxHashMap<(Formula, Mode), Arc<ConfigSet>>,
    /// Why they are approximate.
    pub(crate) losses: Losses,
}

/// What keeps the sets of one grid from being exact.
#[derive(Debug, Default)]
pub(crate) struct Losses {
    /// A probability was rounded.
    pub(crate) has_rounding: bool,
    /// A step bound was not counted to its end.
    pub(crate) has_long_bound: bool,
    /// It is not known who terminates, which no finer grid mends.
    pub(crate) has_open_termination: bool,
}
