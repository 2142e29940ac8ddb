//! Hopcroft's minimisation, and the canonical numbering.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted, Ticker};

use super::config_set::{Entry, PHASE};
use super::partition::Partition;
use super::{ConfigSet, Interner};

/// Renumbers `0..size` in the order of first use.
struct Renumbering {
    new_of: Vec<u32>,
    old_of: Vec<u32>,
}

impl Renumbering {
    const UNUSED: u32 = u32::MAX;

    fn new(size: usize) -> Self {
        Self { new_of: vec![Self::UNUSED; size], old_of: Vec::new() }
    }

    fn number(&mut self, old: u32) -> u32 {
        if self.new_of[old as usize] == Self::UNUSED {
            self.new_of[old as usize] = self.old_of.len() as u32;
            self.old_of.push(old);
        }
        self.new_of[old as usize]
    }
}

/// Numbers the distinct columns of a table with rows of `width` entries.
fn distinct_columns(table: &[Entry], width: usize, ticker: &mut Ticker<'_>) -> Result<Renumbering, Exhausted> {
    let mut columns = Interner::default();
    let mut merged = Renumbering::new(width);
    for class in 0..width {
        let column: Vec<_> = table[class..].iter().step_by(width).copied().collect();
        ticker.tick(column.len())?;
        merged.new_of[class] = columns.intern(column);
        if columns.values().len() > merged.old_of.len() {
            merged.old_of.push(class as u32);
        }
    }
    Ok(merged)
}

impl ConfigSet {
    /// The canonical form of an automaton whose `outputs` are distinct and whose classes all have symbols.
    pub(super) fn minimised(self, budget: &Budget) -> Result<Self, Exhausted> {
        let blocks = self.equivalent_contexts(budget)?;
        self.quotient(&blocks, budget)
    }

    /// The same for one whose contexts are known to differ.
    pub(super) fn renumbered(self, budget: &Budget) -> Result<Self, Exhausted> {
        let blocks = Partition::new((0..self.contexts as u32).collect(), self.contexts);
        self.quotient(&blocks, budget)
    }

    /// The automaton with one context for each block that it reaches, and one class for each distinct column.
    fn quotient(self, blocks: &Partition, budget: &Budget) -> Result<Self, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut classes = Renumbering::new(self.classes);
        for &class in self.class_of.iter() {
            classes.number(class);
        }
        let width = classes.old_of.len();

        // Breadth first, by ascending symbols. Merging equal columns afterwards does not change that order.
        let mut contexts = Renumbering::new(blocks.len());
        let mut outputs = Renumbering::new(self.outputs.len());
        let mut table = Vec::new();
        let mut row_count = 0;
        contexts.number(blocks.block_of[0]);
        while let Some(&block) = contexts.old_of.get(row_count) {
            let row = self.row(blocks.block(block as usize)[0]);
            for &class in &classes.old_of {
                let entry = row[class as usize];
                let next = contexts.number(blocks.block_of[entry.next as usize]);
                table.push(Entry { next, output: outputs.number(entry.output) });
            }
            row_count += 1;
            ticker.tick(width)?;
        }

        let columns = distinct_columns(&table, width, &mut ticker)?;
        let final_class = |&class: &u32| columns.new_of[classes.new_of[class as usize] as usize];
        let rows = (0..row_count).map(|context| &table[context * width..]);
        Ok(Self {
            class_of: self.class_of.iter().map(final_class).collect(),
            classes: columns.old_of.len(),
            contexts: row_count,
            table: rows.flat_map(|row| columns.old_of.iter().map(|&class| row[class as usize])).collect(),
            outputs: outputs.old_of.iter().map(|&output| self.outputs[output as usize].clone()).collect(),
            empty: self.empty,
        })
    }

    /// Parts the contexts that one more symbol tells apart.
    fn contexts_by_outputs(&self, ticker: &mut Ticker<'_>) -> Result<Partition, Exhausted> {
        let mut rows = Interner::default();
        let mut block_of = Vec::new();
        for context in 0..self.contexts as u32 {
            ticker.tick(self.classes)?;
            let outputs: Vec<_> = self.row(context).iter().map(|entry| entry.output).collect();
            block_of.push(rows.intern(outputs));
        }
        Ok(Partition::new(block_of, rows.into_values().len()))
    }

    /// Parts the contexts that any stack on top of them tells apart.
    fn equivalent_contexts(&self, budget: &Budget) -> Result<Partition, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut blocks = self.contexts_by_outputs(&mut ticker)?;
        if blocks.len() == self.contexts {
            return Ok(blocks);
        }
        // An edge is a place in the table.
        let edges_into = Lists::grouped(self.contexts, self.table.iter().map(|entry| entry.next).zip(0u32..));
        let mut sources_by_class = vec![Vec::new(); self.classes];
        let mut used_classes = Vec::new();
        // Each block splits the others once. A context is in a new block only when its block has halved.
        let mut splitter = 0;
        while splitter < blocks.len() && blocks.len() < self.contexts {
            for &edge in blocks.block(splitter).iter().flat_map(|&target| &edges_into[target as usize]) {
                let source = edge / self.classes as u32;
                let class = edge as usize % self.classes;
                if sources_by_class[class].is_empty() {
                    used_classes.push(class);
                }
                sources_by_class[class].push(source);
            }
            for class in used_classes.drain(..) {
                ticker.tick(sources_by_class[class].len())?;
                blocks.split(sources_by_class[class].drain(..));
            }
            splitter += 1;
        }
        Ok(blocks)
    }
}
