//! Formulas of LTL with long step bounds, whose automaton does not count.
//!
//! Under Boolean operators and `j` times `X`, `a U<=k b` starts at a known step. It equals `(a & early) U b`, for an atom
//! `early` that holds before the step `j + k`. Between two such deadlines the product with the automaton is one chain,
//! which sweeps follow. After the last, the question is an unbounded one.

use std::sync::Arc;

use ppda_core::{Budget, Enclosure, Float, Rational};
use ppda_model::ModelInternals;
use ppda_model::sets::ConfigSet;
use ppda_omega::{Automaton, Path};
use rustc_hash::FxHashMap;

use super::chain::{ConfigId, Spans};
use super::eventual::{EXTRA_BITS, Fate, along_stacks, span};
use super::ladder::working_bits;
use super::patience::patiently;
use super::sums::{Exactness, Sum, Sums};
use super::sweep::{Sweep, wide_bits};
use super::ticks::{Ticks, Timing};
use super::unfolding::Unfolding;
use crate::error::{Error, Result};
use crate::event::OmegaEvent;
use crate::evidence::{Arithmetic, Series};
use crate::ids::SetId;
use crate::measure::{Measure, is_enough};
use crate::omega::{self, Starts};
use crate::product::{Head, Kind, Summary};
use crate::run::Run;
use crate::solving::Wanted;
use crate::until::Until;

/// Up to this bound an automaton counts with ease, and its product gives fractions.
const SHORT_BOUND: u64 = 64;
/// Each state of the automaton takes a copy of the chain.
const MOST_STATES: usize = 256;

/// The probability of an event, which may have step bounds.
pub(crate) fn omega_probability(run: &mut Run<'_>, event: &OmegaEvent, wanted: Wanted<'_>) -> Result<Measure> {
    let mut best = Enclosure::UNIT;
    let is_wanted = match run.followed() {
        Some(_) => run.followed_here().is_some_and(|derivation| derivation.series.contains_key(wanted.about)),
        None => !run.options().exact,
    };
    if is_wanted && let Some(measure) = by_sweeps(run, event, wanted)? {
        best = measure.value.enclosure().cloned().unwrap_or(best);
        if is_enough(&best, wanted.threshold, run.context.precision) {
            return Ok(measure);
        }
    }
    let counted = patiently(run, longest_bound(&event.path), |run| omega::probability(run, event, wanted));
    Ok(Measure::or_unknown(counted, best.clone())?.within(best))
}

fn longest_bound(path: &Path) -> u64 {
    let own = if let Path::Until(_, _, Some(steps)) = path { *steps } else { 0 };
    path.children().into_iter().map(longest_bound).fold(own, u64::max)
}

fn is_ltl(path: &Path) -> bool {
    !matches!(path, Path::Potl { .. } | Path::Automaton { .. }) && path.children().into_iter().all(is_ltl)
}

/// The path from the step `start` on, with an atom for each deadline. Those atoms are numbered from `first_atom` on.
fn with_deadlines(path: &Path, start: u64, first_atom: usize, deadlines: &mut Vec<u64>) -> Path {
    let mut part = |path: &Path, start| with_deadlines(path, start, first_atom, deadlines);
    match path {
        Path::Not(inner) => Path::Not(Box::new(part(inner, start))),
        Path::Next(inner) => Path::Next(Box::new(part(inner, start + 1))),
        Path::And(parts) => Path::And(parts.iter().map(|own| part(own, start)).collect()),
        Path::Or(parts) => Path::Or(parts.iter().map(|own| part(own, start)).collect()),
        Path::Iff(left, right) => Path::Iff(Box::new(part(left, start)), Box::new(part(right, start))),
        Path::Until(left, right, Some(steps)) => {
            let early = Path::Atom((first_atom + deadlines.len()) as u32);
            deadlines.push(start.saturating_add(*steps));
            Path::Until(Box::new(Path::And(vec![(**left).clone(), early])), right.clone(), None)
        }
        _ => path.clone(),
    }
}

