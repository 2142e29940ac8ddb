//! The automaton for `P~ρ [ allowed U goal ]` and `P~ρ [ X goal ]`.
//!
//! It reads the stack from the bottom. Its state is a bound on the vector of probabilities of the stack so far,
//! rounded to a grid so that there are finitely many.

use std::ops::Range;
use std::sync::Arc;

use index_vec::Idx;
use ppda_core::{Budget, Exhausted, Rational, Threshold, Ticker};
use ppda_model::Symbol;
use ppda_model::sets::{ConfigSet, Interner, StateSet};
use rustc_hash::FxHashMap;

use super::transfer::{Request, Transfer, Vector, full_slack, is_short};
use crate::error::Result;
use crate::ids::{BoundId, NodeId, StackClass, each};
use crate::mode::Side;
use crate::product::{Explorer, Head, Horizon, Summary};
use crate::run::Run;
use crate::scope::{Scope, walked_set};
use crate::until::Until;

/// The first states, up to a quarter of the grid's points, keep short fractions as they are. That decides ties near the
/// bottom of the stack, and at most doubles the automaton. Past this many bits of the grid their number stays.
const MOST_BITS_OF_UNROUNDED: u32 = 20;

/// Under a step bound, this many steps are counted for each point of the grid. So the first grid counts 1024 exactly.
const STEPS_PER_POINT: i128 = 32;

/// The vectors of all states together may have this many bits for each edge that an automaton may have. Vectors on a
/// coarse grid meet the other limits first.
const BITS_PER_EDGE: usize = 32;

/// The configurations where a bound on the probability of an until passes a threshold.
pub(super) struct Question<'a> {
    pub(super) until: &'a Until,
    pub(super) horizon: Horizon,
    /// A step bound that the horizon leaves out. The threshold is then 0 or 1.
    pub(super) deadline: Option<u64>,
    pub(super) threshold: Threshold,
    /// Whether the bound is a lower or an upper one.
    pub(super) side: Side,
    pub(super) grid: u32,
    /// What the evidence calls the until.
    pub(super) about: &'a str,
}

/// The set, and whether the bounds were the probabilities themselves.
pub(super) fn threshold_set(run: &mut Run<'_>, question: &Question<'_>) -> Result<(ConfigSet, bool)> {
    let scope = &scope(run)?;
    let heads = &Heads::explore(run, scope, question.until, question.horizon)?;
    let summary = &heads.summary;
    let request = Request {
        threshold: &question.threshold.value,
        horizon: question.horizon,
        deadline: question.deadline,
        side: question.side,
        grid: question.grid,
        triple_count: heads.triple_count(),
        about: question.about,
    };
    let transfer = Transfer::new(run, summary, &request)?;
    let mut automaton = Automaton::new(heads, transfer, question, run.budget());
    let edges = scope.walk(run.budget(), |state, symbol| automaton.push(state, symbol))?;
    let with_empty_stack = automaton.passing(heads.of_empty_stack(), &Vector::new());
    let set = walked_set(run.model(), &edges, with_empty_stack, run.budget(), |state: BoundId, symbol| {
        let (below, vector) = &automaton.states.values()[state.index()];
        automaton.passing(heads.of(symbol, *below), vector)
    })?;
    let losses = &mut run.caches.sets.losses;
    if automaton.transfer.is_termination_open() {
        losses.has_open_termination = true;
    } else if question.deadline.is_some() {
        losses.has_long_bound |= !automaton.is_exact;
    } else {
        losses.has_rounding |= !automaton.is_exact;
    }
    Ok((set, automaton.is_exact))
}

pub(crate) fn scope(run: &mut Run<'_>) -> Result<Arc<Scope>> {
    if let Some(scope) = &run.caches.sets.scope {
        return Ok(scope.clone());
    }
    let scope = Arc::new(Scope::reachable(run.model(), run.budget())?);
    Ok(run.caches.sets.scope.insert(scope).clone())
}

