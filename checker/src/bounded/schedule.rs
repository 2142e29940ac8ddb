//! Which values of a product a step bound needs, and when.
//!
//! Silent steps take no time. Each has one rule, which pops, so there is no cycle within one instant.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};
use ppda_core::{Budget, Exhausted};

use crate::components::Components;
use crate::error::Result;
use crate::ids::NodeId;
use crate::product::{Kind, Summary};

/// The most values to compute: some minutes of work.
pub(super) const MOST_WORK: usize = 20_000_000_000;
/// A node that does not keep its past has rows for this time and the one before.
pub(super) const RECENT_ROWS: usize = 2;

pub(super) struct Schedule<'s> {
    pub(super) summary: &'s Summary<'s>,
    pub(super) is_silent: IndexVec<NodeId, bool>,
    /// The last time at which each node's values matter.
    pub(super) last_time: IndexVec<NodeId, usize>,
    /// The nodes that matter at all, each after those whose values at the same time it needs.
    pub(super) order: Vec<NodeId>,
    /// Whether a node's whole past is read, and not just the last step.
    pub(super) keeps_past: IndexVec<NodeId, bool>,
}

impl<'s> Schedule<'s> {
    pub(super) fn new(summary: &'s Summary<'s>, steps: u64) -> Self {
        let is_silent: IndexVec<NodeId, bool> = summary.nodes().map(|node| summary.is_silent(node)).collect();
        // A word's top symbol starts at once. Its rest starts a step later at least, like the target of a step.
        let takes_no_time =
            |node: NodeId, edge: usize| is_silent[node] || edge == 0 && summary.kind(node) == Kind::Word;
        let mut last_time: IndexVec<NodeId, Option<usize>> = index_vec![None; summary.node_count()];
        let mut keeps_past = index_vec![false; summary.node_count()];
        // A breadth-first search meets each node first with the most steps left.
        let mut queue = VecDeque::from([(NodeId::ROOT, usize::try_from(steps).unwrap_or(usize::MAX))]);
        while let Some((node, steps_left)) = queue.pop_front() {
            if last_time[node].is_some() {
                continue;
            }
            last_time[node] = Some(steps_left);
            for (edge, next) in summary.successors(node).enumerate() {
                keeps_past[next] |= summary.kind(node) == Kind::Word;
                if takes_no_time(node, edge) {
                    queue.push_front((next, steps_left));
                } else if steps_left > 0 {
                    queue.push_back((next, steps_left - 1));
                }
            }
        }
        let needed_at_once = |node: NodeId| {
            let edges = summary.successors(node).enumerate();
            edges.filter(move |&(edge, _)| takes_no_time(node, edge)).map(|(_, next)| next)
        };
        let reached = summary.nodes().filter(|&node| last_time[node].is_some());
        let order = Components::new(summary.node_count(), reached, needed_at_once).vertices().collect();
        let last_time = last_time.into_iter().map(Option::unwrap_or_default).collect();
        Self { summary, is_silent, last_time, order, keeps_past }
    }

    pub(super) fn steps(&self) -> usize {
        self.last_time[NodeId::ROOT]
    }

    /// The number of values that a node has at each time: one for each way to return, and the tally.
    #[inline]
    pub(super) fn width(&self, node: NodeId) -> usize {
        self.summary.returns(node).len() + 1
    }

    /// The number of values to compute, unless it is past a limit.
    pub(super) fn work(&self, budget: &Budget) -> Result<usize> {
        let mut computed: usize = 0;
        let mut kept: usize = 0;
        for &node in &self.order {
            let values = self.width(node).saturating_mul(self.last_time[node].saturating_add(1));
            computed = computed.saturating_add(values);
            if self.keeps_past[node] {
                kept = kept.saturating_add(values);
            }
        }
        Exhausted::limit(computed, MOST_WORK, "the step bound times the size of the model")?;
        Exhausted::limit(kept, budget.limits().terms, "the step bound times the size of the model's recursive part")?;
        Ok(computed)
    }

    /// Fails if numbers of this length would take more memory than the most doubles that may be kept.
    pub(super) fn require_room(&self, bits: usize, budget: &Budget) -> Result<()> {
        let mut stored: usize = 0;
        for &node in &self.order {
            let rows = self.last_time[node].saturating_add(1);
            let rows = if self.keeps_past[node] { rows } else { rows.min(RECENT_ROWS) };
            stored = stored.saturating_add(self.width(node).saturating_mul(rows));
        }
        let most_bits = budget.limits().terms.saturating_mul(u64::BITS as usize);
        Ok(Exhausted::limit(stored.saturating_mul(bits), most_bits, "the number of bits stored for a step bound")?)
    }
}
