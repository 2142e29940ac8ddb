//! Pushdown saturation: finds the nodes that some roots reach, and the outcomes of each.

mod lookahead;

use std::collections::VecDeque;

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

use lookahead::Batches;

use super::pairs::Pairs;
use super::summary::{Cell, EXIT, GOAL, NO_RULE, Node};
use super::{Kind, NodeId, Stacks, Summary};

/// Of every this many suffixes of a word one is named, which bounds the degree of the equations.
pub(super) const LONGEST_UNNAMED: u32 = 8;
const END: u32 = u32::MAX;

/// What a monitor makes of a head.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Action {
    /// The goal is reached.
    Goal,
    /// The run ends here, short of the goal.
    Stop,
    /// The run goes on with this memory. The same head is also explored with the memory `twin`.
    Go { memory: u32, twin: Option<u32> },
}

impl Action {
    pub(crate) fn go(memory: u32) -> Self {
        Self::Go { memory, twin: None }
    }
}

/// The property's side of a product: it reads each configuration, with a finite memory that starts at 0.
pub(crate) trait Monitor {
    /// The regular sets that it reads.
    fn stacks(&mut self) -> &mut Stacks;

    /// Reads a configuration. Each head is visited once.
    fn visit(&mut self, memory: u32, state: State, top: Option<Symbol>, context: u32) -> Result<Action, Exhausted>;

    /// A note on the head just visited.
    fn tag(&self) -> u32 {
        0
    }
}

/// An entry of a list that is linked through an array.
#[derive(Clone, Copy)]
struct Link {
    value: u32,
    next: u32,
}

/// Up to 64 outcomes of a node, which travel together. Bit 0 of block 0 is the goal; control states follow.
#[derive(Clone, Copy)]
struct Outcomes {
    node: NodeId,
    block: u32,
    found: u64,
    /// Those that the waiting nodes have been told of.
    passed: u64,
    /// The node's next block.
    next: u32,
}

/// Where a node's lists start.
#[derive(Clone, Copy)]
struct Found {
    outcomes: u32,
    /// The nodes that wait for its outcomes. The `EXIT` bit marks words that it is the top of.
    waiting: u32,
}

/// The block and the bit of an outcome.
fn locate(outcome: u32) -> (u32, u64) {
    let place = if outcome == GOAL { 0 } else { outcome + 1 };
    (place / 64, 1 << (place % 64))
}

/// The outcomes among the bits of a block.
fn outcomes_in(block: u32, bits: u64) -> impl Iterator<Item = u32> {
    let rests =
        std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1))).take_while(|&bits| bits != 0);
    rests.map(move |bits| (64 * block + bits.trailing_zeros()).checked_sub(1).unwrap_or(GOAL))
}

pub(crate) struct Explorer<'a, 'm, M> {
    model: &'a Model,
    monitor: &'m mut M,
    nodes: Vec<Node>,
    found: Vec<Found>,
    cells: Vec<Cell>,
    controls: Vec<(State, u32)>,
    node_ids: Pairs,
    single_cells: Pairs,
    stacked_cells: Pairs,
    control_ids: Pairs,
    /// Each outcome found, as its node, the outcome and the reason.
    facts: Vec<(NodeId, u32, NodeId)>,
    blocks: Vec<Outcomes>,
    /// The blocks of nodes that have several, but for the first.
    further_blocks: FxHashMap<(NodeId, u32), u32>,
    /// Blocks with outcomes that are not passed on yet.
    pending: VecDeque<u32>,
    links: Vec<Link>,
    /// The edges of heads, and the first edge of words.
    edges: Lists<u32>,
    twins: Vec<(NodeId, NodeId)>,
}

impl<'a, 'm, M: Monitor> Explorer<'a, 'm, M> {
    pub(crate) fn new(model: &'a Model, monitor: &'m mut M) -> Self {
        Self {
            model,
            monitor,
            nodes: Vec::new(),
            found: Vec::new(),
            cells: Vec::new(),
            controls: Vec::new(),
            node_ids: Pairs::default(),
            single_cells: Pairs::default(),
            stacked_cells: Pairs::default(),
            control_ids: Pairs::default(),
            facts: Vec::new(),
            blocks: Vec::new(),
            further_blocks: FxHashMap::default(),
            pending: VecDeque::new(),
            links: Vec::new(),
            edges: Lists::default(),
            twins: Vec::new(),
        }
    }

