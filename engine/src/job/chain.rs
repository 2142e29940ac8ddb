//! The Markov chain of minima, and its forms.

use std::io::{self, Write};

use ppda_checker::tools;
use ppda_formats::dot_quote;
use serde_json::{Value, json};

use crate::numbers::{self, Digits, Fractions};
use crate::render::write_results;
use crate::{Enclosure, Render, printable};

/// The finite Markov chain of a run's *minima*: the configurations below whose height the stack never shrinks again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// Its states. It starts in the first.
    pub states: Vec<ChainState>,
}

/// A state of a [`Chain`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChainState {
    /// The head of the minimum, with the state of the property's automaton.
    pub name: String,
    /// For a state of a bottom component: whether the runs that end up there satisfy the property.
    pub accepting: Option<bool>,
    /// Its transitions.
    pub edges: Vec<ChainEdge>,
}

/// A transition of a [`Chain`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChainEdge {
    /// The place of the next state in the chain.
    pub target: usize,
    /// Its probability.
    pub probability: Enclosure,
}

impl Chain {
    pub(super) fn new(chain: tools::Chain) -> Self {
        let state = |state: tools::ChainState| ChainState {
            name: state.name,
            accepting: state.accepting,
            edges: state.edges.into_iter().map(|(target, probability)| ChainEdge { target, probability }).collect(),
        };
        Self { states: chain.states.into_iter().map(state).collect() }
    }

    /// Writes it for Graphviz.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        let digits = Digits::default();
        writeln!(out, "digraph {{\n  rankdir=LR;")?;
        for (number, state) in self.states.iter().enumerate() {
            let rings = if state.accepting == Some(true) { 2 } else { 1 };
            writeln!(out, "  {number} [label={}, peripheries={rings}];", dot_quote(&state.label()))?;
            for edge in &state.edges {
                writeln!(out, "  {number} -> {} [label={}];", edge.target, dot_quote(&edge.label(digits)))?;
            }
        }
        writeln!(out, "}}")
    }
}

impl ChainState {
    fn label(&self) -> String {
        match self.accepting {
            Some(true) => format!("{} accepting", self.name),
            Some(false) => format!("{} rejecting", self.name),
            None => self.name.clone(),
        }
    }
}

impl ChainEdge {
    /// A fraction, or bounds.
    fn label(&self, digits: Digits) -> String {
        numbers::fraction(&self.probability.clone().into(), Fractions::Short).unwrap_or_else(|| {
            let (lower, upper) = self.probability.to_decimals(digits.text);
            format!("[{lower}, {upper}]")
        })
    }
}

impl Render for Chain {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let digits = Digits::default();
        for (number, state) in self.states.iter().enumerate() {
            writeln!(out, "{number} {}", printable(&state.label()))?;
            for edge in &state.edges {
                let target_name = printable(&self.states[edge.target].name);
                writeln!(out, "  -> {} {target_name} with {}", edge.target, edge.label(digits))?;
            }
        }
        Ok(())
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let digits = Digits::default();
        let edge = |edge: &ChainEdge| {
            let (lower, upper) = edge.probability.to_decimals(digits.data);
            let exact = numbers::fraction(&edge.probability.clone().into(), Fractions::All);
            json!({"target": edge.target, "lower": lower, "upper": upper, "exact": exact})
        };
        let state = |state: &ChainState| {
            let edges: Value = state.edges.iter().map(edge).collect();
            json!({"name": state.name, "accepting": state.accepting, "edges": edges})
        };
        let states: Value = self.states.iter().map(state).collect();
        write_results(out, [json!({"status": "ok", "certified": true, "states": states})])
    }
}
