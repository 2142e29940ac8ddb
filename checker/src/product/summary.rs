//! Who calls whom in a product, and with which outcomes.
//!
//! A *node* is a control state with a word on top of some stack. Its *outcomes* are the control states in which the
//! word can be popped, and [`GOAL`] if the goal can come first. A *slot* is a node with one of its outcomes: the
//! paper's `[pXq]` and `[pX•]`, for words of any length, and only where they are not 0.

use std::ops::Range;

use ppda_core::graph::{Components, Lists};
use ppda_core::{Budget, Exhausted};
use ppda_model::{Model, State, Symbol};

pub(crate) type NodeId = u32;
pub(crate) type Slot = u32;
/// The number of a rule in the model.
pub(crate) type RuleId = usize;

/// The outcome of reaching the goal before the word is popped. It sorts after all others.
pub(crate) const GOAL: u32 = u32::MAX >> 1;
pub(super) const NO_RULE: u32 = u32::MAX;
/// Marks an edge that leads to an outcome and not to a node.
pub(super) const EXIT: u32 = 1 << 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// One symbol, where the goal holds.
    Goal,
    /// One symbol, where the monitor ends the run without reaching the goal.
    Stop,
    /// One symbol, with an edge for each of its rules. Without rules the run stays put, along one edge.
    Head,
    /// Several symbols: an edge to the top one, and then one to the rest for each state in which that returns.
    Word,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    /// Whether it has variables of its own. Other nodes are written out where they are used.
    pub(crate) named: bool,
    pub(super) control: u32,
    pub(super) cell: u32,
    /// The rule of a head's first edge, or [`NO_RULE`].
    pub(super) first_rule: u32,
    /// What the monitor noted at a head.
    pub(crate) tag: u32,
}

/// One symbol of a word, on top of the rest of the word.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    /// `None` is the bottom of the stack.
    pub(super) symbol: Option<Symbol>,
    /// The context below this symbol.
    pub(super) context: u32,
    /// The next cell, unless `length` is 1.
    pub(super) rest: u32,
    pub(super) length: u32,
}

/// Where a step leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Node(NodeId),
    Exit(u32),
}

#[derive(Debug)]
pub(crate) struct Summary<'a> {
    pub(crate) model: &'a Model,
    pub(crate) nodes: Vec<Node>,
    pub(super) cells: Vec<Cell>,
    /// The model's state and the monitor's memory behind each control state.
    pub(crate) controls: Vec<(State, u32)>,
    /// Each node's outcomes in ascending order. Their places are the slots.
    pub(super) outcomes: Lists<u32>,
    /// For each slot, the node through which it was first found to be possible.
    pub(super) reasons: Vec<NodeId>,
    pub(super) edges: Lists<u32>,
    /// Heads with a twin, in ascending order, each with its twin.
    pub(super) twins: Vec<(NodeId, NodeId)>,
}

impl<'a> Summary<'a> {
    pub(crate) fn ids(&self) -> Range<NodeId> {
        0..self.nodes.len() as NodeId
    }

    pub(crate) fn kind(&self, node: NodeId) -> Kind {
        self.nodes[node as usize].kind
    }

    /// A node's state, top symbol and the context below that.
    #[inline]
    pub(crate) fn head(&self, node: NodeId) -> (State, Option<Symbol>, u32) {
        let node = self.nodes[node as usize];
        let cell = self.cells[node.cell as usize];
        (self.controls[node.control as usize].0, cell.symbol, cell.context)
    }

    pub(crate) fn control(&self, node: NodeId) -> u32 {
        self.nodes[node as usize].control
    }

    /// The length of a node's word.
    pub(crate) fn length(&self, node: NodeId) -> u32 {
        self.cells[self.nodes[node as usize].cell as usize].length
    }

    /// A node's word, top first and without the bottom of the stack.
    pub(crate) fn word(&self, node: NodeId) -> impl Iterator<Item = Symbol> {
        let first = self.cells[self.nodes[node as usize].cell as usize];
        std::iter::successors(Some(first), |cell| (cell.length > 1).then(|| self.cells[cell.rest as usize]))
            .filter_map(|cell| cell.symbol)
    }

    /// A node's head as users know it.
    pub(crate) fn describe(&self, node: NodeId) -> String {
        let (state, top, _) = self.head(node);
        self.model.describe(state, top)
    }

    pub(crate) fn twin(&self, node: NodeId) -> Option<NodeId> {
        self.twins.binary_search_by_key(&node, |&(head, _)| head).ok().map(|place| self.twins[place].1)
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.outcomes.items().len()
    }

    #[inline]
    pub(crate) fn slots(&self, node: NodeId) -> Range<Slot> {
        let range = self.outcomes.range(node as usize);
        range.start as Slot..range.end as Slot
    }

    /// The slots in which a node's word is popped.
    #[inline]
    pub(crate) fn returns(&self, node: NodeId) -> Range<Slot> {
        self.slots(node).start..self.goal(node).unwrap_or(self.slots(node).end)
    }

    #[inline]
    pub(crate) fn goal(&self, node: NodeId) -> Option<Slot> {
        self.slots(node).next_back().filter(|&slot| self.outcome(slot) == GOAL)
    }

    #[inline]
    pub(crate) fn outcome(&self, slot: Slot) -> u32 {
        self.outcomes.items()[slot as usize]
    }

