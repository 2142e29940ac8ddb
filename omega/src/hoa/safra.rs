//! Determinises a generalised Büchi automaton. A state is one of Safra's trees.

use std::collections::BTreeMap;

use ppda_core::{Budget, Exhausted};
use ppda_model::omega::OmegaEdge;
use ppda_model::sets::Interner;

use super::Outlook;
use super::bound::BoundAutomaton;
use super::safra_tree::{NodeId, ROOT, Run, Tree, is_success};
use crate::component::{Component, Letter, LocalMark, LocalState, Move, Status};

/// The budget limits edges, and a run in a tree takes the memory of about this many.
const EDGES_PER_RUN: usize = 4;

/// A tree with more states of the file than this is not named by listing them.
const LISTED_STATES: usize = 6;

/// Where a run goes within its node. The new child comes before the node itself in rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Placement {
    /// It has completed a round of marks, and goes into a new youngest child.
    NewChild,
    Stays,
}

/// A place in the next tree that a run could take. Of several, the least wins: the one that is first in rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Offer {
    rank: usize,
    placement: Placement,
    node: NodeId,
}

#[derive(Debug)]
pub(super) struct Safra {
    bound: BoundAutomaton,
    outlook: Outlook,
    /// The marks that an accepted run sees infinitely often.
    required: Vec<LocalMark>,
    trees: Interner<Tree>,
    /// The runs in all trees.
    stored_runs: usize,
    initial: Status,
}

impl Safra {
    pub(super) fn new(bound: BoundAutomaton, outlook: Outlook, required: Vec<LocalMark>) -> Self {
        let mut runs = Vec::new();
        for &state in &bound.automaton.starts {
            if !outlook.accepts_nothing(state) {
                runs.push((Run { state, marks_seen: 0 }, ROOT));
            }
        }
        runs.sort_unstable();
        let mut safra =
            Self { bound, outlook, required, trees: Interner::default(), stored_runs: 0, initial: Status::Rejected };
        safra.initial = safra.status(Tree { parents: vec![ROOT], runs });
        safra
    }

    fn status(&mut self, tree: Tree) -> Status {
        if tree.runs.is_empty() {
            return Status::Rejected;
        }
        if tree.runs.iter().any(|(run, _)| self.outlook.accepts_everything(run.state)) {
            return Status::Accepted;
        }
        let run_count = tree.runs.len();
        let trees_before = self.trees.values().len();
        let number = self.trees.intern(tree);
        if self.trees.values().len() > trees_before {
            self.stored_runs += run_count;
        }
        Status::Open(LocalState(number))
    }

    /// Continues a run of `node` along an edge.
    fn follow(&self, run: Run, node: NodeId, edge: &OmegaEdge, ranks: &[usize]) -> (Run, Offer) {
        let afresh = Run { state: edge.target, marks_seen: 0 };
        let offer = |node, placement| Offer { rank: ranks[node], placement, node };
        // An accepted run takes such edges only finitely often, so there it can start afresh.
        if !self.outlook.may_recur(run.state, edge.target) {
            return (afresh, offer(ROOT, Placement::Stays));
        }
        let marks = self.bound.edge_marks(edge);
        let awaited = &self.required[run.marks_seen..];
        let found = awaited.iter().take_while(|mark| marks.binary_search(mark).is_ok()).count();
        if found == awaited.len() {
            return (afresh, offer(node, Placement::NewChild));
        }
        (Run { state: edge.target, marks_seen: run.marks_seen + found }, offer(node, Placement::Stays))
    }

    /// The tree after a letter, before it is pruned.
    fn grown(&self, tree: &Tree, letter: Letter<'_>, budget: &Budget) -> Result<Tree, Exhausted> {
        let mut ticker = budget.ticker("determinising an automaton", None);
        let ranks = tree.ranks();
        let mut best_offers = BTreeMap::new();
        for &(run, node) in &tree.runs {
            ticker.tick(self.bound.automaton.states[run.state as usize].edges.len())?;
            for edge in self.bound.edges(run.state, letter) {
                if self.outlook.accepts_nothing(edge.target) {
                    continue;
                }
                let (next, offer) = self.follow(run, node, edge, &ranks);
                let best = best_offers.entry(next).or_insert(offer);
                *best = offer.min(*best);
            }
        }
        // Each node `n` gets the new child `old_count + n`. Pruning removes those that stay empty.
        let old_count = tree.parents.len();
        let parents = tree.parents.iter().copied().chain(0..old_count).collect();
        let mut runs = Vec::with_capacity(best_offers.len());
        for (run, offer) in best_offers {
            let node = match offer.placement {
                Placement::NewChild => old_count + offer.node,
                Placement::Stays => offer.node,
            };
            runs.push((run, node));
        }
        Ok(Tree { parents, runs })
    }
}

impl Component for Safra {
    fn initial(&self) -> Status {
        self.initial
    }

    fn step(&mut self, state: LocalState, letter: Letter<'_>, budget: &Budget) -> Result<Move, Exhausted> {
        let limit = budget.limits().automaton_edges / EDGES_PER_RUN;
        Exhausted::limit(self.stored_runs, limit, "the size of a determinised automaton")?;
        let tree = &self.trees[state.0];
        let (next, mark) = self.grown(tree, letter, budget)?.pruned(tree.parents.len());
        Ok(Move { next: self.status(next), marks: mark.into_iter().collect() })
    }

    fn accepts(&self, marks: &[LocalMark]) -> bool {
        marks.first().is_some_and(|&least| is_success(least))
    }

    fn describe_state(&self, state: LocalState) -> Option<String> {
        let mut states: Vec<_> = self.trees[state.0].runs.iter().map(|(run, _)| run.state).collect();
        states.dedup();
        if states.len() > LISTED_STATES {
            return None;
        }
        let names: Vec<_> = states.into_iter().map(|state| self.bound.state_name(state)).collect();
        Some(format!("q{}{{{}}}", state.0, names.join(",")))
    }

    fn describe_mark(&self, mark: LocalMark, _: &[String]) -> String {
        format!("priority {mark}")
    }
}
