//! Where a line has its weight.

use crate::pcfg::line::{RuleText, first_word, trimmed};
use crate::syntax::is_blank;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::pcfg) enum Layout {
    /// `0.5 A B c`
    Columns,
    /// `0.5 A -> B c`, or `[0.5] A -> B c`
    WeightFirst,
    /// `A -> B c 0.5 | …`, with some mark at each weight
    WeightLast(Mark),
    /// `A -> B c | …`
    Unweighted,
}

/// What sets a weight off from the body before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::pcfg) enum Mark {
    Space,
    Sign(char),
    Brackets(char, char),
}

impl Layout {
    /// The mark of a weight after a body. Beside phrase rules with the weight first, a lexicon often has brackets.
    pub(super) fn mark(self) -> Option<Mark> {
        match self {
            Self::WeightLast(mark) => Some(mark),
            Self::WeightFirst => Some(Mark::SQUARE_BRACKETS),
            Self::Columns | Self::Unweighted => None,
        }
    }

    pub(super) fn example(self) -> String {
        match self {
            Self::Columns => "`0.5 A B c`".to_owned(),
            Self::WeightFirst => "`0.5 A -> B c`".to_owned(),
            Self::WeightLast(Mark::Space) => "`A -> B c 0.5`".to_owned(),
            Self::WeightLast(Mark::Sign(sign)) => format!("`A -> B c {sign} 0.5`"),
            Self::WeightLast(Mark::Brackets(open, close)) => format!("`A -> B c {open}0.5{close}`"),
            Self::Unweighted => "`A -> B c`".to_owned(),
        }
    }

    pub(super) fn description(self) -> String {
        match self {
            Self::Columns => "columns of relative weight, head and body".to_owned(),
            Self::Unweighted => format!("rules {} of equal weight", self.example()),
            Self::WeightFirst | Self::WeightLast(_) => format!("rules {}", self.example()),
        }
    }
}

/// A weight, and the text on its other side.
#[derive(Clone, Copy)]
pub(super) struct Weighted<'a> {
    pub(super) weight: &'a str,
    pub(super) text: &'a str,
}

impl Mark {
    pub(super) const SQUARE_BRACKETS: Self = Self::Brackets('[', ']');
    /// All but [`Mark::Space`], which most lines with a sign fit too.
    pub(super) const VISIBLE: [Self; 6] = [
        Self::SQUARE_BRACKETS,
        Self::Sign(';'),
        Self::Sign('#'),
        Self::Sign(':'),
        Self::Sign(','),
        Self::Brackets('(', ')'),
    ];

    /// Splits off the weight that `text` ends in.
    pub(super) fn split(self, text: &str) -> Option<Weighted<'_>> {
        let mut text = text.trim_end_matches(is_blank);
        text = text.strip_suffix(';').unwrap_or(text).trim_end_matches(is_blank);
        if let Self::Brackets(_, close) = self {
            text = text.strip_suffix(close)?.trim_end_matches(is_blank);
        }
        let mut before = text.trim_end_matches(|last| is_in_number(last) && self != Self::Sign(last));
        if self == Self::Space && !before.is_empty() {
            before.strip_suffix(is_blank)?;
        }
        let weight = &text[before.len()..];
        let ends_in_digit = |part: &str| part.ends_with(|last: char| last.is_ascii_digit());
        if self == Self::Sign(',') && before.strip_suffix(',').is_some_and(ends_in_digit) && !weight.contains('.') {
            // This is a decimal comma.
            return None;
        }
        if let Self::Sign(sign) | Self::Brackets(sign, _) = self {
            before = before.trim_end_matches(is_blank).strip_suffix(sign)?;
        }
        is_number(weight).then_some(Weighted { weight, text: before })
    }

    /// The first alternative that has a weight, and what follows its `|`. A comment after the weight is dropped.
    pub(super) fn first_alternative(self, right_side: &str) -> Option<(Weighted<'_>, &str)> {
        for (at, sign) in right_side.match_indices(['|', '#', '/']) {
            let ends = sign != "/" || right_side[at..].starts_with("//");
            if ends && let Some(found) = self.split(&right_side[..at]) {
                return Some((found, if sign == "|" { &right_side[at + 1..] } else { "" }));
            }
        }
        Some((self.split(right_side)?, ""))
    }
}

/// Splits off the weight that a line starts with.
pub(super) fn leading_weight(line: &str) -> Option<Weighted<'_>> {
    let (weight, text) = match line.strip_prefix('[') {
        Some(inside) => inside.split_once(']')?,
        None => line.split_at(first_word(line).len()),
    };
    let weight = weight.trim_matches(is_blank);
    is_number(weight).then(|| Weighted { weight, text: trimmed(text) })
}

/// The number that a body ends in, if some layout would take that for its weight.
pub(super) fn trailing_weight(body: &str) -> Option<&str> {
    let mut marks = Mark::VISIBLE.into_iter().chain([Mark::Space]);
    marks.find_map(|mark| mark.split(body)).map(|found| found.weight)
}

/// The head and the body in the columns after a weight.
pub(super) fn columns(text: &str) -> Option<RuleText<'_>> {
    let (head, right_side) = text.split_at(first_word(text).len());
    (!head.is_empty()).then_some(RuleText { head, right_side })
}

fn is_in_number(character: char) -> bool {
    matches!(character, '0'..='9' | '.' | ',' | '/' | 'e' | 'E' | '-' | '−' | '+')
}

/// Whether a word is meant as a number. A sign or a comma is let through, to be refused with its reason.
pub(super) fn is_number(word: &str) -> bool {
    let unsigned = word.strip_prefix(['-', '−', '+']).unwrap_or(word);
    let digits = unsigned.strip_prefix('.').unwrap_or(unsigned);
    digits.starts_with(|first: char| first.is_ascii_digit())
        && digits.ends_with(|last: char| last.is_ascii_digit() || last == '.')
        && digits.chars().all(is_in_number)
}

pub(super) fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("//")
}

/// The symbol of a line `S` or `S ; 1.0`.
pub(super) fn lone_symbol(line: &str) -> Option<&str> {
    let is_sure = |found: &Weighted| found.weight.parse() == Ok(1.0);
    let mut marks = Mark::VISIBLE.into_iter().chain([Mark::Space]);
    let weighted = marks.find_map(|mark| mark.first_alternative(line).map(|(found, _)| found).filter(is_sure));
    let before_comment = line.split(" #").next().unwrap_or(line);
    let name = weighted.map_or(before_comment, |found| found.text).trim_end_matches(is_blank);
    let is_lone = !name.is_empty() && first_word(name) == name && RuleText::split(name).is_none();
    (is_lone && !is_number(name)).then_some(name)
}
