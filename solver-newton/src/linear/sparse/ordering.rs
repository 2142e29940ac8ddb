//! The approximate minimum degree order (Amestoy, Davis and Duff, 1996).
//!
//! Unlike the `amd` crate, this one honours the budget and gives up as soon as the fill is certain to be too much. On a
//! random graph that saves nearly all of the work.
//!
//! An eliminated vertex becomes an *element*, which lists the vertices that its elimination made a clique. Vertices
//! with the same neighbours merge into one, whose weight is their number.

use ppda_core::Budget;
use ppda_core::graph::Lists;

use super::{Allowance, Failure};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Default)]
struct Node {
    /// Where the node's list begins in the pool. A vertex lists its elements and then its other neighbours.
    start: usize,
    length: u32,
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
}

/// The vertices by degree, in doubly linked lists.
struct Queue {
    heads: Vec<u32>,
    links: Vec<(u32, u32)>,
    least: usize,
}

impl Queue {
    fn insert(&mut self, vertex: u32, degree: u32) {
        let next = std::mem::replace(&mut self.heads[degree as usize], vertex);
        self.links[vertex as usize] = (NONE, next);
        if next != NONE {
            self.links[next as usize].0 = vertex;
        }
        self.least = self.least.min(degree as usize);
    }

    fn remove(&mut self, vertex: u32, degree: u32) {
        let (previous, next) = self.links[vertex as usize];
        match previous {
            NONE => self.heads[degree as usize] = next,
            _ => self.links[previous as usize].1 = next,
        }
        if next != NONE {
            self.links[next as usize].0 = previous;
        }
    }

    fn pop(&mut self) -> u32 {
        while self.heads[self.least] == NONE {
            self.least += 1;
        }
        let vertex = self.heads[self.least];
        self.remove(vertex, self.least as u32);
        vertex
    }
}

struct Ordering {
    nodes: Vec<Node>,
    pool: Vec<u32>,
    queue: Queue,
    /// Rings of merged vertices.
    twin: Vec<u32>,
    /// For each node, the latest comparison whose first list had it.
    marks: Vec<u64>,
    comparisons: u64,
    order: Vec<u32>,
    /// The vertices of the latest clique, each after a hash of its list.
    clique: Vec<(u32, u32)>,
    by_hash: Vec<(u32, u32)>,
}

/// An order of elimination that causes little fill. The graph is symmetric, and has no loop or double edge.
pub(super) fn minimum_degree(
    graph: &Lists<u32>,
    mut allowance: Allowance,
    budget: &Budget,
) -> Result<Vec<u32>, Failure> {
    let size = graph.len();
    // A hub's list would be scanned for each of its neighbours. Hubs come last anyway, so they are set aside.
    let hub_degree = size.isqrt().max(10 * graph.items().len() / size.max(1)).max(16);
    let hubs: Vec<u32> = (0..size as u32).filter(|&vertex| graph[vertex as usize].len() > hub_degree).collect();
    let mut ordering = Ordering::new(graph, &hubs);
    let mut ticker = budget.ticker("ordering", None);
    let ordinary = size - hubs.len();
    while ordering.order.len() < ordinary {
        let (pivot, before) = (ordering.queue.pop(), ordering.order.len());
        ordering.form_clique(pivot);
        let work = ordering.measure_elements(pivot);
        ordering.prune_lists(pivot);
        ordering.merge_twins();
        let border = ordering.close_element(pivot, (ordinary - ordering.order.len()) as u32);
        allowance.spend(ordering.order.len() - before, border as usize)?;
        ticker.tick(1 + work / 16)?;
    }
    ordering.order.extend(hubs);
    Ok(ordering.order)
}

impl Ordering {
    fn new(graph: &Lists<u32>, hubs: &[u32]) -> Self {
        let size = graph.len();
        let mut nodes = vec![Node { weight: 1, met_by: NONE, ..Node::default() }; size];
        hubs.iter().for_each(|&hub| nodes[hub as usize].weight = 0);
        let mut queue = Queue { heads: vec![NONE; size], links: vec![(NONE, NONE); size], least: 0 };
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
        let (twin, marks) = ((0..size as u32).collect(), vec![0; size]);
        Self {
            nodes,
            pool,
            queue,
            twin,
            marks,
            comparisons: 0,
            order: Vec::with_capacity(size),
            clique: Vec::new(),
            by_hash: Vec::new(),
        }
    }

    /// Appends a vertex and its twins to the order.
    fn emit(&mut self, vertex: u32) {
        let mut member = vertex;
        for _ in 0..std::mem::take(&mut self.nodes[vertex as usize].weight) {
            self.order.push(member);
            member = self.twin[member as usize];
        }
    }

