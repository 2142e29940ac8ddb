//! Who calls whom in a product, and with which outcomes.

use std::ops::Range;

use index_vec::{Idx, IndexVec};
use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};
use ppda_model::{Model, Rule, Symbol};

use super::graph::{Control, Edge, Kind, LONGEST_INLINED, Node, Outcome, Target, Word};
use super::stacks::{Head, Stacks};
use crate::components::Components;
use crate::ids::{ControlId, Memory, NodeId, RuleId, Triple, WordId, each};

/// The explored part of a product.
#[derive(Debug)]
pub(crate) struct Summary<'a> {
    pub(crate) model: &'a Model,
    pub(crate) stacks: Stacks,
    /// Whether the monitor's memory is the number of steps taken.
    pub(crate) counts_steps: bool,
    /// Whether the monitor keeps memory on the stack. Then a word's top symbol and rests have memories of their own.
    pub(crate) keeps_frames: bool,
    pub(crate) controls: IndexVec<ControlId, Control>,
    pub(crate) words: IndexVec<WordId, Word>,
    pub(super) nodes: IndexVec<NodeId, Node>,
    /// Each node's outcomes in ascending order. Their places are the triples.
    pub(super) outcomes: Lists<Outcome>,
    /// For each triple, the edge through which it was first found to be possible. Only exploration finds these.
    pub(super) reasons: Vec<Edge>,
    pub(super) edges: Lists<Edge>,
    /// Nodes in ascending order, each with the node that it becomes if it is a minimum of the run.
    pub(super) minimum_copies: Vec<(NodeId, NodeId)>,
}

/// A node starts another one directly. The chance of that is the rule's probability times the triples.
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub(crate) rule: Option<RuleId>,
    /// How the symbols above the callee have returned.
    pub(crate) returned: &'a [Triple],
    pub(crate) callee: NodeId,
    /// Whether the caller returns when the callee does.
    pub(crate) is_tail: bool,
    /// The number of symbols that wait under the callee, and belong to the caller or were pushed by it.
    pub(crate) waiting: u32,
}

/// One summand in the equation of a triple: the rule's probability times the factors.
#[derive(Clone, Copy)]
pub(crate) struct Term<'a> {
    pub(crate) triple: Triple,
    pub(crate) rule: Option<RuleId>,
    pub(crate) factors: &'a [Triple],
    /// The call that the last factor ends.
    last_call: Option<Call<'a>>,
}

impl<'a> Summary<'a> {
    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + Clone + use<> {
        each(0..self.nodes.len())
    }

    /// The nodes that have variables of their own.
    pub(crate) fn nodes_with_variables(&self) -> impl Iterator<Item = NodeId> {
        self.nodes().filter(|&node| self.has_variables(node))
    }

    #[inline]
    pub(crate) fn has_variables(&self, node: NodeId) -> bool {
        self.nodes[node].has_variables
    }

