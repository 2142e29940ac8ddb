//! Potentials: functions of the configuration whose expected change is linear in the rules' probabilities.
//!
//! A word calls its top symbol, and that call is *open* until the symbol returns. Give each node a *level*, and each
//! word a *weight*. The potential `V` is the level of the running node plus the weights of the open calls. Each way to
//! return has a level too, which a node shares with those that take its place. No probability of returning occurs in
//! the equations that say that `V` has no drift, so they are rational even where those are not.
//!
//! A [finite call](super::finite_calls) may count as one step instead. While it runs, `V` stays as it was.

use index_vec::Idx;
use ppda_core::{Budget, Exhausted, Rational};
use rustc_hash::{FxHashMap, FxHashSet};

use super::finite_calls::FiniteCalls;
use super::linear::{Form, add};
use super::map::Terminations;
use crate::ids::{NodeId, Triple};
use crate::product::{Kind, Outcome, Summary, Target};

/// A number of a potential. Elimination solves for the earlier ones, so that the weights stay free if they can.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unknown {
    Level(NodeId),
    /// The weight of a call that leaves its component, of which only boundedly many are open.
    Offset(NodeId),
    /// The level on returning, by one of the triples that share it.
    Exit(Triple),
    /// The weight of a call that grows a recursion.
    Weight(NodeId),
    /// The number 1, for equations with a constant.
    One,
}

/// All that a node reaches, other than within finite calls.
pub(crate) struct Region<'s> {
    summary: &'s Summary<'s>,
    finite_calls: &'s FiniteCalls,
    /// In descending order, so that callees tend to come first.
    nodes: Vec<NodeId>,
    growing_calls: FxHashSet<NodeId>,
    /// A forest in which the triples that share a level have one root. Roots are left out.
    parents: FxHashMap<Triple, Triple>,
}

impl<'s> Region<'s> {
    pub(crate) fn new(
        terminations: &Terminations<'s>,
        finite_calls: &'s FiniteCalls,
        start: NodeId,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let summary = terminations.summary;
        let mut region = Self {
            summary,
            finite_calls,
            nodes: Vec::new(),
            growing_calls: FxHashSet::default(),
            parents: FxHashMap::default(),
        };
        let mut ticker = budget.ticker("testing the drift", None);
        let mut seen = FxHashSet::from_iter([start]);
        let mut open = vec![start];
        while let Some(node) = open.pop() {
            region.nodes.push(node);
            let skipped = usize::from(region.is_finite_call(node));
            open.extend(summary.successors(node).skip(skipped).filter(|&next| seen.insert(next)));
            let is_word = summary.kind(node) == Kind::Word;
            if is_word && terminations.components.of(summary.top(node)) == terminations.components.of(node) {
                region.growing_calls.insert(node);
            }
            // All successors but a word's top symbol take the node's place.
            for next in summary.successors(node).skip(usize::from(is_word)) {
                ticker.tick(1 + summary.returns(next).len())?;
                for triple in summary.returns(next) {
                    region.share(triple, summary.triple(node, summary.outcome(triple)));
                }
            }
        }
        region.nodes.sort_unstable_by_key(|node| std::cmp::Reverse(node.index()));
        Ok(region)
    }

    fn is_finite_call(&self, node: NodeId) -> bool {
        self.summary.kind(node) == Kind::Word && self.finite_calls.is_solved(self.summary, self.summary.top(node))
    }

    fn root(&self, mut triple: Triple) -> Triple {
        while let Some(&parent) = self.parents.get(&triple) {
            triple = parent;
        }
        triple
    }

    fn share(&mut self, first: Triple, second: Triple) {
        let root = self.root(first).min(self.root(second));
        for start in [first, second] {
            let mut next = Some(start);
            while let Some(triple) = next.filter(|&triple| triple != root) {
                next = self.parents.insert(triple, root);
            }
        }
    }

    pub(crate) fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    pub(crate) fn growing_calls(&self) -> impl Iterator<Item = NodeId> {
        self.nodes.iter().copied().filter(|node| self.growing_calls.contains(node))
    }

    /// The weight of a node, if it is a word that opens a call.
    pub(crate) fn weight(&self, node: NodeId) -> Option<Unknown> {
        let weight = if self.growing_calls.contains(&node) { Unknown::Weight(node) } else { Unknown::Offset(node) };
        (self.summary.kind(node) == Kind::Word && !self.is_finite_call(node)).then_some(weight)
    }

    fn exit(&self, triple: Triple) -> Unknown {
        Unknown::Exit(self.root(triple))
    }

    /// A node's ways to return, with their levels.
    pub(crate) fn exits(&self, node: NodeId) -> impl Iterator<Item = (Triple, Unknown)> {
        self.summary.returns(node).map(|triple| (triple, self.exit(triple)))
    }

    /// The equations that say that `V` has no drift at a node. A step has one: the expected change of `V`.
    pub(crate) fn equations(&self, node: NodeId) -> Vec<Form<Unknown>> {
        let summary = self.summary;
        let minus_one = -&Rational::ONE;
        let Some(weight) = self.weight(node) else {
            let mut drift = Form::from([(Unknown::Level(node), minus_one)]);
            if self.is_finite_call(node) {
                for (returned, rest) in summary.rests(node) {
                    add(&mut drift, Unknown::Level(rest), self.finite_calls.probability(returned));
                }
                return vec![drift];
            }
            for (rule, target) in summary.moves(node) {
                let level = match target {
                    Target::Node(next) => Unknown::Level(next),
                    Target::Return(control) => self.exit(summary.triple(node, Outcome::returning_in(control))),
                };
                add(&mut drift, level, rule.map_or(&Rational::ONE, |rule| summary.rule(rule).probability));
            }
            return vec![drift];
        };
        // Neither opening the call nor closing it changes `V`.
        let unchanged = |inside: Unknown, outside: NodeId| {
            Form::from([(inside, Rational::ONE), (weight, Rational::ONE), (Unknown::Level(outside), minus_one.clone())])
        };
        let mut equations = vec![unchanged(Unknown::Level(summary.top(node)), node)];
        equations.extend(summary.rests(node).map(|(returned, rest)| unchanged(self.exit(returned), rest)));
        equations
    }
}
