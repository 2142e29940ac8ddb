//! How each recursion of a model behaves on its own.

use index_vec::{Idx, IndexVec};
use ppda_core::{Comparison, Enclosure, Goal, Need, Rational, SystemBuilder, Task, Threshold, Variable};
use ppda_model::{State, Symbol};

use crate::components::Components;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId, SymbolId};
use crate::knowledge::Termination;
use crate::product::{Equations, Summary};
use crate::run::Run;
use crate::solving;
use crate::termination::{Terminations, expected_calls};

/// How a recursion behaves on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Regime {
    /// It ends in finite expected time.
    Subcritical,
    /// It is on the border: where it ends almost surely, the expected time is infinite.
    Critical,
    /// It can grow for ever.
    Supercritical,
    /// With several states a recursion has no regime of its own when what it calls may not return.
    Leaking,
    /// It was not decided.
    Unknown,
}

/// Heads that lead to each other.
#[derive(Clone, Debug)]
pub struct Recursion {
    /// The heads.
    pub heads: Vec<(State, Symbol)>,
    /// Their regime.
    pub regime: Regime,
}

/// The variables that test one symbol's mean matrix `M`, within its component.
#[derive(Clone, Copy)]
struct Probe {
    /// `size = M size + 1`, which is finite exactly below the border.
    size: Variable,
    /// Let a symbol, by a fair coin, stop or apply its rules twice. That has the same mean matrix and can always stop,
    /// so it dies out almost surely unless `M` is above the border.
    dies: Variable,
    /// The probability that all children of one application die out.
    children_die: Variable,
}

/// With one state, a recursion's regime is the side of 1 on which the spectral radius of its mean matrix lies.
pub(super) fn regimes_by_mean_matrix(run: &mut Run<'_>, is_on_top: &[bool]) -> Result<Vec<Recursion>> {
    let model = run.model();
    let symbols: IndexVec<SymbolId, Symbol> = model.symbols().collect();
    let id = |symbol: &Symbol| SymbolId::from_usize(symbol.index());
    let is_reached = |symbol: &SymbolId| is_on_top[symbol.index()];
    let children = |symbol: SymbolId| {
        model.rules(State::ONLY, symbols[symbol]).flat_map(|rule| rule.push).map(id).filter(is_reached)
    };
    let components = Components::new(symbols.len(), symbols.indices().filter(is_reached), children);
    let mut builder = SystemBuilder::new();
    let mut new_probe =
        |_| Probe { size: builder.variable(), dies: builder.variable(), children_die: builder.variable() };
    let probes: IndexVec<SymbolId, Probe> = symbols.iter().map(&mut new_probe).collect();
    let half = Rational::ratio(1, 2);
    let almost_surely = Need::Verdict(Box::new(Threshold { comparison: Comparison::AtLeast, value: Rational::ONE }));
    let mut goals = Vec::new();
    let mut recursions = Vec::new();
    for component in components.bottom_up() {
        let is_member = |symbol: SymbolId| is_reached(&symbol) && components.of(symbol) == component;
        let Some(first) = components.members(component).next().filter(|&first| children(first).any(is_member)) else {
            continue;
        };
        for member in components.members(component) {
            run.budget().check()?;
            let Probe { size, dies, children_die } = probes[member];
            builder.add(size, Rational::ONE, &[]);
            builder.add(dies, half.clone(), &[]);
            builder.add(dies, half.clone(), &[children_die, children_die]);
            builder.outcomes([dies], false);
            builder.outcomes([children_die], false);
            for rule in model.rules(State::ONLY, symbols[member]) {
                let mut deaths = Vec::new();
                for child in rule.push.iter().map(id).filter(|&child| is_member(child)) {
                    builder.add(size, rule.probability.clone(), &[probes[child].size]);
                    deaths.push(probes[child].dies);
                }
                builder.add(children_die, rule.probability.clone(), &deaths);
            }
        }
        goals.push(Goal::new(probes[first].size, Need::Width));
        goals.push(Goal::new(probes[first].dies, almost_surely.clone()));
        let heads = components.members(component).map(|member| (State::ONLY, symbols[member])).collect();
        recursions.push(Recursion { heads, regime: Regime::Unknown });
    }
    let bounds = solving::prove(run, Task::new(&builder.build()?, &goals));
    for (recursion, [size, dies]) in recursions.iter_mut().zip(bounds.enclosures.as_chunks().0) {
        recursion.regime = regime_of_probe(size, dies);
    }
    Ok(recursions)
}

fn regime_of_probe(size: &Enclosure, dies: &Enclosure) -> Regime {
    if size.is_finite() {
        Regime::Subcritical
    } else if !dies.contains(&Rational::ONE) {
        Regime::Supercritical
    } else if size.is_infinite() && dies.exact().is_some() {
        Regime::Critical
    } else {
        Regime::Unknown
    }
}

/// The regimes of a model with several states, whose termination is settled.
pub(super) fn regimes_with_states(
    run: &mut Run<'_>,
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
) -> Result<Vec<Recursion>> {
    let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
    let mut recursions = Vec::new();
    let mut goals = Vec::new();
    // For each goal, the place of its recursion.
    let mut asked = Vec::new();
    for component in terminations.components.bottom_up() {
        let mut successors = terminations.components.members(component).flat_map(|node| summary.successors(node));
        let is_recursive = successors.any(|next| terminations.components.of(next) == component);
        let Some(first) = terminations.steps(component).next().filter(|_| is_recursive) else { continue };
        let regime = regime_by_termination(run, summary, terminations, component, first);
        if regime.is_none() {
            goals.push(Goal::new(expected_calls(summary, terminations, &mut equations, first)?, Need::Width));
            asked.push(recursions.len());
        }
        let heads = terminations.steps(component).map(|node| summary.head(node));
        let heads = heads.filter_map(|head| Some((head.state, head.top?))).collect();
        recursions.push(Recursion { heads, regime: regime.unwrap_or(Regime::Unknown) });
    }
    let bounds = solving::prove(run, Task::new(&equations.build()?.system, &goals));
    for (place, calls) in asked.into_iter().zip(bounds.enclosures) {
        if calls.is_finite() {
            recursions[place].regime = Regime::Subcritical;
        } else if calls.is_infinite() {
            recursions[place].regime = Regime::Critical;
        }
    }
    Ok(recursions)
}

/// The regime, unless it takes the expected number of calls to tell.
fn regime_by_termination(
    run: &Run<'_>,
    summary: &Summary<'_>,
    terminations: &Terminations<'_>,
    component: ComponentId,
    step: NodeId,
) -> Option<Regime> {
    let callees_end =
        terminations.callees(component).all(|callee| terminations.of_component(callee) == Termination::AlmostSure);
    if !terminations.grows(component) {
        let loops_for_ever = !summary.has_outcome(step) && callees_end;
        return Some(if loops_for_ever { Regime::Critical } else { Regime::Subcritical });
    }
    let head = summary.head(step);
    let known = run.caches.termination.get((head.state, head.top));
    match terminations.of(step) {
        Termination::Leaks if callees_end => Some(Regime::Supercritical),
        Termination::Leaks => Some(Regime::Leaking),
        Termination::Unknown => Some(Regime::Unknown),
        Termination::AlmostSure if known.is_some_and(|known| known.is_null_recurrent) => Some(Regime::Critical),
        Termination::AlmostSure => None,
    }
}
