//! Tells apart the lines of a grammar, and takes them to pieces.

use ppda_model::Names;

use crate::syntax::{EMPTY_WORD_SIGNS, arrow_length, is_blank, quote_kind};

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

    /// Whether the head is the treebank's tag `#`, or a name that NLTK's binarisation derives from it.
    ///
    /// Any other line that starts with `#` is a comment, such as `#S -> …`.
    pub(super) fn is_for_hash_tag(self) -> bool {
        let is_tag = self.head == "#" || self.head.starts_with("#|<") || self.head.starts_with("#^");
        let has_weight = self.right_side.contains('[') && self.right_side.contains(']');
        is_tag && has_weight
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

/// The heads that on a right side look like terminals or like the empty word, such as the treebank's `''`.
///
/// One may be used above its rules, so they are collected before the grammar is read.
pub(super) fn lookalike_heads(text: &str) -> Names {
    let mut heads = Names::default();
    let mut inspect = |rule: &str| {
        let rule = trimmed(rule);
        if rule.starts_with(|first| quote_kind(first).is_some() || EMPTY_WORD_SIGNS.contains(&first))
            && let Some(rule) = RuleText::split(rule)
        {
            heads.intern(rule.head);
        }
    };
    for line in text.split('\n') {
        inspect(line);
    }
    // In a Python list, a rule may also follow the weight of the one before.
    if trimmed(text).starts_with('[') {
        for item in text.split("], ") {
            inspect(item);
        }
    }
    heads
}