    /// Eliminates the pivot, collects its neighbours, and absorbs its elements.
    fn form_clique(&mut self, pivot: u32) {
        self.emit(pivot);
        self.clique.clear();
        let node = self.nodes[pivot as usize];
        for at in node.list() {
            let mut vertices = at..at + 1;
            if at < node.start + node.elements as usize {
                let element = &mut self.nodes[self.pool[at] as usize];
                vertices = if std::mem::take(&mut element.degree) > 0 { element.list() } else { 0..0 };
            }
            for &vertex in &self.pool[vertices] {
                let node = &mut self.nodes[vertex as usize];
                if node.weight > 0 && node.met_by != pivot {
                    node.met_by = pivot;
                    self.queue.remove(vertex, node.degree);
                    self.clique.push((0, vertex));
                }
            }
        }
    }

    /// Finds how much of each element lies outside the clique. Returns the length of the clique's lists.
    fn measure_elements(&mut self, pivot: u32) -> usize {
        let mut work = 0;
        for &(_, vertex) in &self.clique {
            let node = self.nodes[vertex as usize];
            work += node.length as usize;
            for &element in &self.pool[node.start..][..node.elements as usize] {
                let element = &mut self.nodes[element as usize];
                let outside = if element.met_by == pivot { element.outside } else { element.degree };
                (element.met_by, element.outside) = (pivot, outside.saturating_sub(node.weight));
            }
        }
        work
    }

    /// Replaces what the clique covers, in its vertices' lists, by the pivot. Their degrees then leave out the clique.
    fn prune_lists(&mut self, pivot: u32) {
        for index in 0..self.clique.len() {
            let vertex = self.clique[index].1;
            let node = self.nodes[vertex as usize];
            let (mut end, mut elements, mut degree, mut hash) = (node.start, 0, 0u32, 0u32);
            for at in node.list() {
                let (item, is_element) = (self.pool[at], at < node.start + node.elements as usize);
                let other = &mut self.nodes[item as usize];
                let beyond = match is_element {
                    true => other.outside,
                    false if other.met_by == pivot => 0,
                    false => other.weight,
                };
                if beyond > 0 {
                    self.pool[end] = item;
                    (end, elements) = (end + 1, elements + u32::from(is_element));
                    degree = degree.saturating_add(beyond);
                    hash = hash.wrapping_add(item.wrapping_mul(0x9e37_79b9).rotate_left(15));
                } else if is_element {
                    other.degree = 0;
                }
            }
            if degree == 0 {
                // It has no neighbour beyond the clique, so it goes with the pivot at no further fill.
                self.emit(vertex);
                continue;
            }
            // There is room: the list has lost the pivot, or an element that the pivot absorbed.
            self.pool[end] = pivot;
            self.pool.swap(end, node.start + elements as usize);
            let length = (end + 1 - node.start) as u32;
            self.nodes[vertex as usize] =
                Node { length, elements: elements + 1, degree: degree.min(node.degree), ..node };
            self.clique[index].0 = hash;
        }
        self.clique.retain(|&(_, vertex)| self.nodes[vertex as usize].weight > 0);
    }

    /// Merges vertices of the clique that have equal lists.
    fn merge_twins(&mut self) {
        self.by_hash.clone_from(&self.clique);
        self.by_hash.sort_unstable();
        for group in self.by_hash.chunk_by(|left, right| left.0 == right.0).filter(|group| group.len() > 1) {
            let first = group[0].1 as usize;
            let list = self.nodes[first].list();
            self.comparisons += 1;
            self.pool[list.clone()].iter().for_each(|&item| self.marks[item as usize] = self.comparisons);
            for &(_, other) in &group[1..] {
                let other_list = &self.pool[self.nodes[other as usize].list()];
                if other_list.len() == list.len()
                    && other_list.iter().all(|&item| self.marks[item as usize] == self.comparisons)
                {
                    self.nodes[first].weight += std::mem::take(&mut self.nodes[other as usize].weight);
                    self.twin.swap(first, other as usize);
                }
            }
        }
    }

    /// Makes the clique the pivot's list, and queues its vertices again. Returns its weight.
    fn close_element(&mut self, pivot: u32, remaining: u32) -> u32 {
        let weight: u32 = self.clique.iter().map(|&(_, vertex)| self.nodes[vertex as usize].weight).sum();
        let start = self.pool.len();
        for &(_, vertex) in &self.clique {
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
