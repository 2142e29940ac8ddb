//! The probabilities of returning, as fractions, of nodes that reach no recursion and are sure to return.
//!
//! A potential can take a call to such a node for one step. Its ways to return then need no levels, which all callers
//! would have to agree on.

use ppda_core::{Budget, Exhausted, Rational};
use rustc_hash::FxHashMap;

use super::linear::{Echelon, Form, add};
use super::map::Terminations;
use crate::ids::{ComponentId, NodeId, Triple};
use crate::knowledge::Effort;
use crate::product::{Kind, Outcome, Summary, Target};

/// A loop through more nodes is not solved, since that takes cubic time. Neither this limit nor the next depends on the
/// order of the rules, so the reader of a certificate solves the same nodes.
const LARGEST_LOOP: usize = 64;
/// Each level of calls can double the length of a fraction.
const LONGEST_FRACTION_BITS: u64 = 512;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    Probability(Triple),
    /// The number 1.
    One,
}

/// By default no node is solved.
#[derive(Default)]
pub(crate) struct FiniteCalls {
    probabilities: FxHashMap<Triple, Rational>,
}

impl FiniteCalls {
    pub(super) fn new(terminations: &Terminations<'_>, budget: &Budget) -> Result<Self, Exhausted> {
        let summary = terminations.summary;
        let mut ticker = budget.ticker("testing the drift", None);
        let mut calls = Self::default();
        for component in terminations.components.bottom_up() {
            if calls.can_solve(terminations, component) {
                let members: Vec<NodeId> = terminations.components.members(component).collect();
                ticker.tick(members.iter().map(|&node| summary.triples(node).len()).sum())?;
                calls.solve(summary, &members, budget)?;
            }
        }
        Ok(calls)
    }

    /// Whether the node is sure to return, with known probabilities.
    pub(super) fn is_solved(&self, summary: &Summary<'_>, node: NodeId) -> bool {
        summary.returns(node).next().is_some_and(|triple| self.probabilities.contains_key(&triple))
    }

    /// The probability of a triple of a solved node.
    pub(super) fn probability(&self, triple: Triple) -> &Rational {
        &self.probabilities[&triple]
    }

    /// Such a component is a finite chain that can be left from everywhere. So its equations have one solution.
    fn can_solve(&self, terminations: &Terminations<'_>, component: ComponentId) -> bool {
        let summary = terminations.summary;
        let is_settled = |next: NodeId| terminations.components.of(next) == component || self.is_solved(summary, next);
        let only_returns = |node: NodeId| summary.has_outcome(node) && summary.goal(node).is_none();
        let mut members = terminations.components.members(component);
        members.clone().count() <= LARGEST_LOOP
            && !terminations.grows(component)
            && members.all(|node| only_returns(node) && summary.successors(node).all(is_settled))
    }

    /// Solves all of a component's nodes, or none.
    fn solve(&mut self, summary: &Summary<'_>, members: &[NodeId], budget: &Budget) -> Result<(), Exhausted> {
        let mut echelon = Echelon::new(Effort::Full, budget);
        for &node in members {
            for equation in self.equations(summary, node, budget)? {
                if !echelon.insert(equation)? {
                    return Ok(());
                }
            }
        }
        let values = echelon.solve([(Unknown::One, Rational::ONE)].into_iter().collect())?;
        let triples = members.iter().flat_map(|&node| summary.returns(node));
        let found: Vec<_> = triples.map(|triple| (triple, values.of(&Unknown::Probability(triple)).clone())).collect();
        if found.iter().all(|(_, value)| value.bits() <= LONGEST_FRACTION_BITS) {
            self.probabilities.extend(found);
        }
        Ok(())
    }

    /// The equation of each triple of a node. They are linear, because the top symbol of a word is solved.
    fn equations(&self, summary: &Summary<'_>, node: NodeId, budget: &Budget) -> Result<Vec<Form<Unknown>>, Exhausted> {
        let mut ticker = budget.ticker("testing the drift", None);
        let mut equations: FxHashMap<Triple, Form<Unknown>> = FxHashMap::default();
        for triple in summary.returns(node) {
            equations.insert(triple, Form::from([(Unknown::Probability(triple), -&Rational::ONE)]));
        }
        let mut ways_on = Vec::new();
        if summary.kind(node) == Kind::Word {
            ways_on
                .extend(summary.rests(node).map(|(returned, rest)| (self.probability(returned), Target::Node(rest))));
        } else {
            for (rule, target) in summary.moves(node) {
                ways_on.push((rule.map_or(&Rational::ONE, |rule| summary.rule(rule).probability), target));
            }
        }
        let mut add_to = |outcome: Outcome, unknown: Unknown, amount: &Rational| {
            add(equations.entry(summary.triple(node, outcome)).or_default(), unknown, amount);
        };
        for (chance, target) in ways_on {
            match target {
                Target::Return(control) => add_to(Outcome::returning_in(control), Unknown::One, chance),
                Target::Node(next) => {
                    ticker.tick(summary.returns(next).len())?;
                    for ending in summary.returns(next) {
                        match self.probabilities.get(&ending) {
                            Some(known) => add_to(summary.outcome(ending), Unknown::One, &(chance * known)),
                            None => add_to(summary.outcome(ending), Unknown::Probability(ending), chance),
                        }
                    }
                }
            }
        }
        Ok(equations.into_values().collect())
    }
}
