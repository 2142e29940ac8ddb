//! Tells the words of a body from its nonterminals.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::Choice;
use super::layout::Layout;
use super::lines::Alternative;
use crate::pcfg::grammar::span_in;
use crate::pcfg::line::{first_word, trimmed};
use crate::pcfg::terminal::{Backslash, terminal};
use crate::syntax::{is_empty_word, is_invisible, quote_kind, tidy_name};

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
    /// The heads whose only rule is `A -> A`, if that is taken for the word `A`.
    bare_tags: FxHashSet<&'a str>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn new(alternatives: &[Alternative<'a>], layout: Layout, choice: Choice) -> Self {
        let mut vocabulary = Self {
            heads: alternatives.iter().map(|alternative| tidy_name(alternative.head)).collect(),
            has_comments: matches!(layout, Layout::Columns | Layout::WeightFirst),
            has_quotes: false,
            own_word: None,
            bare_tags: FxHashSet::default(),
        };
        if choice == Choice::Named {
            vocabulary.bare_tags = vocabulary.idle_heads(alternatives).into_iter().collect();
        }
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
                // Accents stay as they are written, since sentences are looked up letter by letter.
                items.push(Item::Word(if symbol.contains(is_invisible) { tidy_name(symbol) } else { symbol.into() }));
            }
            rest = trimmed(after);
        }
        items
    }

    /// Whether this is a treebank's `, -> ,`. As a loop it would make every derivation with a comma endless.
    fn is_own_word(&self, alternative: &Alternative<'a>) -> bool {
        let head = alternative.head;
        let is_tag = head.bytes().all(|byte| byte.is_ascii_punctuation()) || BRACKET_TAGS.contains(&head);
        (is_tag || self.bare_tags.contains(head)) && self.without_comment(alternative.body).trim() == head
    }

    /// Cuts a body off at the `#` that starts a comment. Others are words, nonterminals, or parts of these.
    fn without_comment(&self, body: &'a str) -> &'a str {
        if !self.has_comments || !body.contains('#') || body.trim() == "#" {
            return body;
        }
        let last_word = body.split_whitespace().rfind(|symbol| !self.has_rules(symbol));
        let words_end = last_word.map_or(0, |word| span_in(body, word).end);
        for (place, symbol) in body.split_whitespace().enumerate() {
            let Some((before, _)) = symbol.split_once('#') else { continue };
            let at = span_in(body, symbol).start + before.len();
            let starts_comment = if self.has_rules(symbol) {
                // The treebank's tag `#` stands among tags, so words after it are prose.
                symbol == "#" && place > 0 && at < words_end
            } else {
                before.is_empty() || self.has_rules(before)
            };
            if starts_comment {
                return &body[..at];
            }
        }
        body
    }

    /// The heads whose only rule is `A -> A`, which some tools take for the word `A`.
    pub(super) fn idle_heads(&self, alternatives: &[Alternative<'a>]) -> Vec<&'a str> {
        let is_loop =
            |rule: &&Alternative<'a>| self.without_comment(rule.body).trim() == rule.head && !self.is_own_word(rule);
        let working: FxHashSet<_> = alternatives.iter().filter(|rule| !is_loop(rule)).map(|rule| rule.head).collect();
        alternatives.iter().map(|rule| rule.head).filter(|head| !working.contains(head)).collect()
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
