//! Thompson's construction for the reversed expression, and the subset construction.

use ppda_core::{Budget, Exhausted};

use super::config_set::PHASE;
use super::local_set::{LocalSet, deeper, known_symbols};
use super::partition::Partition;
use super::{ConfigSet, Interner, StateSet};
use crate::{Model, Regex, Symbol};

/// The place of a node in [`Nfa::nodes`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct NodeId(u32);

impl NodeId {
    const ACCEPT: Self = Self(0);

    fn index(self) -> usize {
        self.0 as usize
    }
}

enum Node {
    Accept,
    /// Reads one of these ascending symbols, and goes on.
    Read(Vec<Symbol>, NodeId),
    /// Reads any symbol, and goes on.
    ReadAny(NodeId),
    /// Goes on at each of these without reading.
    Fork(Vec<NodeId>),
}

/// All that some nodes reach without reading.
struct Closure {
    /// The nodes that read, in ascending order.
    readers: Box<[NodeId]>,
    accepts: bool,
}

struct Nfa {
    nodes: Vec<Node>,
    /// For each node, the number of the last closure that visited it.
    visited_by: Vec<u64>,
    closure_count: u64,
}

impl Nfa {
    fn new() -> Self {
        Self { nodes: vec![Node::Accept], visited_by: vec![0], closure_count: 0 }
    }

    fn add(&mut self, node: Node) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(node);
        self.visited_by.push(0);
        id
    }

    /// A node that reads `regex` backwards and goes on at `then`.
    fn build(&mut self, regex: &Regex, then: NodeId, depth: usize) -> Result<NodeId, Exhausted> {
        let depth = deeper(depth)?;
        match regex {
            Regex::Symbol(symbol) => Ok(self.add(Node::Read(vec![*symbol], then))),
            Regex::Any => Ok(self.add(Node::ReadAny(then))),
            Regex::Sequence(parts) => {
                let mut start = then;
                for part in parts {
                    start = self.build(part, start, depth)?;
                }
                Ok(start)
            }
            Regex::Choice(parts) => self.build_choice(parts, then, depth),
            Regex::Optional(inner) => {
                let body = self.build(inner, then, depth)?;
                Ok(self.add(Node::Fork(vec![body, then])))
            }
            Regex::Star(inner) | Regex::Plus(inner) => {
                let again = self.add(Node::Fork(Vec::new()));
                let body = self.build(inner, again, depth)?;
                self.nodes[again.index()] = Node::Fork(vec![body, then]);
                Ok(if matches!(regex, Regex::Star(_)) { again } else { body })
            }
        }
    }

    /// The single symbols among the choices share one node, so that they can share a class.
    fn build_choice(&mut self, parts: &[Regex], then: NodeId, depth: usize) -> Result<NodeId, Exhausted> {
        let mut symbols = Vec::new();
        let mut branches = Vec::new();
        for part in parts {
            match part {
                Regex::Symbol(symbol) => symbols.push(*symbol),
                _ => branches.push(self.build(part, then, depth)?),
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        branches.push(self.add(Node::Read(symbols, then)));
        Ok(self.add(Node::Fork(branches)))
    }

    fn closure(&mut self, mut open: Vec<NodeId>) -> Closure {
        self.closure_count += 1;
        let mut readers = Vec::new();
        let mut accepts = false;
        while let Some(node) = open.pop() {
            if self.visited_by[node.index()] == self.closure_count {
                continue;
            }
            self.visited_by[node.index()] = self.closure_count;
            match &self.nodes[node.index()] {
                Node::Accept => accepts = true,
                Node::Read(..) | Node::ReadAny(_) => readers.push(node),
                Node::Fork(branches) => open.extend(branches),
            }
        }
        readers.sort_unstable();
        Closure { readers: readers.into(), accepts }
    }

    /// Where `reader` goes on after `symbol`, if it reads it. `None` is a symbol that the expression does not name.
    fn after(&self, reader: NodeId, symbol: Option<&Symbol>) -> Option<NodeId> {
        match &self.nodes[reader.index()] {
            Node::Read(symbols, then) => symbols.binary_search(symbol?).is_ok().then_some(*then),
            Node::ReadAny(then) => Some(*then),
            Node::Accept | Node::Fork(_) => None,
        }
    }

    /// The model's symbols that occur, and the classes of them (and of one for all others) that no node tells apart.
    fn alphabet(&self, model: &Model) -> (Vec<Symbol>, Partition) {
        let sets = self.nodes.iter().filter_map(|node| match node {
            Node::Read(symbols, _) => Some(symbols),
            _ => None,
        });
        let named = known_symbols(model, sets.clone().flatten().copied());
        let mut classes = Partition::new(vec![0; named.len() + 1], 1);
        for set in sets {
            let places = set.iter().filter_map(|symbol| named.binary_search(symbol).ok());
            classes.split(places.map(|place| place as u32));
        }
        (named, classes)
    }
}

/// The configurations in `states` whose stack matches `regex`.
pub(super) fn compile(
    model: &Model,
    regex: &Regex,
    states: &StateSet,
    depth: usize,
    budget: &Budget,
) -> Result<LocalSet, Exhausted> {
    let mut nfa = Nfa::new();
    let start = nfa.build(regex, NodeId::ACCEPT, depth)?;
    let (named, classes) = nfa.alphabet(model);
    let output = |accepts| if accepts { states.clone() } else { StateSet::constant(model.state_count(), false) };

    let mut ticker = budget.ticker(PHASE, None);
    let mut subsets = Interner::default();
    let mut stored_nodes = 0;
    let first = nfa.closure(vec![start]);
    subsets.intern(first.readers);
    // The automaton is built over the classes, each of which is read as its first member.
    let set = ConfigSet::explore_symbols(classes.len(), output(first.accepts), budget, |context, class| {
        let symbol = named.get(classes.block(class.index())[0] as usize);
        let moved = subsets[context].iter().filter_map(|&reader| nfa.after(reader, symbol)).collect();
        let Closure { readers, accepts } = nfa.closure(moved);
        let size = readers.len();
        ticker.tick(size + subsets[context].len())?;
        let known_subsets = subsets.values().len();
        let next = subsets.intern(readers);
        if next as usize == known_subsets {
            stored_nodes += size;
        }
        Exhausted::limit(stored_nodes, budget.limits().automaton_edges, "the size of a pattern's automaton")?;
        Ok((next, output(accepts)))
    })?;
    let class_of = classes.block_of.iter().map(|&class| set.class_of[class as usize]).collect();
    Ok(LocalSet { named, set: ConfigSet { class_of, ..set } })
}
