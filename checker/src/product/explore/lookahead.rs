//! Reads what the next steps of the exploration will need, so that it is in the cache by then. It changes nothing.
//!
//! One step follows a chain of dependent reads, and in a large product each of them waits for memory. Taking one link
//! of many chains at a time lets the processor wait for them together.

use std::hint::black_box;

use index_vec::Idx;
use ppda_model::Model;

use super::saturation::Saturation;
use super::tables::{Tables, top_key};
use crate::ids::{NodeId, WordId};
use crate::product::graph::Kind;

/// The most rules of a head, or waiting nodes, that are followed. Longer runs lie side by side.
const FEW: usize = 8;

/// Cuts the steps of a queue into batches.
#[derive(Default)]
pub(super) struct Batches {
    steps_left: usize,
}

impl Batches {
    /// The most steps in one.
    const SIZE: usize = 64;
    /// A product with fewer nodes stays in the cache anyway. Debug builds read ahead even so, for tests to cover it.
    const LARGE: usize = if cfg!(debug_assertions) { 1 } else { 1 << 18 };

    /// Counts one of the `waiting` steps, and tells whether it starts a batch that is worth reading ahead.
    #[inline]
    pub(super) fn starts(&mut self, waiting: usize, node_count: usize) -> bool {
        if self.steps_left == 0 && node_count > Self::LARGE && waiting >= Self::SIZE {
            self.steps_left = Self::SIZE - 1;
            return true;
        }
        self.steps_left = self.steps_left.saturating_sub(1);
        false
    }
}

/// Prepares for giving the nodes from `first` on their edges.
pub(super) fn before_expanding(model: &Model, tables: &Tables, saturation: &Saturation, first: NodeId) {
    let mut symbols = Vec::with_capacity(Batches::SIZE * FEW);
    let mut heads = Vec::with_capacity(Batches::SIZE);
    for node in tables.nodes[first..].iter().take(Batches::SIZE) {
        let Some(top) = tables.words[node.word].top else { continue };
        symbols.push(top);
        if node.kind == Kind::Step {
            heads.push((tables.controls[node.control].state, top));
        }
    }
    let rules: Vec<_> = heads.into_iter().map(|(state, top)| model.rule_range(state, top)).collect();
    let rules = rules.into_iter().flat_map(|rules| rules.take(FEW));
    let right_sides: Vec<_> = rules.map(|rule| model.rule(rule).push).collect();
    symbols.extend(right_sides.iter().filter_map(|side| side.last()));
    let words: Vec<WordId> =
        symbols.iter().filter_map(|&symbol| tables.single_words.first(top_key(Some(symbol)))).collect();
    let mut digest = 0;
    for &word in &words {
        let above = tables.longer_words.first(word.index()).unwrap_or_default();
        digest ^= tables.words[word].length as usize ^ above.index();
    }
    black_box(digest);
    read_words(tables, saturation, &words);
}

/// Prepares for passing on the next pending outcomes.
pub(super) fn before_passing_on(tables: &Tables, saturation: &Saturation) {
    let pending = saturation.pending.iter().take(Batches::SIZE);
    let nodes: Vec<NodeId> = pending.map(|&place| saturation.blocks[place as usize].node).collect();
    let mut places: Vec<u32> = nodes.iter().map(|&node| saturation.starts[node].link).collect();
    let mut waiters = Vec::new();
    for _ in 0..FEW {
        places.retain(|&place| (place as usize) < saturation.links.len());
        for place in &mut places {
            let link = saturation.links[*place as usize];
            waiters.push(link.waiter);
            *place = link.next;
        }
    }
    let waiting_words = waiters.iter().filter(|waiter| waiter.waits_for_top());
    let words: Vec<WordId> = waiting_words.map(|waiter| tables.nodes[waiter.node()].word).collect();
    let rests: Vec<WordId> = words.iter().map(|&word| tables.words[word].rest).collect();
    read_words(tables, saturation, &rests);
    let waiting: Vec<NodeId> = waiters.iter().map(|waiter| waiter.node()).collect();
    read_nodes(saturation, &waiting);
}

fn read_words(tables: &Tables, saturation: &Saturation, words: &[WordId]) {
    let nodes: Vec<NodeId> = words.iter().filter_map(|word| tables.node_ids.first(word.index())).collect();
    read_nodes(saturation, &nodes);
}

fn read_nodes(saturation: &Saturation, nodes: &[NodeId]) {
    let places: Vec<u32> = nodes.iter().filter_map(|&node| Some(saturation.starts.get(node)?.block)).collect();
    let mut digest = 0;
    for place in places {
        digest ^= saturation.blocks.get(place as usize).map_or(0, |block| block.passed_on);
    }
    black_box(digest);
}
