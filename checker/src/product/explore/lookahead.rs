//! Reads what the next steps of the exploration will need, so that it is in the cache by then. It changes nothing.
//!
//! One step follows a chain of dependent reads, and in a large product each of them waits for memory. Taking one link
//! of many chains at a time lets the processor wait for them together.

use std::hint::black_box;

use ppda_model::Symbol;

use super::{EXIT, Explorer, Kind, Node, NodeId};

/// The most rules of a head, symbols of a rule, or waiting nodes that are followed. Longer runs lie side by side.
const FEW: usize = 8;

/// Cuts the steps of a queue into batches.
#[derive(Default)]
pub(super) struct Batches {
    left: usize,
}

impl Batches {
    /// The most steps in one.
    const SIZE: usize = 64;
    /// A product with fewer nodes stays in the cache anyway. Debug builds read ahead even so, for tests to cover it.
    const LARGE: usize = if cfg!(debug_assertions) { 1 } else { 1 << 18 };

    /// Counts one of the `waiting` steps, and tells whether it starts a batch that is worth reading ahead.
    #[inline]
    pub(super) fn starts(&mut self, waiting: usize, nodes: usize) -> bool {
        let starts = self.left == 0 && nodes > Self::LARGE && waiting >= Self::SIZE;
        self.left = if starts { Self::SIZE } else { self.left }.saturating_sub(1);
        starts
    }
}

impl<M> Explorer<'_, '_, M> {
    /// Prepares for giving the next nodes their edges.
    pub(super) fn look_at_new_nodes(&self) {
        let next = self.nodes[self.edges.len()..].iter().take(Batches::SIZE);
        let top = |node: &Node| Some((node.kind, node.control, self.cells[node.cell as usize].symbol?));
        let tops: Vec<_> = next.filter_map(top).collect();
        let heads = tops.iter().filter(|(kind, ..)| *kind == Kind::Head);
        let ranges: Vec<_> =
            heads.map(|&(_, control, top)| self.model.rule_range(self.controls[control as usize].0, top)).collect();
        let words: Vec<&[Symbol]> =
            ranges.into_iter().flat_map(|rules| rules.take(FEW)).map(|rule| self.model.rule(rule).push).collect();
        let pushed = words.iter().filter_map(|word| word.last());
        let symbols: Vec<&Symbol> = pushed.chain(tops.iter().map(|(.., top)| top)).collect();
        let cells: Vec<u32> = symbols.iter().filter_map(|symbol| self.single_cells.first(symbol.0 + 1)).collect();
        let above = |&cell: &u32| self.cells[cell as usize].length ^ self.stacked_cells.first(cell).unwrap_or(0);
        black_box(cells.iter().map(above).fold(0, |all, one| all ^ one));
        self.look_at_cells(&cells);
    }

    /// Prepares for passing on the next pending outcomes.
    pub(super) fn look_at_pending(&self) {
        let nodes: Vec<NodeId> =
            self.pending.iter().take(Batches::SIZE).map(|&place| self.blocks[place as usize].node).collect();
        let mut links: Vec<u32> = nodes.iter().map(|&node| self.found[node as usize].waiting).collect();
        let mut waiters = Vec::new();
        for _ in 0..FEW {
            links.retain(|&link| (link as usize) < self.links.len());
            for link in &mut links {
                waiters.push(self.links[*link as usize].value);
                *link = self.links[*link as usize].next;
            }
        }
        let words = waiters.iter().filter(|&&waiter| waiter & EXIT != 0);
        let cells: Vec<u32> = words.map(|&word| self.nodes[(word ^ EXIT) as usize].cell).collect();
        self.look_at_cells(&cells.iter().map(|&cell| self.cells[cell as usize].rest).collect::<Vec<_>>());
        self.look_at_nodes(&waiters.iter().map(|waiter| waiter & !EXIT).collect::<Vec<_>>());
    }

    fn look_at_cells(&self, cells: &[u32]) {
        self.look_at_nodes(&cells.iter().filter_map(|&cell| self.node_ids.first(cell)).collect::<Vec<_>>());
    }

    fn look_at_nodes(&self, nodes: &[NodeId]) {
        let places: Vec<u32> = nodes.iter().map(|&node| self.found[node as usize].outcomes).collect();
        black_box(
            places.iter().filter_map(|&place| self.blocks.get(place as usize)).fold(0, |all, one| all ^ one.passed),
        );
    }
}
