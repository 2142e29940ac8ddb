//! Finds the nodes that some roots reach, and the outcomes of each.

use index_vec::Idx;
use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted, Ticker};
use ppda_model::{Model, State, Symbol};

use super::lookahead::{self, Batches};
use super::saturation::{Fact, Saturation, Waiter};
use super::tables::Tables;
use super::{PHASE, direct, honour_limits};
use crate::ids::{ControlId, Memory, NodeId, RuleId, StackClass, WordId};
use crate::product::graph::{Edge, Kind, Outcome, Target};
use crate::product::monitor::{Action, Monitor};
use crate::product::stacks::{Head, Stacks};
use crate::product::summary::Summary;

/// A smaller model stays in the cache, and is explored like any other: its heads then come in the order of their visit.
const LEAST_DIRECT_RULES: usize = 1 << 13;

/// Explores a product. Roots are numbered from 0 in the order of their addition.
pub(crate) struct Explorer<'a, 'm, M> {
    model: &'a Model,
    monitor: &'m mut M,
    tables: Tables,
    saturation: Saturation,
    /// For each node that is expanded: the edges of a step, or the first edge of a word.
    edges: Lists<Edge>,
    minimum_copies: Vec<(NodeId, NodeId)>,
}

impl<'a, 'm, M: Monitor> Explorer<'a, 'm, M> {
    pub(crate) fn new(model: &'a Model, stacks: Stacks, monitor: &'m mut M) -> Self {
        let mut saturation = Saturation::default();
        saturation.returns = M::KEEPS_FRAMES.then(Vec::new);
        Self {
            model,
            monitor,
            tables: Tables::new(stacks),
            saturation,
            edges: Lists::default(),
            minimum_copies: Vec::new(),
        }
    }

