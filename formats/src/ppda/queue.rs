//! Holds back a few rules, so that their symbols are looked up together.
//!
//! The table of a large model's names does not fit the processor's cache. In a batch, the waits for memory overlap.

use std::ops::Range;

use ppda_model::{BuilderInternals, ModelBuilder, State, Symbol};

use crate::syntax::WeightSlot;

/// Names and rules that may wait: enough to overlap the look-ups, and few enough to stay in the cache themselves.
const BATCH: usize = 256;

/// A rule whose symbols are given by their positions in the [`Queue`].
pub(super) struct QueuedRule {
    pub(super) state: State,
    pub(super) head: usize,
    pub(super) weight: WeightSlot,
    pub(super) target: State,
    pub(super) push: Range<usize>,
}

/// The stack symbols of the last few statements in the order of the text, and the rules that they form.
#[derive(Default)]
pub(super) struct Queue<'a> {
    symbols: Vec<Symbol>,
    /// The names that follow `symbols`.
    waiting: Vec<&'a str>,
    rules: Vec<QueuedRule>,
}

impl<'a> Queue<'a> {
    /// The position of the next symbol.
    #[inline]
    pub(super) fn position(&self) -> usize {
        self.symbols.len() + self.waiting.len()
    }

    pub(super) fn rule_count(&self) -> usize {
        self.rules.len()
    }

    #[inline(always)]
    pub(super) fn push(&mut self, name: &'a str, builder: &mut ModelBuilder) {
        self.waiting.push(name);
        if self.waiting.len() == BATCH {
            self.look_up(builder);
        }
    }

    /// Adds a name that is not spelled so in the text, and so cannot wait.
    pub(super) fn push_now(&mut self, name: &str, builder: &mut ModelBuilder) {
        self.look_up(builder);
        self.symbols.push(builder.symbol(name));
    }

    #[inline]
    pub(super) fn push_rule(&mut self, rule: QueuedRule) {
        self.rules.push(rule);
    }

    fn look_up(&mut self, builder: &mut ModelBuilder) {
        builder.symbols.intern_all(&self.waiting, |number| self.symbols.push(Symbol(number)));
        self.waiting.clear();
    }

    /// Removes and returns the symbols from `position` on.
    pub(super) fn take_from(&mut self, position: usize, builder: &mut ModelBuilder) -> Vec<Symbol> {
        self.look_up(builder);
        self.symbols.split_off(position)
    }

    pub(super) fn is_full(&self) -> bool {
        self.rules.len() >= BATCH
    }

    /// Hands the rules to the builder. Positions start again from 0.
    pub(super) fn flush(&mut self, builder: &mut ModelBuilder) {
        self.look_up(builder);
        for QueuedRule { state, head, weight, target, push } in self.rules.drain(..) {
            builder.add_stored_rule(state, self.symbols[head], weight.0, target, &self.symbols[push]);
        }
        self.symbols.clear();
    }
}
