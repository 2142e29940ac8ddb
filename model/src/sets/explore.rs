//! Builds a set from a step function.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use super::config_set::{Entry, PHASE, check_size};
use super::{ConfigSet, Interner, StateSet};
use crate::{Model, Symbol};

impl ConfigSet {
    /// The set whose members with an empty stack are `empty`, and whose automaton is `step`.
    ///
    /// `step(context, symbol)` gives the next context and the control states that hold with `symbol` on top. It is
    /// called for contexts 0, 1, 2… and every symbol in order, until all the contexts that it named are visited.
    pub fn explore(
        model: &Model,
        empty: StateSet,
        budget: &Budget,
        step: impl FnMut(u32, Symbol) -> Result<(u32, StateSet), Exhausted>,
    ) -> Result<Self, Exhausted> {
        Self::explore_symbols(model.symbol_count(), empty, budget, step)
    }

    /// Splits the classes of symbols row by row, so that no table over all symbols is ever held.
    pub(super) fn explore_symbols(
        symbols: usize,
        empty: StateSet,
        budget: &Budget,
        mut step: impl FnMut(u32, Symbol) -> Result<(u32, StateSet), Exhausted>,
    ) -> Result<Self, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut class_of = vec![0u32; symbols];
        // The class that each class was split from.
        let mut parents = vec![0u32; symbols.min(1)];
        // A row has an entry for each class that was known when it ended.
        let mut rows = Lists::default();
        let mut outputs = Interner::default();
        let mut contexts = 1;
        // For each class, the entry of its first symbol in the current context.
        let mut row = Vec::new();
        // The new class for the symbols of a class that have another entry there.
        let mut splits = FxHashMap::default();
        while rows.len() < contexts {
            let context = rows.len() as u32;
            row.resize(parents.len(), None);
            for (symbol, class) in class_of.iter_mut().enumerate() {
                let (next, states) = step(context, Symbol(symbol as u32))?;
                ticker.tick(states.weight())?;
                contexts = contexts.max(next as usize + 1);
                let entry = Entry { next, output: outputs.intern(states) };
                let entry_of_class = *row[*class as usize].get_or_insert(entry);
                if entry != entry_of_class {
                    *class = *splits.entry((*class, entry)).or_insert_with(|| {
                        parents.push(*class);
                        row.push(Some(entry));
                        parents.len() as u32 - 1
                    });
                }
            }
            splits.clear();
            rows.push_list(row.drain(..).flatten());
            check_size(contexts, parents.len(), budget)?;
        }
        let explored = Self {
            class_of: class_of.into(),
            classes: parents.len(),
            contexts,
            table: full_table(rows, &parents),
            outputs: outputs.into_values(),
            empty,
        };
        explored.minimised(budget)
    }
}

/// Fills up the rows. In a row from before a class was split off, it has the entry of its parent.
fn full_table(rows: Lists<Entry>, parents: &[u32]) -> Vec<Entry> {
    let mut table = Vec::with_capacity(rows.len() * parents.len());
    for row in rows.iter() {
        let start = table.len();
        table.extend_from_slice(row);
        for &parent in &parents[row.len()..] {
            table.push(table[start + parent as usize]);
        }
    }
    table
}
