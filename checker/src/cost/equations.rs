//! The equations of expected costs.
//!
//! Under a reward with a [slope](super::slope), what a node costs is linear in the level of the stack below it. So a
//! call costs what the callee does at level 0, plus the callee's slope for each level that waits under it.

use index_vec::{IndexVec, index_vec};
use ppda_core::Variable;

use super::earnings::{Earnings, of_step};
use super::slope::Support;
use crate::error::Result;
use crate::ids::{NodeId, RuleId, Triple};
use crate::product::{Equations, Meaning, Summary};

/// What some runs earn on average.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    /// If the stack below them has the level 0.
    pub(crate) cost: Variable,
    /// What each level of that stack adds, unless that is plainly nothing.
    pub(crate) slope: Option<Variable>,
}

/// One way for a node to go on. Its weight is the rule's probability times the triples and the other factors.
#[derive(Clone, Copy)]
pub(crate) struct Way<'a> {
    pub(crate) node: NodeId,
    pub(crate) rule: Option<RuleId>,
    pub(crate) triples: &'a [Triple],
    pub(crate) others: &'a [Variable],
}

/// Writes the equations of one reward.
#[derive(Clone, Copy)]
pub(crate) struct Ledger<'a> {
    pub(crate) summary: &'a Summary<'a>,
    pub(crate) earnings: &'a Earnings,
    /// What its variables are called.
    pub(crate) name: &'static str,
}

impl Ledger<'_> {
    /// A sum for some runs from `node`, which is 0 until it gets terms.
    pub(crate) fn fresh(
        &self,
        node: NodeId,
        meaning: impl Fn(&'static str) -> Meaning,
        equations: &mut Equations<'_>,
    ) -> Sum {
        let has_slope = self.earnings.slope().is_some_and(|slope| !slope.has_floor(self.summary, node));
        Sum { cost: equations.fresh(meaning(self.name)), slope: has_slope.then(|| equations.fresh(meaning("slope"))) }
    }

    /// Adds what the rule of a way earns.
    pub(crate) fn add_step(&self, sum: Sum, way: Way<'_>, equations: &mut Equations<'_>) {
        let Some(rule) = way.rule.map(|rule| self.summary.rule(rule)) else { return };
        for (variable, earnings) in self.parts(sum) {
            if let Some(earned) = earnings.expected(way.node, rule) {
                equations.add_product(variable, earned, way.triples, way.others);
            }
        }
    }

    /// Adds what a call on a way earns, while `waiting` symbols of the caller lie under it.
    pub(crate) fn add_call(&self, sum: Sum, way: Way<'_>, call: Sum, waiting: u32, equations: &mut Equations<'_>) {
        let mut add = |variable: Variable, count: u32, last: Variable| match way.others {
            [] => equations.add_multiple(variable, count, way.rule, way.triples, &[last]),
            others => equations.add_multiple(variable, count, way.rule, way.triples, &[others, &[last]].concat()),
        };
        add(sum.cost, 1, call.cost);
        let (Some(slope), Some(of_call)) = (self.earnings.slope(), call.slope) else { return };
        let Support { level, has_floor } = slope.waiting(self.summary, way.node, way.rule, waiting);
        add(sum.cost, level, of_call);
        if let Some(own) = sum.slope.filter(|_| !has_floor) {
            add(own, 1, of_call);
        }
    }

    /// Adds what each of a way's triples earns, times all the others: the product rule.
    pub(crate) fn add_triples(
        &self,
        sum: Sum,
        way: Way<'_>,
        by_outcome: &IndexVec<Triple, Sum>,
        waiting_under: impl Fn(usize) -> u32,
        equations: &mut Equations<'_>,
    ) {
        let mut rest = Vec::new();
        for (place, &triple) in way.triples.iter().enumerate() {
            rest.clear();
            rest.extend_from_slice(&way.triples[..place]);
            rest.extend_from_slice(&way.triples[place + 1..]);
            self.add_call(sum, Way { triples: &rest, ..way }, by_outcome[triple], waiting_under(place), equations);
        }
    }

    /// Each variable of a sum, with what a step adds to it.
    fn parts(&self, sum: Sum) -> impl Iterator<Item = (Variable, &Earnings)> {
        let per_level = self.earnings.slope().map(|slope| &slope.per_level);
        std::iter::once((sum.cost, self.earnings)).chain(sum.slope.zip(per_level))
    }

    /// Adds what each of these nodes earns until its outcome, `c = M c + earnings`, without the calls that `is_end`.
    ///
    /// They have to include all else that they call. The entries of other nodes mean nothing.
    pub(crate) fn by_node(
        &self,
        nodes: &[NodeId],
        is_end: impl Fn(NodeId) -> bool,
        equations: &mut Equations<'_>,
    ) -> Result<IndexVec<NodeId, Sum>> {
        let mut sums = index_vec![Sum::default(); self.summary.node_count()];
        for &node in nodes {
            sums[node] = self.fresh(node, |name| Meaning::OfNode(name, node), equations);
        }
        for &node in nodes {
            for (variable, earnings) in self.parts(sums[node]) {
                let earned = of_step(earnings, self.summary, node);
                if !earned.is_zero() {
                    equations.add_scaled(variable, earned, &[]);
                }
            }
            self.summary.calls(node, |call| {
                if !is_end(call.callee) {
                    let way = Way { node, rule: call.rule, triples: call.returned, others: &[] };
                    self.add_call(sums[node], way, sums[call.callee], call.waiting, equations);
                }
            });
            equations.honour_budget()?;
        }
        Ok(sums)
    }

    /// Adds for each triple of these nodes what the runs with that outcome earn, weighted by their probability.
    ///
    /// That is the derivative of the triple's equation by a factor `z` for each unit earned, at `z = 1`.
    pub(crate) fn by_outcome(&self, nodes: &[NodeId], equations: &mut Equations<'_>) -> Result<IndexVec<Triple, Sum>> {
        let summary = self.summary;
        let mut sums = index_vec![Sum::default(); summary.triple_count()];
        for &node in nodes {
            for triple in summary.triples(node) {
                sums[triple] = self.fresh(node, |name| Meaning::OfTriple(name, triple), equations);
            }
            equations.family(summary.triples(node).map(|triple| sums[triple].cost));
            if self.earnings.slope().is_some() {
                equations.family(summary.triples(node).filter_map(|triple| sums[triple].slope));
            }
        }
        for &node in nodes {
            summary.terms(node, |term| {
                let way = Way { node, rule: term.rule, triples: term.factors, others: &[] };
                self.add_step(sums[term.triple], way, equations);
                self.add_triples(sums[term.triple], way, &sums, |place| summary.waiting_under(term, place), equations);
            });
            equations.honour_budget()?;
        }
        Ok(sums)
    }
}

