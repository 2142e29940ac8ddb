//! Determinises a generalised Büchi automaton with Safra's trees, numbered by age as Piterman does.

use std::collections::BTreeMap;

use ppda_core::{Budget, Exhausted};
use ppda_model::sets::Interner;

use super::{Bound, Outlook};
use crate::component::{Component, Letter, Move, Status};

/// A state of the automaton, and how many of the required marks it has seen in order since it last saw them all.
type Run = (u32, usize);

/// Node 0 is the root. Older nodes have lower numbers, so parents come before their children.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Tree {
    parents: Vec<usize>,
    /// Ascending, each with the deepest node that holds it.
    runs: Vec<(Run, usize)>,
}

impl Tree {
    /// Each node's place in the order that puts children before parents, and older siblings before younger ones.
    fn ranks(&self) -> Vec<usize> {
        let count = self.parents.len();
        let mut sizes = vec![1; count];
        (1..count).rev().for_each(|node| sizes[self.parents[node]] += sizes[node]);
        let (mut free, mut ranks) = (vec![0; count], vec![count - 1; count]);
        for node in 1..count {
            free[node] = free[self.parents[node]];
            ranks[node] = free[node] + sizes[node] - 1;
            free[self.parents[node]] += sizes[node];
        }
        ranks
    }

    /// Removes empty nodes, and the descendants of nodes that hold no run themselves: those *succeed*.
    ///
    /// The mark is `2n` or `2n + 1` for the oldest node `n < old` that is removed or succeeds.
    fn pruned(self, old: usize) -> (Self, Option<u32>) {
        let count = self.parents.len();
        let mut holds_run = vec![false; count];
        self.runs.iter().for_each(|&(_, node)| holds_run[node] = true);
        let mut alive = holds_run.clone();
        (1..count).rev().for_each(|node| alive[self.parents[node]] |= alive[node]);
        let mark = (0..old).find(|&node| !holds_run[node]).map(|node| 2 * node as u32 + u32::from(alive[node]));
        let (mut parents, mut number, mut absorbs) = (Vec::new(), vec![0; count], vec![false; count]);
        for node in (0..count).filter(|&node| alive[node]) {
            let parent = self.parents[node];
            if node > 0 && absorbs[parent] {
                (number[node], absorbs[node]) = (number[parent], true);
            } else {
                (number[node], absorbs[node]) = (parents.len(), !holds_run[node]);
                parents.push(number[parent]);
            }
        }
        (Self { parents, runs: self.runs.into_iter().map(|(run, node)| (run, number[node])).collect() }, mark)
    }
}

#[derive(Debug)]
pub(super) struct Safra {
    bound: Bound,
    outlook: Outlook,
    required: Vec<u64>,
    trees: Interner<Tree>,
    /// The runs in all trees.
    size: usize,
    initial: Status,
}

impl Safra {
    pub(super) fn new(bound: Bound, outlook: Outlook, required: Vec<u64>) -> Self {
        let starts = bound.automaton.starts.iter().filter(|&&start| outlook.decided(start) != Some(false));
        let mut runs: Vec<_> = starts.map(|&start| ((start, 0), 0)).collect();
        runs.sort_unstable();
        let mut new = Self { bound, outlook, required, trees: Interner::default(), size: 0, initial: Status::Open(0) };
        new.initial = new.status(Tree { parents: vec![0], runs });
        new
    }

    fn status(&mut self, tree: Tree) -> Status {
        if tree.runs.is_empty() || tree.runs.iter().any(|&((state, _), _)| self.outlook.decided(state) == Some(true)) {
            return Status::Decided(!tree.runs.is_empty());
        }
        let (size, known) = (tree.runs.len(), self.trees.values().len());
        let state = self.trees.intern(tree);
        self.size += if state as usize == known { size } else { 0 };
        Status::Open(state)
    }

    /// The count after an edge with these marks, and whether that completes a round.
    fn count(&self, seen: usize, marks: &[u32]) -> (usize, bool) {
        let found = self.required[seen..].iter().take_while(|&&mark| marks.binary_search(&(mark as u32)).is_ok());
        let seen = seen + found.count();
        if seen == self.required.len() { (0, true) } else { (seen, false) }
    }
}

impl Component for Safra {
    fn initial(&self) -> Status {
        self.initial
    }

    fn step(&mut self, state: u32, letter: Letter<'_>, budget: &Budget) -> Result<Move, Exhausted> {
        // A run in a tree takes the room of several edges.
        Exhausted::limit(self.size, budget.limits().automaton_edges / 4, "the size of a determinised automaton")?;
        let (tree, mut ticker) = (&self.trees[state], budget.ticker("determinising an automaton", None));
        let (ranks, old) = (tree.ranks(), tree.parents.len());
        // Node `old + n` is a new youngest child of `n`. Of the nodes that a run could join, the first in rank wins.
        let mut best = BTreeMap::new();
        for &((from, seen), node) in &tree.runs {
            ticker.tick(self.bound.automaton.states[from as usize].edges.len())?;
            for edge in self.bound.edges(from, letter).filter(|edge| self.outlook.decided(edge.target) != Some(false)) {
                // An accepted run takes other edges only finitely often, so there it can start afresh.
                let (node, (seen, round)) = match self.outlook.may_recur(from, edge.target) {
                    true => (node, self.count(seen, self.bound.marks(edge.marks))),
                    false => (0, (0, false)),
                };
                let offer = if round { (2 * ranks[node], old + node) } else { (2 * ranks[node] + 1, node) };
                let held = best.entry((edge.target, seen)).or_insert(offer);
                *held = offer.min(*held);
            }
        }
        let parents = tree.parents.iter().copied().chain(0..old).collect();
        let (next, mark) =
            Tree { parents, runs: best.into_iter().map(|(run, (_, node))| (run, node)).collect() }.pruned(old);
        Ok((self.status(next), mark.into_iter().collect()))
    }

    fn accepts(&self, marks: &[u32]) -> bool {
        marks.first().is_some_and(|least| least % 2 == 1)
    }

    fn describe_state(&self, state: u32) -> Option<String> {
        let mut states: Vec<_> = self.trees[state].runs.iter().map(|&((state, _), _)| state).collect();
        states.dedup();
        let names: Vec<_> = states.iter().take(7).map(|&state| self.bound.state_name(state)).collect();
        (names.len() < 7).then(|| format!("q{state}{{{}}}", names.join(",")))
    }

    fn describe_mark(&self, mark: u32, _: &[String]) -> String {
        format!("priority {mark}")
    }
}
