//! What the tolerance means for a state formula that is neither better nor worse for holding more often.
//!
//! Such are the atoms of an automaton, and the target of a conditional cost. No direction relaxes them. Instead they are
//! *read* as a regular set that holds the tightened formula's set, and lies within the relaxed formula's.

use std::sync::Arc;

use ppda_model::Formula;
use ppda_model::sets::ConfigSet;

use crate::error::Result;
use crate::ids::NodeId;
use crate::mode::{Mode, Side};
use crate::pctl;
use crate::run::Run;
use crate::until::Until;

/// This many formulas are read from below and from above in every combination. Further ones go along with them.
const MOST_INDEPENDENT: usize = 4;

/// The sets that stand for some formulas. By default there are none.
#[derive(Default)]
pub(crate) struct Reading<'f> {
    sets: Vec<(&'f Formula, Arc<ConfigSet>)>,
    /// What the evidence adds to the names of the systems.
    pub(crate) name: String,
}

impl Reading<'_> {
    pub(crate) fn of(&self, formula: &Formula) -> Option<Arc<ConfigSet>> {
        self.sets.iter().find(|(other, _)| *other == formula).map(|(_, set)| set.clone())
    }
}

/// The atoms of the automata in a path formula.
pub(crate) fn automaton_atoms(path: &Formula) -> Vec<&Formula> {
    let mut found = Vec::new();
    let mut open = vec![path];
    while let Some(formula) = open.pop() {
        match formula {
            Formula::Automaton { atoms, .. } => found.extend(atoms),
            _ => open.extend(formula.children()),
        }
    }
    found
}

/// Ways to read those formulas that the grid leaves in doubt. There are none if it leaves none, or is too coarse.
pub(crate) fn readings<'f>(run: &mut Run<'_>, formulas: &[&'f Formula], grid: u32) -> Result<Vec<Reading<'f>>> {
    let mut doubtful = Vec::new();
    for &formula in formulas {
        let mut set = |side, tolerant| pctl::set(run, formula, Mode { side, tolerant, grid }).map(|set| set.value);
        let under = set(Side::Under, false)?;
        let over = set(Side::Over, false)?;
        if under == over {
            continue;
        }
        let relaxed = set(Side::Under, true)?;
        let tightened = set(Side::Over, true)?;
        if !lies_within(run, &tightened, &under)? || !lies_within(run, &over, &relaxed)? {
            return Ok(Vec::new());
        }
        doubtful.push((formula, under, over));
    }
    if doubtful.is_empty() {
        return Ok(Vec::new());
    }
    let mut readings = Vec::new();
    for choices in 0..1usize << doubtful.len().min(MOST_INDEPENDENT) {
        let mut sets = Vec::new();
        for (place, (formula, under, over)) in doubtful.iter().enumerate() {
            let is_from_above = (choices >> (place % MOST_INDEPENDENT)) & 1 == 1;
            sets.push((*formula, if is_from_above { over.clone() } else { under.clone() }));
        }
        readings.push(Reading { sets, name: format!(", in reading {}", choices + 1) });
    }
    Ok(readings)
}

/// Whether each reachable configuration of `inner` is in `outer`.
fn lies_within(run: &mut Run<'_>, inner: &ConfigSet, outer: &ConfigSet) -> Result<bool> {
    let outside = inner.and(&outer.complement(), run.budget())?;
    Ok(Until::eventually(run.model(), Arc::new(outside)).explore(run)?.goal(NodeId::ROOT).is_none())
}
