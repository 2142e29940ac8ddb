//! Thompson's construction, with counters, and the steps of the subset construction. It knows nothing of stacks.
//!
//! A repetition of single symbols, such as `A{10000}` or `_ _ _`, is one node with a counter, and a subset holds ranges
//! of that counter. Spelled out, `_* A{n}` would have subsets of every size up to `n`.

use ppda_core::{Budget, Exhausted};

use super::local_set::deeper;
use crate::{Regex, Symbol};

/// The end of a word at which reading starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// As the expression is written.
    Forwards,
    /// From its end, as a stack is read bottom-up.
    Backwards,
}

/// The place of a node in [`Nfa::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct NodeId(u32);

impl NodeId {
    const ACCEPT: Self = Self(0);

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// The symbols that a node reads.
#[derive(Debug)]
enum Letters {
    Any,
    /// Ascending.
    Among(Vec<Symbol>),
}

impl Letters {
    /// `None` unless `regex` is a symbol, `_`, or a choice of those.
    fn of(regex: &Regex) -> Option<Self> {
        match regex {
            Regex::Choice(parts) => Self::of_choice(parts),
            single => Self::of_choice([single]),
        }
    }

    fn of_choice<'a>(parts: impl IntoIterator<Item = &'a Regex>) -> Option<Self> {
        let mut symbols = Vec::new();
        let mut has_any = false;
        for part in parts {
            match part {
                Regex::Symbol(symbol) => symbols.push(*symbol),
                Regex::Any => has_any = true,
                _ => return None,
            }
        }
        symbols.sort_unstable();
        symbols.dedup();
        Some(if has_any { Self::Any } else { Self::Among(symbols) })
    }

    fn contains(&self, symbol: Option<Symbol>) -> bool {
        match self {
            Self::Any => true,
            Self::Among(symbols) => symbol.is_some_and(|symbol| symbols.binary_search(&symbol).is_ok()),
        }
    }
}

fn is_single_symbol(regex: &Regex) -> bool {
    matches!(regex, Regex::Symbol(_) | Regex::Any)
}

#[derive(Debug)]
enum Node {
    Accept,
    /// Reads from `least` to `most` of its letters, and goes on.
    Read {
        letters: Letters,
        least: u32,
        most: u32,
        then: NodeId,
    },
    /// Goes on at each of these without reading.
    Fork(Vec<NodeId>),
}

/// A node that reads, with any number from `least` to `most` of letters still to read. `least` is at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Span {
    node: NodeId,
    least: u32,
    most: u32,
}

/// What an [`Nfa`] may still read after some word. Equal subsets have equal futures.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Subset {
    /// Ascending, and no two of one node touch.
    spans: Box<[Span]>,
}

impl Subset {
    /// A measure of its memory, and of the time for a step from it.
    pub fn size(&self) -> usize {
        self.spans.len()
    }
}

/// Where a word leads.
#[derive(Debug)]
pub struct Reached {
    /// What may follow.
    pub subset: Subset,
    /// Whether the word matches.
    pub accepts: bool,
}

/// A nondeterministic automaton for a regular expression.
#[derive(Debug)]
pub struct Nfa {
    nodes: Vec<Node>,
    start: NodeId,
    /// For each node, the number of the last closure that visited it.
    visited_by: Vec<u64>,
    closure_count: u64,
}

impl Nfa {
    /// The automaton that reads the words of `regex` in this direction.
    pub fn new(regex: &Regex, direction: Direction, budget: &Budget) -> Result<Self, Exhausted> {
        Self::at_depth(regex, direction, 0, budget)
    }

    /// The same for an expression that lies `depth` levels deep in a pattern.
    pub(super) fn at_depth(
        regex: &Regex,
        direction: Direction,
        depth: usize,
        budget: &Budget,
    ) -> Result<Self, Exhausted> {
        let mut builder = Builder { nodes: vec![Node::Accept], direction, size: 0, budget };
        let start = builder.build(regex, NodeId::ACCEPT, depth)?;
        Ok(Self { visited_by: vec![0; builder.nodes.len()], nodes: builder.nodes, start, closure_count: 0 })
    }

    /// Where the empty word leads.
    pub fn start(&mut self) -> Reached {
        self.closure(vec![self.start], Vec::new())
    }

    /// Where one more symbol leads. `None` is a symbol that the expression does not name.
    pub fn step(&mut self, from: &Subset, symbol: Option<Symbol>) -> Reached {
        let mut entered = Vec::new();
        let mut spans = Vec::new();
        for span in &from.spans {
            if let Node::Read { letters, then, .. } = &self.nodes[span.node.index()]
                && letters.contains(symbol)
            {
                if span.least == 1 {
                    entered.push(*then);
                }
                if span.most > 1 {
                    spans.push(Span { node: span.node, least: (span.least - 1).max(1), most: span.most - 1 });
                }
            }
        }
        self.closure(entered, spans)
    }