    /// The node of a slot.
    pub(crate) fn owner(&self, slot: Slot) -> NodeId {
        self.outcomes.owner(slot as usize) as NodeId
    }

    /// The slot of an outcome that the node has.
    #[inline]
    pub(crate) fn slot(&self, node: NodeId, outcome: u32) -> Slot {
        self.slots(node).start + self.outcomes[node as usize].partition_point(|&other| other < outcome) as Slot
    }

    /// The node through which a slot was first found: a head's target, or a word's top symbol or rest.
    pub(crate) fn reason(&self, slot: Slot) -> Option<NodeId> {
        Some(self.reasons[slot as usize]).filter(|&reason| reason != EXIT)
    }

    /// The nodes that a node's edges lead to.
    #[inline]
    pub(crate) fn successors(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.edges[node as usize].iter().copied().filter(|edge| edge & EXIT == 0)
    }

    pub(crate) fn components(&self) -> Components {
        Components::new(self.nodes.len(), self.ids(), |node| self.successors(node))
    }

    /// The slots in each slot's equation, and the components of that graph.
    pub(crate) fn slot_components(&self, budget: &Budget) -> Result<(Lists<Slot>, Components), Exhausted> {
        let (mut ticker, mut edges) = (budget.ticker("building equations", None), Vec::new());
        for node in self.ids().filter(|&node| self.nodes[node as usize].named) {
            let before = edges.len();
            self.terms(node, |slot, _, factors| edges.extend(factors.iter().map(|&factor| (slot, factor))));
            ticker.tick(1 + edges.len() - before)?;
            Exhausted::limit(edges.len() / 2, budget.limits().terms, "the number of terms")?;
        }
        let graph = Lists::grouped(self.slot_count(), edges.iter().copied());
        let components =
            Components::new(graph.len(), 0..graph.len() as Slot, |slot| graph[slot as usize].iter().copied());
        Ok((graph, components))
    }

    /// The steps of a head, each with its rule unless it stays put.
    #[inline]
    pub(crate) fn moves(&self, head: NodeId) -> impl Iterator<Item = (Option<RuleId>, Target)> {
        let first = self.nodes[head as usize].first_rule;
        let mut rules = first as RuleId..NO_RULE as RuleId;
        self.edges[head as usize].iter().map(move |&edge| {
            (rules.next(), if edge & EXIT == 0 { Target::Node(edge) } else { Target::Exit(edge ^ EXIT) })
        })
    }

    /// The rules of a head.
    pub(crate) fn rules(&self, head: NodeId) -> impl Iterator<Item = ppda_model::Rule<'a>> {
        self.moves(head).filter_map(|(rule, _)| Some(self.model.rule(rule?)))
    }

    /// A word's top symbol, and for each slot in which that returns the rest of the word.
    #[inline]
    pub(crate) fn split(&self, word: NodeId) -> (NodeId, impl Iterator<Item = (Slot, NodeId)>) {
        let edges = &self.edges[word as usize];
        (edges[0], self.returns(edges[0]).zip(edges[1..].iter().copied()))
    }

    /// Calls `child(rule, slots, node, is_last)` for each named node that a named node starts directly.
    ///
    /// The rule's probability times the slots is the chance of that. The last child's outcomes are the parent's.
    #[inline]
    pub(crate) fn children(&self, node: NodeId, mut child: impl FnMut(Option<RuleId>, &[Slot], NodeId, bool)) {
        let mut slots = [0; super::explore::LONGEST_UNNAMED as usize + 1];
        let mut descend = |rule, mut node: NodeId, after: Option<Slot>| {
            let mut count = after.map_or(0, |slot| {
                slots[0] = slot;
                1
            });
            while !self.nodes[node as usize].named {
                let (top, mut rests) = self.split(node);
                child(rule, &slots[..count], top, false);
                let Some((slot, rest)) = rests.next() else { return };
                (slots[count], count, node) = (slot, count + 1, rest);
            }
            child(rule, &slots[..count], node, true);
        };
        match self.kind(node) {
            Kind::Goal | Kind::Stop => {}
            Kind::Head => self.moves(node).for_each(|(rule, target)| {
                if let Target::Node(target) = target {
                    descend(rule, target, None);
                }
            }),
            Kind::Word => {
                let (top, rests) = self.split(node);
                rests.for_each(|(slot, rest)| descend(None, rest, Some(slot)));
                child(None, &[], top, false);
            }
        }
    }

    /// Calls `term(slot, rule, factors)` for each term in the equations of a named node's slots.
    #[inline]
    pub(crate) fn terms(&self, node: NodeId, mut term: impl FnMut(Slot, Option<RuleId>, &[Slot])) {
        match self.kind(node) {
            Kind::Goal => term(self.slots(node).start, None, &[]),
            Kind::Head if !self.returns(node).is_empty() => self.moves(node).for_each(|(rule, target)| {
                if let Target::Exit(control) = target {
                    term(self.slot(node, control), rule, &[]);
                }
            }),
            _ => {}
        }
        let mut factors = [0; super::explore::LONGEST_UNNAMED as usize + 2];
        self.children(node, |rule, before, child, is_last| {
            factors[..before.len()].copy_from_slice(before);
            let first = if is_last { self.slots(child).start } else { self.returns(child).end };
            for slot in first..self.slots(child).end {
                factors[before.len()] = slot;
                term(self.slot(node, self.outcome(slot)), rule, &factors[..=before.len()]);
            }
        });
    }
}
