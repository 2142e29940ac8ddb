//! What has been read of an automaton, and how it becomes an [`OmegaAutomaton`].

use std::collections::HashMap;
use std::ops::Range;

use ppda_core::{Budget, Exhausted, Ticker};
use ppda_model::omega::{AcceptanceSet, Bdd, Diagrams, Function, OmegaAutomaton, OmegaState};
use ppda_model::sets::Interner;

use super::choices::{prune, reachable};
use super::lexer::{Lexer, Number};
use crate::{Diagnostic, Error, Source};

pub(super) struct Reader<'a> {
    pub(super) lexer: Lexer<'a>,
    pub(super) budget: &'a Budget,
    pub(super) ticker: Ticker<'a>,
    pub(super) bdd: Bdd,
    /// As `States:` declares it.
    pub(super) state_count: Option<u32>,
    /// As `Acceptance:` declares it.
    pub(super) set_count: u32,
    pub(super) propositions: Vec<String>,
    /// The highest one that a label or an alias has used.
    pub(super) highest_proposition: Option<Number>,
    /// The propositions in the order of first use, which keeps related ones close in the diagrams.
    pub(super) variables: Interner<u32>,
    pub(super) aliases: HashMap<&'a str, Function>,
    /// The guards of implicit labels, once they are needed.
    pub(super) letters: Vec<Function>,
    /// The sets, and complements of sets, that the acceptance condition names.
    pub(super) marks: Interner<AcceptanceSet>,
    /// The lists of acceptance sets that states and edges are in.
    pub(super) signatures: Interner<Vec<u32>>,
    /// The file's number for each of the `states`.
    pub(super) state_numbers: Interner<u32>,
    pub(super) states: Vec<OmegaState>,
    pub(super) starts: Interner<u32>,
    /// Edges and marks so far.
    entries: usize,
    /// Where a second initial state is named.
    pub(super) second_start: Option<Range<usize>>,
    /// The states of which two edges share a letter.
    pub(super) states_with_choice: Vec<u32>,
    /// Where each state with a body is defined.
    pub(super) state_spans: HashMap<u32, Range<usize>>,
    /// Whether no edge has marks of its own.
    pub(super) marks_on_states: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(source: &'a Source, budget: &'a Budget) -> Result<Self, Error> {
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
            second_start: None,
            states_with_choice: Vec::new(),
            state_spans: HashMap::new(),
            marks_on_states: true,
        })
    }

    pub(super) fn count_entries(&mut self, count: usize) -> Result<(), Exhausted> {
        self.entries += count;
        self.ticker.tick(count)?;
        let limit = self.budget.limits().automaton_edges;
        Exhausted::limit(self.entries, limit, "the number of edges and marks in a HOA file")
    }

    /// Refuses a number that is not below the `count` that the `header` declares.
    pub(super) fn check_declared(
        &self,
        number: &Number,
        count: usize,
        what: &str,
        header: &str,
    ) -> Result<(), Diagnostic> {
        if (number.value as usize) < count {
            return Ok(());
        }
        let error = self.lexer.source.error(number.span.clone(), format!("there is no {what} {}", number.value));
        Err(error.with_hint(format!("`{header}:` declares {count}, numbered from 0")))
    }

    /// Turns each signature into the marks of the condition, in which `!0` is a mark of its own.
    fn mark_lists(&mut self) -> Result<Vec<Vec<u32>>, Exhausted> {
        let mut mark_for_inside = HashMap::new();
        let mut marks_for_outside = Vec::new();
        for (mark, set) in (0u32..).zip(self.marks.values()) {
            if set.complemented {
                marks_for_outside.push((set.number, mark));
            } else {
                mark_for_inside.insert(set.number, mark);
            }
        }
        let mut lists = Vec::new();
        for mut sets in std::mem::take(&mut self.signatures).into_values() {
            self.count_entries(marks_for_outside.len())?;
            sets.sort_unstable();
            sets.dedup();
            let mut marks: Vec<_> = sets.iter().filter_map(|set| mark_for_inside.get(set)).copied().collect();
            for (set, mark) in &marks_for_outside {
                if sets.binary_search(set).is_err() {
                    marks.push(*mark);
                }
            }
            marks.sort_unstable();
            lists.push(marks);
        }
        Ok(lists)
    }

    pub(super) fn finish(mut self, acceptance: Function) -> Result<OmegaAutomaton, Error> {
        let mut automaton = OmegaAutomaton {
            mark_lists: self.mark_lists()?,
            propositions: self.propositions,
            variables: self.variables.into_values(),
            diagrams: Diagrams::clone(&self.bdd),
            acceptance,
            marks: self.marks.into_values(),
            starts: self.starts.into_values(),
            states: self.states,
            deterministic: true,
            pruned: false,
            marks_on_states: self.marks_on_states,
        };
        let is_reachable = reachable(&automaton);
        let has_choice = self.states_with_choice.iter().any(|&state| is_reachable[state as usize]);
        if !has_choice && self.second_start.is_none() {
            return Ok(automaton);
        }
        let is_generalised_buchi = self.bdd.as_conjunction(acceptance).is_some();
        if is_generalised_buchi {
            return Ok(OmegaAutomaton { deterministic: false, ..automaton });
        }
        let states_with_choice = prune(&mut automaton, &mut self.bdd, self.budget)?;
        let (span, reason) = match (self.second_start, states_with_choice.first()) {
            (Some(span), _) if automaton.starts.len() > 1 => (span, "it has several initial states".to_owned()),
            (_, Some(state)) => {
                let number = automaton.states[*state as usize].number;
                (self.state_spans[state].clone(), format!("two edges of state {number} share a letter"))
            }
            _ => return Ok(OmegaAutomaton { diagrams: self.bdd.finish(), ..automaton }),
        };
        let message = format!("a nondeterministic automaton needs (generalised) Büchi acceptance: {reason}");
        let hint = "make it deterministic, for example with Spot's `autfilt --deterministic --generic`";
        Err(self.lexer.source.error(span, message).with_hint(hint).into())
    }
}