    /// The sets of symbols that its nodes name. Symbols that none of them tells apart are read alike.
    pub fn symbol_sets(&self) -> impl Iterator<Item = &[Symbol]> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Read { letters: Letters::Among(symbols), .. } => Some(symbols.as_slice()),
            _ => None,
        })
    }

    /// `spans`, and all that the `open` nodes reach without reading.
    fn closure(&mut self, mut open: Vec<NodeId>, mut spans: Vec<Span>) -> Reached {
        self.closure_count += 1;
        let mut accepts = false;
        while let Some(node) = open.pop() {
            if self.visited_by[node.index()] == self.closure_count {
                continue;
            }
            self.visited_by[node.index()] = self.closure_count;
            match self.nodes[node.index()] {
                Node::Accept => accepts = true,
                Node::Read { least, most, then, .. } => {
                    spans.push(Span { node, least: least.max(1), most });
                    if least == 0 {
                        open.push(then);
                    }
                }
                Node::Fork(ref branches) => open.extend(branches),
            }
        }
        spans.sort_unstable();
        spans.dedup_by(|later, earlier| {
            let touches = later.node == earlier.node && later.least - 1 <= earlier.most;
            if touches {
                earlier.most = earlier.most.max(later.most);
            }
            touches
        });
        Reached { subset: Subset { spans: spans.into() }, accepts }
    }
}

/// Each method returns a node that reads an expression and goes on at `then`.
struct Builder<'a> {
    nodes: Vec<Node>,
    direction: Direction,
    /// The expressions built so far, with each copy and each symbol of a choice.
    size: usize,
    budget: &'a Budget,
}

impl Builder<'_> {
    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    fn read(&mut self, letters: Letters, least: u32, most: u32, then: NodeId) -> NodeId {
        if let Letters::Among(symbols) = &letters {
            self.size += symbols.len();
        }
        if most == 0 { then } else { self.add(Node::Read { letters, least, most, then }) }
    }

    fn build(&mut self, regex: &Regex, then: NodeId, depth: usize) -> Result<NodeId, Exhausted> {
        let depth = deeper(depth)?;
        self.size += 1;
        Exhausted::limit(self.size, self.budget.limits().automaton_edges, "the size of a pattern, written out,")?;
        self.budget.check()?;
        match regex {
            Regex::Symbol(symbol) => Ok(self.read(Letters::Among(vec![*symbol]), 1, 1, then)),
            Regex::Any => Ok(self.read(Letters::Any, 1, 1, then)),
            Regex::Sequence(parts) => self.sequence(parts, then, depth),
            Regex::Choice(parts) => self.choice(parts, then, depth),
            Regex::Optional(inner) => self.bounded(inner, 0, 1, then, depth),
            Regex::Star(inner) => self.unbounded(inner, 0, then, depth),
            Regex::Plus(inner) => self.unbounded(inner, 1, then, depth),
            Regex::Repeat(inner, least, Some(most)) => self.bounded(inner, *least, *most, then, depth),
            Regex::Repeat(inner, least, None) => self.unbounded(inner, *least, then, depth),
        }
    }

    fn sequence(&mut self, parts: &[Regex], then: NodeId, depth: usize) -> Result<NodeId, Exhausted> {
        let mut runs: Vec<_> = parts.chunk_by(|left, right| is_single_symbol(left) && left == right).collect();
        // What is read last is built first.
        if self.direction == Direction::Forwards {
            runs.reverse();
        }
        let mut start = then;
        for run in runs {
            start = match run.len() as u32 {
                1 => self.build(&run[0], start, depth)?,
                times => self.bounded(&run[0], times, times, start, depth)?,
            };
        }
        Ok(start)
    }

    /// The single symbols among the choices share one node, so that they can share a class.
    fn choice(&mut self, parts: &[Regex], then: NodeId, depth: usize) -> Result<NodeId, Exhausted> {
        let mut branches = Vec::new();
        for part in parts.iter().filter(|part| !is_single_symbol(part)) {
            branches.push(self.build(part, then, depth)?);
        }
        if let Some(letters) = Letters::of_choice(parts.iter().filter(|part| is_single_symbol(part))) {
            branches.push(self.read(letters, 1, 1, then));
        }
        Ok(self.add(Node::Fork(branches)))
    }

    /// `inner{least,most}`
    fn bounded(
        &mut self,
        inner: &Regex,
        least: u32,
        most: u32,
        then: NodeId,
        depth: usize,
    ) -> Result<NodeId, Exhausted> {
        if least > most {
            return Ok(self.add(Node::Fork(Vec::new())));
        }
        if let Some(letters) = Letters::of(inner) {
            return Ok(self.read(letters, least, most, then));
        }
        let mut start = then;
        // Skipping one optional copy skips all after it, which keeps the subsets small.
        for _ in least..most {
            let copy = self.build(inner, start, depth)?;
            start = self.add(Node::Fork(vec![copy, then]));
        }
        for _ in 0..least {
            start = self.build(inner, start, depth)?;
        }
        Ok(start)
    }

    /// `inner{least,}`
    fn unbounded(&mut self, inner: &Regex, least: u32, then: NodeId, depth: usize) -> Result<NodeId, Exhausted> {
        let again = self.add(Node::Fork(Vec::new()));
        let last_copy = self.build(inner, again, depth)?;
        self.nodes[again.index()] = Node::Fork(vec![last_copy, then]);
        match least {
            0 => Ok(again),
            _ => self.bounded(inner, least - 1, least - 1, last_copy, depth),
        }
    }
}
