//! Pictures of models, for Graphviz.

use std::io::{self, BufWriter, Write};

use ppda_core::Rational;
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

use crate::alternatives::{alternatives, heads};
use crate::{printable, quote_name};

/// Symbols shown of one word.
const SHOWN_SYMBOLS: usize = 8;

/// A fraction of more bits, which is about six digits above and below, is shown rounded.
const SHOWN_BITS: u64 = 20;

/// A string in DOT's double quotes that Graphviz shows as plain text. Line breaks stay line breaks.
pub fn dot_quote(text: &str) -> String {
    // Graphviz expands backslash sequences and HTML entities even inside quotes.
    let escaped = |line| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", text.split('\n').map(escaped).collect::<Vec<_>>().join("\\n"))
}

/// Draws a model in Graphviz's DOT language.
///
/// A box is a head, and an edge is a rule: it leads to the next head, and names the symbols pushed below it. A pop
/// leads to an oval for its target state. In a pBPA or a program, dashed edges lead to the symbols pushed below.
pub fn write_dot(model: &Model, out: impl Write) -> io::Result<()> {
    let mut picture = Picture { model, out: BufWriter::new(out), nodes: FxHashMap::default() };
    writeln!(picture.out, "digraph model {{")?;
    writeln!(picture.out, "  rankdir=LR;")?;
    writeln!(picture.out, "  node [shape=box, style=rounded];")?;
    writeln!(picture.out, "  start [shape=point];")?;
    picture.edge("start", model.initial().state, &model.initial().stack, "")?;
    for (state, symbol) in heads(model) {
        picture.head(state, symbol)?;
    }
    writeln!(picture.out, "}}")?;
    picture.out.flush()
}

fn weight_label(probability: &Rational) -> String {
    if probability.bits() <= SHOWN_BITS { probability.to_string() } else { format!("≈{:.3e}", probability.to_f64()) }
}

struct Picture<'a, W> {
    model: &'a Model,
    out: W,
    nodes: FxHashMap<(State, Option<Symbol>), usize>,
}

impl<W: Write> Picture<'_, W> {
    /// Draws a head with its rules.
    fn head(&mut self, state: State, symbol: Symbol) -> io::Result<()> {
        let from = self.node(state, Some(symbol))?;
        let mut pushed_below = Vec::new();
        for alternative in alternatives(self.model, state, symbol) {
            self.edge(&from, alternative.target, alternative.push, &weight_label(&alternative.probability))?;
            pushed_below.extend(alternative.push.iter().skip(1).filter(|&&pushed| pushed != symbol));
        }
        pushed_below.sort_unstable();
        pushed_below.dedup();
        for pushed in pushed_below {
            for resumed in self.resuming_states(pushed) {
                let to = self.node(resumed, Some(pushed))?;
                writeln!(self.out, "  {from} -> {to} [style=dashed, color=gray];")?;
            }
        }
        Ok(())
    }

    /// The states in which a symbol that was pushed below may come to the top, where the rules alone show that.
    fn resuming_states(&self, symbol: Symbol) -> Vec<State> {
        if self.model.state_count() == 1 {
            vec![State::ONLY]
        } else if self.model.is_translated() {
            self.model.states_with_rules(symbol).collect()
        } else {
            Vec::new()
        }
    }

    /// The identifier of a head's node, which is declared on first use.
    fn node(&mut self, state: State, top: Option<Symbol>) -> io::Result<String> {
        let fresh = self.nodes.len();
        let number = *self.nodes.entry((state, top)).or_insert(fresh);
        if number == fresh {
            let (text, style) = self.text_and_style(state, top);
            writeln!(self.out, "  n{number} [label={}{style}];", dot_quote(&text))?;
        }
        Ok(format!("n{number}"))
    }

    fn text_and_style(&self, state: State, top: Option<Symbol>) -> (String, &'static str) {
        let Some(symbol) = top else {
            let text = match self.model.state_name(state) {
                _ if self.model.is_translated() => self.model.describe(state, None),
                Some(name) => format!("pop to {name}"),
                None => "pop".to_owned(),
            };
            return (text, ", shape=oval");
        };
        let text = self.model.describe(state, top);
        let is_deadlock = self.model.rules(state, symbol).len() == 0;
        if is_deadlock { (text + "\n(deadlock)", ", color=red") } else { (text, "") }
    }

    fn edge(&mut self, from: &str, target: State, push: &[Symbol], weight: &str) -> io::Result<()> {
        let to = self.node(target, push.first().copied())?;
        let mut label = weight.to_owned();
        let below = push.get(1..).unwrap_or_default();
        if !below.is_empty() {
            label.push('\n');
            label += &self.describe_below(below);
        }
        writeln!(self.out, "  {from} -> {to} [label={}];", dot_quote(label.trim_start()))
    }

    /// Names the symbols that a rule pushes below the new top.
    fn describe_below(&self, below: &[Symbol]) -> String {
        if self.model.is_translated() {
            return "call".to_owned();
        }
        let mut text = "above".to_owned();
        for &symbol in below.iter().take(SHOWN_SYMBOLS) {
            text.push(' ');
            text += &quote_name(self.model.symbol_name(symbol));
        }
        if below.len() > SHOWN_SYMBOLS {
            text += " …";
        }
        text
    }
}
