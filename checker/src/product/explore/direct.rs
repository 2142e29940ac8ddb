//! Reads a summary straight off the rules, where there is one control state and the property sees only heads.
//!
//! The product is then the model itself. It gets the same nodes with variables as by exploration, and the same
//! equations. Symbols are numbered as in the model, and each rule has its own nodes for the words without variables, so
//! that later passes read memory in order.

use index_vec::{Idx, IndexVec};
use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};
use ppda_model::{Model, State, Symbol};

use super::heads::Heads;
use super::tables::Tables;
use super::{PHASE, honour_limits};
use crate::ids::{ControlId, Memory, NodeId, RuleId, StackClass, WordId};
use crate::product::graph::{Edge, Kind, LONGEST_INLINED, Outcome, Target};
use crate::product::monitor::{Action, Monitor};
use crate::product::stacks::{Head, Stacks};
use crate::product::summary::Summary;

/// Whether a product can be read off the rules.
pub(super) fn is_possible(model: &Model, stacks: &Stacks, monitor: &impl Monitor) -> bool {
    model.state_count() == 1 && stacks.has_one_class() && monitor.is_memoryless() && !model.initial().stack.is_empty()
}

/// The summary from the initial configuration, where that [is possible](is_possible).
pub(crate) fn summarize<'a, M: Monitor>(
    model: &'a Model,
    stacks: Stacks,
    monitor: &mut M,
    budget: &Budget,
) -> Result<Summary<'a>, Exhausted> {
    debug_assert!(is_possible(model, &stacks, monitor));
    let mut ticker = budget.ticker(PHASE, None);
    let mut kind_of = |top| {
        let head = Head { state: State::ONLY, top, below: StackClass::EMPTY };
        Ok(match monitor.visit(NodeId::ROOT, Memory::START, head, &stacks)? {
            Action::Goal => Kind::Goal,
            Action::Stop => Kind::Stop,
            Action::Go { .. } => Kind::Step,
        })
    };
    let bottom_kind = kind_of(None)?;
    let heads = Heads::new(model, |symbol| kind_of(Some(symbol)), &mut ticker)?;
    let mut layout = Layout::new(model, stacks, heads, bottom_kind);
    while layout.edges.len() < layout.tables.nodes.len() {
        honour_limits(layout.tables.nodes.len(), layout.edges.items().len(), budget)?;
        ticker.tick(layout.add_edges(NodeId::from_usize(layout.edges.len())))?;
    }
    let outcomes = layout.outcomes();
    let Tables { stacks, controls, words, nodes, .. } = layout.tables;
    Ok(Summary {
        model,
        stacks,
        counts_steps: M::COUNTS_STEPS,
        keeps_frames: false,
        controls,
        words,
        nodes,
        outcomes,
        reasons: Vec::new(),
        edges: layout.edges,
        minimum_copies: Vec::new(),
    })
}

/// The outcomes of a word.
#[derive(Clone, Copy)]
struct Ends {
    returns: bool,
    reaches_goal: bool,
}

/// A summary under construction.
struct Layout<'a> {
    model: &'a Model,
    heads: Heads<'a>,
    bottom_kind: Kind,
    tables: Tables,
    /// The only one.
    control: ControlId,
    /// The node of each symbol that is reached.
    singles: Vec<NodeId>,
    edges: Lists<Edge>,
}

impl<'a> Layout<'a> {
    /// Has the root, and then the node of each symbol.
    fn new(model: &'a Model, stacks: Stacks, heads: Heads<'a>, bottom_kind: Kind) -> Self {
        let mut tables = Tables::new(stacks);
        let control = tables.control(State::ONLY, Memory::START);
        let initial = tables.initial_word(&model.initial().stack);
        let root = tables.node(control, initial);
        tables.nodes[root].has_variables = true;
        let mut singles = vec![NodeId::ROOT; model.symbol_count()];
        for &symbol in &heads.reached {
            let word = tables.single(Some(symbol), StackClass::EMPTY);
            singles[symbol.index()] = tables.node(control, word);
        }
        Self { model, heads, bottom_kind, tables, control, singles, edges: Lists::default() }
    }

    /// Gives the next node its edges, and returns the work that took.
    #[inline]
    fn add_edges(&mut self, id: NodeId) -> usize {
        let word = self.tables.words[self.tables.nodes[id].word];
        let mut work = 1;
        match word.top {
            Some(top) if word.length > 1 => {
                self.edges.push(Edge::new(Target::Node(self.singles[top.index()])));
                if self.heads.returns(top) {
                    let rest = self.tables.node(self.control, word.rest);
                    self.edges.push(Edge::new(Target::Node(rest)));
                }
            }
            top => {
                let kind = top.map_or(self.bottom_kind, |top| self.heads.kind(top));
                self.tables.nodes[id].kind = kind;
                if kind == Kind::Step {
                    work += self.take_rules(id, top);
                }
            }
        }
        self.edges.close();
        work
    }

    #[inline]
    fn take_rules(&mut self, id: NodeId, top: Option<Symbol>) -> usize {
        if let Some(top) = top {
            self.heads.prefetch(top);
        }
        let rules = top.map_or(0..0, |top| self.model.rule_range(State::ONLY, top));
        if rules.is_empty() {
            // A finite run repeats its last configuration.
            self.edges.push(Edge::new(Target::Node(id)));
            return 1;
        }
        self.tables.nodes[id].has_rules = true;
        self.tables.nodes[id].first_rule = RuleId::from_usize(rules.start);
        let mut work = 0;
        for rule in rules {
            let pushed = self.model.rule(rule).push;
            let target = self.target(pushed);
            self.edges.push(Edge::new(target));
            work += 1 + pushed.len();
        }
        work
    }

    /// Where a rule with this right side leads.
    #[inline]
    fn target(&mut self, pushed: &[Symbol]) -> Target {
        let Some((&last, above)) = pushed.split_last() else { return Target::Return(self.control) };
        if above.is_empty() {
            return Target::Node(self.singles[last.index()]);
        }
        let last = self.tables.single(Some(last), StackClass::EMPTY);
        // A word with variables must exist only once, because certificates name it by its symbols.
        let word = if pushed.len() < LONGEST_INLINED {
            self.tables.stacked_apart(above, last)
        } else {
            self.tables.stacked(above, last)
        };
        Target::Node(self.tables.node(self.control, word))
    }

    fn outcomes(&self) -> Lists<Outcome> {
        // Each word comes after its rest.
        let mut ends: IndexVec<WordId, Ends> = IndexVec::with_capacity(self.tables.words.len());
        for word in &self.tables.words {
            let mut own = match word.top {
                Some(top) => Ends { returns: self.heads.returns(top), reaches_goal: self.heads.reaches_goal(top) },
                None => Ends { returns: false, reaches_goal: self.bottom_kind == Kind::Goal },
            };
            if word.length > 1 && own.returns {
                own.returns = ends[word.rest].returns;
                own.reaches_goal |= ends[word.rest].reaches_goal;
            }
            ends.push(own);
        }
        let mut outcomes = Lists::default();
        for node in &self.tables.nodes {
            if ends[node.word].returns {
                outcomes.push(Outcome::returning_in(self.control));
            }
            if ends[node.word].reaches_goal {
                outcomes.push(Outcome::GOAL);
            }
            outcomes.close();
        }
        outcomes
    }
}