/// The product whose roots are all heads in the scope: the empty stacks, and then for each class of stacks the heads
/// by symbol. Each comes with every memory of the monitor.
pub(super) struct Heads<'s> {
    pub(super) summary: Summary<'s>,
    scope: &'s Scope,
    pub(super) pushes: FxHashMap<(StackClass, Symbol), StackClass>,
    class_count: usize,
    memory_count: usize,
}

impl<'s> Heads<'s> {
    pub(super) fn explore<'r: 's>(
        run: &mut Run<'r>,
        scope: &'s Scope,
        until: &Until,
        horizon: Horizon,
    ) -> Result<Self> {
        let model = run.model();
        let budget = run.budget();
        let mut stacks = run.stacks()?;
        let mut monitor = until.monitor(run, &mut stacks, horizon);
        let pushes = scope.walk(budget, |below, symbol| Ok(stacks.push(symbol, below)))?;
        let class_count = stacks.class_count();
        let memory_count = horizon.memory_count();
        let count = (model.state_count() + class_count * scope.heads.items().len()).saturating_mul(memory_count);
        Exhausted::limit(count, budget.limits().states, "the number of states in the product with the property")?;

        let mut explorer = Explorer::new(model, stacks, &mut monitor);
        let mut ticker = budget.ticker("exploring the model", None);
        let mut add = |head: Head| {
            for memory in each(0..memory_count) {
                explorer.add_head(head, memory);
            }
            ticker.tick(memory_count)
        };
        for state in model.states() {
            add(Head { state, top: None, below: StackClass::EMPTY })?;
        }
        for below in each(0..class_count) {
            for symbol in model.symbols() {
                for &state in &scope.heads[symbol.index()] {
                    add(Head { state, top: Some(symbol), below })?;
                }
            }
        }
        let summary = explorer.explore(budget)?;
        run.count_nodes(&summary);
        Ok(Self { summary, scope, pushes, class_count, memory_count })
    }

    /// The triples up to this number are those of the heads.
    pub(super) fn triple_count(&self) -> usize {
        self.summary.triple_range(NodeId::from_usize(self.count() - 1)).end
    }

    pub(super) fn count(&self) -> usize {
        (self.summary.model.state_count() + self.class_count * self.scope.heads.items().len()) * self.memory_count
    }

    pub(super) fn of_empty_stack(&self) -> Range<usize> {
        0..self.summary.model.state_count() * self.memory_count
    }

    fn of(&self, top: Symbol, below: StackClass) -> Range<usize> {
        let before = self.summary.model.state_count() + below.index() * self.scope.heads.items().len();
        let own = self.scope.heads.range(top.index());
        (before + own.start) * self.memory_count..(before + own.end) * self.memory_count
    }
}

struct Automaton<'a> {
    heads: &'a Heads<'a>,
    transfer: Transfer<'a>,
    question: &'a Question<'a>,
    /// For each control state, whether anything returns in it. The entries of the others are never read.
    is_returned_in: Vec<bool>,
    /// The class of the stack so far, and its vector.
    states: Interner<(StackClass, Vector)>,
    /// The number of points of the grid.
    points: Rational,
    unrounded_states: usize,
    /// Whether nothing has been lost by rounding.
    is_exact: bool,
    /// The length of the vectors of all states.
    stored_bits: usize,
    most_stored_bits: usize,
    ticker: Ticker<'a>,
}

impl<'a> Automaton<'a> {
    fn new(heads: &'a Heads<'a>, transfer: Transfer<'a>, question: &'a Question<'a>, budget: &'a Budget) -> Self {
        let summary = &heads.summary;
        let mut is_returned_in = vec![false; summary.controls.len()];
        for control in each(0..summary.triple_count()).filter_map(|triple| summary.outcome(triple).control()) {
            is_returned_in[control.index()] = true;
        }
        let mut automaton = Self {
            heads,
            question,
            is_returned_in,
            states: Interner::default(),
            points: Rational::from(2).pow(question.grid),
            unrounded_states: (1 << question.grid.min(MOST_BITS_OF_UNROUNDED)) / 4,
            is_exact: transfer.is_exact,
            transfer,
            stored_bits: 0,
            most_stored_bits: budget.limits().automaton_edges.saturating_mul(BITS_PER_EDGE),
            ticker: budget.ticker("building an automaton over stacks", None),
        };
        let of_empty_stack = automaton.vector(heads.of_empty_stack(), &Vector::new());
        automaton.states.intern((StackClass::EMPTY, of_empty_stack));
        automaton
    }

