//! The shape of the chain of minima, and which of its bottom components accept.
//!
//! Its states are the nodes that may never return. A run almost surely ends up in a bottom component and takes each
//! of its edges infinitely often, along every finite path that the edge stands for. So the marks that recur are the
//! union of all marks that those edges can see.

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::Budget;
use ppda_core::graph::Lists;
use ppda_omega::{Automaton, Marks};

use super::monitor::{Judge, OmegaProduct};
use crate::components::Components;
use crate::error::Result;
use crate::ids::{ComponentId, NodeId, Triple};
use crate::knowledge::{Effort, Termination};
use crate::product::Call;
use crate::run::Run;
use crate::termination::{self, Terminations};

const PHASE: &str = "building the chain of minima";

/// What becomes of the runs from a node that never return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Acceptance {
    /// Almost all are accepted.
    Accepted,
    /// Almost all are rejected.
    Rejected,
    Mixed,
}

pub(crate) struct Minima<'p> {
    pub(crate) product: &'p OmegaProduct<'p>,
    pub(crate) terminations: Terminations<'p>,
    /// The components of the chain.
    pub(super) components: Components<NodeId>,
    acceptance: IndexVec<ComponentId, Acceptance>,
    /// For each bottom component, the marks that recur there.
    recurring: IndexVec<ComponentId, Option<Marks>>,
}

impl<'p> Minima<'p> {
    pub(crate) fn new(
        run: &mut Run<'_>,
        product: &'p OmegaProduct<'p>,
        judge: &mut Judge,
        effort: Effort,
    ) -> Result<Self> {
        Self::from_roots(run, product, judge, effort, &[NodeId::ROOT])
    }

    /// The chain from several nodes. The acceptance of one that is sure to return has no meaning.
    pub(super) fn from_roots(
        run: &mut Run<'_>,
        product: &'p OmegaProduct<'p>,
        judge: &mut Judge,
        effort: Effort,
        roots: &[NodeId],
    ) -> Result<Self> {
        let mut terminations = termination::known_terminations(run, &product.summary);
        termination::settle(run, &mut terminations, effort)?;
        if terminations.is_any_unknown() {
            return Err(termination::undecided(run));
        }
        let graph = successor_lists(product, &terminations, run.budget())?;
        let components =
            Components::new(graph.len(), roots.iter().copied(), |node| graph[node.index()].iter().copied());
        let mut minima =
            Self { product, terminations, components, acceptance: IndexVec::new(), recurring: IndexVec::new() };
        minima.classify(&graph, judge, run.budget())?;
        Ok(minima)
    }

    /// The states of the chain that the initial configuration reaches.
    pub(crate) fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + Clone {
        self.components.vertices()
    }

    pub(crate) fn acceptance(&self, node: NodeId) -> Acceptance {
        self.acceptance[self.components.of(node)]
    }

    /// The marks that recur with a node, if it is in a bottom component.
    pub(super) fn recurring_marks(&self, node: NodeId) -> Option<Marks> {
        self.recurring[self.components.of(node)]
    }

