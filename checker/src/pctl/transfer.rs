//! The automaton for `P~ρ [ allowed U goal ]` and `P~ρ [ X goal ]`.
//!
//! `P(pXβ) = [pX•] + Σ [pXq] · P(qβ)`, so each symbol maps the vector of probabilities of the stack below it
//! affinely. The automaton's state is a bound on that vector, rounded to a grid so that there are finitely many. For
//! the thresholds 0 and 1 the vector only says which probabilities are 0, or 1, and nothing is rounded.

use std::rc::Rc;

use ppda_core::{Enclosure, Exhausted, Float, Goal, Need, Rational, Rounding, Stop, Task, Threshold};
use ppda_model::sets::{ConfigSet, Interner, StateSet};
use ppda_model::{State, Symbol};
use rustc_hash::FxHashMap;

use super::{Approximation, Scope};
use crate::Checker;
use crate::error::Result;
use crate::product::{Equations, Explorer, Horizon, Monitor, NodeId, Reach, Summary};
use crate::termination::{Effort, Fate, Fates};
use crate::until::Until;

/// Coefficients are this many bits finer than the grid.
const COEFFICIENT_BITS: u32 = 10;
/// In larger products, fractions are not worth looking for.
const MOST_SLOTS_FOR_FRACTIONS: usize = 20_000;

/// For each control state, in ascending order, a probability that is not 0.
type Vector = Vec<(u32, Rational)>;

/// What a vector's entries say.
enum Meaning {
    /// 1 if the probability is positive.
    Positive,
    /// 1 if the probability is 1.
    Certain,
    /// A bound on the probability, from each slot's lower and upper bound.
    Bound(Vec<[Rational; 2]>),
}

struct Transfer<'s> {
    summary: &'s Summary<'s>,
    fates: Fates,
    meaning: Meaning,
    /// Whether the entries are upper bounds.
    up: bool,
}

impl Transfer<'_> {
    /// The entry for a head on top of a stack with the vector `below`.
    fn apply(&self, head: NodeId, below: &Vector) -> Rational {
        let summary = self.summary;
        let after = |slot| match below.binary_search_by_key(&summary.outcome(slot), |(control, _)| *control) {
            _ if Some(slot) == summary.goal(head) => &Rational::ONE,
            Ok(place) => &below[place].1,
            Err(_) => &Rational::ZERO,
        };
        let (slots, fate) = (summary.slots(head), self.fates.of(head));
        let flag = |value: bool| if value { Rational::ONE } else { Rational::ZERO };
        let bounds = match &self.meaning {
            Meaning::Positive => return flag(slots.map(after).any(Rational::is_one)),
            Meaning::Certain => {
                return flag(
                    (fate == Fate::Sure || self.up && fate == Fate::Unknown) && slots.map(after).all(Rational::is_one),
                );
            }
            Meaning::Bound(bounds) => bounds,
        };
        let sum = |side: usize, offset: &Rational| {
            slots
                .clone()
                .fold(offset.clone(), |sum, slot| &sum + &(&bounds[slot as usize][side] * &(after(slot) - offset)))
        };
        let plain = sum(usize::from(self.up), &Rational::ZERO);
        // The slots sum to at most 1, or exactly 1. Without using that, a bound could creep along a stack for ever.
        match (slots.clone().map(after).max(), slots.clone().map(after).min()) {
            (Some(most), _) if self.up => plain.min(sum(0, most)),
            (_, Some(least)) if fate == Fate::Sure && !least.is_zero() => plain.max(sum(0, least)),
            _ => plain,
        }
    }
}

/// `value` as a multiple of `1 / scale`.
fn snapped(value: &Rational, scale: &Rational, up: bool) -> Rational {
    let steps = if up { -&(-&(value * scale)).floor() } else { (value * scale).floor() };
    steps.checked_div(scale).unwrap_or_default()
}

/// The bounds of a probability as multiples of `2^-bits`.
fn snapped_bounds(value: &Enclosure, bits: u32) -> [Rational; 2] {
    [false, true].map(|up| {
        // Adding 1 fixes the place of the last bit.
        let side = Rounding { bits: bits as usize + 1, up };
        let rounded = side.sub(&side.add(&value.bound(side).min(Float::ONE), &Float::ONE), &Float::ONE);
        rounded.to_rational(u64::from(bits) + 64).unwrap_or_else(|| i128::from(up).into())
    })
}

