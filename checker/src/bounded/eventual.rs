//! The probability of an unbounded until from each configuration of a chain, for a window that never closes.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::{Enclosure, Need, Rational, Rounding};
use ppda_model::State;
use rustc_hash::FxHashMap;

use super::chain::{ConfigId, Span, Spans};
use super::ladder::working_bits;
use crate::error::Result;
use crate::ids::{Memory, NodeId, SetId, Triple};
use crate::knowledge::Effort;
use crate::pctl::TripleSystem;
use crate::product::{Explorer, Head, Horizon, Reach, Stacks};
use crate::run::Run;
use crate::termination;

/// The errors of all symbols of a stack add up, so each is solved for with this many more bits.
pub(super) const EXTRA_BITS: u32 = 10;

/// What becomes of the runs from one head.
pub(super) struct Fate<Control> {
    /// The probability of the counted runs that never pop it.
    pub(super) own: Span,
    /// The probability of popping it in each state.
    pub(super) returns: Vec<(Control, Span)>,
}

pub(super) struct Eventual {
    pub(super) fates: FxHashMap<Head, Fate<State>>,
    /// Whether each upper bound is 0 unless the probability is positive.
    pub(super) knows_zeros: bool,
    /// Whether almost all runs from all heads reach the goal.
    pub(super) is_sure: bool,
    pub(super) bits: usize,
}

/// An until, over sets that some stacks watch.
#[derive(Clone, Copy)]
pub(super) struct Watched<'a> {
    pub(super) stacks: &'a Stacks,
    pub(super) allowed: SetId,
    pub(super) goal: SetId,
    /// Otherwise the other runs are counted.
    pub(super) counts_reached: bool,
}

impl Eventual {
    pub(super) fn new(
        run: &mut Run<'_>,
        until: Watched<'_>,
        heads: impl Iterator<Item = Head>,
        about: &str,
    ) -> Result<Self> {
        let model = run.model();
        let mut monitor = Reach { model, allowed: until.allowed, goal: until.goal, horizon: Horizon::Ever };
        let mut explorer = Explorer::new(model, until.stacks.clone(), &mut monitor);
        let roots: FxHashMap<Head, NodeId> = heads.map(|head| (head, explorer.add_head(head, Memory::START))).collect();
        let summary = &explorer.explore(run.budget())?;
        run.count_nodes(summary);
        let mut terminations = termination::known_terminations(run, summary);
        termination::settle(run, &mut terminations, Effort::Full)?;
        let count = roots.values().map(|&node| summary.triple_range(node).end).max().unwrap_or(0);
        let system = TripleSystem::new(run, summary, &terminations, count)?;
        let aim = run.context.precision.bits() as u32 + EXTRA_BITS;
        let about = format!("{about}, once its window is open");
        let triples = system.solve(run, &Need::Width, Effort::Full, aim, &about)?.enclosures;
        let bits = working_bits(run);
        let of_triple = |triple: Triple| triples[triple.index()].clone().intersection(Enclosure::UNIT);
        let is_sure = roots.values().all(|&node| terminations.is_sure(node));
        let mut fates = FxHashMap::default();
        for (head, node) in roots {
            let own = match summary.goal(node) {
                _ if !until.counts_reached && terminations.is_sure(node) => Enclosure::exactly(Rational::ZERO),
                _ if !until.counts_reached => {
                    let none = Enclosure::exactly(Rational::ZERO);
                    summary.triples(node).fold(none, |sum, triple| sum.plus(&of_triple(triple))).complement()
                }
                goal => goal.map_or(Enclosure::exactly(Rational::ZERO), of_triple),
            };
            let state = |triple| Some(summary.controls[summary.outcome(triple).control()?].state);
            let returns =
                summary.returns(node).filter_map(|triple| Some((state(triple)?, span(&of_triple(triple), bits))));
            fates.insert(head, Fate { own: span(&own, bits), returns: returns.collect() });
        }
        Ok(Self { fates, knows_zeros: !terminations.is_any_unknown(), is_sure, bits })
    }

    /// The probability from each configuration. `after_pop` leads to one with a lower stack, unless that is not known.
    pub(super) fn spans(
        &self,
        heads: &IndexVec<ConfigId, Head>,
        after_pop: impl Fn(ConfigId, State) -> Option<ConfigId>,
    ) -> Spans {
        along_stacks(heads.len(), self.bits, |config| &self.fates[&heads[config]], after_pop)
    }
}

/// The probability of the counted runs from each of `count` configurations, from the lowest stacks up.
pub(super) fn along_stacks<'f, Control: Copy + 'f>(
    count: usize,
    bits: usize,
    fate: impl Fn(ConfigId) -> &'f Fate<Control>,
    after_pop: impl Fn(ConfigId, Control) -> Option<ConfigId>,
) -> Spans {
    let mut spans: IndexVec<ConfigId, Option<Span>> = index_vec![None; count];
    let mut open: Vec<ConfigId> = spans.indices().rev().collect();
    while let Some(&config) = open.last() {
        let fate = fate(config);
        let mut below = fate.returns.iter().filter_map(|&(control, _)| after_pop(config, control));
        if let Some(missing) = below.find(|&below| spans[below].is_none()) {
            open.push(missing);
            continue;
        }
        let mut sum = fate.own.clone();
        for (control, chance) in &fate.returns {
            let afterwards = after_pop(config, *control).and_then(|below| spans[below].clone());
            sum = sum.plus(&chance.times(&afterwards.unwrap_or(Span::UNIT), bits), bits);
        }
        spans[config] = Some(sum);
        open.pop();
    }
    spans.into_iter().map(Option::unwrap_or_default).collect()
}

pub(super) fn span(bounds: &Enclosure, bits: usize) -> Span {
    Span { lower: bounds.bound(Rounding::down(bits)), upper: bounds.bound(Rounding::up(bits)) }
}
