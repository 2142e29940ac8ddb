//! Strongly connected components of a large graph whose edges lead anywhere.
//!
//! A depth-first search misses the cache at every step there. But such a graph tends to have one giant component, most
//! of which a few scans in the order of memory find. That part is contracted to one vertex before the search.

use crate::graph::{Components, Lists};

/// The most scans in each direction. The search finds the vertices that they leave.
const MOST_SCANS: usize = 8;
/// The length of the walk from a root to the pivot, which is likely to end in the giant component.
const WALK_LENGTH: usize = 32;

/// Like [`Components::new`], though components that do not reach each other may come in another order.
pub(crate) fn components<I: Iterator<Item = u32>>(
    vertices: usize,
    roots: impl Iterator<Item = u32>,
    successors: impl Fn(u32) -> I,
) -> Components {
    let mut roots = roots.peekable();
    let Some(&first_root) = roots.peek() else { return Components::new(vertices, roots, successors) };
    let busiest_successor = |vertex| successors(vertex).max_by_key(|&next| successors(next).size_hint().0);
    let pivot = (0..WALK_LENGTH).fold(first_root, |vertex, _| busiest_successor(vertex).unwrap_or(vertex));
    let in_giant = reached_within(&reaching(vertices, pivot, &successors), pivot, &successors);
    let giant = || (0..vertices as u32).filter(|&vertex| in_giant[vertex as usize]);

    let mut exits = Vec::new();
    for member in giant() {
        exits.extend(successors(member).filter(|&next| !in_giant[next as usize]));
    }
    let contracted = |vertex: u32| if in_giant[vertex as usize] { pivot } else { vertex };
    let contracted_successors = |vertex: u32| {
        let of_giant = if vertex == pivot { &exits[..] } else { &[] };
        successors(vertex).map(contracted).chain(of_giant.iter().copied())
    };
    let Components { members, mut of } = Components::new(vertices, roots.map(contracted), contracted_successors);
    for member in giant() {
        of[member as usize] = of[pivot as usize];
    }
    let reached = of.iter().copied().zip(0..).filter(|&(component, _)| component != Components::UNREACHED);
    Components { members: Lists::grouped(members.len(), reached), of }
}

/// Marks the pivot and some of the vertices that reach it, each by way of marked ones.
fn reaching<I: Iterator<Item = u32>>(vertices: usize, pivot: u32, successors: impl Fn(u32) -> I) -> Vec<bool> {
    let mut reaches = vec![false; vertices];
    reaches[pivot as usize] = true;
    for _ in 0..MOST_SCANS {
        let mut has_grown = false;
        for vertex in (0..vertices).rev() {
            if !reaches[vertex] && successors(vertex as u32).any(|next| reaches[next as usize]) {
                reaches[vertex] = true;
                has_grown = true;
            }
        }
        if !has_grown {
            break;
        }
    }
    reaches
}

/// Marks the pivot, which is allowed, and some of the `allowed` vertices that it reaches.
fn reached_within<I: Iterator<Item = u32>>(allowed: &[bool], pivot: u32, successors: impl Fn(u32) -> I) -> Vec<bool> {
    let mut is_reached = vec![false; allowed.len()];
    is_reached[pivot as usize] = true;
    let mut is_expanded = vec![false; allowed.len()];
    for _ in 0..MOST_SCANS {
        for vertex in 0..allowed.len() {
            if is_reached[vertex] && !is_expanded[vertex] {
                is_expanded[vertex] = true;
                for next in successors(vertex as u32) {
                    is_reached[next as usize] = allowed[next as usize];
                }
            }
        }
    }
    is_reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contraction_leaves_the_components_of_the_plain_search_in_dependency_order() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..500 {
            let size = rng.u32(1..60);
            let mut edges: Vec<_> = (0..rng.u32(..3 * size)).map(|_| (rng.u32(..size), rng.u32(..size))).collect();
            // A ring that takes more scans than there are, in one direction or the other.
            match rng.u32(..4) {
                0 => edges = (0..size).map(|vertex| (vertex, (vertex + 1) % size)).collect(),
                1 => edges = (0..size).map(|vertex| ((vertex + 1) % size, vertex)).collect(),
                _ => {}
            }
            let graph = Lists::grouped(size as usize, edges.iter().copied());
            let successors = |vertex: u32| graph[vertex as usize].iter().copied();
            let roots: Vec<u32> = (0..rng.u32(..4)).map(|_| rng.u32(..size)).collect();
            let plain = Components::new(graph.len(), roots.iter().copied(), successors);
            let found = components(graph.len(), roots.iter().copied(), successors);
            assert_eq!(found.members.len(), plain.members.len());
            for (members, component) in found.members.iter().zip(0..) {
                assert_eq!(members, &plain.members[plain.of[members[0] as usize] as usize]);
                assert!(members.iter().all(|&member| found.of[member as usize] == component));
            }
            assert!(edges.iter().all(|&(from, to)| found.of[to as usize] <= found.of[from as usize]));
        }
    }
}
