//! Long-run averages, through the chain of minima. `docs/costs.md` has the arguments.
//!
//! Almost every run ends up in a bottom component of the [`chain`]. The average there is what a [`cycle`] earns over how
//! long it takes, from one visit to its [`cut`] to the next. Where that takes infinitely long on average, only the
//! [`long_calls`] count. The [`mixture`] weighs the components by the
//! probabilities of entering them, which come from the [`approach`].

mod approach;
mod chain;
mod cut;
mod cycle;
mod long_calls;
mod mixture;
mod rates;

use std::sync::Arc;

use ppda_core::Exhausted;
use ppda_model::Averaged;
use ppda_model::sets::ConfigSet;

use crate::error::Result;
use crate::ids::{Memory, NodeId};
use crate::measure::Measure;
use crate::product::{Action, Explorer, Head, Monitor, Stacks};
use crate::run::Run;
use crate::solving::Wanted;
use chain::Chain;
use rates::{Meter, Rates};

/// Lets every run go on for ever. One without rules repeats its last configuration.
struct Endless;

impl Monitor for Endless {
    const COUNTS_STEPS: bool = true;

    fn is_memoryless(&self) -> bool {
        true
    }

    fn visit(&mut self, _: NodeId, _: Memory, _: Head, _: &Stacks) -> std::result::Result<Action, Exhausted> {
        Ok(Action::go(Memory::START))
    }
}

/// A long-run average. For a share of the time, `counted` holds the configurations that count.
pub(crate) fn average(
    run: &mut Run<'_>,
    averaged: &Averaged,
    counted: &Arc<ConfigSet>,
    wanted: Wanted<'_>,
) -> Result<Measure> {
    let mut stacks = run.stacks()?;
    let meter = Meter::new(run, averaged, counted, &mut stacks)?;
    let summary = &Explorer::new(run.model(), stacks, &mut Endless).explore_initial(run.budget())?;
    run.count_nodes(summary);
    let rates = &Rates::new(summary, &meter, run.budget())?;
    let chain = &Chain::new(run, summary)?;
    let bottoms = long_calls::classify(run, chain, rates, wanted.about)?;
    mixture::measure(run, chain, rates, &bottoms, wanted)
}
