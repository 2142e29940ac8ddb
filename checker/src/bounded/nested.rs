//! The configurations where the probability of an until with a window passes a threshold. Sweeps give all at once.

use std::cmp::Ordering;

use ppda_core::{Comparison, Enclosure, Rational, Threshold};
use ppda_model::sets::{ConfigSet, StateSet};
use ppda_model::{ModelInternals, State, Symbol, Window};

use super::chain::{ConfigId, Mask, tick_rate};
use super::eventual::{Eventual, Watched};
use super::nearest::PAIR_BITS;
use super::passage::{Passage, Phases};
use super::quotient::Quotient;
use crate::error::Result;
use crate::evidence::{Arithmetic, Series};
use crate::ids::StackClass;
use crate::measure::complemented;
use crate::mode::{Mode, Side};
use crate::pctl;
use crate::product::Head;
use crate::run::Run;
use crate::scope::walked_set;
use crate::until::Until;

/// Past pairs of doubles, numbers have this many bits for each bit of the grid.
const BITS_PER_GRID_BIT: usize = 16;

pub(crate) struct Nested<'a> {
    /// Its own bound and its negation are ignored.
    pub(crate) until: &'a Until,
    pub(crate) window: &'a Window,
    pub(crate) threshold: &'a Threshold,
    /// Which bound on the probability counts where the two disagree about the threshold.
    pub(crate) side: Side,
    pub(crate) grid: u32,
    /// What the evidence calls the until.
    pub(crate) about: &'a str,
}

/// The set, and whether the threshold is decided everywhere. `None` if the model has too many stacks, or silent steps.
pub(crate) fn nested_set(run: &mut Run<'_>, nested: &Nested<'_>) -> Result<Option<(ConfigSet, bool)>> {
    let counts_jumps = matches!(nested.window, Window::Steps { .. }) && run.model().is_continuous_time();
    if run.model().silent().is_some() || counts_jumps {
        return Ok(None);
    }
    let found = attempt(run, nested, Arithmetic::Doubles, 1)?;
    if nested.grid == Mode::COARSEST.grid || found.as_ref().is_none_or(|&(_, is_exact)| is_exact) {
        return Ok(found);
    }
    let is_second_grid = nested.grid <= Mode::COARSEST.grid + 2;
    // A step bound alone is left to fractions from here on.
    if !is_second_grid && nested.until.bound.is_some() {
        return Ok(found);
    }
    let bits = if is_second_grid { PAIR_BITS } else { BITS_PER_GRID_BIT * nested.grid as usize };
    attempt(run, nested, Arithmetic::Bits(bits), u64::from(nested.grid / 2))
}

fn attempt(
    run: &mut Run<'_>,
    nested: &Nested<'_>,
    arithmetic: Arithmetic,
    margin_factor: u64,
) -> Result<Option<(ConfigSet, bool)>> {
    let model = run.model();
    let budget = run.budget();
    let scope = &pctl::scope(run)?;
    let mut stacks = run.stacks()?;
    let allowed = stacks.watch(nested.until.allowed.clone());
    let goal = stacks.watch(nested.until.goal.clone());
    let heads_of = |top: Symbol| {
        scope.heads[top.index()].iter().map(move |&state| Head { state, top: Some(top), below: StackClass::EMPTY })
    };
    let rate = tick_rate(model, model.symbols().flat_map(heads_of));
    let steps = Phases::first_margin(nested.window, &rate).saturating_mul(margin_factor);
    let phases = &Phases::new(nested.window, &rate, Series { steps, arithmetic }, budget)?;
    let never_closes = matches!(nested.window, Window::Steps { to: None, .. } | Window::Time { to: None, .. });
    let ticks = if never_closes { usize::MAX } else { phases.tick_count() };
    let Some(quotient) = &Quotient::new(model, scope, stacks, rate, ticks, budget)? else { return Ok(None) };

    // Only the other event's sum can tell 1 from a value next to it.
    let counts_reached = nested.threshold.value <= Rational::ratio(1, 2);
    let threshold = if counts_reached { nested.threshold.clone() } else { complemented(nested.threshold) };
    let until = Watched { stacks: &quotient.classes, allowed, goal, counts_reached };
    let heads = &quotient.heads();
    let mut knows_zeros = quotient.chain.is_whole && matches!(nested.window, Window::Time { .. });
    let mut eventual = None;
    if never_closes {
        let found = Eventual::new(run, until, heads.iter().copied(), nested.about)?;
        knows_zeros &= found.knows_zeros;
        eventual = Some(found.spans(heads, |config, state| quotient.after_pop(config, state)));
    }
    let is_lower_bound = matches!(nested.threshold.comparison, Comparison::AtLeast | Comparison::Greater);
    let mut is_exact = true;
    let mut passes = Mask::new();
    for span in &Passage::new(&quotient.chain, phases, until, heads, eventual).enclose(budget)? {
        let mut bounds = Enclosure::from(span);
        if knows_zeros && span.upper.is_positive() {
            bounds = bounds.ordered(Ordering::Greater, &Rational::ZERO);
        }
        let verdict = bounds.satisfies(&threshold);
        is_exact &= verdict.is_some();
        passes.push(verdict.unwrap_or(is_lower_bound == (nested.side == Side::Over)));
    }

    let passing = |states: &mut dyn Iterator<Item = State>, find: &dyn Fn(State) -> Option<ConfigId>| {
        StateSet::from_states(model.state_count(), states.filter(|&state| find(state).is_some_and(|at| passes[at])))
    };
    let with_empty_stack = passing(&mut model.states(), &|state| quotient.with_empty_stack(state));
    let set = walked_set(model, &quotient.edges, with_empty_stack, budget, |below, top| {
        passing(&mut scope.heads[top.index()].iter().copied(), &|state| quotient.find(state, Some(top), below))
    })?;
    Ok(Some((set, is_exact)))
}
