//! The elimination tree (Liu, 1990): a vertex's parent is the first later one that its elimination touches.
//!
//! Vertices are numbered by their rank, which is their place in the order of elimination.

use ppda_core::graph::Lists;

use super::NONE;

/// The place of each vertex in `order`.
pub(super) fn ranks(order: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; order.len()];
    for (&vertex, rank) in order.iter().zip(0..) {
        ranks[vertex as usize] = rank;
    }
    ranks
}

/// An order with the same fill in which each subtree of the elimination tree is consecutive.
pub(super) fn postorder(graph: &Lists<u32>, order: &[u32]) -> Vec<u32> {
    let size = order.len();
    let parents = parents(graph, order);
    let mut subtree_sizes = vec![1; size + 1];
    for rank in 0..size {
        subtree_sizes[parents[rank] as usize] += subtree_sizes[rank];
    }
    // Each subtree takes the last free places of its parent's, and its root the last of those.
    let mut free_ends = vec![size; size + 1];
    let mut postorder = vec![0; size];
    for rank in (0..size).rev() {
        let parent = parents[rank] as usize;
        let place = free_ends[parent] - 1;
        free_ends[parent] -= subtree_sizes[rank];
        free_ends[rank] = place;
        postorder[place] = order[rank];
    }
    postorder
}

/// The parent of each rank. A common root, numbered after them, stands above all.
fn parents(graph: &Lists<u32>, order: &[u32]) -> Vec<u32> {
    let size = order.len();
    let ranks = ranks(order);
    let mut parents = vec![size as u32; size];
    // Shortcuts towards the root of each subtree so far.
    let mut ancestors = vec![NONE; size];
    for (&vertex, pivot) in order.iter().zip(0..) {
        for &neighbour in &graph[vertex as usize] {
            let mut rank = ranks[neighbour as usize];
            while rank < pivot {
                let ancestor = std::mem::replace(&mut ancestors[rank as usize], pivot);
                if ancestor == NONE {
                    parents[rank as usize] = pivot;
                }
                rank = ancestor;
            }
        }
    }
    parents
}
