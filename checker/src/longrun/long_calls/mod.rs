//! Which bottom components have cycles of a finite expected length, and what the others earn.
//!
//! A null-recurrent recursion returns, but after infinitely many steps on average. Where a bottom component calls such
//! recursions, they take all the time but a vanishing share. The average is then a mixture of theirs.

mod growth;
mod lingering;
mod potential;

use std::collections::BTreeSet;

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Goal, Need, Rational, Rung, Stop, Task};

use super::chain::Chain;
use super::rates::{Rates, Span};
use crate::cost::{Earnings, critical_components};
use crate::error::Result;
use crate::ids::ComponentId;
use crate::product::Equations;
use crate::run::Run;
use crate::solving::{self, Purpose};
use crate::termination;
use growth::Growth;
use lingering::Lingering;

const NO_TIME: &str = "some runs take only silent steps from some point on, so they have no average";
const OPEN_LENGTH: &str = "whether a recursion takes finitely many steps on average is open";
const OPEN_SHARES: &str = "recursions of infinite expected length take all the time, in shares that are not known";

/// What becomes of the runs in the long run.
pub(super) enum Fates {
    /// With positive probability they earn ever more per unit of time.
    Infinite,
    Finite {
        bottoms: Vec<Bottom>,
        lingering: Lingering,
    },
}

/// The way to the average of a bottom component, if the stack below it has the level 0.
pub(super) enum Average {
    Known(Rational),
    /// Its cycles take a positive and finite time on average.
    OfCycle,
    /// Only bounds are known, for this cause.
    Within(Span, &'static str),
}

/// What each level below a bottom component adds to its average.
pub(super) enum Level {
    /// Nothing: the reward does not grow there, or does so for a vanishing share of the time.
    Idle,
    /// Nothing, because the component has a floor. Its cycles have to start at one.
    Forgotten,
    Known(Rational),
    /// The slope of its cycles, per unit of time.
    OfCycle,
}

pub(super) struct Bottom {
    pub(super) component: ComponentId,
    pub(super) average: Average,
    pub(super) level: Level,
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

pub(super) fn classify(run: &mut Run<'_>, chain: &Chain<'_>, rates: &Rates, about: &str) -> Result<Fates> {
    let from_bottoms = chain.reached_from(chain.bottoms.iter().copied());
    let spans = spans(chain, rates, &rates.reward, &from_bottoms, run.budget())?;
    let growth = rates.reward.slope().map(|slope| Growth::new(chain, rates, slope, run.budget())).transpose()?;
    if growth.as_ref().is_some_and(Growth::is_plainly_infinite) {
        return Ok(Fates::Infinite);
    }
    let has_slope = |component| growth.as_ref().is_some_and(|growth| growth.has_slope(component));
    let is_varied = |&bottom: &ComponentId| spans[bottom].constant().is_none() || has_slope(bottom);
    let reached = chain.reached_from(chain.bottoms.iter().copied().filter(is_varied));
    let recursions = long_recursions(run, chain, |component| reached[component] || has_slope(component), about)?;
    let lingering = match &growth {
        Some(growth) => growth.lingering(run, &recursions, &from_bottoms)?,
        None => Some(Lingering::default()),
    };
    let Some(lingering) = lingering else { return Ok(Fates::Infinite) };
    let long_calls = long_calls(run, chain, rates, &spans, &recursions, &reached)?;
    let mut bottoms = Vec::new();
    for &component in &chain.bottoms {
        let (span, long_calls) = (&spans[component], &long_calls[component]);
        let (average, level) = match &growth {
            _ if !span.takes_time() => (Average::Within(Span::default(), NO_TIME), Level::Idle),
            Some(growth) if growth.has_slope(component) => growth.average(component, span, long_calls),
            _ => (average(span, long_calls), Level::Idle),
        };
        bottoms.push(Bottom { component, average, level });
    }
    Ok(Fates::Finite { bottoms, lingering })
}

/// For each `reached` component, the long calls that it leads to.
fn long_calls(
    run: &mut Run<'_>,
    chain: &Chain<'_>,
    rates: &Rates,
    spans: &IndexVec<ComponentId, Span>,
    recursions: &Recursions,
    reached: &IndexVec<ComponentId, bool>,
) -> Result<IndexVec<ComponentId, LongCalls>> {
    let mut long_calls = index_vec![LongCalls::default(); reached.len()];
    for component in chain.terminations.components.bottom_up().filter(|&component| reached[component]) {
        let mut own = LongCalls { span: Span::default(), is_open: recursions.open.contains(&component) };
        if recursions.critical.contains(&component) {
            own.span = spans[component].clone();
            own.is_open = !own.span.takes_time() && !own.span.is_empty();
            if own.span.constant().is_none()
                && let Some(average) = potential::average(chain, rates, component, run.budget())?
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
    Ok(long_calls)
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

/// For each `reached` component, what all the steps that it leads to earn per unit of time.
fn spans(
    chain: &Chain<'_>,
    rates: &Rates,
    earnings: &Earnings,
    reached: &IndexVec<ComponentId, bool>,
    budget: &Budget,
) -> Result<IndexVec<ComponentId, Span>> {
    let mut ticker = budget.ticker("building the chain of minima", None);
    let mut spans: IndexVec<ComponentId, Span> = IndexVec::with_capacity(reached.len());
    for component in chain.terminations.components.bottom_up() {
        let mut span = Span::default();
        if reached[component] {
            for node in chain.terminations.steps(component) {
                ticker.tick(1)?;
                span.include(&rates.span(earnings, chain.summary, node));
            }
            for callee in chain.terminations.callees(component) {
                span.include(&spans[callee]);
            }
        }
        spans.push(span);
    }
    Ok(spans)
}

/// Sorts the recursions that matter: by what is known of the bare model, or else by their expected numbers of calls.
fn long_recursions(
    run: &mut Run<'_>,
    chain: &Chain<'_>,
    matters: impl Fn(ComponentId) -> bool,
    about: &str,
) -> Result<Recursions> {
    let Chain { summary, terminations, .. } = chain;
    let knowledge = &run.caches.termination;
    let critical = critical_components(summary, terminations, knowledge).into_iter().collect();
    let mut recursions = Recursions { critical, open: BTreeSet::new() };
    let mut asked = Vec::new();
    for component in terminations.components.bottom_up().filter(|&component| matters(component)) {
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