/// `None` if the formula or the model is of another kind.
fn by_sweeps(run: &mut Run<'_>, event: &OmegaEvent, wanted: Wanted<'_>) -> Result<Option<Measure>> {
    let model = run.model();
    let budget = run.budget();
    let mut deadlines = Vec::new();
    let mut path = with_deadlines(&event.path, 0, event.sets.len(), &mut deadlines);
    let last = deadlines.iter().copied().max().unwrap_or(0);
    if last <= SHORT_BOUND || model.silent().is_some() || model.is_continuous_time() || !is_ltl(&path) {
        return Ok(None);
    }
    // Only the other event's sum can tell 1 from a value next to it.
    let is_complement = wanted.threshold.is_some_and(|threshold| threshold.value > Rational::ratio(1, 2));
    if is_complement {
        path = Path::Not(Box::new(path));
    }
    let nothing = Arc::new(ConfigSet::constant(model, false));
    let mut stacks = run.stacks()?;
    let mut atoms: Vec<SetId> = event.sets.iter().map(|set| stacks.watch(set.clone())).collect();
    atoms.extend(std::iter::repeat_n(stacks.watch(nothing.clone()), deadlines.len()));
    let summary = &Until::eventually(model, nothing).explore_with(run, stacks)?;
    let heads: Vec<Head> =
        summary.nodes().filter(|&node| summary.kind(node) != Kind::Word).map(|node| summary.head(node)).collect();
    let mut automaton = Automaton::new(&path, budget)?;
    let Some(stages) = Stages::new(&mut automaton, summary, &heads, &atoms, &deadlines)? else { return Ok(None) };
    let mut unfolding = match Unfolding::new(summary, usize::try_from(last).unwrap_or(usize::MAX), None, budget) {
        Err(Error::Undecided(_) | Error::Exhausted(_)) if budget.check().is_ok() => return Ok(None),
        unfolding => unfolding?,
    };
    let pops = unfolding.add_pops(budget)?;

    let count = stages.state_count;
    let starts: Vec<(Head, u32)> =
        heads.iter().flat_map(|&head| (0..count as u32).map(move |state| (head, state))).collect();
    let aim = run.context.precision.bits() as u32 + EXTRA_BITS;
    let about = format!("{}, after its last deadline", wanted.about);
    let outcomes = omega::outcomes(
        run,
        Starts { automaton, stacks: summary.stacks.clone(), atoms, starts: &starts },
        aim,
        &about,
    )?;
    let bits = working_bits(run);
    let fate = |outcomes: &omega::Outcomes| Fate {
        own: span(&outcomes.accepted, bits),
        returns: outcomes.returns.iter().map(|(control, chance)| (*control, span(chance, bits))).collect(),
    };
    let fates: FxHashMap<(Head, u32), _> = starts.iter().copied().zip(outcomes.iter().map(fate)).collect();
    let heads = unfolding.heads();
    let split = |config: ConfigId| (ConfigId::from_usize(config.index() / count), (config.index() % count) as u32);
    let at_last = &along_stacks(
        heads.len() * count,
        bits,
        |config| &fates[&(heads[split(config).0], split(config).1)],
        |config, (state, read)| {
            Some(ConfigId::from_usize(pops.get(&(split(config).0, state))?.index() * count + read as usize))
        },
    );
    let sum = &|run: &Run<'_>, series: Series| {
        let spans = stages.follow(&unfolding, at_last.clone(), series.arithmetic, run.budget())?;
        let mut sum = Sum::of_sweeps(&spans.raw[0], &Float::ZERO);
        sum.is_complement = is_complement;
        Ok(sum)
    };
    Sums { wanted, best: Enclosure::UNIT, first_steps: last, exactness: Exactness::Never, sum }.measure(run).map(Some)
}

/// The automaton between one deadline and the next.
struct Stages {
    /// The steps at which the stages start, and last that at which they end.
    starts: Vec<u64>,
    /// For each head, the number of the values of its atoms.
    valuations: FxHashMap<Head, usize>,
    state_count: usize,
    /// By state, stage and valuation. It is empty for a state with a verdict.
    next: Vec<Vec<Vec<u32>>>,
}

impl Stages {
    /// Builds all states of the automaton, in an order that does not depend on the model's. `None` if they are too many.
    fn new(
        automaton: &mut Automaton,
        summary: &Summary<'_>,
        heads: &[Head],
        atoms: &[SetId],
        deadlines: &[u64],
    ) -> Result<Option<Self>> {
        let of_model = &atoms[..atoms.len() - deadlines.len()];
        let values = |head| -> Vec<bool> { of_model.iter().map(|&atom| summary.stacks.holds(atom, head)).collect() };
        let mut all_values: Vec<_> = heads.iter().map(|&head| values(head)).collect();
        all_values.sort_unstable();
        all_values.dedup();
        let valuations =
            heads.iter().map(|&head| (head, all_values.partition_point(|other| *other < values(head)))).collect();
        let mut starts = [&[0], deadlines].concat();
        starts.sort_unstable();
        starts.dedup();
        let mut next = Vec::new();
        while next.len() < automaton.state_count() {
            if automaton.state_count() > MOST_STATES {
                return Ok(None);
            }
            let state = next.len() as u32;
            let mut by_stage = Vec::new();
            for &start in &starts {
                let mut by_valuation = Vec::new();
                for values in &all_values {
                    let early = deadlines.iter().map(|&deadline| start < deadline);
                    let letter = automaton.letter(&values.iter().copied().chain(early).collect::<Vec<_>>());
                    by_valuation.push(automaton.step(state, letter)?.0);
                }
                by_stage.push(by_valuation);
            }
            next.push(if automaton.decided(state).is_some() { Vec::new() } else { by_stage });
        }
        Ok(Some(Self { starts, valuations, state_count: next.len(), next }))
    }

    /// Takes the probabilities of acceptance from the last deadline back to the step 0.
    fn follow(
        &self,
        unfolding: &Unfolding<'_>,
        mut amounts: Spans,
        arithmetic: Arithmetic,
        budget: &Budget,
    ) -> Result<Spans> {
        let heads = unfolding.heads();
        for (stage, ends) in self.starts.windows(2).enumerate().rev() {
            let next =
                |config: ConfigId, state: usize| Some(self.next[state].get(stage)?[self.valuations[&heads[config]]]);
            let chain = &unfolding.chain.with_automaton(self.state_count, next, budget)?;
            let ticks = &Ticks::exactly(ends[1] - ends[0], wide_bits(arithmetic))?;
            let live = &chain.configs().map(|_| true).collect();
            let distance = usize::try_from(ends[0]).unwrap_or(usize::MAX);
            let sweep =
                Sweep { chain, live, amounts: &amounts, ticks, timing: Timing::AtEnd, most: &Float::ONE, distance };
            amounts = sweep.enclose(arithmetic, budget)?;
        }
        Ok(amounts)
    }
}
