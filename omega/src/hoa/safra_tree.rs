//! Safra's trees, with their nodes numbered by age as Piterman does.
//!
//! A node holds runs of a nondeterministic automaton. A child holds those of them that have completed a round of
//! marks since the parent last *succeeded*, and the parent succeeds again when all its runs are in children. Some run
//! is accepted just if some node stays for ever and succeeds infinitely often.

use super::bound::FileState;
use crate::component::LocalMark;

/// Where a run of the automaton is. Runs that agree in this have the same future, so one stands for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Run {
    pub(super) state: FileState,
    /// How many of the required marks it has seen, in their order, since it last completed a round of them.
    pub(super) marks_seen: usize,
}

/// Older nodes have lower numbers, so parents come before their children.
pub(super) type NodeId = usize;

pub(super) const ROOT: NodeId = 0;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tree {
    /// The root is its own parent.
    pub(super) parents: Vec<NodeId>,
    /// Ascending, each with the deepest node that holds it.
    pub(super) runs: Vec<(Run, NodeId)>,
}

/// The mark for the removal of a node. Marks are priorities: the least one that recurs decides.
fn removal_mark(node: NodeId) -> LocalMark {
    2 * node as LocalMark
}

/// It yields to the removal of this node or of an older one, after which the number means another node.
fn success_mark(node: NodeId) -> LocalMark {
    removal_mark(node) + 1
}

pub(super) fn is_success(mark: LocalMark) -> bool {
    mark % 2 == 1
}

impl Tree {
    /// Each node's place in the order that puts children before parents, and older siblings before younger ones.
    pub(super) fn ranks(&self) -> Vec<usize> {
        let count = self.parents.len();
        let mut subtree_sizes = vec![1; count];
        for node in (1..count).rev() {
            subtree_sizes[self.parents[node]] += subtree_sizes[node];
        }
        // A subtree takes a block of ranks, of which its root has the last.
        let mut next_free = vec![0; count];
        let mut ranks = vec![0; count];
        ranks[ROOT] = count - 1;
        for node in 1..count {
            let parent = self.parents[node];
            let block_start = next_free[parent];
            next_free[parent] += subtree_sizes[node];
            next_free[node] = block_start;
            ranks[node] = block_start + subtree_sizes[node] - 1;
        }
        ranks
    }

    /// Removes empty nodes, and the descendants of nodes that succeed.
    ///
    /// The mark is for the oldest node that is removed or succeeds, among the `old_count` that were there before.
    pub(super) fn pruned(mut self, old_count: usize) -> (Self, Option<LocalMark>) {
        let count = self.parents.len();
        let mut has_own_run = vec![false; count];
        for &(_, node) in &self.runs {
            has_own_run[node] = true;
        }
        let mut has_runs = has_own_run.clone();
        for node in (1..count).rev() {
            has_runs[self.parents[node]] |= has_runs[node];
        }
        let oldest_changed = (0..old_count).find(|&node| !has_own_run[node]);
        let mark = oldest_changed.map(|node| if has_runs[node] { success_mark(node) } else { removal_mark(node) });

        let mut parents = Vec::new();
        let mut renumbered = vec![ROOT; count];
        // Whether the node succeeds, or lies below one that does.
        let mut absorbs_children = vec![false; count];
        for node in (0..count).filter(|&node| has_runs[node]) {
            let parent = self.parents[node];
            if node != ROOT && absorbs_children[parent] {
                renumbered[node] = renumbered[parent];
                absorbs_children[node] = true;
            } else {
                renumbered[node] = parents.len();
                absorbs_children[node] = !has_own_run[node];
                parents.push(renumbered[parent]);
            }
        }
        for (_, node) in &mut self.runs {
            *node = renumbered[*node];
        }
        (Self { parents, runs: self.runs }, mark)
    }
}
