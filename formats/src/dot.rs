//! Pictures of models, for Graphviz.

use std::io::{self, BufWriter, Write};

use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

use crate::alternatives::{alternatives, heads};
use crate::{printable, quote_name};

/// Symbols shown of one word.
const SHOWN: usize = 8;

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
    writeln!(
        picture.out,
        "digraph model {{\n  rankdir=LR;\n  node [shape=box, style=rounded];\n  start [shape=point];"
    )?;
    picture.edge("start", model.initial().state, &model.initial().stack, "")?;
    for (state, symbol) in heads(model) {
        let from = picture.node(state, Some(symbol))?;
        let mut below = Vec::new();
        for (target, push, probability) in alternatives(model, state, symbol) {
            let weight = if probability.bits() <= 20 {
                probability.to_string()
            } else {
                format!("≈{:.3e}", probability.to_f64())
            };
            picture.edge(&from, target, push, &weight)?;
            below.extend(push.iter().skip(1).filter(|&&pushed| pushed != symbol));
        }
        below.sort_unstable();
        below.dedup();
        for pushed in below {
            let resumed: Vec<State> = match model.state_count() {
                1 => vec![state],
                _ if model.is_translated() => model.states_with_rules(pushed).collect(),
                _ => Vec::new(),
            };
            for state in resumed {
                let to = picture.node(state, Some(pushed))?;
                writeln!(picture.out, "  {from} -> {to} [style=dashed, color=gray];")?;
            }
        }
    }
    writeln!(picture.out, "}}")?;
    picture.out.flush()
}

struct Picture<'a, W> {
    model: &'a Model,
    out: W,
    nodes: FxHashMap<(State, Option<Symbol>), usize>,
}

impl<W: Write> Picture<'_, W> {
    /// The identifier of a head's node, which is declared on first use.
    fn node(&mut self, state: State, top: Option<Symbol>) -> io::Result<String> {
        let fresh = self.nodes.len();
        let number = *self.nodes.entry((state, top)).or_insert(fresh);
        if number == fresh {
            let (text, style) = match (top, self.model.state_name(state)) {
                (Some(symbol), _) if self.model.rules(state, symbol).len() == 0 => {
                    (self.model.describe(state, top) + "\n(deadlock)", ", color=red")
                }
                (Some(_), _) => (self.model.describe(state, top), ""),
                (None, _) if self.model.is_translated() => (self.model.describe(state, None), ", shape=oval"),
                (None, Some(name)) => (format!("pop to {name}"), ", shape=oval"),
                (None, None) => ("pop".to_owned(), ", shape=oval"),
            };
            writeln!(self.out, "  n{number} [label={}{style}];", dot_quote(&text))?;
        }
        Ok(format!("n{number}"))
    }

    fn edge(&mut self, from: &str, target: State, push: &[Symbol], weight: &str) -> io::Result<()> {
        let to = self.node(target, push.first().copied())?;
        let mut label = weight.to_owned();
        if push.len() > 1 && self.model.is_translated() {
            label += "\ncall";
        } else if let [_, below @ ..] = push
            && !below.is_empty()
        {
            let names: Vec<_> =
                below.iter().take(SHOWN).map(|&symbol| quote_name(self.model.symbol_name(symbol))).collect();
            label += &format!("\nabove {}{}", names.join(" "), if below.len() > SHOWN { " …" } else { "" });
        }
        writeln!(self.out, "  {from} -> {to} [label={}];", dot_quote(label.trim_start()))
    }
}
