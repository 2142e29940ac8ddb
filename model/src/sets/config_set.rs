//! The automaton of a regular set, and the Boolean operations.

use std::sync::Arc;

use ppda_core::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use super::{Interner, StateSet};
use crate::{Configuration, Model, State, Symbol};

/// What reading one class of symbols does in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub(super) next: u32,
    /// The place in `outputs` of the control states that hold with such a symbol on top.
    pub(super) output: u32,
}

/// A regular set of configurations: a Mealy automaton that reads the stack bottom-up.
///
/// Its states are *contexts*: classes of the stacks below the top symbol, with 0 for the empty one. It is minimal and
/// numbered canonically, so `==` is equality of sets.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ConfigSet {
    /// The class of each symbol. The symbols of one class are read alike in every context.
    pub(super) class_of: Arc<[u32]>,
    pub(super) classes: usize,
    pub(super) contexts: usize,
    /// One row for each context, one column for each class.
    pub(super) table: Vec<Entry>,
    pub(super) outputs: Vec<StateSet>,
    /// The control states that hold with the empty stack.
    pub(super) empty: StateSet,
}

pub(super) const PHASE: &str = "building a set of configurations";

pub(super) fn check_size(contexts: usize, classes: usize, budget: &Budget) -> Result<(), Exhausted> {
    let limits = budget.limits();
    Exhausted::limit(contexts, limits.automaton_states, "the number of states of an automaton over stacks")?;
    let edges = contexts.saturating_mul(classes);
    Exhausted::limit(edges, limits.automaton_edges, "the number of edges of an automaton over stacks")
}

impl ConfigSet {
    /// All configurations, or none.
    pub fn constant(model: &Model, value: bool) -> Self {
        Self::uniform(model.symbol_count(), StateSet::constant(model.state_count(), value))
    }

    /// The configurations with one of these control states, over `symbols` symbols.
    pub(super) fn uniform(symbols: usize, states: StateSet) -> Self {
        let classes = symbols.min(1);
        Self {
            class_of: vec![0; symbols].into(),
            classes,
            contexts: 1,
            table: vec![Entry { next: 0, output: 0 }; classes],
            outputs: vec![states.clone(); classes],
            empty: states,
        }
    }

    /// The number of contexts, at least 1.
    pub fn context_count(&self) -> usize {
        self.contexts
    }

    #[inline]
    pub(super) fn row(&self, context: u32) -> &[Entry] {
        &self.table[context as usize * self.classes..][..self.classes]
    }

    #[inline]
    pub(super) fn entry(&self, context: u32, symbol: Symbol) -> Entry {
        self.table[context as usize * self.classes + self.class_of[symbol.index()] as usize]
    }

    /// The context of the stack that has `symbol` over a stack of `context`.
    #[inline]
    pub fn next(&self, context: u32, symbol: Symbol) -> u32 {
        self.entry(context, symbol).next
    }

    /// The control states of the members that have `top` over a stack of `context`.
    #[inline]
    pub fn states(&self, context: u32, top: Symbol) -> &StateSet {
        &self.outputs[self.entry(context, top).output as usize]
    }

    /// Whether the configurations in `state` with `top` over a stack of `context` are members.
    #[inline]
    pub fn holds(&self, context: u32, state: State, top: Symbol) -> bool {
        self.states(context, top).contains(state)
    }

    /// Whether `state` with the empty stack is a member.
    #[inline]
    pub fn holds_empty(&self, state: State) -> bool {
        self.empty.contains(state)
    }

    /// Whether a configuration is a member. One from another model is not.
    pub fn contains(&self, configuration: &Configuration) -> bool {
        let Configuration { state, stack } = configuration;
        let Some((&top, below)) = stack.split_first() else { return self.holds_empty(*state) };
        if stack.iter().any(|symbol| symbol.index() >= self.class_of.len()) {
            return false;
        }
        let context = below.iter().rfold(0, |context, &symbol| self.next(context, symbol));
        self.holds(context, *state, top)
    }

    /// `Some(true)` for all configurations and `Some(false)` for none.
    pub fn as_constant(&self) -> Option<bool> {
        self.empty.as_constant().filter(|_| self.outputs.iter().all(|output| *output == self.empty))
    }

    /// The other configurations.
    #[must_use]
    pub fn complement(&self) -> Self {
        let outputs = self.outputs.iter().map(StateSet::complement).collect();
        Self { outputs, empty: self.empty.complement(), ..self.clone() }
    }

    /// The intersection.
    pub fn and(&self, other: &Self, budget: &Budget) -> Result<Self, Exhausted> {
        self.combine(other, |a, b| a && b, budget)
    }

    /// The union.
    pub fn or(&self, other: &Self, budget: &Budget) -> Result<Self, Exhausted> {
        self.combine(other, |a, b| a || b, budget)
    }

    /// The symmetric difference.
    pub fn xor(&self, other: &Self, budget: &Budget) -> Result<Self, Exhausted> {
        self.combine(other, |a, b| a != b, budget)
    }

    /// The product automaton, whose members are those for which `operator` holds of the two memberships.
    pub(super) fn combine(
        &self,
        other: &Self,
        operator: fn(bool, bool) -> bool,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut class_pairs = Interner::default();
        let both_classes = self.class_of.iter().copied().zip(other.class_of.iter().copied());
        let class_of = both_classes.map(|pair| class_pairs.intern(pair)).collect();
        let class_pairs = class_pairs.into_values();

        let mut context_pairs = Interner::default();
        let mut outputs = Interner::default();
        let mut output_of_pair = FxHashMap::default();
        let mut table = Vec::new();
        let mut contexts = 0;
        context_pairs.intern((0, 0));
        while let Some(&(left_context, right_context)) = context_pairs.values().get(contexts) {
            check_size(context_pairs.values().len(), class_pairs.len(), budget)?;
            for &(left_class, right_class) in &class_pairs {
                let left = self.row(left_context)[left_class as usize];
                let right = other.row(right_context)[right_class as usize];
                let mut work = 1;
                let output = *output_of_pair.entry((left.output, right.output)).or_insert_with(|| {
                    let left_states = &self.outputs[left.output as usize];
                    let right_states = &other.outputs[right.output as usize];
                    work = left_states.weight() + right_states.weight();
                    outputs.intern(left_states.combine(right_states, operator))
                });
                table.push(Entry { next: context_pairs.intern((left.next, right.next)), output });
                ticker.tick(work)?;
            }
            contexts += 1;
        }
        let product = Self {
            class_of,
            classes: class_pairs.len(),
            contexts,
            table,
            outputs: outputs.into_values(),
            empty: self.empty.combine(&other.empty, operator),
        };
        product.minimised(budget)
    }
}