    /// Explores from the initial configuration alone. It rests on the bottom of the stack, so it never returns.
    pub(crate) fn explore_initial(self, budget: &Budget) -> Result<Summary<'a>, Exhausted> {
        let is_large = self.model.rule_count() >= LEAST_DIRECT_RULES;
        if is_large && direct::is_possible(self.model, &self.tables.stacks, self.monitor) {
            return direct::summarize(self.model, self.tables.stacks, self.monitor, budget);
        }
        self.explore_initial_in_order(budget)
    }

    /// The same, with nodes numbered in the order of their visit however large the model is.
    pub(crate) fn explore_initial_in_order(mut self, budget: &Budget) -> Result<Summary<'a>, Exhausted> {
        let initial = self.model.initial();
        let word = self.tables.initial_word(&initial.stack);
        let root = self.add_root(initial.state, Memory::START, word);
        debug_assert_eq!(root, NodeId::ROOT);
        self.explore(budget)
    }

    /// Adds a head as a root.
    pub(crate) fn add_head(&mut self, head: Head, memory: Memory) -> NodeId {
        let word = self.tables.single(head.top, head.below);
        self.add_root(head.state, memory, word)
    }

    /// Adds a word as a root, unless it is empty.
    pub(crate) fn add_word(&mut self, state: State, symbols: &[Symbol]) -> Option<NodeId> {
        let word = self.tables.word(symbols, StackClass::EMPTY)?;
        Some(self.add_root(state, Memory::START, word))
    }

    fn add_root(&mut self, state: State, memory: Memory, word: WordId) -> NodeId {
        let control = self.tables.control(state, memory);
        let node = self.tables.node(control, word);
        self.tables.nodes[node].has_variables = true;
        node
    }

    /// Explores all that the roots reach.
    pub(crate) fn explore(mut self, budget: &Budget) -> Result<Summary<'a>, Exhausted> {
        let mut ticker = budget.ticker(PHASE, None);
        let mut expansions = Batches::default();
        let mut passings = Batches::default();
        loop {
            let node_count = self.tables.nodes.len();
            let term_count = self.saturation.links.len().max(self.saturation.facts.len());
            honour_limits(node_count, term_count, budget)?;
            // Expanding first lets outcomes gather in their blocks.
            if self.edges.len() < node_count {
                let next = NodeId::from_usize(self.edges.len());
                if expansions.starts(node_count - next.index(), node_count) {
                    lookahead::before_expanding(self.model, &self.tables, &self.saturation, next);
                }
                ticker.tick(self.expand(next)?)?;
            } else if let Some((word, returned)) = self.saturation.returns.as_mut().and_then(Vec::pop) {
                let rest = Self::rest(self.monitor, &mut self.tables, word, returned)?;
                ticker.tick(self.saturation.wait(&mut self.tables, rest, Waiter::inheriting(word)))?;
            } else if !self.saturation.pending.is_empty() {
                if passings.starts(self.saturation.pending.len(), node_count) {
                    lookahead::before_passing_on(&self.tables, &self.saturation);
                }
                self.saturation.pass_on(&mut self.tables, &mut ticker)?;
            } else {
                return self.into_summary(&mut ticker);
            }
        }
    }

    /// Gives a new node its edges, and returns the work that took.
    fn expand(&mut self, id: NodeId) -> Result<usize, Exhausted> {
        let node = self.tables.nodes[id];
        let word = self.tables.words[node.word];
        if node.kind == Kind::Word {
            let single = self.tables.single(word.top, word.below);
            let mut control = node.control;
            if M::KEEPS_FRAMES && self.tables.is_call(node.word) {
                let caller = self.tables.controls[control];
                control = self.tables.control(caller.state, self.monitor.enter(caller.memory)?);
            }
            let top = self.tables.node(control, single);
            self.edges.push_list([Edge::new(Target::Node(top))]);
            return Ok(self.saturation.wait(&mut self.tables, top, Waiter::for_top(id)));
        }
        let control = self.tables.controls[node.control];
        let head = Head { state: control.state, top: word.top, below: word.below };
        let mut work = 1;
        match self.monitor.visit(id, control.memory, head, &self.tables.stacks)? {
            Action::Goal => {
                self.tables.nodes[id].kind = Kind::Goal;
                self.saturation.add_outcome(id, Outcome::GOAL);
            }
            Action::Stop => self.tables.nodes[id].kind = Kind::Stop,
            Action::Go { memory, at_minimum } => {
                work += self.take_rules(id, head, memory);
                if let Some(memory) = at_minimum {
                    let control = self.tables.control(head.state, memory);
                    let copy = self.tables.node(control, node.word);
                    self.minimum_copies.push((id, copy));
                }
            }
        }
        self.edges.close();
        Ok(work)
    }

    /// The node with which a word goes on when its top symbol returns in this state.
    #[inline]
    fn rest(monitor: &mut M, tables: &mut Tables, word: NodeId, returned: ControlId) -> Result<NodeId, Exhausted> {
        let node = tables.nodes[word];
        let mut control = returned;
        if M::KEEPS_FRAMES && tables.is_call(node.word) {
            let callee = tables.controls[returned];
            let memory = monitor.resume(tables.controls[node.control].memory, callee.memory)?;
            control = tables.control(callee.state, memory);
        }
        Ok(tables.node(control, tables.words[node.word].rest))
    }

    /// Adds an edge for each rule of a head, after which the monitor has this memory.
    #[inline]
    fn take_rules(&mut self, id: NodeId, head: Head, memory: Memory) -> usize {
        let model = self.model;
        let rules = head.top.map_or(0..0, |top| model.rule_range(head.state, top));
        if rules.is_empty() {
            // A finite run repeats its last configuration.
            let control = self.tables.control(head.state, memory);
            return self.add_edge(id, control, Some(self.tables.nodes[id].word));
        }
        self.tables.nodes[id].has_rules = true;
        self.tables.nodes[id].first_rule = RuleId::from_usize(rules.start);
        let mut work = 0;
        for rule in rules {
            let rule = model.rule(rule);
            let control = self.tables.control(rule.target, memory);
            let word = self.tables.word(rule.push, head.below);
            work += rule.push.len() + self.add_edge(id, control, word);
        }
        work
    }

    /// Adds an edge to a word, or without one an edge that returns.
    #[inline]
    fn add_edge(&mut self, from: NodeId, control: ControlId, word: Option<WordId>) -> usize {
        let Some(word) = word else {
            self.edges.push(Edge::new(Target::Return(control)));
            self.saturation.add_outcome(from, Outcome::returning_in(control));
            return 1;
        };
        let target = self.tables.node(control, word);
        self.edges.push(Edge::new(Target::Node(target)));
        self.saturation.wait(&mut self.tables, target, Waiter::inheriting(from))
    }

    fn into_summary(self, ticker: &mut Ticker<'_>) -> Result<Summary<'a>, Exhausted> {
        let Self { model, mut tables, mut saturation, edges: first_edges, minimum_copies, monitor } = self;
        let facts = std::mem::take(&mut saturation.facts);
        drop(saturation);
        let (outcomes, reasons) = sort_facts(facts, tables.nodes.len(), ticker)?;
        // Now that it is known where each top symbol returns, words get the edges to their rests.
        let mut edges = Lists::default();
        for id in (0..first_edges.len()).map(NodeId::from_usize) {
            for &edge in &first_edges[id.index()] {
                edges.push(edge);
            }
            let node = tables.nodes[id];
            if node.kind == Kind::Word {
                let top = first_edges[id.index()][0].to_node();
                let mut return_count = 0;
                for control in outcomes[top.index()].iter().filter_map(|outcome| outcome.control()) {
                    edges.push(Edge::new(Target::Node(Self::rest(monitor, &mut tables, id, control)?)));
                    return_count += 1;
                }
                // Writing it out would multiply the number of terms.
                tables.nodes[id].has_variables |= return_count > 1;
            }
            edges.close();
            ticker.tick(edges.range(id.index()).len())?;
        }
        debug_assert_eq!(tables.nodes.len(), edges.len(), "saturation has met the rest of every word");
        let Tables { stacks, controls, words, nodes, .. } = tables;
        let counts_steps = M::COUNTS_STEPS;
        Ok(Summary {
            model,
            stacks,
            counts_steps,
            keeps_frames: M::KEEPS_FRAMES,
            controls,
            words,
            nodes,
            outcomes,
            reasons,
            edges,
            minimum_copies,
        })
    }
}

/// Each node's outcomes in ascending order, and their reasons in the same order.
fn sort_facts(
    facts: Vec<Fact>,
    node_count: usize,
    ticker: &mut Ticker<'_>,
) -> Result<(Lists<Outcome>, Vec<Edge>), Exhausted> {
    let by_node = facts.iter().map(|fact| (fact.node.index() as u32, (fact.outcome, fact.reason)));
    let mut grouped = Lists::grouped(node_count, by_node);
    drop(facts);
    let mut outcomes = Lists::default();
    for node in 0..node_count {
        let range = grouped.range(node);
        ticker.tick(range.len())?;
        grouped.items_mut()[range].sort_unstable_by_key(|&(outcome, _)| outcome);
        outcomes.push_list(grouped[node].iter().map(|&(outcome, _)| outcome));
    }
    let reasons = grouped.items().iter().map(|&(_, reason)| reason).collect();
    Ok((outcomes, reasons))
}
