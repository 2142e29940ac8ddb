//! Tells apart the lines of a grammar, and takes them to pieces.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::hash_heads::HashUses;
use super::nonterminal::{Bar, nonterminal};
use crate::syntax::{arrow_length, is_blank};

/// The line from its first visible character on.
#[inline]
pub(super) fn trimmed(line: &str) -> &str {
    let rest = line.trim_ascii_start();
    // Nearly always this is enough, and no character needs decoding.
    if rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) { rest } else { rest.trim_start_matches(is_blank) }
}

/// The text up to the first space.
pub(super) fn first_word(text: &str) -> &str {
    let ascii_end = text.bytes().position(|byte| !byte.is_ascii_graphic()).unwrap_or(text.len());
    match text[ascii_end..].find(char::is_whitespace) {
        Some(more) => &text[..ascii_end + more],
        None => text,
    }
}

/// The two sides of an arrow.
#[derive(Clone, Copy)]
pub(super) struct RuleText<'a> {
    pub(super) head: &'a str,
    pub(super) right_side: &'a str,
}

impl<'a> RuleText<'a> {
    /// Splits `head -> right side`.
    pub(super) fn split(line: &'a str) -> Option<Self> {
        let word = first_word(line);
        let after = trimmed(&line[word.len()..]);
        // Names such as `NP|<-LRB->` hold an arrow, so one that stands apart comes first.
        if let Some(length) = arrow_length(after) {
            return Some(Self { head: word, right_side: &after[length..] });
        }
        for (at, _) in word.char_indices().skip(1) {
            if let Some(length) = arrow_length(&line[at..]) {
                return Some(Self { head: &word[..at], right_side: &line[at + length..] });
            }
        }
        None
    }

    /// Whether the head is the treebank's tag `#`, or a name that a transformation derives from it.
    pub(super) fn is_for_hash_tag(self) -> bool {
        self.head.strip_prefix('#').is_some_and(|rest| rest.is_empty() || rest.starts_with(['|', '^', '_']))
    }

    pub(super) fn has_weight(self) -> bool {
        self.right_side.contains('[') && self.right_side.contains(']')
    }
}

/// The line that NLTK prints above a grammar: `Grammar with 2 productions (start state = S)`.
pub(super) struct Header<'a> {
    pub(super) rule_count: usize,
    /// That number as it is written.
    pub(super) rule_count_text: &'a str,
    pub(super) start: &'a str,
}

impl<'a> Header<'a> {
    pub(super) const OPENING: &'static str = "Grammar with ";

    pub(super) fn parse(line: &'a str) -> Option<Self> {
        let rule_count_text = line.split_whitespace().nth(2)?;
        let rule_count = rule_count_text.parse().ok()?;
        let (_, ending) = line.split_once("(start state =")?;
        let start = ending.trim_end_matches(is_blank).strip_suffix(')')?.trim();
        (!start.is_empty()).then_some(Self { rule_count, rule_count_text, start })
    }
}

/// The nonterminal of a line `%start S`.
pub(super) fn start_directive(line: &str) -> Option<&str> {
    let mut words = line.strip_prefix('%')?.split_whitespace();
    if words.next()? != "start" {
        return None;
    }
    let name = words.next()?;
    let nothing_follows = words.next().is_none_or(|word| word.starts_with('#'));
    nothing_follows.then_some(name)
}

/// The heads of a text. A name such as `''`, `N'`, `u` or `ε` is a nonterminal if it is one of them.
///
/// It may be used above its rules, so they are collected in a pass of their own, once a name needs that.
pub(super) struct Heads<'a> {
    text: &'a str,
    names: OnceCell<FxHashSet<&'a str>>,
}

impl<'a> Heads<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, names: OnceCell::new() }
    }

    pub(super) fn contains(&self, name: &str) -> bool {
        self.names
            .get_or_init(|| rule_texts(self.text).filter_map(RuleText::split).map(|rule| rule.head).collect())
            .contains(name)
    }
}

/// The parts of a text that may start with a head.
fn rule_texts(text: &str) -> impl Iterator<Item = &str> {
    // In a Python list, a rule may also follow the weight of the one before.
    let list_items = trimmed(text).strip_prefix('[').into_iter().flat_map(|list| list.split("], "));
    text.split('\n').chain(list_items).map(trimmed)
}

/// The names that start with `#` and are used, so that their rules are no comments.
pub(super) fn used_hash_names(text: &str) -> FxHashSet<&str> {
    let mut uses = HashUses::default();
    for line in text.split('\n').filter(|line| line.contains('#')).map(trimmed) {
        match RuleText::split(line) {
            Some(rule) => uses.record(rule.head, unquoted_names(rule.right_side).into_iter()),
            None if line.starts_with('#') => {}
            None => match Header::parse(line) {
                Some(header) => uses.record("", [header.start].into_iter()),
                None => uses.record("", unquoted_names(line).into_iter()),
            },
        }
    }
    uses.into_used()
}

/// The words of a right side that stand outside quotes, up to its comment.
fn unquoted_names(right_side: &str) -> Vec<&str> {
    let mut names = Vec::new();
    let mut open_quote = None;
    let mut after_weight = false;
    for word in right_side.split_whitespace() {
        if let Some(quote) = open_quote {
            open_quote = open_quote.filter(|_| !word.contains(quote));
        } else if let Some(quote) = word.chars().next().filter(|first| matches!(first, '\'' | '"')) {
            open_quote = (!word[1..].contains(quote)).then_some(quote);
        } else if after_weight && word.starts_with('#') {
            break;
        } else {
            names.push(nonterminal(word, Bar::InName));
        }
        let last_bracket = word.strip_suffix(']').and_then(|inside| inside.rsplit('[').next());
        after_weight = last_bracket.is_some_and(|inside| inside.contains(|digit: char| digit.is_ascii_digit()));
    }
    names
}
