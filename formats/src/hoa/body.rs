//! States and edges, up to `--END--`.

use std::collections::BTreeMap;
use std::ops::Range;

use ppda_core::Exhausted;
use ppda_model::omega::{Function, OmegaEdge, OmegaState};

use super::choices::Coverage;
use super::expression::{Expression, any_of};
use super::lexer::{Number, Token, unescape};
use super::reader::Reader;
use crate::{Diagnostic, Error};

/// An edge as the file has it.
struct WrittenEdge {
    label: Option<Function>,
    target: u32,
    /// The number of its list of acceptance sets, which includes those of its state.
    signature: u32,
    /// Where its target is written.
    span: Range<usize>,
}

impl Reader<'_> {
    pub(super) fn body(&mut self) -> Result<(), Error> {
        while self.lexer.token == Token::Header("State") {
            self.lexer.advance()?;
            let label = self.label()?;
            let number = self.lexer.number("the number of the state")?;
            let state = self.state(&number)?;
            if self.state_spans.contains_key(&state) {
                let message = format!("state {} is defined twice", number.value);
                return Err(self.lexer.source.error(number.span, message).into());
            }
            let mut name = None;
            if let Token::Text(text) = self.lexer.token {
                name = Some(unescape(text));
                self.lexer.advance()?;
            }
            let sets = self.sets()?;
            let written = self.edges(&sets)?;
            // A file that breaks off within a state is reported as that, not as a wrong number of edges.
            if !matches!(self.lexer.token, Token::Header("State") | Token::End) {
                break;
            }
            let guards = self.guards(label, &written, &number)?;
            let edges = self.merged(&written, guards)?;
            let Coverage { overlaps, complete } = Coverage::of(&edges, &mut self.bdd)?;
            if overlaps {
                self.states_with_choice.push(state);
            }
            self.state_spans.insert(state, number.span.clone());
            let marks = self.signatures.intern(sets);
            self.states[state as usize] = OmegaState { number: number.value, name, marks, complete, edges };
        }
        if self.lexer.token != Token::End {
            return Err(self.lexer.expected("an edge, `State:` or `--END--`").into());
        }
        self.lexer.advance()?;
        match self.lexer.token {
            Token::EndOfFile => Ok(()),
            Token::Header("HOA") => Err(self.lexer.error("the file holds several automata; keep one").into()),
            _ => Err(self.lexer.expected("nothing after `--END--`").into()),
        }
    }

    /// States are stored as they are met, so declared counts and sparse numbers cost nothing.
    pub(super) fn state(&mut self, number: &Number) -> Result<u32, Error> {
        self.check_declared(number, self.state_count.unwrap_or(u32::MAX) as usize, "state", "States")?;
        self.ticker.tick(1)?;
        let state = self.state_numbers.intern(number.value);
        if state as usize == self.states.len() {
            let limit = self.budget.limits().automaton_states;
            Exhausted::limit(self.states.len() + 1, limit, "the number of states in a HOA file")?;
            let marks = self.signatures.intern(Vec::new());
            self.states.push(OmegaState { number: number.value, marks, ..OmegaState::default() });
        }
        Ok(state)
    }

    /// Reads the number of a state where the format would also allow a conjunction of them.
    pub(super) fn single_state(&mut self) -> Result<Number, Diagnostic> {
        let state = self.lexer.number("the number of a state")?;
        if self.lexer.token == Token::Sign('&') {
            let error = self.lexer.error("alternating automata (universal branching) are not supported");
            return Err(error.with_hint("ask the translator for a deterministic or a Büchi automaton"));
        }
        Ok(state)
    }

    fn label(&mut self) -> Result<Option<Function>, Error> {
        if !self.lexer.eat('[')? {
            return Ok(None);
        }
        let label = self.expression(Expression::Label)?;
        self.check_propositions()?;
        self.lexer.expect(']')?;
        Ok(Some(label))
    }

    fn sets(&mut self) -> Result<Vec<u32>, Error> {
        let mut sets = Vec::new();
        if self.lexer.eat('{')? {
            while !self.lexer.eat('}')? {
                self.ticker.tick(1)?;
                sets.push(self.acceptance_set("the number of an acceptance set or `}`")?);
            }
        }
        Ok(sets)
    }

    fn edges(&mut self, state_sets: &[u32]) -> Result<Vec<WrittenEdge>, Error> {
        let mut edges = Vec::new();
        while let Token::Sign('[') | Token::Number(_) = self.lexer.token {
            let label = self.label()?;
            let number = self.single_state()?;
            let target = self.state(&number)?;
            let mut sets = self.sets()?;
            self.marks_on_states &= sets.is_empty();
            sets.extend(state_sets);
            sets.sort_unstable();
            sets.dedup();
            self.count_entries(1 + sets.len())?;
            edges.push(WrittenEdge { label, target, signature: self.signatures.intern(sets), span: number.span });
        }
        Ok(edges)
    }

    /// Takes each edge's guard from the state's label, from its own, or from its place in the list.
    fn guards(
        &mut self,
        state_label: Option<Function>,
        edges: &[WrittenEdge],
        state: &Number,
    ) -> Result<Vec<Function>, Error> {
        let edges_have_labels = state_label.is_none() && edges.first().is_none_or(|edge| edge.label.is_some());
        if let Some(odd) = edges.iter().find(|edge| edge.label.is_some() != edges_have_labels) {
            let message = match state_label {
                Some(_) => "a state with a label cannot have edges with labels",
                None => "either all edges of a state have labels, or none has",
            };
            return Err(self.lexer.source.error(odd.span.clone(), message).into());
        }
        if edges_have_labels || state_label.is_some() {
            return Ok(edges.iter().filter_map(|edge| edge.label.or(state_label)).collect());
        }
        let count = edges.len();
        let propositions = self.propositions.len();
        if !count.is_power_of_two() || count.ilog2() as usize != propositions {
            let message = format!("implicit labels need 2^{propositions} edges, and this state has {count}");
            let hint = "give each edge a label such as `[0 & !1]` or `[t]`";
            return Err(self.lexer.source.error(state.span.clone(), message).with_hint(hint).into());
        }
        if self.letters.is_empty() {
            self.letters = self.all_letters()?;
        }
        Ok(self.letters.clone())
    }

    /// Letter `i` has proposition `j` if `i` has bit `j`.
    fn all_letters(&mut self) -> Result<Vec<Function>, Exhausted> {
        let variables: Vec<_> = (0..self.propositions.len() as u32).map(|index| self.variables.intern(index)).collect();
        let mut letters = vec![Function::TRUE];
        for &variable in variables.iter().rev() {
            let absent = self.bdd.literal(variable.into(), false)?;
            let present = self.bdd.literal(variable.into(), true)?;
            let mut extended = Vec::with_capacity(2 * letters.len());
            for higher_bits in letters {
                extended.push(self.bdd.and(absent, higher_bits)?);
                extended.push(self.bdd.and(present, higher_bits)?);
            }
            letters = extended;
        }
        Ok(letters)
    }

    /// Joins edges that differ only in their guards, since an overlap between those is no real choice.
    fn merged(&mut self, written: &[WrittenEdge], guards: Vec<Function>) -> Result<Vec<OmegaEdge>, Exhausted> {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (edge, guard) in written.iter().zip(guards) {
            if guard != Function::FALSE {
                alike.entry((edge.target, edge.signature)).or_default().push(guard);
            }
        }
        let mut edges = Vec::new();
        for ((target, marks), guards) in alike {
            edges.push(OmegaEdge { guard: any_of(&mut self.bdd, guards)?, target, marks });
        }
        Ok(edges)
    }
}
