//! The approximate minimum degree order (Amestoy, Davis and Duff, 1996).
//!
//! Unlike the `amd` crate, this one honours the budget and gives up as soon as the fill is certain to be too much. On a
//! random graph that saves nearly all of the work.
//!
//! An eliminated vertex becomes an *element*, which lists the vertices that its elimination made a clique. Vertices
//! with the same neighbours merge into one, whose weight is their number.

use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::queue::DegreeQueue;
use super::{Allowance, Failure, NONE};
use crate::linear::GOLDEN_RATIO_BITS;
use crate::work::ticks;

/// A hub has more neighbours than the root of the size, than this multiple of the mean, and than the least below.
const HUB_MULTIPLE: usize = 10;
const LEAST_HUB_DEGREE: usize = 16;

/// A vertex, or the element that it has become.
#[derive(Clone, Copy, Default)]
struct Node {
    /// Where the node's list begins in the pool. A vertex lists its elements and then its other neighbours.
    start: usize,
    length: u32,
    /// How many items of the list are elements.
    elements: u32,
    /// The vertices that this one stands for; 0 once it is eliminated, merged or set aside.
    weight: u32,
    /// For a vertex, a bound on the weight of its neighbours. For an element, the weight of its vertices, or 0 once a
    /// later element has absorbed it.
    degree: u32,
    /// The latest pivot whose clique has this vertex, or meets this element.
    met_by: u32,
    /// For an element, the weight of its vertices outside that clique.
    outside: u32,
}

impl Node {
    fn list(&self) -> std::ops::Range<usize> {
        self.start..self.start + self.length as usize
    }

    /// Where the elements in its list end.
    fn end_of_elements(&self) -> usize {
        self.start + self.elements as usize
    }
}

struct Ordering {
    nodes: Vec<Node>,
    /// The lists of all nodes.
    pool: Vec<u32>,
    queue: DegreeQueue,
    /// Rings of merged vertices.
    next_merged: Vec<u32>,
    /// For each node, the latest comparison whose first list had it.
    marks: Vec<u64>,
    comparisons: u64,
    order: Vec<u32>,
    /// The vertices of the latest clique.
    clique: Vec<Member>,
    /// Working memory for sorting them.
    by_hash: Vec<Member>,
}

/// A vertex of a clique. Members are ordered by their hashes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Member {
    /// Of the vertex's list, in whatever order that is.
    hash: u32,
    vertex: u32,
}

/// An order of elimination that causes little fill. The graph is symmetric, and has no loop or double edge.
pub(super) fn minimum_degree(
    graph: &Lists<u32>,
    mut allowance: Allowance,
    budget: &Budget,
) -> Result<Vec<u32>, Failure> {
    let size = graph.len();
    // A hub's list would be scanned for each of its neighbours. Hubs come last anyway, so they are set aside.
    let hub_degree = size.isqrt().max(HUB_MULTIPLE * graph.items().len() / size.max(1)).max(LEAST_HUB_DEGREE);
    let hubs: Vec<u32> = (0..size as u32).filter(|&vertex| graph[vertex as usize].len() > hub_degree).collect();
    let mut ordering = Ordering::new(graph, &hubs);
    let mut ticker = budget.ticker("ordering", None);
    let ordinary = size - hubs.len();
    while ordering.order.len() < ordinary {
        let pivot = ordering.queue.pop();
        let eliminated_before = ordering.order.len();
        ordering.form_clique(pivot);
        let work = ordering.measure_elements(pivot);
        ordering.prune_lists(pivot);
        ordering.merge_indistinguishable();
        let border = ordering.close_element(pivot, (ordinary - ordering.order.len()) as u32);
        allowance.spend(ordering.order.len() - eliminated_before, border as usize)?;
        ticker.tick(ticks(work))?;
    }
    ordering.order.extend(hubs);
    debug_assert_eq!(ordering.order.len(), size);
    Ok(ordering.order)
}

impl Ordering {
    fn new(graph: &Lists<u32>, hubs: &[u32]) -> Self {
        let size = graph.len();
        let mut nodes = vec![Node { weight: 1, met_by: NONE, ..Node::default() }; size];
        for &hub in hubs {
            nodes[hub as usize].weight = 0;
        }
        let mut queue = DegreeQueue::new(size);
        let mut pool = Vec::with_capacity(2 * graph.items().len());
        for vertex in 0..size {
            if nodes[vertex].weight > 0 {
                let start = pool.len();
                pool.extend(graph[vertex].iter().filter(|&&next| nodes[next as usize].weight > 0));
                let length = (pool.len() - start) as u32;
                nodes[vertex] = Node { start, length, degree: length, ..nodes[vertex] };
                queue.insert(vertex as u32, length);
            }
        }
        Self {
            nodes,
            pool,
            queue,
            next_merged: (0..size as u32).collect(),
            marks: vec![0; size],
            comparisons: 0,
            order: Vec::with_capacity(size),
            clique: Vec::new(),
            by_hash: Vec::new(),
        }
    }

    /// Appends a vertex, and those merged into it, to the order.
    fn emit(&mut self, vertex: u32) {
        let weight = std::mem::take(&mut self.nodes[vertex as usize].weight);
        let mut member = vertex;
        for _ in 0..weight {
            self.order.push(member);
            member = self.next_merged[member as usize];
        }
    }

