//! Tells the words of a body from its nonterminals.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::layout::Layout;
use super::lines::Alternative;
use crate::pcfg::line::{first_word, trimmed};
use crate::pcfg::terminal::{Backslash, terminal};
use crate::syntax::{is_empty_word, quote_kind, tidy_name};

/// The treebank's tags for brackets, which like its tags for punctuation are also its words.
const BRACKET_TAGS: [&str; 6] = ["-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"];

pub(super) enum Item<'a> {
    Word(Cow<'a, str>),
    Nonterminal(&'a str),
}

/// What the whole file says about its symbols.
pub(super) struct Vocabulary<'a> {
    heads: FxHashSet<Cow<'a, str>>,
    /// Whether a body runs to the end of its line, so that a `#` in it may start a comment.
    has_comments: bool,
    /// Whether quotes enclose words. Otherwise they are letters, as in `'s` and `'n'`.
    has_quotes: bool,
    /// The first tag such as `,` that has a rule `, -> ,`.
    own_word: Option<&'a str>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn new(alternatives: &[Alternative<'a>], layout: Layout) -> Self {
        let mut vocabulary = Self {
            heads: alternatives.iter().map(|alternative| tidy_name(alternative.head)).collect(),
            has_comments: matches!(layout, Layout::Columns | Layout::WeightFirst),
            has_quotes: false,
            own_word: None,
        };
        let mut words = Vec::new();
        for alternative in alternatives {
            if vocabulary.is_own_word(alternative) {
                vocabulary.own_word.get_or_insert(alternative.head);
            }
            let symbols = vocabulary.without_comment(alternative.body).split_whitespace();
            words.extend(symbols.filter(|symbol| !vocabulary.has_rules(symbol)));
        }
        vocabulary.has_quotes = is_mostly_quoted(words.into_iter());
        vocabulary
    }

    pub(super) fn has_rules(&self, name: &str) -> bool {
        self.heads.contains(tidy_name(name).as_ref())
    }

    pub(super) fn description(&self) -> String {
        let words = if self.has_quotes { "a symbol in quotes or without rules" } else { "a symbol without rules" };
        match self.own_word {
            Some(tag) => format!("{words} is a word, and so is the body of `{tag} -> {tag}`"),
            None => format!("{words} is a word"),
        }
    }

    pub(super) fn items(&self, alternative: &Alternative<'a>) -> Vec<Item<'a>> {
        if self.is_own_word(alternative) {
            return vec![Item::Word(alternative.head.into())];
        }
        let mut items = Vec::new();
        let mut rest = trimmed(self.without_comment(alternative.body));
        while !rest.is_empty() {
            let symbol = first_word(rest);
            let mut after = &rest[symbol.len()..];
            if self.has_rules(symbol) {
                items.push(Item::Nonterminal(symbol));
            } else if self.has_quotes
                && symbol.starts_with(is_quote)
                && let Some(found) = terminal(rest, Backslash::Plain)
                && found.rest.chars().next().is_none_or(char::is_whitespace)
            {
                items.extend((!found.word.is_empty()).then_some(Item::Word(found.word)));
                after = found.rest;
            } else if !is_empty_word(symbol) {
                items.push(Item::Word(tidy_name(symbol)));
            }
            rest = trimmed(after);
        }
        items
    }

    /// Whether this is a treebank's `, -> ,`. As a loop it would make every derivation with a comma endless.
    fn is_own_word(&self, alternative: &Alternative<'a>) -> bool {
        let head = alternative.head;
        let is_tag = head.bytes().all(|byte| byte.is_ascii_punctuation()) || BRACKET_TAGS.contains(&head);
        is_tag && self.without_comment(alternative.body).trim() == head
    }

    /// A `#` starts a comment, unless it starts a nonterminal or is the whole body.
    fn without_comment(&self, body: &'a str) -> &'a str {
        if !self.has_comments || !body.contains('#') || body.trim() == "#" {
            return body;
        }
        for (at, _) in body.match_indices('#') {
            let starts_symbol = at == 0 || body[..at].ends_with(char::is_whitespace);
            if starts_symbol && !self.has_rules(first_word(&body[at..])) {
                return &body[..at];
            }
        }
        body
    }
}

fn is_quote(character: char) -> bool {
    quote_kind(character).is_some()
}

/// Whether most of these symbols are words in quotes, or the first or last parts of such.
pub(super) fn is_mostly_quoted<'a>(symbols: impl Iterator<Item = &'a str>) -> bool {
    let mut quoted = 0;
    let mut others = 0;
    let mut open_quotes = 0usize;
    for symbol in symbols {
        let opens = symbol.starts_with(is_quote);
        let closes = symbol.chars().skip(1).last().is_some_and(is_quote);
        if closes && (opens || open_quotes > 0) {
            quoted += 1 + std::mem::take(&mut open_quotes);
        } else if opens {
            open_quotes = 1;
        } else if symbol.matches(is_quote).count() >= 2 {
            quoted += 1;
        } else {
            others += 1;
        }
    }
    quoted > 0 && quoted >= others
}
