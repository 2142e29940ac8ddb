//! States and edges, up to `--END--`.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use ppda_core::Exhausted;
use ppda_model::omega::{Function, OmegaEdge, OmegaState};

use super::Reader;
use super::expression::Expression;
use super::lexer::{Token, unescape};
use crate::{Diagnostic, Error};

/// An edge as the file has it.
struct WrittenEdge {
    label: Option<Function>,
    target: u32,
    sets: u32,
    span: Range<usize>,
}

impl Reader<'_> {
    pub(super) fn body(&mut self) -> Result<(), Error> {
        let mut defined = HashSet::new();
        while self.lexer.token == Token::Header("State") {
            self.lexer.advance()?;
            let label = self.label()?;
            let written = self.lexer.number("the number of the state")?;
            let (state, (number, span)) = (self.state(&written)?, written);
            if !defined.insert(state) {
                return Err(self.lexer.source.error(span, format!("state {number} is defined twice")).into());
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
            let guards = self.guards(label, &written, span.clone())?;
            let (edges, complete) = self.merge(&written, guards, number, span)?;
            let marks = self.signatures.intern(sets);
            self.states[state as usize] = OmegaState { number, name, marks, complete, edges };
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
    pub(super) fn state(&mut self, written: &(u32, Range<usize>)) -> Result<u32, Error> {
        self.declared(written, self.state_count.unwrap_or(u32::MAX) as usize, "state", "States")?;
        self.ticker.tick(1)?;
        let state = self.state_numbers.intern(written.0);
        if state as usize == self.states.len() {
            let limit = self.budget.limits().automaton_states;
            Exhausted::limit(self.states.len() + 1, limit, "the number of states in a HOA file")?;
            let marks = self.signatures.intern(Vec::new());
            self.states.push(OmegaState { number: written.0, marks, ..OmegaState::default() });
        }
        Ok(state)
    }

    pub(super) fn single_state(&mut self) -> Result<(u32, Range<usize>), Diagnostic> {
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
            let written = self.single_state()?;
            let (target, mut sets) = (self.state(&written)?, self.sets()?);
            self.marks_on_states &= sets.is_empty();
            sets.extend(state_sets);
            sets.sort_unstable();
            sets.dedup();
            self.count_entries(1 + sets.len())?;
            edges.push(WrittenEdge { label, target, sets: self.signatures.intern(sets), span: written.1 });
        }
        Ok(edges)
    }

    /// Takes each edge's guard from the state's label, from its own, or from its place in the list.
    fn guards(
        &mut self,
        state_label: Option<Function>,
        edges: &[WrittenEdge],
        span: Range<usize>,
    ) -> Result<Vec<Function>, Error> {
        let labelled = state_label.is_none() && edges.first().is_none_or(|edge| edge.label.is_some());
        if let Some(odd) = edges.iter().find(|edge| edge.label.is_some() != labelled) {
            let message = match state_label {
                Some(_) => "a state with a label cannot have edges with labels",
                None => "either all edges of a state have labels, or none has",
            };
            return Err(self.lexer.source.error(odd.span.clone(), message).into());
        }
        if labelled || state_label.is_some() {
            return Ok(edges.iter().filter_map(|edge| edge.label.or(state_label)).collect());
        }
        let (count, propositions) = (edges.len(), self.propositions.len());
        if !count.is_power_of_two() || count.ilog2() as usize != propositions {
            let message = format!("implicit labels need 2^{propositions} edges, and this state has {count}");
            let hint = "give each edge a label such as `[0 & !1]` or `[t]`";
            return Err(self.lexer.source.error(span, message).with_hint(hint).into());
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
            let literals = [self.bdd.literal(variable.into(), false)?, self.bdd.literal(variable.into(), true)?];
            let pairs = letters.iter().flat_map(|&higher| literals.map(|literal| (literal, higher)));
            letters = pairs.map(|(literal, higher)| self.bdd.and(literal, higher)).collect::<Result<_, _>>()?;
        }
        Ok(letters)
    }

    /// Joins edges that differ only in their guards, notes overlaps, and tells whether every letter has an edge.
    fn merge(
        &mut self,
        written: &[WrittenEdge],
        guards: Vec<Function>,
        number: u32,
        span: Range<usize>,
    ) -> Result<(Vec<OmegaEdge>, bool), Exhausted> {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (edge, guard) in written.iter().zip(guards).filter(|(_, guard)| *guard != Function::FALSE) {
            alike.entry((edge.target, edge.sets)).or_default().push(guard);
        }
        let (mut edges, mut covered) = (Vec::new(), Function::FALSE);
        for ((target, marks), guards) in alike {
            let guard = self.bdd.join(false, guards)?;
            if self.nondeterminism.is_none() && self.bdd.and(covered, guard)? != Function::FALSE {
                self.nondeterminism = Some((span.clone(), format!("two edges of state {number} share a letter")));
            }
            covered = self.bdd.or(covered, guard)?;
            edges.push(OmegaEdge { guard, target, marks });
        }
        Ok((edges, covered == Function::TRUE))
    }
}