/// Adds the expected cost of each node with variables until its outcome, if the stack below it has the level 0.
pub(crate) fn total_costs(
    summary: &Summary<'_>,
    earnings: &Earnings,
    equations: &mut Equations<'_>,
) -> Result<IndexVec<NodeId, Variable>> {
    let nodes: Vec<NodeId> = summary.nodes_with_variables().collect();
    let sums = Ledger { summary, earnings, name: "cost" }.by_node(&nodes, |_| false, equations)?;
    Ok(sums.into_iter().map(|sum| sum.cost).collect())
}

/// Adds the cost of the runs with each outcome, and returns that of `goal`.
///
/// The costs of the `critical` triples are known to be 0 or ∞.
pub(super) fn cost_of_outcome(
    summary: &Summary<'_>,
    earnings: &Earnings,
    critical: &[Triple],
    goal: Triple,
    equations: &mut Equations<'_>,
) -> Result<Variable> {
    let nodes: Vec<NodeId> = summary.nodes_with_variables().collect();
    let sums = Ledger { summary, earnings, name: "cost" }.by_outcome(&nodes, equations)?;
    // A cost that is 0 or ∞ keeps its value when it is added to itself, and solvers then see which it is.
    for &triple in critical {
        for variable in std::iter::once(sums[triple].cost).chain(sums[triple].slope) {
            equations.add(variable, None, &[], &[variable]);
        }
    }
    Ok(sums[goal].cost)
}
