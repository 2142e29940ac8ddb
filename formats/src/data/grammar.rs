//! A grammar from a list of productions, whose names and words may be any text.

use std::ops::Range;

use super::number::{Number, Slack};
use crate::front_end::load_rules;
use crate::pcfg::{Body, ReadGrammar, ReadRules};
use crate::syntax::Cursor;
use crate::{Error, FrontEnd, Loaded, ModelFile, PropertySource, ReadOptions, Source, printable};

/// A part of the right side of a production.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// A nonterminal.
    Nonterminal(String),
    /// A terminal.
    Word(String),
}

/// A weighted grammar. As in a file, weights that sum to within 0.01 of 1 are rescaled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grammar {
    /// The start symbol.
    pub start: String,
    /// The head, the right side and the weight of each production.
    pub productions: Vec<(String, Vec<Item>, Number)>,
}

impl Grammar {
    /// A grammar without productions.
    pub fn new(start: &str) -> Self {
        Self { start: start.to_owned(), productions: Vec::new() }
    }

    /// One production a line, for messages to point at. No notation can write every name, so it is never parsed.
    #[doc(hidden)]
    pub fn to_source(&self) -> Source {
        let mut text = String::new();
        for (head, body, weight) in &self.productions {
            let mut line = format!("{head} ->");
            for item in body {
                line += &match item {
                    Item::Nonterminal(name) => format!(" {name}"),
                    Item::Word(word) => format!(" '{word}'"),
                };
            }
            text += &printable(&format!("{line} [{weight}]"));
            text.push('\n');
        }
        Source::new("<grammar>", text)
    }

    fn read(&self, source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
        options.check_constants(source.name(), &Default::default())?;
        let mut cursor = Cursor::new(source, &options.budget);
        let mut grammar = ReadGrammar::default();
        let mut slack = Slack::default();
        let mut body = Body::default();
        let mut lines = line_spans(source.text());
        for (head, items, weight) in &self.productions {
            cursor.tick()?;
            let line = lines.next().unwrap_or(0..0);
            let value = weight.value().map_err(|cause| source.error(line.clone(), cause))?;
            if value.is_negative() {
                return Err(source.error(line, "this weight is negative").into());
            }
            slack.add(weight);
            let head = grammar.verbatim_nonterminal(head, line.clone());
            body.clear();
            for item in items {
                match item {
                    Item::Nonterminal(name) => body.push_nonterminal(grammar.verbatim_nonterminal(name, line.clone())),
                    Item::Word(word) => body.push_terminal(word.into()),
                }
            }
            grammar.draft.begin_head(grammar.rule_count(), line.start);
            let weight = grammar.draft.store_weight(value);
            grammar.add_rule(head, weight, &body);
        }
        if self.productions.is_empty() {
            return Err(source.error(0..0, "the grammar has no productions").into());
        }
        grammar.draft.expect_rounding(slack);
        let start = grammar.verbatim_nonterminal(&self.start, 0..0);
        ReadRules { grammar, cursor, start, notes: Vec::new() }.finish(options)
    }
}

fn line_spans(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    text.split('\n').map(move |line| {
        let start = next;
        next += line.len() + 1;
        start..start + line.len()
    })
}

impl FrontEnd for Grammar {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        load_rules(|source, options| self.read(source, options), source, options, properties)
    }

    fn read_rules(&self, source: &Source, options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        Some(self.read(source, options))
    }
}