    /// Visits a node's edges in the chain: the calls whose callee may never return.
    pub(crate) fn edges(&self, node: NodeId, visit: impl FnMut(Call<'_>)) {
        edges(self.product, &self.terminations, node, visit);
    }

    fn classify(&mut self, graph: &Lists<NodeId>, judge: &mut Judge, budget: &Budget) -> Result<()> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut triple_marks = None;
        for component in self.components.bottom_up() {
            let members = self.components.members(component);
            ticker.tick(members.len())?;
            let reached = members.flat_map(|node| &graph[node.index()]).map(|&next| self.components.of(next));
            let below = reached.filter(|&other| other != component).map(|other| self.acceptance[other]);
            // A component that can be left is left almost surely.
            if let Some(acceptance) = below.reduce(|one, other| if one == other { one } else { Acceptance::Mixed }) {
                self.acceptance.push(acceptance);
                self.recurring.push(None);
                continue;
            }
            let members: Vec<NodeId> = self.components.members(component).collect();
            let (is_accepted, marks) = match judge {
                Judge::Automaton(automaton) => self.judge_by_marks(&members, automaton, &mut triple_marks, budget)?,
                Judge::Potl(reader) => {
                    let edges = |node, visit: &mut dyn FnMut(Call<'_>)| self.edges(node, visit);
                    (reader.accepts(&self.product.summary, &members, edges)?, Marks::NONE)
                }
            };
            self.acceptance.push(if is_accepted { Acceptance::Accepted } else { Acceptance::Rejected });
            self.recurring.push(Some(marks));
        }
        Ok(())
    }

    /// Whether a bottom component accepts, and the marks that recur there. `triple_marks` are found when first needed.
    fn judge_by_marks(
        &self,
        members: &[NodeId],
        automaton: &mut Automaton,
        triple_marks: &mut Option<IndexVec<Triple, Marks>>,
        budget: &Budget,
    ) -> Result<(bool, Marks)> {
        let mut marks = Marks::NONE;
        let mut verdict = None;
        let mut returned = Vec::new();
        for &node in members {
            self.edges(node, |edge| returned.extend_from_slice(edge.returned));
            if let Some(reading) = self.product.reading(node) {
                marks = automaton.union(marks, reading.marks);
                marks = automaton.union(marks, reading.marks_at_minimum);
                verdict = verdict.or(automaton.decided(reading.state));
            }
        }
        if verdict.is_none() && !returned.is_empty() {
            let triple_marks = match triple_marks {
                Some(known) => known,
                None => triple_marks.insert(marks_of_triples(self.product, automaton, budget)?),
            };
            for triple in returned {
                marks = automaton.union(marks, triple_marks[triple]);
            }
        }
        Ok((verdict.unwrap_or_else(|| automaton.accepts(marks)), marks))
    }
}

fn edges(product: &OmegaProduct<'_>, terminations: &Terminations<'_>, node: NodeId, mut visit: impl FnMut(Call<'_>)) {
    // A node of the chain is a minimum, so observers restart before the run goes on.
    if let Some(copy) = product.summary.minimum_copy(node) {
        return visit(Call { rule: None, returned: &[], callee: copy, is_tail: true, waiting: 0 });
    }
    product.summary.calls(node, |call| {
        if terminations.of(call.callee) == Termination::Leaks {
            visit(call);
        }
    });
}

fn successor_lists(
    product: &OmegaProduct<'_>,
    terminations: &Terminations<'_>,
    budget: &Budget,
) -> Result<Lists<NodeId>> {
    let mut ticker = budget.ticker(PHASE, None);
    let mut graph = Lists::default();
    for node in product.summary.nodes() {
        if product.summary.has_variables(node) && terminations.of(node) == Termination::Leaks {
            edges(product, terminations, node, |edge| graph.push(edge.callee));
        }
        graph.close();
        ticker.tick(1 + graph[node.index()].len())?;
    }
    Ok(graph)
}

/// For each triple, the marks on any path that returns that way.
fn marks_of_triples(
    product: &OmegaProduct<'_>,
    automaton: &mut Automaton,
    budget: &Budget,
) -> Result<IndexVec<Triple, Marks>> {
    let summary = &product.summary;
    let mut marks = index_vec![Marks::NONE; summary.triple_count()];
    for node in summary.nodes() {
        let Some(reading) = product.reading(node) else { continue };
        for triple in summary.triples(node) {
            marks[triple] = reading.marks;
        }
    }
    let (factors, components) = summary.triple_graph(budget)?;
    let mut ticker = budget.ticker(PHASE, None);
    for component in components.bottom_up() {
        let mut all = Marks::NONE;
        for triple in components.members(component) {
            ticker.tick(1 + factors[triple.index()].len())?;
            all = automaton.union(all, marks[triple]);
            for &factor in &factors[triple.index()] {
                all = automaton.union(all, marks[factor]);
            }
        }
        for triple in components.members(component) {
            marks[triple] = all;
        }
    }
    Ok(marks)
}
