//! The vertices of a graph by their degrees.

use super::NONE;

#[derive(Clone, Copy)]
struct Links {
    previous: u32,
    next: u32,
}

/// One doubly linked list for each degree.
pub(super) struct DegreeQueue {
    /// The first vertex of each degree.
    heads: Vec<u32>,
    links: Vec<Links>,
    /// No vertex has a lower degree.
    least_degree: usize,
}

impl DegreeQueue {
    /// An empty queue for the vertices of a graph of this size.
    pub(super) fn new(size: usize) -> Self {
        Self { heads: vec![NONE; size], links: vec![Links { previous: NONE, next: NONE }; size], least_degree: 0 }
    }

    pub(super) fn insert(&mut self, vertex: u32, degree: u32) {
        let next = std::mem::replace(&mut self.heads[degree as usize], vertex);
        self.links[vertex as usize] = Links { previous: NONE, next };
        if next != NONE {
            self.links[next as usize].previous = vertex;
        }
        self.least_degree = self.least_degree.min(degree as usize);
    }

    /// Takes out a vertex that was inserted with this degree.
    pub(super) fn remove(&mut self, vertex: u32, degree: u32) {
        let Links { previous, next } = self.links[vertex as usize];
        if previous == NONE {
            debug_assert_eq!(self.heads[degree as usize], vertex);
            self.heads[degree as usize] = next;
        } else {
            self.links[previous as usize].next = next;
        }
        if next != NONE {
            self.links[next as usize].previous = previous;
        }
    }

    /// Takes out a vertex of the least degree. The queue must not be empty.
    pub(super) fn pop(&mut self) -> u32 {
        while self.heads[self.least_degree] == NONE {
            self.least_degree += 1;
        }
        let vertex = self.heads[self.least_degree];
        self.remove(vertex, self.least_degree as u32);
        vertex
    }
}
