//! Makes the model of a grammar: a pBPA whose steps are those of leftmost derivations.

use std::borrow::Cow;
use std::ops::Range;

use ppda_core::Rational;
use ppda_model::{BuilderInternals, Configuration, Model, State, Symbol};

use crate::draft::Draft;
use crate::syntax::{Cursor, WeightSlot, tidy_name};
use crate::{Diagnostic, Error, ModelFile, ReadOptions, Source, parse_configuration};

/// Nonterminals named in one warning.
const LISTED_NAMES: usize = 8;

/// How far from 1 the weights of a head may sum. NLTK allows as much, since printed weights are rounded.
fn sum_tolerance() -> Rational {
    Rational::ratio(1, 100)
}

/// The words on the right side of one rule.
#[derive(Default)]
pub(super) struct Body<'a> {
    nonterminals: Vec<Symbol>,
    /// Each terminal, after the number of nonterminals that stand before it.
    terminals: Vec<(usize, Cow<'a, str>)>,
}

impl<'a> Body<'a> {
    pub(super) fn push_nonterminal(&mut self, nonterminal: Symbol) {
        self.nonterminals.push(nonterminal);
    }

    pub(super) fn push_terminal(&mut self, word: Cow<'a, str>) {
        self.terminals.push((self.nonterminals.len(), word));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.nonterminals.is_empty() && self.terminals.is_empty()
    }

    /// Keeps its memory for the next rule.
    pub(super) fn clear(&mut self) {
        self.nonterminals.clear();
        self.terminals.clear();
    }
}

/// The rules read so far.
#[derive(Default)]
pub(super) struct Grammar {
    pub(super) draft: Draft,
    /// Where each nonterminal first appears.
    first_uses: Vec<Range<usize>>,
}

impl Grammar {
    /// The stack symbol of the nonterminal that is written at `span`.
    pub(super) fn nonterminal(&mut self, name: &str, span: Range<usize>) -> Symbol {
        let symbol = self.draft.builder.symbol(&tidy_name(name));
        if symbol.index() == self.first_uses.len() {
            self.first_uses.push(span);
        }
        symbol
    }

    pub(super) fn add_rule(&mut self, head: Symbol, weight: WeightSlot, body: &Body) {
        let builder = &mut self.draft.builder;
        builder.add_stored_rule(State::ONLY, head, weight.0, State::ONLY, &body.nonterminals);
        builder.write_terminals(body.terminals.iter().map(|(after, word)| (*after, word.as_ref())));
    }

    pub(super) fn rule_count(&self) -> usize {
        self.draft.builder.rule_count()
    }

    /// The model. The reader's own `warning` goes among its notes.
    pub(super) fn finish(
        self,
        cursor: &mut Cursor,
        start: Symbol,
        options: &ReadOptions,
        warning: Option<Diagnostic>,
    ) -> Result<ModelFile, Error> {
        let initial = Configuration::new(State::ONLY, vec![start]);
        let mut file = self.draft.finish(cursor, initial, options, &sum_tolerance())?;
        file.notes.extend(warning);
        file.notes.extend(deadlock_warning(cursor.source, &file.model, &self.first_uses));
        if let Some(text) = &options.initial {
            file.start_from(initial_configuration(text, &file.model)?);
        }
        Ok(file)
    }
}

/// Names as the grammar writes them come first; quoted ones and the errors are those of any model.
fn initial_configuration(text: &str, model: &Model) -> Result<Configuration, Error> {
    let stack: Option<_> = text.split_whitespace().map(|name| model.find_symbol(&tidy_name(name))).collect();
    match stack {
        Some(stack) => Ok(Configuration::new(State::ONLY, stack)),
        None => parse_configuration(text, model),
    }
}

/// One warning for all the nonterminals without rules.
fn deadlock_warning(source: &Source, model: &Model, first_uses: &[Range<usize>]) -> Option<Diagnostic> {
    let has_rules = |symbol: &Symbol| model.rules(State::ONLY, *symbol).len() > 0;
    let stuck: Vec<_> = model.symbols().filter(|symbol| !has_rules(symbol)).collect();
    let first = *stuck.first()?;
    let quoted = |symbol: &Symbol| format!("`{}`", model.symbol_name(*symbol));
    let listed = stuck.iter().take(LISTED_NAMES).map(quoted).collect::<Vec<_>>().join(", ");
    let subject = match stuck.len() {
        1 => format!("the nonterminal {listed} has"),
        ..=LISTED_NAMES => format!("the nonterminals {listed} have"),
        count => format!("the nonterminals {listed} and {} more have", count - LISTED_NAMES),
    };
    let message = format!("{subject} no rules: a derivation deadlocks there");
    let warning = source.warning(first_uses[first.index()].clone(), message);
    let defined = model.symbols().filter(has_rules).map(|symbol| model.symbol_name(symbol));
    Some(warning.with_hint("terminals go in quotes").suggesting(model.symbol_name(first), defined))
}