    /// The vector of some heads with one top symbol, over a stack with the vector `below`.
    fn vector(&self, heads: Range<usize>, below: &Vector) -> Vector {
        let mut vector = Vector::new();
        for head in each(heads) {
            let control = self.heads.summary.control(head);
            if self.is_returned_in[control.index()] {
                vector.push((control, self.transfer.apply(head, below)));
            }
        }
        vector.retain(|(_, value)| !value.is_zero());
        vector.sort_unstable_by_key(|(control, _)| *control);
        vector
    }

    /// The state after one more symbol.
    fn push(&mut self, state: BoundId, symbol: Symbol) -> Result<BoundId> {
        let (below, vector_below) = &self.states.values()[state.index()];
        let class = self.heads.pushes.get(&(*below, symbol)).copied().unwrap_or(StackClass::EMPTY);
        let mut vector = self.vector(self.heads.of(symbol, *below), vector_below);
        // Irrational coefficients may cancel, and bounds that are simpler than the grid are likely to be such values.
        let is_simple = vector.iter().all(|(_, value)| value.bits() <= u64::from(self.question.grid));
        let keeps_fractions = (self.is_exact || is_simple) && self.states.values().len() < self.unrounded_states;
        for (_, value) in &mut vector {
            let is_certain = value.is_one() && self.question.deadline.is_none();
            let is_kept = is_certain || keeps_fractions && is_short(value, self.question.grid);
            if !is_kept {
                let rounded = self.rounded(value);
                self.is_exact &= rounded == *value;
                *value = rounded;
            }
        }
        vector.retain(|(_, value)| !value.is_zero());
        self.intern(class, vector)
    }

    /// The state with this class and this vector. On a fine grid, few states can take much memory and time.
    fn intern(&mut self, class: StackClass, vector: Vector) -> Result<BoundId> {
        let bits: usize = vector.iter().map(|(_, value)| value.bits() as usize).sum();
        self.ticker.tick(bits / u64::BITS as usize)?;
        let known = self.states.values().len();
        let state = self.states.intern((class, vector)) as usize;
        if state == known {
            self.stored_bits += bits;
            Exhausted::limit(
                self.stored_bits,
                self.most_stored_bits,
                "the number of bits in a nested formula's automaton",
            )?;
        }
        Ok(BoundId::from_usize(state))
    }

    /// The next point of the grid on the side of the bound.
    fn rounded(&self, value: &Rational) -> Rational {
        if let Some(deadline) = self.question.deadline {
            return self.rounded_slack(value, deadline);
        }
        let scaled = value * &self.points;
        let point = match self.question.side {
            Side::Under => scaled.floor(),
            Side::Over => -&(-&scaled).floor(),
        };
        point.checked_div(&self.points).unwrap_or_default()
    }

    /// Times are counted only up to some number. A longer one is taken as that number, or as too late.
    fn rounded_slack(&self, slack: &Rational, deadline: u64) -> Rational {
        let least_counted = &full_slack(deadline) - &(&self.points * &Rational::from(STEPS_PER_POINT));
        match self.question.side {
            _ if slack.is_zero() || *slack >= least_counted => slack.clone(),
            Side::Under => Rational::ZERO,
            Side::Over => least_counted,
        }
    }

    /// The states of those heads that pass the threshold, with the monitor at its start.
    fn passing(&self, heads: Range<usize>, below: &Vector) -> StateSet {
        let summary = &self.heads.summary;
        let at_start = each::<NodeId>(heads).step_by(self.heads.memory_count);
        let passing = at_start.filter(|&head| self.question.threshold.admits(&self.transfer.probability(head, below)));
        StateSet::from_states(summary.model.state_count(), passing.map(|head| summary.head(head).state))
    }
}
