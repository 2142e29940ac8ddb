//! Directed graphs in flat arrays, their strongly connected components, and what Horn clauses derive.

/// Lists of items, one for each index from 0, stored end to end.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Cuts `items` into `count` lists, where `indices` has the list of each item and never falls.
    pub fn of_sorted(count: usize, indices: impl Iterator<Item = u32>, items: Vec<T>) -> Self {
        let mut starts = vec![0u32; count + 1];
        for (index, end) in indices.zip(1..) {
            starts[index as usize + 1] = end;
        }
        // An empty list ends where the one before it does.
        for index in 1..starts.len() {
            starts[index] = starts[index].max(starts[index - 1]);
        }
        Self { starts, items }
    }

    /// Adds an item to the list under construction.
    #[inline]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Ends the list under construction.
    #[inline]
    pub fn close(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    /// Adds a whole list.
    #[inline]
    pub fn push_list(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.close();
    }

    /// Removes all lists and keeps the memory.
    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.items.clear();
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no list.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where the lists `indices` lie in [`Lists::items`].
    #[inline]
    pub fn span(&self, indices: std::ops::Range<usize>) -> std::ops::Range<usize> {
        self.starts[indices.start] as usize..self.starts[indices.end] as usize
    }

    /// Where one list lies in [`Lists::items`].
    #[inline]
    pub fn range(&self, index: usize) -> std::ops::Range<usize> {
        self.span(index..index + 1)
    }

    /// The list that holds the item at this place in [`Lists::items`].
    pub fn owner(&self, place: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= place) - 1
    }

    /// The items of all lists.
    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The items of all lists, to be changed in place.
    #[inline]
    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// The lists in order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[T]> + ExactSizeIterator {
        (0..self.len()).map(|index| &self[index])
    }
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(index, item)` pairs into `count` lists, keeping their order within each.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        // A counting sort. The counts stand two places late, so after summing, `starts[index + 1]` is where list
        // `index` starts. Filling the list moves that to its end, which is where the next one starts.
        // The pairs mostly come from `flat_map`, which `for_each` runs as nested loops and `for` cannot.
        let mut starts = vec![0u32; count + 2];
        pairs.clone().for_each(|(index, _)| starts[index as usize + 2] += 1);
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        pairs.for_each(|(index, item)| {
            let next = &mut starts[index as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }
}

impl<T> std::ops::Index<usize> for Lists<T> {
    type Output = [T];
    #[inline]
    fn index(&self, index: usize) -> &[T] {
        &self.items[self.range(index)]
    }
}

/// Adds to `holds` all that follows by Horn clauses, in linear time.
///
/// One of the `vertices` holds if all premises of one of its `clauses` do.
pub fn derive_all<C, P>(
    holds: &mut [bool],
    vertices: impl DoubleEndedIterator<Item = u32> + Clone,
    clauses: impl Fn(u32) -> C,
) where
    C: Iterator<Item = P>,
    P: Iterator<Item = u32>,
{
    let try_vertex = |vertex: u32, holds: &mut [bool]| {
        holds[vertex as usize] = holds[vertex as usize]
            || clauses(vertex).any(|mut premises| premises.all(|premise| holds[premise as usize]));
    };
    // A sweep in each direction settles most vertices, and leaves little for the index that propagation needs.
    vertices.clone().rev().for_each(|vertex| try_vertex(vertex, holds));
    if !holds.contains(&true) {
        return;
    }
    vertices.clone().for_each(|vertex| try_vertex(vertex, holds));

    // For each open clause its conclusion, and the number of its premises that do not hold yet.
    let mut open: Vec<(u32, u32)> = Vec::new();
    let mut needs = Vec::new();
    for vertex in vertices.filter(|&vertex| !holds[vertex as usize]) {
        for premises in clauses(vertex) {
            let before = needs.len();
            needs.extend(
                premises.filter(|&premise| !holds[premise as usize]).map(|premise| (premise, open.len() as u32)),
            );
            open.push((vertex, (needs.len() - before) as u32));
        }
    }
    let mut ready: Vec<u32> = open.iter().filter(|&&(_, missing)| missing == 0).map(|&(vertex, _)| vertex).collect();
    if ready.is_empty() {
        return;
    }
    let needed_by = Lists::grouped(holds.len(), needs.iter().copied());
    while let Some(vertex) = ready.pop() {
        if std::mem::replace(&mut holds[vertex as usize], true) {
            continue;
        }
        for &clause in &needed_by[vertex as usize] {
            let (conclusion, missing) = &mut open[clause as usize];
            *missing -= 1;
            if *missing == 0 {
                ready.push(*conclusion);
            }
        }
    }
}

/// The strongly connected components of the part of a graph that some roots reach.
#[derive(Clone, Debug)]
pub struct Components {
    /// The members of each component. Edges lead only to the same or an earlier component.
    pub members: Lists<u32>,
    /// Each vertex's component, or [`Components::UNREACHED`].
    pub of: Vec<u32>,
}

impl Components {
    /// The component of a vertex that no root reaches.
    pub const UNREACHED: u32 = u32::MAX;

    /// Tarjan's algorithm with an explicit stack. Members come in ascending order.
    pub fn new<I: Iterator<Item = u32>>(
        vertices: usize,
        roots: impl IntoIterator<Item = u32>,
        successors: impl Fn(u32) -> I,
    ) -> Self {
        let mut search = Search {
            components: Self { members: Lists::default(), of: vec![Self::UNREACHED; vertices] },
            heights: vec![UNVISITED; vertices],
            open: Vec::new(),
            path: Vec::new(),
        };
        for root in roots {
            if search.heights[root as usize] == UNVISITED {
                search.enter(root, successors(root));
            }
            while !search.path.is_empty() {
                match search.next_unvisited() {
                    Some(vertex) => search.enter(vertex, successors(vertex)),
                    None => search.leave(),
                }
            }
        }
        search.components
    }
}

/// A component with more than one in this many vertices is listed sooner by a scan than by sorting.
const GIANT_DIVISOR: usize = 16;
/// In [`Search::heights`], below every height.
const UNVISITED: u32 = 0;
/// In [`Search::heights`], above every height, so that edges into a finished component change nothing.
const FINISHED: u32 = u32::MAX;

/// The state of Tarjan's depth-first search.
struct Search<I> {
    components: Components,
    /// For each open vertex, its height in `open`. Heights start at 1.
    heights: Vec<u32>,
    /// The visited vertices that have no component yet.
    open: Vec<u32>,
    /// The way from the root to the current vertex.
    path: Vec<Visit<I>>,
}

struct Visit<I> {
    height: u32,
    /// The least height that it is known to reach.
    low: u32,
    /// The successors not yet looked at.
    successors: I,
}

impl<I: Iterator<Item = u32>> Search<I> {
    #[inline]
    fn enter(&mut self, vertex: u32, successors: I) {
        self.open.push(vertex);
        let height = self.open.len() as u32;
        self.heights[vertex as usize] = height;
        self.path.push(Visit { height, low: height, successors });
    }

    /// Follows the current vertex's edges up to the first that leads somewhere new.
    #[inline]
    fn next_unvisited(&mut self) -> Option<u32> {
        let visit = self.path.last_mut()?;
        for next in &mut visit.successors {
            if self.heights[next as usize] == UNVISITED {
                return Some(next);
            }
            visit.low = visit.low.min(self.heights[next as usize]);
        }
        None
    }

    /// Steps back from the current vertex. If it reaches nothing lower, it and all above it in `open` are a component.
    #[inline]
    fn leave(&mut self) {
        let Some(Visit { height, low, .. }) = self.path.pop() else { return };
        if low == height {
            let Components { members, of } = &mut self.components;
            let first = height as usize - 1;
            let component = members.len() as u32;
            for &member in &self.open[first..] {
                self.heights[member as usize] = FINISHED;
                of[member as usize] = component;
            }
            if self.open.len() - first > of.len() / GIANT_DIVISOR {
                members.push_list((0..of.len() as u32).filter(|&vertex| of[vertex as usize] == component));
            } else {
                self.open[first..].sort_unstable();
                members.push_list(self.open[first..].iter().copied());
            }
            self.open.truncate(first);
        } else if let Some(parent) = self.path.last_mut() {
            parent.low = parent.low.min(low);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_are_the_classes_of_mutual_reachability_in_dependency_order() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let size = rng.usize(1..12);
            let edges: Vec<_> =
                (0..rng.usize(..20)).map(|_| (rng.u32(..size as u32), rng.u32(..size as u32))).collect();
            let graph = Lists::grouped(size, edges.iter().copied());
            let components = Components::new(size, 0..size as u32, |vertex| graph[vertex as usize].iter().copied());
            let mut reach: Vec<u32> = (0..size).map(|vertex| 1 << vertex).collect();
            for _ in 0..size {
                for &(from, to) in &edges {
                    reach[from as usize] |= reach[to as usize];
                }
            }
            for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
                assert_eq!(components.of[a] == components.of[b], reach[a] == reach[b]);
            }
            assert!(edges.iter().all(|&(from, to)| components.of[to as usize] <= components.of[from as usize]));
        }
    }

    #[test]
    fn a_long_path_needs_no_call_stack() {
        let components = Components::new(300_000, [0], |vertex| (vertex + 1..300_000).take(1));
        assert_eq!(components.members.len(), 300_000);
    }
}
