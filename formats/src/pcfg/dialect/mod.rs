//! The dialects in which a symbol without rules is a word.
//!
//! `survey` finds the `layout` that most lines fit. `lines` splits the file into alternatives by it, and `symbols` tells
//! their words from their nonterminals.

mod layout;
mod lines;
mod survey;
mod symbols;

use ppda_core::Rational;
use rustc_hash::FxHashMap;

pub(super) use self::layout::Layout;
use self::lines::{Alternative, Listing};
pub(super) use self::survey::Survey;
pub(crate) use self::survey::looks_like_grammar;
use self::symbols::{Item, Vocabulary};
use super::grammar::{Body, Grammar, Rules, span_in};
use crate::syntax::{Cursor, WeightSlot};
use crate::{Diagnostic, Error, Format, ModelFile, ReadOptions, Remedy, Source, parse_number};

/// The names of the start symbol by custom, in order of preference.
const START_NAMES: [&str; 3] = ["ROOT", "START", "TOP"];

/// Why a file is read as a dialect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Choice {
    /// Its text suggests it, so other readings have to be pointed out.
    Recognised,
    /// Its format says so.
    Named,
}

pub(super) fn read(source: &Source, options: &ReadOptions, layout: Layout, choice: Choice) -> Result<ModelFile, Error> {
    let options = &if layout == Layout::Columns { options.rescaling() } else { options.clone() };
    let mut cursor = Cursor::new(source, &options.budget);
    let listing = Listing::read(&mut cursor, options, layout, choice)?;
    let vocabulary = Vocabulary::new(&listing.alternatives, layout, choice);
    let start = start_name(source, &listing, &vocabulary)?;

    let mut grammar = Grammar::default();
    let mut weights = FxHashMap::default();
    let mut body = Body::default();
    for alternative in &listing.alternatives {
        let head_span = span_in(source.text(), alternative.head);
        grammar.draft.begin_head(grammar.rule_count(), head_span.start);
        let head = grammar.nonterminal(alternative.head, head_span);
        body.clear();
        for item in vocabulary.items(alternative) {
            cursor.tick()?;
            match item {
                Item::Word(word) => body.push_terminal(word),
                Item::Nonterminal(name) => {
                    body.push_nonterminal(grammar.nonterminal(name, span_in(source.text(), name)))
                }
            }
        }
        let slot = match weights.get(&alternative.weight) {
            Some(&slot) => slot,
            None => store_weight(&mut cursor, &mut grammar, alternative)?,
        };
        weights.insert(alternative.weight, slot);
        grammar.add_rule(head, slot, &body);
    }

    let words = vocabulary.description();
    let note = source.note(format!("read as {}; {words}; the start symbol is `{start}`", layout.description()));
    let start = grammar.nonterminal(start, span_in(source.text(), start));
    if matches!(layout, Layout::Columns | Layout::Unweighted) {
        grammar.draft.expect_relative_weights();
    }
    let idle = vocabulary.idle_heads(&listing.alternatives).first().map(|head| idle_warning(source, head));
    let notes = [note].into_iter().chain(listing.warning).chain(idle).collect();
    Rules { grammar, cursor, start, notes }.finish(options)
}

fn idle_warning(source: &Source, head: &str) -> Diagnostic {
    source
        .warning(
            span_in(source.text(), head),
            format!("`{head}` only rewrites to itself, so its derivation never ends"),
        )
        .with_hint("in the other reading, the body of each such rule is a word")
        .with_remedy(Remedy::SetFormat(Some(Format::Bare)))
}

fn start_name<'a>(source: &Source, listing: &Listing<'a>, vocabulary: &Vocabulary) -> Result<&'a str, Diagnostic> {
    let heads = listing.alternatives.iter().map(|alternative| alternative.head);
    if let Some(start) = listing.start {
        if vocabulary.has_rules(start) {
            return Ok(start);
        }
        let error = source.error(span_in(source.text(), start), format!("the start symbol `{start}` has no rules"));
        return Err(error.with_hint("a comment starts with `#`").suggesting(start, heads));
    }
    let customary = START_NAMES.iter().find_map(|name| heads.clone().find(|head| head == name));
    let first = || heads.clone().find(|head| !head.starts_with('#'));
    customary.or_else(first).ok_or_else(|| Diagnostic::about(source.name(), "the grammar is empty"))
}

fn store_weight(cursor: &mut Cursor, grammar: &mut Grammar, alternative: &Alternative) -> Result<WeightSlot, Error> {
    let Some(text) = alternative.weight else { return Ok(grammar.draft.store_weight(Rational::ONE)) };
    let span = span_in(cursor.text, text);
    let refuse = |message: &str, hint: &str| cursor.source.error(span.clone(), message).with_hint(hint).into();
    if text.contains(',') {
        return Err(refuse("this weight has a comma", "write a decimal point, and nothing between thousands"));
    }
    let weight = match parse_number(text) {
        Ok(weight) => weight,
        Err(Error::Input(cause)) => return Err(refuse(cause.message(), "a weight is written 0.25, 2.5e-1 or 1/4")),
        Err(other) => return Err(other),
    };
    if weight.is_negative() {
        return Err(refuse("this weight is negative", "weights are probabilities or counts, not logarithms"));
    }
    cursor.move_to(span.end);
    cursor.admit(&weight, span.start)?;
    Ok(grammar.draft.store_weight(weight))
}
