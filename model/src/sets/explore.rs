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
        let (mut rows, mut outputs, mut contexts) = (Lists::default(), Interner::default(), 1);
        let (mut row, mut splits) = (Vec::new(), FxHashMap::default());
        while rows.len() < contexts {
            row.resize(parents.len(), None);
            for (symbol, class) in class_of.iter_mut().enumerate() {
                let (next, states) = step(rows.len() as u32, Symbol(symbol as u32))?;
                ticker.tick(states.weight())?;
                contexts = contexts.max(next as usize + 1);
                let entry = Entry { next, output: outputs.intern(states) };
                if *row[*class as usize].get_or_insert(entry) != entry {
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
        let mut table = Vec::with_capacity(contexts * parents.len());
        for row in rows.iter() {
            let start = table.len();
            table.extend_from_slice(row);
            for &parent in &parents[row.len()..] {
                table.push(table[start + parent as usize]);
            }
        }
        drop(rows);
        let (class_of, classes, outputs) = (class_of.into(), parents.len(), outputs.into_values());
        Self { class_of, classes, contexts, table, outputs, empty }.minimised(budget)
    }
}
