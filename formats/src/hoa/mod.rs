//! Reads the Hanoi Omega-Automata format, version 1.

mod body;
mod expression;
mod header;
mod lexer;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ops::Range;

use ppda_core::{Budget, Exhausted, Ticker};
use ppda_model::omega::{AcceptanceSet, Bdd, Function, OmegaAutomaton, OmegaState};
use ppda_model::sets::Interner;

use crate::{Error, Source};
use lexer::Lexer;

/// Reads a deterministic automaton with any acceptance condition, or a nondeterministic (generalised) Büchi one.
pub fn read_hoa(source: &Source, budget: &Budget) -> Result<OmegaAutomaton, Error> {
    let mut reader = Reader::new(source, budget)?;
    let acceptance = reader.header()?;
    reader.body()?;
    reader.finish(acceptance)
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    budget: &'a Budget,
    ticker: Ticker<'a>,
    bdd: Bdd,
    state_count: Option<u32>,
    set_count: u32,
    propositions: Vec<String>,
    highest_proposition: Option<(u32, Range<usize>)>,
    /// The propositions in the order of first use, which keeps related ones close in the diagrams.
    variables: Interner<u32>,
    aliases: HashMap<&'a str, Function>,
    /// The guards of implicit labels, once they are needed.
    letters: Vec<Function>,
    marks: Interner<AcceptanceSet>,
    /// The lists of acceptance sets that states and edges are in.
    signatures: Interner<Vec<u32>>,
    state_numbers: Interner<u32>,
    states: Vec<OmegaState>,
    starts: Interner<u32>,
    /// Edges and marks so far.
    entries: usize,
    /// The first place that makes the automaton nondeterministic, and how.
    nondeterminism: Option<(Range<usize>, String)>,
    marks_on_states: bool,
}

impl<'a> Reader<'a> {
    fn new(source: &'a Source, budget: &'a Budget) -> Result<Self, Error> {
        Ok(Self {
            lexer: Lexer::new(source)?,
            budget,
            ticker: budget.ticker("reading an automaton", None),
            bdd: Bdd::new(budget),
            state_count: None,
            set_count: 0,
            propositions: Vec::new(),
            highest_proposition: None,
            variables: Interner::default(),
            aliases: HashMap::new(),
            letters: Vec::new(),
            marks: Interner::default(),
            signatures: Interner::default(),
            state_numbers: Interner::default(),
            states: Vec::new(),
            starts: Interner::default(),
            entries: 0,
            nondeterminism: None,
            marks_on_states: true,
        })
    }

    fn count_entries(&mut self, count: usize) -> Result<(), Exhausted> {
        self.entries += count;
        self.ticker.tick(count)?;
        let limit = self.budget.limits().automaton_edges;
        Exhausted::limit(self.entries, limit, "the number of edges and marks in a HOA file")
    }

    /// Turns each signature into the marks of the condition, in which `!0` is a mark of its own.
    fn mark_lists(&mut self) -> Result<Vec<Vec<u32>>, Exhausted> {
        let numbered = || self.marks.values().iter().copied().zip(0u32..);
        let plain: HashMap<_, _> =
            numbered().filter(|(set, _)| !set.complemented).map(|(set, m)| (set.number, m)).collect();
        let complemented: Vec<_> = numbered().filter(|(set, _)| set.complemented).collect();
        let mut lists = Vec::new();
        for mut sets in std::mem::take(&mut self.signatures).into_values() {
            self.count_entries(complemented.len())?;
            sets.sort_unstable();
            sets.dedup();
            let outside = complemented.iter().filter(|(set, _)| sets.binary_search(&set.number).is_err());
            let inside = sets.iter().filter_map(|set| plain.get(set));
            let mut marks: Vec<_> = inside.chain(outside.map(|(_, mark)| mark)).copied().collect();
            marks.sort_unstable();
            lists.push(marks);
        }
        Ok(lists)
    }

    fn finish(mut self, acceptance: Function) -> Result<OmegaAutomaton, Error> {
        if let (Some((span, reason)), None) = (&self.nondeterminism, self.bdd.as_conjunction(acceptance)) {
            let message = format!("a nondeterministic automaton needs (generalised) Büchi acceptance: {reason}");
            let hint = "make it deterministic, for example with Spot's `autfilt --deterministic --generic`";
            return Err(self.lexer.source.error(span.clone(), message).with_hint(hint).into());
        }
        Ok(OmegaAutomaton {
            mark_lists: self.mark_lists()?,
            propositions: self.propositions,
            variables: self.variables.into_values(),
            diagrams: self.bdd.finish(),
            acceptance,
            marks: self.marks.into_values(),
            starts: self.starts.into_values(),
            states: self.states,
            deterministic: self.nondeterminism.is_none(),
            marks_on_states: self.marks_on_states,
        })
    }
}