    #[inline]
    pub(crate) fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node].kind
    }

    #[inline]
    pub(crate) fn head(&self, node: NodeId) -> Head {
        let node = self.nodes[node];
        let word = self.words[node.word];
        Head { state: self.controls[node.control].state, top: word.top, below: word.below }
    }

    #[inline]
    pub(crate) fn control(&self, node: NodeId) -> ControlId {
        self.nodes[node].control
    }

    /// The monitor's memory before it reads a node's head.
    pub(crate) fn memory(&self, node: NodeId) -> Memory {
        self.controls[self.control(node)].memory
    }

    #[inline]
    pub(crate) fn word(&self, node: NodeId) -> WordId {
        self.nodes[node].word
    }

    /// The length of a node's word.
    pub(crate) fn length(&self, node: NodeId) -> u32 {
        self.words[self.word(node)].length
    }

    /// A node's word, top first and without the bottom of the stack.
    pub(crate) fn symbols(&self, node: NodeId) -> impl Iterator<Item = Symbol> {
        let rest = |word: &Word| (word.length > 1).then(|| self.words[word.rest]);
        std::iter::successors(Some(self.words[self.word(node)]), rest).filter_map(|word| word.top)
    }

    /// Whether a node's head is no position of the model's trace.
    pub(crate) fn is_silent(&self, node: NodeId) -> bool {
        self.stacks.is_silent(self.head(node))
    }

    /// A node's head as users know it.
    pub(crate) fn describe(&self, node: NodeId) -> String {
        let head = self.head(node);
        self.model.describe(head.state, head.top)
    }

    /// The node that this one becomes if it is a minimum of the run, where the monitor cares.
    pub(crate) fn minimum_copy(&self, node: NodeId) -> Option<NodeId> {
        let place = self.minimum_copies.binary_search_by_key(&node, |&(original, _)| original).ok()?;
        Some(self.minimum_copies[place].1)
    }

    /// The monitor's memory once it has read a node's head and let the run go on.
    pub(crate) fn memory_after(&self, node: NodeId) -> Option<Memory> {
        if self.kind(node) != Kind::Step {
            return None;
        }
        let control = match self.edges[node.index()].first()?.target() {
            Target::Node(next) => self.control(next),
            Target::Return(control) => control,
        };
        Some(self.controls[control].memory)
    }

    pub(crate) fn triple_count(&self) -> usize {
        self.outcomes.items().len()
    }

    /// The numbers of a node's triples.
    #[inline]
    pub(crate) fn triple_range(&self, node: NodeId) -> Range<usize> {
        self.outcomes.range(node.index())
    }

    #[inline]
    pub(crate) fn triples(&self, node: NodeId) -> impl ExactSizeIterator<Item = Triple> + Clone + use<> {
        each(self.triple_range(node))
    }

    #[inline]
    pub(crate) fn has_outcome(&self, node: NodeId) -> bool {
        !self.triple_range(node).is_empty()
    }

    /// The triples in which a node's word is popped.
    #[inline]
    pub(crate) fn returns(&self, node: NodeId) -> impl ExactSizeIterator<Item = Triple> + Clone + use<> {
        let all = self.triple_range(node);
        each(all.start..self.goal(node).map_or(all.end, Triple::index))
    }

    /// The triple in which the goal is reached before the word is popped, if that can happen.
    #[inline]
    pub(crate) fn goal(&self, node: NodeId) -> Option<Triple> {
        let last = Triple::from_usize(self.triple_range(node).next_back()?);
        (self.outcome(last) == Outcome::GOAL).then_some(last)
    }

    #[inline]
    pub(crate) fn outcome(&self, triple: Triple) -> Outcome {
        self.outcomes.items()[triple.index()]
    }

    pub(crate) fn node_of(&self, triple: Triple) -> NodeId {
        NodeId::from_usize(self.outcomes.owner(triple.index()))
    }

    /// The triple of an outcome that the node has.
    #[inline]
    pub(crate) fn triple(&self, node: NodeId, outcome: Outcome) -> Triple {
        let place = self.outcomes[node.index()].partition_point(|&other| other < outcome);
        debug_assert_eq!(self.outcomes[node.index()].get(place), Some(&outcome));
        Triple::from_usize(self.triple_range(node).start + place)
    }

    /// The node through which a triple was first found: a step's target, or a word's top symbol or rest.
    ///
    /// The monitor must not be memoryless.
    pub(crate) fn reason(&self, triple: Triple) -> Option<NodeId> {
        self.reasons[triple.index()].node()
    }

    /// The nodes that a node's edges lead to.
    #[inline]
    pub(crate) fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.edges[node.index()].iter().filter_map(|edge| edge.node())
    }

    pub(crate) fn components(&self) -> Components<NodeId> {
        Components::new(self.nodes.len(), self.nodes(), |node| self.successors(node))
    }

    /// The triples in each triple's equation, and the components of that graph.
    pub(crate) fn triple_graph(&self, budget: &Budget) -> Result<(Lists<Triple>, Components<Triple>), Exhausted> {
        let mut ticker = budget.ticker("building equations", None);
        let mut edges = Vec::new();
        for node in self.nodes_with_variables() {
            let before = edges.len();
            self.terms(node, |term| {
                for &factor in term.factors {
                    edges.push((term.triple.index() as u32, factor));
                }
            });
            ticker.tick(1 + edges.len() - before)?;
            // A term has two factors as a rule.
            Exhausted::limit(edges.len() / 2, budget.limits().terms, "the number of terms")?;
        }
        let graph = Lists::grouped(self.triple_count(), edges.iter().copied());
        let factors = |triple: Triple| graph[triple.index()].iter().copied();
        let components = Components::new(graph.len(), each(0..graph.len()), factors);
        Ok((graph, components))
    }

    /// The steps from a node of one symbol, each with its rule unless it stays put.
    #[inline]
    pub(crate) fn moves(&self, node: NodeId) -> impl Iterator<Item = (Option<RuleId>, Target)> {
        let Node { has_rules, first_rule, .. } = self.nodes[node];
        self.edges[node.index()].iter().enumerate().map(move |(place, edge)| {
            let rule = has_rules.then(|| RuleId::from_usize(first_rule.index() + place));
            (rule, edge.target())
        })
    }

    #[inline]
    pub(crate) fn rule(&self, rule: RuleId) -> Rule<'a> {
        self.model.rule(rule.index())
    }

    /// The rules that a node of one symbol takes.
    pub(crate) fn rules(&self, node: NodeId) -> impl Iterator<Item = Rule<'a>> {
        self.moves(node).filter_map(|(rule, _)| Some(self.rule(rule?)))
    }

    /// The node of a word's top symbol.
    #[inline]
    pub(crate) fn top(&self, word: NodeId) -> NodeId {
        self.edges[word.index()][0].to_node()
    }

    /// For each triple in which a word's top symbol returns, the node of the rest of the word.
    #[inline]
    pub(crate) fn rests(&self, word: NodeId) -> impl Iterator<Item = (Triple, NodeId)> {
        let rests = self.edges[word.index()][1..].iter().map(|edge| edge.to_node());
        self.returns(self.top(word)).zip(rests)
    }

    /// Brings into the cache what [`Self::terms`] reads of the callees of these nodes, and returns a triple of most.
    ///
    /// Each loop is short, and its reads do not depend on each other, so their cache misses overlap.
    pub(super) fn prefetch_callees(&self, callers: &[NodeId]) -> Vec<Triple> {
        let mut endings = Vec::new();
        let mut written_out = callers.to_vec();
        let mut next = Vec::new();
        while !written_out.is_empty() {
            next.clear();
            for node in written_out.drain(..) {
                next.extend(self.successors(node));
            }
            endings.extend(next.iter().map(|&node| Triple::from_usize(self.triple_range(node).start)));
            std::hint::black_box(next.iter().filter(|&&node| self.has_variables(node)).count());
            written_out.extend(next.iter().filter(|&&node| !self.has_variables(node)));
        }
        endings.retain(|triple| triple.index() < self.triple_count());
        std::hint::black_box(endings.iter().filter(|&&triple| self.outcome(triple) == Outcome::GOAL).count());
        endings
    }

    /// Visits the calls from a node with variables to other such nodes.
    #[inline]
    pub(crate) fn calls(&self, node: NodeId, mut visit: impl FnMut(Call<'_>)) {
        match self.kind(node) {
            Kind::Goal | Kind::Stop => {}
            Kind::Step => {
                for (rule, target) in self.moves(node) {
                    if let Target::Node(target) = target {
                        self.calls_within(target, rule, None, &mut visit);
                    }
                }
            }
            Kind::Word => {
                for (returned, rest) in self.rests(node) {
                    self.calls_within(rest, None, Some(returned), &mut visit);
                }
                let waiting = self.length(node) - 1;
                visit(Call { rule: None, returned: &[], callee: self.top(node), is_tail: false, waiting });
            }
        }
    }

    /// Writes a node out, symbol by symbol, down to the first suffix that has variables.
    ///
    /// The top symbol of a word without variables returns in one state at most, so nothing branches.
    #[inline]
    fn calls_within(
        &self,
        mut node: NodeId,
        rule: Option<RuleId>,
        after: Option<Triple>,
        visit: &mut impl FnMut(Call<'_>),
    ) {
        let mut returned = [after.unwrap_or_default(); LONGEST_INLINED + 1];
        let mut count = usize::from(after.is_some());
        while !self.has_variables(node) {
            let waiting = self.length(node) - 1;
            visit(Call { rule, returned: &returned[..count], callee: self.top(node), is_tail: false, waiting });
            let Some((triple, rest)) = self.rests(node).next() else { return };
            returned[count] = triple;
            count += 1;
            node = rest;
        }
        visit(Call { rule, returned: &returned[..count], callee: node, is_tail: true, waiting: 0 });
    }

    /// [`Call::waiting`] for the factor at this place of a term. All factors before the last are single symbols.
    pub(crate) fn waiting_under(&self, term: Term<'_>, place: usize) -> u32 {
        let Some(last) = term.last_call else { return 0 };
        match last.returned.len() - place {
            0 => last.waiting,
            later => last.waiting + self.length(last.callee) + later as u32 - 1,
        }
    }

    /// Visits the terms in the equations of a node with variables.
    #[inline]
    pub(crate) fn terms(&self, node: NodeId, mut visit: impl FnMut(Term<'_>)) {
        if self.kind(node) == Kind::Goal {
            visit(Term { triple: self.triple(node, Outcome::GOAL), rule: None, factors: &[], last_call: None });
        }
        if self.kind(node) == Kind::Step && self.returns(node).len() > 0 {
            for (rule, target) in self.moves(node) {
                if let Target::Return(control) = target {
                    visit(Term {
                        triple: self.triple(node, Outcome::returning_in(control)),
                        rule,
                        factors: &[],
                        last_call: None,
                    });
                }
            }
        }
        let mut factors = [Triple::default(); LONGEST_INLINED + 2];
        let own = self.triple_range(node);
        let only_triple = (own.len() == 1).then(|| Triple::from_usize(own.start));
        let reaches_goal = self.goal(node).is_some();
        self.calls(node, |call| {
            // A callee that is not the last ends its caller only by reaching the goal.
            if !call.is_tail && !reaches_goal {
                return;
            }
            let last = call.returned.len();
            for (factor, &triple) in factors.iter_mut().zip(call.returned) {
                *factor = triple;
            }
            let skipped = if call.is_tail { 0 } else { self.returns(call.callee).len() };
            let all = self.triple_range(call.callee);
            for ending in each::<Triple>(all.start + skipped..all.end) {
                factors[last] = ending;
                let triple = only_triple.unwrap_or_else(|| self.triple(node, self.outcome(ending)));
                visit(Term { triple, rule: call.rule, factors: &factors[..=last], last_call: Some(call) });
            }
        });
    }
}