    /// Explores from the initial configuration, which is node 0. It rests on the bottom, so it never returns.
    pub(crate) fn from_initial(
        model: &'a Model,
        monitor: &'m mut M,
        budget: &Budget,
    ) -> Result<Summary<'a>, Exhausted> {
        let mut explorer = Self::new(model, monitor);
        let bottom = explorer.single(None, 0);
        let cell = explorer.stack(&model.initial().stack, bottom);
        let control = explorer.control(model.initial().state, 0);
        explorer.root(control, cell);
        explorer.finish(budget)
    }

    /// Adds a head as a root.
    pub(crate) fn head(&mut self, state: State, memory: u32, top: Option<Symbol>, context: u32) -> NodeId {
        let (control, cell) = (self.control(state, memory), self.single(top, context));
        self.root(control, cell)
    }

    /// Adds a word that is not empty as a root.
    pub(crate) fn word(&mut self, state: State, above: &[Symbol], last: Symbol) -> NodeId {
        let (control, last) = (self.control(state, 0), self.single(Some(last), 0));
        let cell = self.stack(above, last);
        self.root(control, cell)
    }

    fn root(&mut self, control: u32, cell: u32) -> NodeId {
        let node = self.node(control, cell);
        self.nodes[node as usize].named = true;
        node
    }

    #[inline]
    fn control(&mut self, state: State, memory: u32) -> u32 {
        let control = self.control_ids.get_or(state.0, memory, self.controls.len() as u32);
        if control as usize == self.controls.len() {
            self.controls.push((state, memory));
        }
        control
    }

    #[inline]
    fn single(&mut self, symbol: Option<Symbol>, context: u32) -> u32 {
        let cell = self.single_cells.get_or(symbol.map_or(0, |symbol| symbol.0 + 1), context, self.cells.len() as u32);
        if cell as usize == self.cells.len() {
            self.cells.push(Cell { symbol, context, rest: END, length: 1 });
        }
        cell
    }

    /// Puts `symbols`, top first, on a word.
    #[inline]
    fn stack(&mut self, symbols: &[Symbol], word: u32) -> u32 {
        symbols.iter().rev().fold(word, |rest, &symbol| {
            let cell = self.stacked_cells.get_or(rest, symbol.0, self.cells.len() as u32);
            if cell as usize == self.cells.len() {
                let below = self.cells[rest as usize];
                let context = below.symbol.map_or(0, |symbol| self.monitor.stacks().push(below.context, symbol));
                self.cells.push(Cell { symbol: Some(symbol), context, rest, length: below.length + 1 });
            }
            cell
        })
    }

    #[inline]
    fn node(&mut self, control: u32, cell: u32) -> NodeId {
        let node = self.node_ids.get_or(cell, control, self.nodes.len() as u32);
        if node as usize == self.nodes.len() {
            let length = self.cells[cell as usize].length;
            let (kind, named) =
                if length == 1 { (Kind::Head, true) } else { (Kind::Word, length.is_multiple_of(LONGEST_UNNAMED)) };
            self.nodes.push(Node { kind, named, control, cell, first_rule: NO_RULE, tag: 0 });
            self.found.push(Found { outcomes: END, waiting: END });
        }
        node
    }

    #[inline]
    fn add_outcomes(&mut self, node: NodeId, (block, bits): (u32, u64), reason: NodeId) {
        let (first, fresh) = (self.found[node as usize].outcomes, self.blocks.len() as u32);
        let place = match self.blocks.get(first as usize) {
            None => fresh,
            Some(known) if known.block == block => first,
            Some(_) => *self.further_blocks.entry((node, block)).or_insert(fresh),
        };
        if place == fresh {
            let next = match self.blocks.get_mut(first as usize) {
                Some(first) => std::mem::replace(&mut first.next, fresh),
                None => std::mem::replace(&mut self.found[node as usize].outcomes, fresh),
            };
            self.blocks.push(Outcomes { node, block, found: 0, passed: 0, next });
        }
        let known = &mut self.blocks[place as usize];
        let new = bits & !known.found;
        if new != 0 {
            self.pending.extend((known.found == known.passed).then_some(place));
            known.found |= new;
            self.facts.extend(outcomes_in(block, new).map(|outcome| (node, outcome, reason)));
        }
    }

    /// Makes `waiter` hear of all outcomes of `node`, and returns the work that took.
    fn wait(&mut self, node: NodeId, waiter: u32) -> usize {
        let found = &mut self.found[node as usize];
        self.links.push(Link { value: waiter, next: found.waiting });
        found.waiting = self.links.len() as u32 - 1;
        let (mut place, mut work) = (found.outcomes, 1);
        while let Some(&Outcomes { block, passed, next, .. }) = self.blocks.get(place as usize) {
            (place, work) = (next, work + self.tell(waiter, node, block, passed));
        }
        work
    }

    /// Passes outcomes on. It recurses once at most: the rest of a word is waited for plainly.
    #[inline]
    fn tell(&mut self, waiter: u32, node: NodeId, block: u32, bits: u64) -> usize {
        let user = waiter & !EXIT;
        let own = if user == waiter { bits } else { bits & u64::from(block == 0) };
        if own != 0 {
            self.add_outcomes(user, (block, own), node);
        }
        outcomes_in(block, bits ^ own).fold(1, |work, control| {
            let rest = self.node(control, self.cells[self.nodes[user as usize].cell as usize].rest);
            work + self.wait(rest, user)
        })
    }

    /// Gives a new node its edges.
    fn expand(&mut self, id: NodeId) -> Result<usize, Exhausted> {
        let node = self.nodes[id as usize];
        let Cell { symbol: top, context, .. } = self.cells[node.cell as usize];
        if node.kind == Kind::Word {
            let cell = self.single(top, context);
            let first = self.node(node.control, cell);
            self.edges.push_list([first]);
            return Ok(self.wait(first, id | EXIT));
        }
        let (model, (state, memory), mut work) = (self.model, self.controls[node.control as usize], 1);
        let action = self.monitor.visit(memory, state, top, context)?;
        self.nodes[id as usize].tag = self.monitor.tag();
        match action {
            Action::Goal => {
                self.nodes[id as usize].kind = Kind::Goal;
                self.add_outcomes(id, locate(GOAL), EXIT);
            }
            Action::Stop => self.nodes[id as usize].kind = Kind::Stop,
            Action::Go { memory, twin } => {
                let rules = top.map_or(0..0, |top| model.rule_range(state, top));
                if rules.is_empty() {
                    let control = self.control(state, memory);
                    work += self.step(id, control, Some(node.cell));
                } else {
                    self.nodes[id as usize].first_rule = rules.start as u32;
                }
                for rule in rules.map(|rule| model.rule(rule)) {
                    let control = self.control(rule.target, memory);
                    let cell = rule.push.split_last().map(|(&last, above)| {
                        let last = self.single(Some(last), context);
                        self.stack(above, last)
                    });
                    work += rule.push.len() + self.step(id, control, cell);
                }
                if let Some(twin) = twin {
                    let control = self.control(state, twin);
                    let twin = self.node(control, node.cell);
                    self.twins.push((id, twin));
                }
            }
        }
        self.edges.close();
        Ok(work)
    }

    #[inline]
    fn step(&mut self, head: NodeId, control: u32, cell: Option<u32>) -> usize {
        let Some(cell) = cell else {
            self.edges.push(control | EXIT);
            self.add_outcomes(head, locate(control), EXIT);
            return 1;
        };
        let target = self.node(control, cell);
        self.edges.push(target);
        self.wait(target, head)
    }

    /// Explores all that the roots reach.
    pub(crate) fn finish(mut self, budget: &Budget) -> Result<Summary<'a>, Exhausted> {
        let (mut ticker, limits) = (budget.ticker("exploring the model", None), budget.limits());
        let (mut new_nodes, mut pending) = (Batches::default(), Batches::default());
        loop {
            Exhausted::limit(self.nodes.len(), limits.states, "the number of states in the product with the property")?;
            Exhausted::limit(self.links.len().max(self.facts.len()), limits.terms, "the number of terms")?;
            // Expanding first lets outcomes gather in their blocks.
            if self.edges.len() < self.nodes.len() {
                if new_nodes.starts(self.nodes.len() - self.edges.len(), self.nodes.len()) {
                    self.look_at_new_nodes();
                }
                ticker.tick(self.expand(self.edges.len() as NodeId)?)?;
            } else if let Some(&place) = self.pending.front() {
                if pending.starts(self.pending.len(), self.nodes.len()) {
                    self.look_at_pending();
                }
                self.pending.pop_front();
                let Outcomes { node, block, found, passed, .. } = self.blocks[place as usize];
                // Nodes that start to wait from here on are told at once.
                self.blocks[place as usize].passed = found;
                let mut link = self.found[node as usize].waiting;
                while let Some(&Link { value: waiter, next }) = self.links.get(link as usize) {
                    link = next;
                    ticker.tick(self.tell(waiter, node, block, found ^ passed))?;
                }
            } else {
                return self.into_summary(budget);
            }
        }
    }

    fn into_summary(mut self, budget: &Budget) -> Result<Summary<'a>, Exhausted> {
        (self.links, self.blocks, self.further_blocks, self.found) = Default::default();
        let mut ticker = budget.ticker("exploring the model", None);
        let facts = std::mem::take(&mut self.facts);
        let mut facts =
            Lists::grouped(self.nodes.len(), facts.iter().map(|&(node, outcome, reason)| (node, (outcome, reason))));
        let (mut outcomes, mut edges) = (Lists::default(), Lists::default());
        for node in 0..self.nodes.len() {
            let range = facts.range(node);
            ticker.tick(range.len())?;
            facts.items_mut()[range].sort_unstable();
            outcomes.push_list(facts[node].iter().map(|&(outcome, _)| outcome));
        }
        for (id, node) in self.nodes.iter_mut().enumerate() {
            self.edges[id].iter().for_each(|&edge| edges.push(edge));
            if node.kind == Kind::Word {
                let returns = outcomes[self.edges[id][0] as usize].iter().filter(|&&outcome| outcome != GOAL);
                node.named |= returns.clone().nth(1).is_some();
                returns.for_each(|&control| {
                    edges.push(self.node_ids.get_or(self.cells[node.cell as usize].rest, control, END))
                });
            }
            edges.close();
            ticker.tick(edges.range(id).len())?;
        }
        let Self { model, nodes, cells, controls, twins, .. } = self;
        let reasons = facts.items().iter().map(|&(_, reason)| reason).collect();
        Ok(Summary { model, nodes, cells, controls, outcomes, reasons, edges, twins })
    }
}