impl Checker<'_> {
    /// The configurations where a lower bound on the probability, or with `up` an upper one, passes the threshold.
    pub(super) fn threshold_set(
        &mut self,
        until: &Until,
        next: bool,
        threshold: &Threshold,
        up: bool,
        grid: u32,
    ) -> Result<Approximation> {
        let (model, budget) = (self.model, &self.budget.clone());
        let scope = match &self.sets.scope {
            Some(scope) => scope.clone(),
            None => self.sets.scope.insert(Rc::new(Scope::reachable(model, budget)?)).clone(),
        };
        let horizon = match until.bound {
            _ if next => Horizon::Next,
            Some(steps) => Horizon::Within(steps.min(u64::from(u32::MAX >> 1)) as u32),
            None => Horizon::Ever,
        };
        let mut monitor = Reach::new(model, vec![self.silent()?, until.allowed.clone(), until.goal.clone()], horizon);
        let inner = scope.walk(budget, |context, symbol| monitor.stacks().push(context, symbol))?;
        let roots =
            Roots::new(&scope, model.state_count(), inner.values().max().map_or(1, |&last| last as usize + 1), horizon);
        Exhausted::limit(
            roots.count(),
            budget.limits().states,
            "the number of states in the product with the property",
        )?;
        let mut explorer = Explorer::new(model, &mut monitor);
        // Roots are numbered in the order of their addition, which `Roots` relies on.
        let empty = model.states().map(|state| (state, None, 0));
        let heads = |context| {
            model
                .symbols()
                .flat_map(|symbol| scope.heads[symbol.index()].iter().map(move |&state| (state, symbol)))
                .map(move |(state, symbol)| (state, Some(symbol), context))
        };
        let mut ticker = budget.ticker("exploring the model", None);
        for (state, top, context) in empty.chain((0..roots.contexts as u32).flat_map(heads)) {
            ticker.tick(roots.memories)?;
            (0..roots.memories as u32).for_each(|memory| _ = explorer.head(state, memory, top, context));
        }
        let summary = &explorer.finish(budget)?;
        self.statistics.nodes += summary.nodes.len();
        let (transfer, mut exact) = self.transfer(summary, roots.count(), threshold, horizon, up, grid)?;

        let mut returned = vec![false; summary.controls.len()];
        summary
            .ids()
            .flat_map(|node| summary.returns(node))
            .for_each(|slot| returned[summary.outcome(slot) as usize] = true);
        let vector = |nodes: std::ops::Range<NodeId>, below: &Vector| {
            let entries = nodes
                .filter(|&node| returned[summary.control(node) as usize])
                .map(|node| (summary.control(node), transfer.apply(node, below)));
            let mut vector: Vector = entries.filter(|(_, value)| !value.is_zero()).collect();
            vector.sort_unstable_by_key(|(control, _)| *control);
            vector
        };
        let mut states: Interner<(u32, Vector)> = Interner::default();
        states.intern((0, vector(roots.empty(), &Vector::new())));
        // The first states keep short fractions as they are, so that ties near the bottom of the stack are decided.
        let (scale, unrounded) = (Rational::from(2).pow(grid), 1usize << grid.min(20).saturating_sub(2));
        let edges = scope.walk(budget, |state, symbol| {
            let (context, below) = &states[state];
            let (next, mut above) =
                (inner.get(&(*context, symbol)).copied().unwrap_or(0), vector(roots.of(*context, symbol), below));
            for (_, value) in above.iter_mut().filter(|(_, value)| !value.is_one()) {
                if !exact || states.values().len() >= unrounded || value.bits() > 16 * u64::from(grid) {
                    let rounded = snapped(value, &scale, up);
                    exact &= rounded == std::mem::replace(value, rounded.clone());
                }
            }
            above.retain(|(_, value)| !value.is_zero());
            states.intern((next, above))
        })?;

        let passing = |nodes: std::ops::Range<NodeId>, below: &Vector| {
            let passes = nodes.step_by(roots.memories).filter(|&node| threshold.admits(&transfer.apply(node, below)));
            StateSet::from_states(model.state_count(), passes.map(|node| summary.head(node).0))
        };
        let (mut order, mut numbers) = (vec![0], FxHashMap::from_iter([(0, 0)]));
        let set = ConfigSet::explore(model, passing(roots.empty(), &Vector::new()), budget, |number, symbol| {
            let state = order[number as usize];
            let next = edges.get(&(state, symbol)).copied().unwrap_or(0);
            let next = *numbers.entry(next).or_insert_with(|| {
                order.push(next);
                order.len() as u32 - 1
            });
            Ok((next, passing(roots.of(states[state].0, symbol), &states[state].1)))
        })?;
        Ok(Approximation { set: Rc::new(set), exact })
    }

    /// What the symbols do to the vector, and whether that is known exactly. The first `roots` nodes are the heads.
    fn transfer<'s>(
        &mut self,
        summary: &'s Summary<'s>,
        roots: usize,
        threshold: &Threshold,
        horizon: Horizon,
        up: bool,
        grid: u32,
    ) -> Result<(Transfer<'s>, bool)> {
        let mut fates = Fates::new(summary);
        if threshold.value.is_zero() {
            return Ok((Transfer { summary, fates, meaning: Meaning::Positive, up }, true));
        }
        // With one state the exact test is polynomial, and the bounds need it to converge.
        let thorough = threshold.value.is_one() || self.model.state_count() == 1;
        self.settle(summary, &mut fates, if thorough { Effort::Full } else { Effort::Quick })?;
        if threshold.value.is_one() {
            let exact = summary.ids().all(|node| fates.of(node) != Fate::Unknown);
            return Ok((Transfer { summary, fates, meaning: Meaning::Certain, up }, exact));
        }
        self.proofs = Err("a nested quantitative formula has none");
        let (budget, slots) = (self.budget.clone(), 0..summary.slots(roots as NodeId - 1).end);
        let mut equations = Equations::new(summary, |node| fates.is_sure(node), None, &budget)?;
        let finite = horizon != Horizon::Ever;
        let need = if finite || slots.len() <= MOST_SLOTS_FOR_FRACTIONS { Need::Fraction } else { Need::Width };
        let mut goals: Vec<Goal> = slots.map(|slot| Goal::new(equations.variable(slot), need.clone())).collect();
        let (system, bits) = (equations.build()?, grid + COEFFICIENT_BITS);
        let mut ask = |goals: &[Goal], quick| {
            let mut task = Task::new(&system, goals);
            (task.precision, task.quick) = (Rational::ratio(1, 2).pow(bits), quick);
            self.prove(task)
        };
        let (mut values, mut stop) = ask(&goals, !finite && bits < 50);
        if matches!(stop, Stop::Undecided(_)) && !finite && bits < 50 {
            goals.iter_mut().for_each(|goal| goal.need = Need::Width);
            (values, stop) = ask(&goals, false);
        }
        if let Stop::Exhausted(cause) = stop {
            return Err(cause.into());
        }
        let short = |value: &Enclosure| value.exact().filter(|exact| finite || exact.bits() <= 16 * u64::from(grid));
        let exact = values.iter().all(|value| short(value).is_some());
        let bounds = values
            .iter()
            .map(|value| short(value).map_or_else(|| snapped_bounds(value, bits), |exact| [exact.clone(), exact]));
        Ok((Transfer { summary, fates, meaning: Meaning::Bound(bounds.collect()), up }, exact))
    }
}

/// The numbers of the roots: the empty stacks, and then each context's heads by symbol, each with every memory.
struct Roots<'s> {
    heads: &'s ppda_core::graph::Lists<State>,
    states: usize,
    contexts: usize,
    memories: usize,
}

impl<'s> Roots<'s> {
    fn new(scope: &'s Scope, states: usize, contexts: usize, horizon: Horizon) -> Self {
        Self { heads: &scope.heads, states, contexts, memories: horizon.memories() }
    }

    fn count(&self) -> usize {
        (self.states + self.contexts * self.heads.items().len()).saturating_mul(self.memories)
    }

    fn empty(&self) -> std::ops::Range<NodeId> {
        0..(self.states * self.memories) as NodeId
    }

    fn of(&self, context: u32, symbol: Symbol) -> std::ops::Range<NodeId> {
        let (base, own) = (self.states + context as usize * self.heads.items().len(), self.heads.range(symbol.index()));
        ((base + own.start) * self.memories) as NodeId..((base + own.end) * self.memories) as NodeId
    }
}
