//! Which bottom components have cycles of a finite expected length, and what the others earn.
//!
//! A null-recurrent recursion returns, but after infinitely many steps on average. Where a bottom component calls such
//! recursions, they take all the time but a vanishing share. The average is then a mixture of theirs.

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Goal, Need, Rational, Rung, Stop, Task};

use super::chain::Chain;
use super::rates::{Rates, Span, of_step};
use crate::cost::critical_components;
use crate::error::{Error, Result};
use crate::ids::{ComponentId, NodeId};
use crate::knowledge::Effort;
use crate::product::{Equations, Kind};
use crate::run::Run;
use crate::solving::{self, Purpose};
use crate::termination::{self, Echelon, FiniteCalls, Form, Region, Unknown};

const NO_TIME: &str = "some runs take only silent steps from some point on, so they have no average";
const OPEN_LENGTH: &str = "whether a recursion takes finitely many steps on average is open";
const LONG_APPROACH: &str =
    "a recursion that may take infinite expected time adds an unknown amount to the mean height";
const OPEN_SHARES: &str = "recursions of infinite expected length take all the time, in shares that are not known";

/// The way to the average of a bottom component. That of the height leaves out the symbols under the component.
pub(super) enum Average {
    Known(Rational),
    Infinite,
    /// Its cycles take a positive and finite time on average.
    OfCycle,
    /// Only bounds are known, for this cause.
    Within(Span, &'static str),
}

pub(super) struct Bottom {
    pub(super) component: ComponentId,
    pub(super) average: Average,
}

/// The calls of infinite expected length that a component leads to.
#[derive(Clone, Default)]
struct LongCalls {
    /// Their averages.
    span: Span,
    /// Whether there may be others.
    is_open: bool,
}

/// The recursions that end almost surely, but are not proved to take finitely many calls on average.
#[derive(Default)]
struct Recursions {
    critical: BTreeSet<ComponentId>,
    open: BTreeSet<ComponentId>,
}

pub(super) fn classify(run: &mut Run<'_>, chain: &Chain<'_>, rates: &Rates, about: &str) -> Result<Vec<Bottom>> {
    let spans = spans(chain, rates, run.budget())?;
    let is_varied = |&bottom: &ComponentId| {
        if rates.is_height { !chain.terminations.grows(bottom) } else { spans[bottom].constant().is_none() }
    };
    let reached = chain.reached_from(chain.bottoms.iter().copied().filter(is_varied));
    let recursions = long_recursions(run, chain, &reached, about)?;
    let mut long_calls = index_vec![LongCalls::default(); reached.len()];
    for component in chain.terminations.components.bottom_up().filter(|&component| reached[component]) {
        let mut own = LongCalls { span: Span::default(), is_open: recursions.open.contains(&component) };
        if recursions.critical.contains(&component) {
            own.span = spans[component].clone();
            own.is_open = !own.span.takes_time() && !own.span.is_empty();
            if own.span.constant().is_none()
                && let Some(average) = by_potential(chain, rates, component, run.budget())?
            {
                run.credit(Rung::Drift);
                own.span = Span::exactly(average);
            }
        } else {
            for callee in chain.terminations.callees(component) {
                own.span.include(&long_calls[callee].span);
                own.is_open |= long_calls[callee].is_open;
            }
        }
        long_calls[component] = own;
    }
    let mut bottoms = Vec::new();
    for &component in &chain.bottoms {
        let average = if !spans[component].takes_time() {
            Average::Within(Span::default(), NO_TIME)
        } else if rates.is_height {
            average_height(chain, component, &long_calls[component])
        } else {
            average(&spans[component], &long_calls[component])
        };
        bottoms.push(Bottom { component, average });
    }
    if rates.is_height && !bottoms.iter().any(|bottom| matches!(bottom.average, Average::Infinite)) {
        require_short_approach(run, chain, about)?;
    }
    Ok(bottoms)
}

/// Fails unless the way to the bottom components takes finite expected time.
///
/// Ever fewer runs are still inside a null-recurrent call, but they are ever higher. So unlike a bounded reward, their
/// share of the expected height need not vanish.
fn require_short_approach(run: &mut Run<'_>, chain: &Chain<'_>, about: &str) -> Result<()> {
    let reached = chain.reached_from(std::iter::once(chain.terminations.components.of(NodeId::ROOT)));
    let recursions = long_recursions(run, chain, &reached, &format!("{about}, on the way"))?;
    if recursions.critical.is_empty() && recursions.open.is_empty() {
        return Ok(());
    }
    Err(Error::Undecided(LONG_APPROACH.to_owned()))
}

/// Under any one height, a cycle spends a finite time on average. So long calls spend nearly all theirs above it.
fn average_height(chain: &Chain<'_>, bottom: ComponentId, long_calls: &LongCalls) -> Average {
    if chain.terminations.grows(bottom) || long_calls.span.takes_time() {
        Average::Infinite
    } else if long_calls.is_open {
        Average::Within(Span::default(), OPEN_LENGTH)
    } else if chain.terminations.callees(bottom).next().is_none() {
        Average::Known(Rational::ZERO)
    } else {
        Average::OfCycle
    }
}

/// `span` is that of all the steps that a bottom component leads to.
fn average(span: &Span, long_calls: &LongCalls) -> Average {
    if let Some(rate) = span.constant() {
        Average::Known(rate.clone())
    } else if long_calls.is_open {
        Average::Within(span.clone(), OPEN_LENGTH)
    } else if let Some(rate) = long_calls.span.constant() {
        Average::Known(rate.clone())
    } else if long_calls.span.is_empty() {
        Average::OfCycle
    } else {
        Average::Within(long_calls.span.clone(), OPEN_SHARES)
    }
}

/// For each component that a bottom one reaches, the rates of all the steps that it leads to.
fn spans(chain: &Chain<'_>, rates: &Rates, budget: &Budget) -> Result<IndexVec<ComponentId, Span>> {
    let mut ticker = budget.ticker("building the chain of minima", None);
    let reached = chain.reached_from(chain.bottoms.iter().copied());
    let mut spans: IndexVec<ComponentId, Span> = IndexVec::with_capacity(reached.len());
    for component in chain.terminations.components.bottom_up() {
        let mut span = Span::default();
        if reached[component] {
            for node in chain.terminations.steps(component) {
                ticker.tick(1)?;
                span.include(&rates.span(chain.summary, node));
            }
            for callee in chain.terminations.callees(component) {
                span.include(&spans[callee]);
            }
        }
        spans.push(span);
    }
    Ok(spans)
}

/// Sorts the `reached` recursions: by what is known of the bare model, or else by their expected numbers of calls.
fn long_recursions(
    run: &mut Run<'_>,
    chain: &Chain<'_>,
    reached: &IndexVec<ComponentId, bool>,
    about: &str,
) -> Result<Recursions> {
    let Chain { summary, terminations, .. } = chain;
    let knowledge = &run.caches.termination;
    let critical = critical_components(summary, terminations, knowledge).into_iter().collect();
    let mut recursions = Recursions { critical, open: BTreeSet::new() };
    let mut asked = Vec::new();
    for component in terminations.components.bottom_up().filter(|&component| reached[component]) {
        let Some(node) = terminations.steps(component).next().filter(|&node| terminations.is_sure(node)) else {
            continue;
        };
        let head = summary.head(node);
        let is_subcritical = knowledge.get((head.state, head.top)).is_some_and(|known| known.is_subcritical);
        if !is_subcritical && !recursions.critical.contains(&component) && terminations.grows(component) {
            asked.push((component, node));
        }
    }
    if asked.is_empty() {
        return Ok(recursions);
    }
    let mut equations = Equations::new(summary, |node| terminations.is_sure(node), None, run.budget())?;
    let mut goals = Vec::new();
    for &(_, node) in &asked {
        goals.push(Goal::new(termination::expected_calls(summary, terminations, &mut equations, node)?, Need::Width));
    }
    let product = &equations.build()?;
    let mut task = Task::new(&product.system, &goals);
    // Any finite bound will do.
    task.precision = Rational::ratio(1, 2);
    let solution = solving::solve(run, Purpose::Shape, product, task, &format!("the calls in {about}"))?;
    if let Stop::Exhausted(cause) = solution.stop {
        return Err(cause.into());
    }
    for (&(component, _), calls) in asked.iter().zip(&solution.values) {
        match calls.enclosure() {
            Some(calls) if calls.is_finite() => {}
            Some(calls) if calls.is_infinite() => _ = recursions.critical.insert(component),
            _ => _ = recursions.open.insert(component),
        }
    }
    Ok(recursions)
}

/// A number in the equations of [`by_potential`]. Elimination solves for the earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Number {
    Potential(Unknown),
    Average,
    One,
}