    /// Eliminates the pivot, collects its neighbours, and absorbs its elements.
    fn form_clique(&mut self, pivot: u32) {
        self.emit(pivot);
        self.clique.clear();
        let node = self.nodes[pivot as usize];
        for at in node.list() {
            let vertices = if at < node.end_of_elements() {
                let element = &mut self.nodes[self.pool[at] as usize];
                if element.degree == 0 {
                    continue;
                }
                element.degree = 0;
                element.list()
            } else {
                at..at + 1
            };
            for &vertex in &self.pool[vertices] {
                let node = &mut self.nodes[vertex as usize];
                if node.weight > 0 && node.met_by != pivot {
                    node.met_by = pivot;
                    self.queue.remove(vertex, node.degree);
                    self.clique.push(Member { hash: 0, vertex });
                }
            }
        }
    }

    /// Finds how much of each element lies outside the clique. Returns the length of the clique's lists.
    fn measure_elements(&mut self, pivot: u32) -> usize {
        let mut work = 0;
        for &Member { vertex, .. } in &self.clique {
            let node = self.nodes[vertex as usize];
            work += node.length as usize;
            for &element in &self.pool[node.start..node.end_of_elements()] {
                let element = &mut self.nodes[element as usize];
                let outside = if element.met_by == pivot { element.outside } else { element.degree };
                element.met_by = pivot;
                element.outside = outside.saturating_sub(node.weight);
            }
        }
        work
    }

    /// Replaces what the clique covers, in its vertices' lists, by the pivot. Their degrees then leave out the clique.
    fn prune_lists(&mut self, pivot: u32) {
        for index in 0..self.clique.len() {
            let vertex = self.clique[index].vertex;
            let node = self.nodes[vertex as usize];
            // The items that are kept move to the front of the list.
            let mut end = node.start;
            let mut elements = 0;
            let mut degree = 0u32;
            let mut hash = 0u32;
            for at in node.list() {
                let item = self.pool[at];
                let is_element = at < node.end_of_elements();
                let other = &mut self.nodes[item as usize];
                let outside_clique = if is_element {
                    other.outside
                } else if other.met_by == pivot {
                    0
                } else {
                    other.weight
                };
                if outside_clique > 0 {
                    self.pool[end] = item;
                    end += 1;
                    elements += u32::from(is_element);
                    degree = degree.saturating_add(outside_clique);
                    hash = hash.wrapping_add(item.wrapping_mul(GOLDEN_RATIO_BITS).rotate_left(15));
                } else if is_element {
                    // The clique covers this element, and so absorbs it.
                    other.degree = 0;
                }
            }
            if degree == 0 {
                // It has no neighbour beyond the clique, so it goes with the pivot at no further fill.
                self.emit(vertex);
                continue;
            }
            // There is room: the list has lost the pivot, or an element that the pivot absorbed.
            debug_assert!(end < node.list().end);
            self.pool[end] = pivot;
            self.pool.swap(end, node.start + elements as usize);
            let length = (end + 1 - node.start) as u32;
            self.nodes[vertex as usize] =
                Node { length, elements: elements + 1, degree: degree.min(node.degree), ..node };
            self.clique[index].hash = hash;
        }
        self.clique.retain(|member| self.nodes[member.vertex as usize].weight > 0);
    }

    /// Merges vertices of the clique that have equal lists.
    fn merge_indistinguishable(&mut self) {
        self.by_hash.clone_from(&self.clique);
        self.by_hash.sort_unstable();
        for group in self.by_hash.chunk_by(|left, right| left.hash == right.hash).filter(|group| group.len() > 1) {
            let first = group[0].vertex as usize;
            let list = self.nodes[first].list();
            self.comparisons += 1;
            for &item in &self.pool[list.clone()] {
                self.marks[item as usize] = self.comparisons;
            }
            for &Member { vertex: other, .. } in &group[1..] {
                let other_list = &self.pool[self.nodes[other as usize].list()];
                if other_list.len() == list.len()
                    && other_list.iter().all(|&item| self.marks[item as usize] == self.comparisons)
                {
                    self.nodes[first].weight += std::mem::take(&mut self.nodes[other as usize].weight);
                    // Swapping two successors joins two rings into one.
                    self.next_merged.swap(first, other as usize);
                }
            }
        }
    }

    /// Makes the clique the pivot's list, and queues its vertices again. Returns its weight.
    fn close_element(&mut self, pivot: u32, remaining: u32) -> u32 {
        let weight: u32 = self.clique.iter().map(|member| self.nodes[member.vertex as usize].weight).sum();
        let start = self.pool.len();
        for &Member { vertex, .. } in &self.clique {
            let node = &mut self.nodes[vertex as usize];
            if node.weight > 0 {
                node.degree = (node.degree + weight).min(remaining) - node.weight;
                self.queue.insert(vertex, node.degree);
                self.pool.push(vertex);
            }
        }
        let length = (self.pool.len() - start) as u32;
        self.nodes[pivot as usize] = Node { start, length, degree: weight, met_by: NONE, ..Node::default() };
        weight
    }
}
