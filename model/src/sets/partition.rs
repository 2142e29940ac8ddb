//! Partition refinement.

use ppda_core::graph::Lists;

/// A partition of `0..size` that splits in time linear in what was marked.
pub(super) struct Partition {
    /// Grouped by block, the marked ones first.
    members: Vec<u32>,
    /// For each member, its place in `members`.
    place_of: Vec<u32>,
    pub(super) block_of: Vec<u32>,
    blocks: Vec<Block>,
    /// The blocks with marked members.
    touched: Vec<u32>,
}

/// A range of [`Partition::members`].
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    end: u32,
    /// How many of its members are marked.
    marked: u32,
}

impl Block {
    fn new(start: u32, end: u32) -> Self {
        Self { start, end, marked: 0 }
    }
}

impl Partition {
    /// `block_of` uses each number below `count`.
    pub(super) fn new(block_of: Vec<u32>, count: usize) -> Self {
        let grouped = Lists::grouped(count, block_of.iter().copied().zip(0u32..));
        let ranges = (0..count).map(|index| grouped.range(index));
        let blocks = ranges.map(|range| Block::new(range.start as u32, range.end as u32)).collect();
        let members = grouped.items().to_vec();
        let mut place_of = vec![0; members.len()];
        for (place, &member) in members.iter().enumerate() {
            place_of[member as usize] = place as u32;
        }
        Self { members, place_of, block_of, blocks, touched: Vec::new() }
    }

    /// The number of blocks.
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
            self.mark(member);
        }
        while let Some(index) = self.touched.pop() {
            self.split_block(index as usize);
        }
    }

    /// Swaps a member with the first one of its block that is not marked.
    #[inline]
    fn mark(&mut self, member: u32) {
        let index = self.block_of[member as usize];
        let block = &mut self.blocks[index as usize];
        if block.marked == 0 {
            self.touched.push(index);
        }
        let from = self.place_of[member as usize] as usize;
        let to = (block.start + block.marked) as usize;
        block.marked += 1;
        self.place_of.swap(member as usize, self.members[to] as usize);
        self.members.swap(from, to);
    }

    fn split_block(&mut self, index: usize) {
        let Block { start, end, marked } = self.blocks[index];
        let middle = start + marked;
        if middle == end {
            self.blocks[index].marked = 0;
            return;
        }
        let mut smaller = Block::new(start, middle);
        let mut larger = Block::new(middle, end);
        if marked > end - middle {
            std::mem::swap(&mut smaller, &mut larger);
        }
        self.blocks[index] = larger;
        for &moved in &self.members[smaller.start as usize..smaller.end as usize] {
            self.block_of[moved as usize] = self.blocks.len() as u32;
        }
        self.blocks.push(smaller);
    }
}
