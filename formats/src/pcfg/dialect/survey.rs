//! Recognises the layout of a grammar: it is the one that most lines fit.

use rustc_hash::FxHashSet;

use super::layout::{Layout, Mark, columns, is_comment, is_number, leading_weight, lone_symbol};
use super::symbols::is_mostly_quoted;
use crate::pcfg::line::{RuleText, first_word, trimmed};

/// What the lines of a text show.
pub(in crate::pcfg) struct Survey<'a> {
    pub(in crate::pcfg) layout: Layout,
    /// The lines that are rules with or without arrows, whichever the layout has.
    rules: Vec<RuleText<'a>>,
    /// The number of lines that hold anything but a comment or further alternatives.
    lines: usize,
    names_start: bool,
}

fn telling_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split('\n').map(trimmed).filter(|line| !line.is_empty() && !is_comment(line) && !line.starts_with(['|', '%']))
}

impl<'a> Survey<'a> {
    pub(in crate::pcfg) fn of(text: &'a str) -> Self {
        let mut head_first = Vec::new();
        let mut weight_first = Vec::new();
        let mut in_columns = Vec::new();
        let mut lines = 0;
        for line in telling_lines(text) {
            lines += 1;
            if let Some(rule) = RuleText::split(line) {
                head_first.push(rule);
            } else if let Some(found) = leading_weight(line) {
                match RuleText::split(found.text) {
                    Some(rule) => weight_first.push(rule),
                    None => in_columns.extend(columns(found.text)),
                }
            }
        }
        let names_start = telling_lines(text).next().and_then(lone_symbol).is_some_and(|name| !name.starts_with('['));
        let found = |layout, rules| Self { layout, rules, lines, names_start };
        if in_columns.len() > head_first.len() + weight_first.len() {
            return found(Layout::Columns, in_columns);
        }
        let layout = layout_after_arrow(&head_first);
        // Lines that lack the weight before the head are no evidence against it.
        let may_mix = matches!(layout, Layout::Unweighted | Layout::WeightLast(Mark::SQUARE_BRACKETS));
        if weight_first.len() > head_first.len() || (may_mix && !weight_first.is_empty()) {
            weight_first.append(&mut head_first);
            return found(Layout::WeightFirst, weight_first);
        }
        found(layout, head_first)
    }

    /// Whether the text is in a dialect, rather than a grammar for NLTK with a mistake or without weights.
    pub(in crate::pcfg) fn shows_dialect(&self) -> bool {
        match self.layout {
            _ if self.rules.is_empty() => false,
            _ if self.names_start => true,
            Layout::WeightLast(Mark::SQUARE_BRACKETS) => false,
            Layout::Unweighted => {
                let heads = self.heads();
                let has_bracket = self.rules.iter().any(|rule| opens_weight(rule.right_side));
                let symbols = self.symbols().filter(|symbol| *symbol != "|" && !heads.contains(symbol));
                !has_bracket && !is_mostly_quoted(symbols)
            }
            _ => true,
        }
    }

    fn heads(&self) -> FxHashSet<&'a str> {
        self.rules.iter().map(|rule| rule.head).collect()
    }

    fn symbols(&self) -> impl Iterator<Item = &'a str> {
        let words = |rule: &RuleText<'a>| rule.right_side.split_whitespace().take_while(|word| *word != "#");
        self.rules.iter().flat_map(words)
    }
}

fn layout_after_arrow(rules: &[RuleText]) -> Layout {
    let fitting = |mark: Mark| rules.iter().filter(|rule| mark.first_alternative(rule.right_side).is_some()).count();
    let mut best = Mark::Space;
    let spaced = fitting(best);
    // A word `;` or `:` may end some bodies, but hardly most of them.
    let mut most = spaced / 2;
    for mark in Mark::VISIBLE {
        let count = fitting(mark);
        if count > most {
            best = mark;
            most = count;
        }
    }
    // Likewise, a number that ends few bodies is a word.
    let is_weighted = match best {
        Mark::SQUARE_BRACKETS => true,
        Mark::Space => spaced > 0 && 2 * spaced >= rules.len(),
        _ => most == spaced || 2 * most >= rules.len(),
    };
    if is_weighted { Layout::WeightLast(best) } else { Layout::Unweighted }
}

fn opens_weight(right_side: &str) -> bool {
    right_side.split('[').skip(1).any(|after| after.starts_with(|first: char| first.is_ascii_digit() || first == '.'))
}

/// Whether a text of unknown format is a grammar.
pub(crate) fn looks_like_grammar(text: &str) -> bool {
    let declares = |line: &str| matches!(first_word(line), "init" | "const") && RuleText::split(line).is_none();
    if telling_lines(text).any(declares) {
        return false;
    }
    let survey = Survey::of(text);
    if survey.rules.is_empty() || 2 * survey.rules.len() < survey.lines {
        return false;
    }
    // Any numbered list has columns, but its items do not refer to each other.
    let heads = survey.heads();
    survey.layout != Layout::Columns || survey.symbols().any(|symbol| heads.contains(symbol) && !is_number(symbol))
}
