//! Strongly connected components over typed indices.

use std::marker::PhantomData;

use index_vec::Idx;
use ppda_core::graph;

use crate::ids::{ComponentId, each};

/// The components of the part of a graph that some roots reach. Edges lead only to the same or an earlier component.
#[derive(Debug)]
pub(crate) struct Components<I> {
    untyped: graph::Components,
    vertex: PhantomData<I>,
}

impl<I: Idx> Components<I> {
    pub(crate) fn new<S: Iterator<Item = I>>(
        vertex_count: usize,
        roots: impl IntoIterator<Item = I>,
        successors: impl Fn(I) -> S,
    ) -> Self {
        let number = |vertex: I| vertex.index() as u32;
        let roots = roots.into_iter().map(number);
        let successors = |vertex: u32| successors(I::from_usize(vertex as usize)).map(number);
        Self { untyped: graph::Components::new(vertex_count, roots, successors), vertex: PhantomData }
    }

    pub(crate) fn count(&self) -> usize {
        self.untyped.members.len()
    }

    /// The components, each after those that it leads to.
    pub(crate) fn bottom_up(&self) -> impl Iterator<Item = ComponentId> + use<I> {
        each(0..self.count())
    }

    /// The members of a component in ascending order.
    #[inline]
    pub(crate) fn members(&self, component: ComponentId) -> impl ExactSizeIterator<Item = I> + Clone {
        self.untyped.members[component.index()].iter().map(|&vertex| I::from_usize(vertex as usize))
    }

    /// All vertices that the roots reach, component by component.
    pub(crate) fn vertices(&self) -> impl ExactSizeIterator<Item = I> + Clone {
        self.untyped.members.items().iter().map(|&vertex| I::from_usize(vertex as usize))
    }

    /// The component of a vertex that the roots reach.
    #[inline]
    pub(crate) fn of(&self, vertex: I) -> ComponentId {
        ComponentId::from_usize(self.untyped.of[vertex.index()] as usize)
    }
}
