//! Thompson's construction for the reversed expression, and the subset construction.

use ppda_core::{Budget, Exhausted};

use super::config_set::PHASE;
use super::minimise::Partition;
use super::patterns::{LocalSet, deeper};
use super::{ConfigSet, Interner, StateSet};
use crate::{Model, Regex, Symbol};

enum Node {
    Accept,
    /// Reads one of some ascending symbols, or any symbol, and goes on.
    Read(Option<Vec<Symbol>>, u32),
    Fork(Vec<u32>),
}

struct Nfa {
    nodes: Vec<Node>,
    /// The last closure that visited each node.
    visited: Vec<u64>,
    closures: u64,
}

impl Nfa {
    const ACCEPT: u32 = 0;

    fn add(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.visited.push(0);
        self.nodes.len() as u32 - 1
    }

    /// A node that reads `regex` backwards and goes on at `then`.
    fn build(&mut self, regex: &Regex, then: u32, depth: usize) -> Result<u32, Exhausted> {
        let depth = deeper(depth)?;
        let node = match regex {
            Regex::Symbol(symbol) => Node::Read(Some(vec![*symbol]), then),
            Regex::Any => Node::Read(None, then),
            Regex::Sequence(parts) => return parts.iter().try_fold(then, |then, part| self.build(part, then, depth)),
            Regex::Choice(parts) => {
                let (mut symbols, mut branches) = (Vec::new(), Vec::new());
                for part in parts {
                    match part {
                        Regex::Symbol(symbol) => symbols.push(*symbol),
                        _ => branches.push(self.build(part, then, depth)?),
                    }
                }
                symbols.sort_unstable();
                symbols.dedup();
                branches.push(self.add(Node::Read(Some(symbols), then)));
                Node::Fork(branches)
            }
            Regex::Optional(inner) => Node::Fork(vec![self.build(inner, then, depth)?, then]),
            Regex::Star(inner) | Regex::Plus(inner) => {
                let again = self.add(Node::Accept);
                let body = self.build(inner, again, depth)?;
                self.nodes[again as usize] = Node::Fork(vec![body, then]);
                return Ok(if matches!(regex, Regex::Star(_)) { again } else { body });
            }
        };
        Ok(self.add(node))
    }

    /// The reading nodes that `open` reaches without reading, and whether it accepts.
    fn closure(&mut self, mut open: Vec<u32>) -> (Box<[u32]>, bool) {
        self.closures += 1;
        let mut readers = Vec::new();
        while let Some(node) = open.pop() {
            if std::mem::replace(&mut self.visited[node as usize], self.closures) != self.closures {
                match &self.nodes[node as usize] {
                    Node::Accept => {}
                    Node::Read(..) => readers.push(node),
                    Node::Fork(branches) => open.extend(branches),
                }
            }
        }
        readers.sort_unstable();
        (readers.into(), self.visited[Self::ACCEPT as usize] == self.closures)
    }

    fn after(&self, reader: u32, symbol: Option<&Symbol>) -> Option<u32> {
        let Node::Read(symbols, then) = &self.nodes[reader as usize] else { return None };
        let fits = |symbols: &Vec<Symbol>| symbol.is_some_and(|symbol| symbols.binary_search(symbol).is_ok());
        symbols.as_ref().is_none_or(fits).then_some(*then)
    }

    /// The model's symbols that occur, and the classes of them (and of one for all others) that no node tells apart.
    fn alphabet(&self, model: &Model) -> (Vec<Symbol>, Partition) {
        let sets = self.nodes.iter().filter_map(|node| match node {
            Node::Read(symbols, _) => symbols.as_ref(),
            _ => None,
        });
        let mut named: Vec<_> = sets.clone().flatten().copied().filter(|s| s.index() < model.symbol_count()).collect();
        named.sort_unstable();
        named.dedup();
        let mut classes = Partition::new(vec![0; named.len() + 1], 1);
        for set in sets {
            classes.split(set.iter().filter_map(|symbol| Some(named.binary_search(symbol).ok()? as u32)));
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
    let mut nfa = Nfa { nodes: vec![Node::Accept], visited: vec![0], closures: 0 };
    let start = nfa.build(regex, Nfa::ACCEPT, depth)?;
    let (named, classes) = nfa.alphabet(model);
    let output = |accepts| if accepts { states.clone() } else { StateSet::constant(model.state_count(), false) };
    let (mut subsets, mut stored, mut ticker) = (Interner::default(), 0, budget.ticker(PHASE, None));
    let (first, accepts) = nfa.closure(vec![start]);
    subsets.intern(first);
    let set = ConfigSet::explore_symbols(classes.len(), output(accepts), budget, |context, class| {
        let symbol = named.get(classes.block(class.index())[0] as usize);
        let moved = subsets[context].iter().filter_map(|&reader| nfa.after(reader, symbol)).collect();
        let (readers, accepts) = nfa.closure(moved);
        let (size, known) = (readers.len(), subsets.values().len());
        ticker.tick(size + subsets[context].len())?;
        let next = subsets.intern(readers);
        stored += if next as usize == known { size } else { 0 };
        Exhausted::limit(stored, budget.limits().automaton_edges, "the size of a pattern's automaton")?;
        Ok((next, output(accepts)))
    })?;
    let class_of = classes.block_of.iter().map(|&class| set.class_of[class as usize]).collect();
    Ok(LocalSet { named, set: ConfigSet { class_of, ..set } })
}
