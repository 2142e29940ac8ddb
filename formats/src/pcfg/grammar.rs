//! Makes the model of a grammar: a pBPA whose steps are those of leftmost derivations.

use std::borrow::Cow;
use std::ops::Range;

use ppda_core::Rational;
use ppda_model::{BuilderInternals, Configuration, Model, State, Symbol};

use super::warnings;
use crate::draft::Draft;
use crate::syntax::{Cursor, WeightSlot, tidy_name};
use crate::{Diagnostic, Error, ModelFile, ReadOptions, Remedy, Source, parse_configuration};

/// Where a slice of a text lies in it.
pub(super) fn span_in(text: &str, part: &str) -> Range<usize> {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

/// What becomes of an alternative without a weight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MissingWeight {
    Refused,
    One,
}

/// The error for an alternative without a weight. `form` says how a rule is written.
pub(super) fn no_weight(source: &Source, span: Range<usize>, form: &str) -> Diagnostic {
    source
        .error(span, "this alternative has no probability")
        .with_hint(format!("{form}; if the weights are rescaled, a missing one is 1"))
        .with_remedy(Remedy::Normalize)
}

/// How far from 1 the weights of a head may sum. NLTK allows as much, since printed weights are rounded.
fn sum_tolerance() -> Rational {
    Rational::ratio(1, 100)
}

/// The words on the right side of one rule.
#[derive(Default)]
pub(crate) struct Body<'a> {
    nonterminals: Vec<Symbol>,
    /// Each terminal, after the number of nonterminals that stand before it.
    terminals: Vec<(usize, Cow<'a, str>)>,
}

impl<'a> Body<'a> {
    pub(crate) fn push_nonterminal(&mut self, nonterminal: Symbol) {
        self.nonterminals.push(nonterminal);
    }

    pub(crate) fn push_terminal(&mut self, word: Cow<'a, str>) {
        self.terminals.push((self.nonterminals.len(), word));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.nonterminals.is_empty() && self.terminals.is_empty()
    }

    /// Keeps its memory for the next rule.
    pub(crate) fn clear(&mut self) {
        self.nonterminals.clear();
        self.terminals.clear();
    }
}

/// The rules read so far.
#[derive(Default)]
pub(crate) struct Grammar {
    pub(crate) draft: Draft,
    /// Where each nonterminal first appears.
    first_uses: Vec<Range<usize>>,
}

impl Grammar {
    /// The stack symbol of the nonterminal that is written at `span`.
    pub(super) fn nonterminal(&mut self, name: &str, span: Range<usize>) -> Symbol {
        self.verbatim_nonterminal(&tidy_name(name), span)
    }

    /// The same for a name that was not typed, and so is taken as it is.
    pub(crate) fn verbatim_nonterminal(&mut self, name: &str, span: Range<usize>) -> Symbol {
        let symbol = self.draft.builder.symbol(name);
        if symbol.index() == self.first_uses.len() {
            self.first_uses.push(span);
        }
        symbol
    }

    pub(crate) fn add_rule(&mut self, head: Symbol, weight: WeightSlot, body: &Body) {
        let builder = &mut self.draft.builder;
        builder.add_stored_rule(State::ONLY, head, weight.0, State::ONLY, &body.nonterminals);
        builder.write_terminals(body.terminals.iter().map(|(after, word)| (*after, word.as_ref())));
    }

    pub(crate) fn rule_count(&self) -> usize {
        self.draft.builder.rule_count()
    }
}

/// All that a reader has found.
pub(crate) struct Rules<'a> {
    pub(crate) grammar: Grammar,
    pub(crate) cursor: Cursor<'a>,
    pub(crate) start: Symbol,
    /// The reader's own notes and warnings.
    pub(crate) notes: Vec<Diagnostic>,
}

impl Rules<'_> {
    /// Makes the model.
    pub(crate) fn finish(mut self, options: &ReadOptions) -> Result<ModelFile, Error> {
        let Grammar { draft, first_uses } = self.grammar;
        let source = self.cursor.source;
        let initial = Configuration::new(State::ONLY, vec![self.start]);
        let mut file = draft.finish(&mut self.cursor, initial, options, &sum_tolerance())?;
        file.notes.splice(..0, self.notes);
        file.notes.extend(warnings::deadlocks(source, &file.model, &first_uses));
        if options.initial.is_none() {
            file.notes.extend(warnings::unreachable(source, &file.model, self.start, &first_uses));
        }
        if let Some(text) = &options.initial {
            file.start_from(initial_configuration(text, &file.model)?);
        }
        Ok(file)
    }
}

/// Names as the grammar writes them come first; quoted ones and the errors are those of any model.
pub(crate) fn initial_configuration(text: &str, model: &Model) -> Result<Configuration, Error> {
    let stack: Option<_> = text.split_whitespace().map(|name| model.find_symbol(&tidy_name(name))).collect();
    match stack {
        Some(stack) => Ok(Configuration::new(State::ONLY, stack)),
        None => parse_configuration(text, model),
    }
}
