//! Pushdown saturation: passes each node's outcomes on to the nodes that wait for them, until none is new.

use std::collections::VecDeque;

use index_vec::{Idx, IndexVec};
use ppda_core::{Exhausted, Ticker};
use rustc_hash::FxHashMap;

use super::tables::Tables;
use crate::ids::{ControlId, NodeId};
use crate::product::graph::{Edge, Outcome, Target};

/// Ends a list that is linked through an array: no array is that long.
const END: u32 = u32::MAX;
const BLOCK_SIZE: usize = u64::BITS as usize;

/// Up to 64 outcomes, which travel together. Bit 0 of block 0 is the goal; the control states follow.
#[derive(Clone, Copy)]
struct Outcomes {
    block: u32,
    bits: u64,
}

impl Outcomes {
    fn only(outcome: Outcome) -> Self {
        let place = outcome.control().map_or(0, |control| control.index() + 1);
        Self { block: (place / BLOCK_SIZE) as u32, bits: 1 << (place % BLOCK_SIZE) }
    }

    /// The goal alone, if it is among them.
    fn goal(self) -> Self {
        Self { bits: self.bits & u64::from(self.block == 0), ..self }
    }
}

impl Iterator for Outcomes {
    type Item = Outcome;

    #[inline]
    fn next(&mut self) -> Option<Outcome> {
        if self.bits == 0 {
            return None;
        }
        let place = BLOCK_SIZE * self.block as usize + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits - 1;
        Some(if place == 0 { Outcome::GOAL } else { Outcome::returning_in(ControlId::from_usize(place - 1)) })
    }
}

/// What is known of one block of a node's outcomes.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) node: NodeId,
    number: u32,
    found: u64,
    /// Those that the waiting nodes have been told of.
    pub(super) passed_on: u64,
    /// The node's next block.
    next: u32,
}

/// A node that waits for the outcomes of another. The top bit tells in which way.
#[derive(Clone, Copy)]
pub(super) struct Waiter(u32);

impl Waiter {
    const FOR_TOP: u32 = 1 << 31;

    /// A node that has all the outcomes of the other.
    pub(super) fn inheriting(node: NodeId) -> Self {
        Self(node.index() as u32)
    }

    /// A word that goes on with its rest wherever the other, its top symbol, returns.
    pub(super) fn for_top(word: NodeId) -> Self {
        Self(word.index() as u32 | Self::FOR_TOP)
    }

    pub(super) fn node(self) -> NodeId {
        NodeId::from_usize((self.0 & !Self::FOR_TOP) as usize)
    }

    pub(super) fn waits_for_top(self) -> bool {
        self.0 & Self::FOR_TOP != 0
    }
}

/// An entry in a node's list of waiters.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) waiter: Waiter,
    pub(super) next: u32,
}

/// Where a node's two lists start.
#[derive(Clone, Copy)]
pub(super) struct Starts {
    pub(super) block: u32,
    pub(super) link: u32,
}

/// A node has an outcome, by way of this edge.
#[derive(Clone, Copy)]
pub(super) struct Fact {
    pub(super) node: NodeId,
    pub(super) outcome: Outcome,
    pub(super) reason: Edge,
}

#[derive(Default)]
pub(super) struct Saturation {
    pub(super) facts: Vec<Fact>,
    pub(super) starts: IndexVec<NodeId, Starts>,
    pub(super) blocks: Vec<Block>,
    /// The blocks of nodes that have several, but for the first.
    further_blocks: FxHashMap<(NodeId, u32), u32>,
    /// Blocks with outcomes that are not passed on yet.
    pub(super) pending: VecDeque<u32>,
    pub(super) links: Vec<Link>,
    /// If the monitor has a say in how words go on: those whose top symbol returns in a state, until it has had it.
    pub(super) returns: Option<Vec<(NodeId, ControlId)>>,
}

impl Saturation {
    #[inline]
    fn starts(&mut self, node: NodeId) -> &mut Starts {
        while self.starts.len() <= node.index() {
            self.starts.push(Starts { block: END, link: END });
        }
        &mut self.starts[node]
    }