/// The `g` for which each step in a recursion lowers some potential on average by its reward less `g` times its time.
///
/// The potential is bounded by a multiple of the number of open calls. These all return, so that number grows more
/// slowly than the time. Over long stretches the expected reward per unit of time therefore tends to `g`.
fn by_potential(chain: &Chain<'_>, rates: &Rates, recursion: ComponentId, budget: &Budget) -> Result<Option<Rational>> {
    let summary = chain.summary;
    let Some(start) = chain.members(recursion).next() else { return Ok(None) };
    // A call may earn something, so none counts as a single step.
    let finite_calls = &FiniteCalls::default();
    let region = Region::new(&chain.terminations, finite_calls, start, budget)?;
    let mut echelon = Echelon::new(Effort::Full, budget);
    for &node in region.nodes() {
        for drift in region.equations(node) {
            let mut equation: Form<Number> =
                drift.into_iter().map(|(unknown, factor)| (Number::Potential(unknown), factor)).collect();
            if summary.kind(node) == Kind::Step {
                equation.insert(Number::One, of_step(&rates.reward, summary, node));
                equation.insert(Number::Average, -&of_step(&rates.time, summary, node));
                equation.retain(|_, factor| !factor.is_zero());
            }
            // To solve for 1 is to find a contradiction.
            if !echelon.insert(equation)? || echelon.definition(&Number::One).is_some() {
                return Ok(None);
            }
        }
    }
    Ok(echelon.definition(&Number::Average).map(|average| average.get(&Number::One).cloned().unwrap_or_default()))
}
