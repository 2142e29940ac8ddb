//! An until that is decided at the moment when the counting symbols on top of the initial stack are gone.

use ppda_core::matrices::{apply, relative_error};
use ppda_core::{Enclosure, Float, Rational};
use ppda_model::sets::ConfigSet;
use ppda_model::{Configuration, Model, State, Symbol};

use super::{LEAST_PHASES, Passage, passage};
use crate::measure::{is_enough, is_qualitative};
use crate::run::{Run, Source};
use crate::solving::Wanted;
use crate::until::Until;

/// Each pop takes one product with a vector, and adds its relative error to that of the answer.
const MOST_POPS: usize = 1000;
/// With up to this many phases, the equations show at once whether a value next to 1 is exactly 1.
const FEW_PHASES: usize = 50;
/// A sum of products that is at least this large has lost less to underflow than to one rounding.
const LEAST_SAFE_SUM: f64 = 1e-280;

/// Bounds on its probability that are as narrow as wanted, if the first-passage matrix gives them.
pub(crate) fn probability(run: &mut Run<'_>, until: &Until, wanted: Wanted<'_>) -> Option<Enclosure> {
    let model = run.model();
    let Source::Solvers { value_solver, .. } = run.context.source else { return None };
    if model.state_count() < LEAST_PHASES || model.silent().is_some() || wanted.threshold.is_some_and(is_qualitative) {
        return None;
    }
    let Configuration { state: start, stack, .. } = model.initial();
    let top = *stack.first()?;
    let (popped, rest) = stack.split_at(stack.iter().take_while(|&&symbol| symbol == top).count());
    let goes_on =
        is_everywhere(model, &until.allowed, top, rest, true) && is_everywhere(model, &until.goal, top, rest, false);
    if !goes_on || popped.len() > MOST_POPS {
        return None;
    }
    let mut reaches_goal = Vec::new();
    for state in model.states() {
        let emptied = Configuration::new(state, rest.to_vec());
        let is_goal = until.goal.contains(&emptied);
        if !is_goal && !rest.is_empty() && until.allowed.contains(&emptied) {
            return None;
        }
        reaches_goal.push(is_goal);
    }

    // Half of the width is left for the roundings here.
    let aim = run.context.precision.to_f64() / (2 * popped.len()) as f64;
    let passage = passage(run, value_solver, top, aim)?;
    let reached = after_pops(&passage, *start, popped.len(), &reaches_goal)?;
    if passage.phases.len() <= FEW_PHASES && reached.contains(&Rational::ONE) {
        return None;
    }
    Some(until.given_reach(reached)).filter(|bounds| is_enough(bounds, wanted.threshold, run.context.precision))
}

/// Whether all configurations with one or more of `symbol` over `rest` are members, or all are not.
fn is_everywhere(model: &Model, set: &ConfigSet, symbol: Symbol, rest: &[Symbol], is_member: bool) -> bool {
    let mut context = rest.iter().rfold(0, |context, &below| set.next(context, below));
    let mut is_seen = vec![false; set.context_count()];
    while !std::mem::replace(&mut is_seen[context as usize], true) {
        if model.states().any(|state| set.holds(context, state, symbol) != is_member) {
            return false;
        }
        context = set.next(context, symbol);
    }
    true
}

/// The probability that so many symbols are popped, into a state that is marked.
fn after_pops(passage: &Passage, start: State, pops: usize, is_marked: &[bool]) -> Option<Enclosure> {
    let start = passage.phases.binary_search(&start).ok()?;
    let error = relative_error(passage.phases.len() + 1);
    let mut lower: Vec<f64> = passage.phases.iter().map(|phase| f64::from(is_marked[phase.index()])).collect();
    let mut upper = lower.clone();
    for _ in 0..pops {
        let rounded_down = |sum: f64| if sum < LEAST_SAFE_SUM { 0.0 } else { sum * (1.0 - error) };
        let rounded_up = |sum: f64| (sum.max(LEAST_SAFE_SUM) * (1.0 + error)).min(1.0);
        lower = apply(&passage.lower, &lower).into_iter().map(rounded_down).collect();
        upper = apply(&passage.upper, &upper).into_iter().map(rounded_up).collect();
    }
    // Only the graph tells a probability of 0 from a tiny one.
    (lower[start] > 0.0).then(|| Enclosure::new(Float::from_f64(lower[start]), Float::from_f64(upper[start])))
}