    /// Notes an outcome that a node has by itself, through no other node.
    #[inline]
    pub(super) fn add_outcome(&mut self, node: NodeId, outcome: Outcome) {
        let control = outcome.control().unwrap_or_default();
        self.add_outcomes(node, Outcomes::only(outcome), Edge::new(Target::Return(control)));
    }

    /// The place of one of a node's blocks, which is made if it is new.
    #[inline]
    fn block(&mut self, node: NodeId, number: u32) -> u32 {
        let first = self.starts(node).block;
        let fresh = self.blocks.len() as u32;
        let Some(first_block) = self.blocks.get_mut(first as usize) else {
            self.starts[node].block = fresh;
            self.blocks.push(Block { node, number, found: 0, passed_on: 0, next: END });
            return fresh;
        };
        if first_block.number == number {
            return first;
        }
        let place = *self.further_blocks.entry((node, number)).or_insert(fresh);
        if place == fresh {
            let next = std::mem::replace(&mut first_block.next, fresh);
            self.blocks.push(Block { node, number, found: 0, passed_on: 0, next });
        }
        place
    }

    #[inline]
    fn add_outcomes(&mut self, node: NodeId, outcomes: Outcomes, reason: Edge) {
        let place = self.block(node, outcomes.block);
        let block = &mut self.blocks[place as usize];
        let new = Outcomes { bits: outcomes.bits & !block.found, ..outcomes };
        if new.bits == 0 {
            return;
        }
        if block.found == block.passed_on {
            self.pending.push_back(place);
        }
        block.found |= new.bits;
        for outcome in new {
            self.facts.push(Fact { node, outcome, reason });
        }
    }

    /// Makes `waiter` hear of all outcomes of `node`, and returns the work that took.
    pub(super) fn wait(&mut self, tables: &mut Tables, node: NodeId, waiter: Waiter) -> usize {
        let link = self.links.len() as u32;
        let starts = self.starts(node);
        let next = std::mem::replace(&mut starts.link, link);
        let mut place = starts.block;
        self.links.push(Link { waiter, next });
        let mut work = 1;
        while let Some(&block) = self.blocks.get(place as usize) {
            work += self.tell(tables, waiter, node, Outcomes { block: block.number, bits: block.passed_on });
            place = block.next;
        }
        work
    }

    /// Tells a waiter some outcomes of `node`. It recurses once at most: the rest of a word is inherited from.
    #[inline]
    fn tell(&mut self, tables: &mut Tables, waiter: Waiter, node: NodeId, outcomes: Outcomes) -> usize {
        let inherited = if waiter.waits_for_top() { outcomes.goal() } else { outcomes };
        if inherited.bits != 0 {
            self.add_outcomes(waiter.node(), inherited, Edge::new(Target::Node(node)));
        }
        let returns = Outcomes { bits: outcomes.bits ^ inherited.bits, ..outcomes };
        let mut work = 1;
        for control in returns.filter_map(Outcome::control) {
            if let Some(returns) = &mut self.returns {
                returns.push((waiter.node(), control));
                continue;
            }
            let word = tables.nodes[waiter.node()].word;
            let rest = tables.node(control, tables.words[word].rest);
            work += self.wait(tables, rest, Waiter::inheriting(waiter.node()));
        }
        work
    }

    /// Passes on the outcomes of the first pending block.
    #[inline]
    pub(super) fn pass_on(&mut self, tables: &mut Tables, ticker: &mut Ticker<'_>) -> Result<(), Exhausted> {
        let Some(place) = self.pending.pop_front() else { return Ok(()) };
        let block = self.blocks[place as usize];
        let new = Outcomes { block: block.number, bits: block.found ^ block.passed_on };
        // Nodes that start to wait from here on are told at once.
        self.blocks[place as usize].passed_on = block.found;
        let mut next = self.starts[block.node].link;
        while let Some(&link) = self.links.get(next as usize) {
            next = link.next;
            ticker.tick(self.tell(tables, link.waiter, block.node, new))?;
        }
        Ok(())
    }
}
