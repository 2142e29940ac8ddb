//! A nested comparison as a function of the stack, for a model with one control state.

use index_vec::{Idx, IndexVec};
use ppda_core::{Enclosure, Float, Need, Rational, Rounding, Threshold};
use ppda_model::{Formula, Symbol};
use rustc_hash::FxHashMap;

use super::automaton::{Heads, scope};
use super::effect::{Effect, Law};
use super::sets::{evidence_name, resolve};
use super::shape::Shape;
use super::transfer::TripleSystem;
use crate::bounded::{earliest, latest};
use crate::error::Result;
use crate::ids::{NodeId, StackClass, Triple, each};
use crate::knowledge::Effort;
use crate::measure::{complemented, is_qualitative};
use crate::mode::{Mode, Side};
use crate::product::{Horizon, Stacks};
use crate::run::Run;
use crate::termination;

/// An error in a slope is multiplied by the length of the stack, so probabilities have this many times the grid's bits.
const BITS_PER_GRID_BIT: u32 = 8;
/// Effects are combined with this many more bits. That keeps times exact, and adds little to the error of a slope.
const GUARD_BITS: usize = 72;
/// An automaton counts this many steps with ease.
const SHORT_DEADLINE: u64 = 1024;

/// A number that follows the stack, and tells whether the probability of an until passes a threshold.
pub(super) struct Gauge {
    threshold: Threshold,
    /// Under a step bound the number is a time, and this is the last one that counts.
    deadline: Option<Float>,
    identity: Effect,
    of_empty_stack: Float,
    /// By the class of the stack below, and the top symbol.
    effects: FxHashMap<(StackClass, Symbol), Effect>,
    pushes: FxHashMap<(StackClass, Symbol), StackClass>,
}

impl Gauge {
    /// Whether a comparison has a gauge, and may need one.
    pub(super) fn suits(threshold: &Threshold, shape: &Shape) -> bool {
        match shape.bound {
            Some(steps) => is_qualitative(threshold) && steps > SHORT_DEADLINE,
            None => !is_qualitative(threshold) && !shape.is_next,
        }
    }

    /// The bits with which effects are combined on a grid.
    pub(super) fn bits(grid: u32) -> usize {
        (BITS_PER_GRID_BIT * grid) as usize + GUARD_BITS
    }

    /// The gauge for a path formula's runs on the mode's side. The sets that it depends on are added to `stacks`.
    pub(super) fn new(
        run: &mut Run<'_>,
        threshold: &Threshold,
        path: &Formula,
        shape: &Shape,
        mode: Mode,
        stacks: &mut Stacks,
    ) -> Result<Self> {
        let until = resolve(run, shape, mode)?.value;
        stacks.watch(until.allowed.clone());
        stacks.watch(until.goal.clone());
        let scope = &scope(run)?;
        let heads = Heads::explore(run, scope, &until, Horizon::Ever)?;
        let summary = &heads.summary;

        // A lower bound on a negation is an upper bound on the until itself.
        let side = if shape.negated { mode.side.opposite() } else { mode.side };
        let threshold = if shape.negated { complemented(threshold) } else { threshold.clone() };
        let rounding = Rounding { bits: Self::bits(mode.grid), up: side == Side::Over };
        let law = match shape.bound {
            None => Law::Probability,
            Some(_) if threshold.value.is_zero() => Law::Earliest,
            Some(_) => Law::Latest,
        };
        // Times are in units of the first power of 2 that is past the step bound.
        let unit_bits = shape.bound.map_or(0, |steps| u64::BITS - steps.leading_zeros());
        let in_units = |time: u128| rounding.rational(&Rational::from(time as i128)).scaled(-i64::from(unit_bits));
        let of_triples: IndexVec<Triple, Float> = match law {
            Law::Earliest => earliest(summary, run.budget())?.into_iter().map(in_units).collect(),
            Law::Latest => latest(summary, run.budget())?.into_iter().map(in_units).collect(),
            Law::Probability => {
                let about = format!("{}, for deep stacks", evidence_name(run, path, shape, mode));
                probabilities(run, &heads, mode.grid, &about)?.iter().map(|bounds| bounds.bound(rounding)).collect()
            }
        };

        let identity = Effect::identity(law, rounding);
        let effect = |node: NodeId| {
            let of_triple = |triple: Triple| of_triples[triple].clone().min(Float::ONE);
            let is_stuck = law == Law::Latest && !summary.has_outcome(node);
            let without_goal = if is_stuck { Float::ONE } else { identity.own.clone() };
            let own = summary.goal(node).map_or(without_goal, of_triple);
            Effect { own, passed: summary.returns(node).next().map(of_triple), ..identity }
        };
        let mut effects = FxHashMap::default();
        for node in each::<NodeId>(0..heads.count()) {
            let head = summary.head(node);
            if let Some(top) = head.top {
                effects.insert((head.below, top), effect(node));
            }
        }
        let of_empty_stack = effect(NodeId::from_usize(heads.of_empty_stack().start)).own;
        let deadline = shape.bound.map(|steps| in_units(steps.into()));
        Ok(Self { threshold, deadline, identity, of_empty_stack, effects, pushes: heads.pushes })
    }

    pub(super) fn has_slow_symbol(&self) -> bool {
        self.effects.values().any(Effect::is_slow)
    }

    pub(super) fn of_empty_stack(&self) -> Float {
        self.of_empty_stack.clone()
    }

    /// The effect of some symbols, from the bottom up, on a stack of the class `below`, and the class of the whole.
    pub(super) fn of_word(&self, word: &[Symbol], mut below: StackClass) -> Option<(Effect, StackClass)> {
        let mut whole = self.identity.clone();
        for &symbol in word {
            whole = match self.effects.get(&(below, symbol)) {
                Some(effect) => effect.on_top_of(&whole),
                // The symbol never comes to the top, so what lies from here down has no bearing.
                None => Effect { passed: None, ..self.identity.clone() },
            };
            below = *self.pushes.get(&(below, symbol))?;
        }
        Some((whole, below))
    }

    /// Whether the threshold is passed, with `top` on a stack that has this class and this number.
    pub(super) fn passes(&self, top: Option<Symbol>, below: StackClass, number: &Float) -> Option<bool> {
        let number = match top {
            Some(top) => self.effects.get(&(below, top))?.apply(number),
            None => self.of_empty_stack(),
        };
        let order = match &self.deadline {
            Some(deadline) if number <= *deadline => Rational::ONE.cmp(&self.threshold.value),
            Some(_) => Rational::ZERO.cmp(&self.threshold.value),
            None => number.compare(&self.threshold.value),
        };
        Some(self.threshold.comparison.accepts(order))
    }
}

/// Bounds on the triples of the heads.
fn probabilities(run: &mut Run<'_>, heads: &Heads<'_>, grid: u32, about: &str) -> Result<Vec<Enclosure>> {
    let mut terminations = termination::known_terminations(run, &heads.summary);
    termination::settle(run, &mut terminations, Effort::Full)?;
    let system = TripleSystem::new(run, &heads.summary, &terminations, heads.triple_count())?;
    Ok(system.solve(run, &Need::Width, Effort::Full, BITS_PER_GRID_BIT * grid, about)?.enclosures)
}
