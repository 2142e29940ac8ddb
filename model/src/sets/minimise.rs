//! Hopcroft's minimisation, and the canonical numbering.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};

use super::config_set::{Entry, PHASE};
use super::{ConfigSet, Interner};

/// A partition of `0..size` that splits in time linear in what was marked.
pub(super) struct Partition {
    /// Grouped by block, the marked ones first.
    members: Vec<u32>,
    place: Vec<u32>,
    pub(super) block_of: Vec<u32>,
    blocks: Vec<Block>,
    touched: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Block {
    start: u32,
    marked: u32,
    end: u32,
}

impl Partition {
    /// `block_of` uses each number below `count`.
    pub(super) fn new(block_of: Vec<u32>, count: usize) -> Self {
        let grouped = Lists::grouped(count, block_of.iter().copied().zip(0u32..));
        let block =
            |range: std::ops::Range<usize>| Block { start: range.start as u32, marked: 0, end: range.end as u32 };
        let blocks = (0..count).map(|index| block(grouped.range(index))).collect();
        let mut place = vec![0; block_of.len()];
        grouped.items().iter().zip(0..).for_each(|(&member, index)| place[member as usize] = index);
        Self { members: grouped.items().to_vec(), place, block_of, blocks, touched: Vec::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.blocks.len()
    }

    pub(super) fn block(&self, index: usize) -> &[u32] {
        let Block { start, end, .. } = self.blocks[index];
        &self.members[start as usize..end as usize]
    }

    /// Parts `distinct` members from the others of their blocks. The smaller half of a block gets the new number.
    pub(super) fn split(&mut self, distinct: impl IntoIterator<Item = u32>) {
        for member in distinct {
            let index = self.block_of[member as usize];
            let block = &mut self.blocks[index as usize];
            if block.marked == 0 {
                self.touched.push(index);
            }
            let (from, to) = (self.place[member as usize] as usize, (block.start + block.marked) as usize);
            block.marked += 1;
            self.place.swap(member as usize, self.members[to] as usize);
            self.members.swap(from, to);
        }
        while let Some(index) = self.touched.pop() {
            let block = &mut self.blocks[index as usize];
            let middle = block.start + std::mem::take(&mut block.marked);
            if middle == block.end {
                continue;
            }
            let mut half = *block;
            if middle - block.start <= block.end - middle {
                (half.end, block.start) = (middle, middle);
            } else {
                (half.start, block.end) = (middle, middle);
            }
            for &moved in &self.members[half.start as usize..half.end as usize] {
                self.block_of[moved as usize] = self.blocks.len() as u32;
            }
            self.blocks.push(half);
        }
    }
}

/// Renumbers `0..size` in the order of first use.
struct Renumbering {
    new: Vec<u32>,
    old: Vec<u32>,
}

impl Renumbering {
    fn new(size: usize) -> Self {
        Self { new: vec![u32::MAX; size], old: Vec::new() }
    }

    fn number(&mut self, old: u32) -> u32 {
        if self.new[old as usize] == u32::MAX {
            self.new[old as usize] = self.old.len() as u32;
            self.old.push(old);
        }
        self.new[old as usize]
    }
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

    fn quotient(self, blocks: &Partition, budget: &Budget) -> Result<Self, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut classes = Renumbering::new(self.classes);
        self.class_of.iter().for_each(|&class| _ = classes.number(class));
        // Breadth first, by ascending symbols. Merging equal columns afterwards does not change that order.
        let (mut contexts, mut outputs) = (Renumbering::new(blocks.len()), Renumbering::new(self.outputs.len()));
        let (mut table, mut visited, width) = (Vec::new(), 0, classes.old.len());
        contexts.number(blocks.block_of[0]);
        while let Some(&block) = contexts.old.get(visited) {
            let row = self.row(blocks.block(block as usize)[0]);
            table.extend(classes.old.iter().map(|&class| row[class as usize]).map(|entry| Entry {
                next: contexts.number(blocks.block_of[entry.next as usize]),
                output: outputs.number(entry.output),
            }));
            visited += 1;
            ticker.tick(width)?;
        }
        let (mut columns, mut merged, mut kept) = (Interner::default(), Vec::new(), Vec::new());
        for class in 0..width {
            ticker.tick(visited)?;
            merged.push(columns.intern(table[class..].iter().step_by(width).copied().collect::<Vec<_>>()));
            if columns.values().len() > kept.len() {
                kept.push(class);
            }
        }
        drop(columns);
        let rows = (0..visited).map(|context| &table[context * width..]);
        Ok(Self {
            class_of: self.class_of.iter().map(|&class| merged[classes.new[class as usize] as usize]).collect(),
            classes: kept.len(),
            contexts: visited,
            table: rows.flat_map(|row| kept.iter().map(|&class| row[class])).collect(),
            outputs: outputs.old.iter().map(|&output| self.outputs[output as usize].clone()).collect(),
            empty: self.empty,
        })
    }

    fn equivalent_contexts(&self, budget: &Budget) -> Result<Partition, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let (mut rows, mut block_of) = (Interner::default(), Vec::new());
        for context in 0..self.contexts as u32 {
            ticker.tick(self.classes)?;
            block_of.push(rows.intern(self.row(context).iter().map(|entry| entry.output).collect::<Vec<_>>()));
        }
        let mut blocks = Partition::new(block_of, rows.into_values().len());
        if blocks.len() == self.contexts {
            return Ok(blocks);
        }
        let incoming = Lists::grouped(self.contexts, self.table.iter().map(|entry| entry.next).zip(0u32..));
        let (mut sources, mut used) = (vec![Vec::new(); self.classes], Vec::new());
        // Each block splits the others once. A context is in a new block only when its block has halved.
        let mut splitter = 0;
        while splitter < blocks.len() && blocks.len() < self.contexts {
            for &edge in blocks.block(splitter).iter().flat_map(|&target| &incoming[target as usize]) {
                let class = edge as usize % self.classes;
                if sources[class].is_empty() {
                    used.push(class);
                }
                sources[class].push(edge / self.classes as u32);
            }
            for class in used.drain(..) {
                ticker.tick(sources[class].len())?;
                blocks.split(sources[class].drain(..));
            }
            splitter += 1;
        }
        Ok(blocks)
    }
}
