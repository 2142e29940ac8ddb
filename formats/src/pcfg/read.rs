//! Reads what NLTK prints, and what people type for it, line by line.
//!
//! A method that reads one item takes the rest of the line, and gives back what follows the item.

use std::ops::Range;

use ppda_core::Rational;
use ppda_model::Symbol;
use rustc_hash::FxHashSet;

use super::grammar::{Body, Grammar, MissingWeight, Rules, no_weight, span_in};
use super::line::{Header, Heads, RuleText, first_word, start_directive, trimmed, used_hash_names};
use super::nonterminal::{Bar, before_glued_terminal, nonterminal};
use super::terminal::{Backslash, terminal};
use crate::syntax::{Cursor, WeightCache, WeightSlot, arrow_length, is_empty_word, no_constants, quote_kind};
use crate::{Diagnostic, Error, ReadOptions, Source};

const FORM: &str = "a rule is written `S -> NP VP [0.6] | 'word' [0.4]`";

/// Bytes of a word that are compared with the heads. The cut keeps a long line without spaces from being
/// scanned once for each terminal.
const LONGEST_LOOKALIKE: usize = 1024;

pub(super) fn read<'a>(
    source: &'a Source,
    options: &'a ReadOptions,
    heads: &Heads<'a>,
    missing: MissingWeight,
) -> Result<Rules<'a>, Error> {
    let mut reader = Reader::new(source, options, heads, missing);
    for line in source.text().split('\n') {
        reader.line(trimmed(line))?;
    }
    reader.end_alternative()?;
    reader.finish()
}

/// The alternative that is being read.
#[derive(Default)]
struct Alternative<'a> {
    /// From its first item to its last; `None` between alternatives.
    span: Option<Range<usize>>,
    body: Body<'a>,
    weight: Option<WeightSlot>,
    /// Whether the weight came after words, and so ends the alternative. It may also come before them.
    complete: bool,
}

struct Reader<'a, 'h> {
    /// It reads the weights, and keeps the budget.
    cursor: Cursor<'a>,
    grammar: Grammar,
    weights: WeightCache<'a>,
    heads: &'h Heads<'a>,
    used_hash_names: FxHashSet<&'a str>,
    missing: MissingWeight,
    /// The first `u'…'` outside a text that Python clearly printed.
    doubtful_prefix: Option<&'a str>,
    start: Option<Symbol>,
    header: Option<Header<'a>>,
    backslash: Backslash,
    /// Whether the rules stand in a Python list, as `productions()` prints them.
    in_python_list: bool,
    /// The head of the rule that is being read.
    head: Option<Symbol>,
    /// Whether the last line ended in `\`.
    continued: bool,
    alternative: Alternative<'a>,
}

impl<'a, 'h> Reader<'a, 'h> {
    fn new(source: &'a Source, options: &'a ReadOptions, heads: &'h Heads<'a>, missing: MissingWeight) -> Self {
        Self {
            cursor: Cursor::new(source, &options.budget),
            grammar: Grammar::default(),
            weights: WeightCache::new(source.text()),
            heads,
            used_hash_names: used_hash_names(source.text()),
            missing,
            doubtful_prefix: None,
            start: None,
            header: None,
            backslash: Backslash::Plain,
            in_python_list: false,
            head: None,
            continued: false,
            alternative: Alternative::default(),
        }
    }

    /// Where a slice of the source lies in it.
    fn span(&self, part: &str) -> Range<usize> {
        span_in(self.cursor.text, part)
    }

    fn error(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        self.cursor.source.error(self.span(part), message)
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.grammar.nonterminal(name, self.span(name))
    }

    fn line(&mut self, mut line: &'a str) -> Result<(), Error> {
        self.cursor.tick()?;
        if self.continued {
            self.continued = false;
            return self.right_side(line);
        }
        if self.head.is_none()
            && let Some(rest) = line.strip_prefix('[')
        {
            self.in_python_list = true;
            self.backslash = Backslash::Escapes;
            line = trimmed(rest);
        }
        let rule = RuleText::split(line);
        let is_comment = line.starts_with('#') && !rule.is_some_and(|rule| self.is_hash_rule(rule));
        let closes_list = self.in_python_list && line.trim_end() == "]";
        if line.is_empty() || is_comment || closes_list {
            return Ok(());
        }
        let within_rule = self.head.is_some();
        let after_bar = within_rule && self.alternative.span.is_none();
        match rule {
            _ if within_rule && line.starts_with('|') => self.right_side(line),
            Some(rule) => {
                self.begin_rule(rule.head)?;
                self.right_side(rule.right_side)
            }
            None if line.starts_with('%') => Ok(self.directive(line)?),
            None if line.starts_with(Header::OPENING) => Ok(self.header(line)?),
            None if after_bar => self.right_side(line),
            None => Err(self.error(line, "expected a rule: one nonterminal, then `->`").with_hint(FORM).into()),
        }
    }

    /// Whether a line that starts with `#` is a rule. What NLTK printed holds unused tags too.
    fn is_hash_rule(&self, rule: RuleText) -> bool {
        let is_printed_tag = self.is_printed() && rule.is_for_hash_tag();
        rule.has_weight() && (is_printed_tag || self.used_hash_names.contains(rule.head))
    }

    fn is_printed(&self) -> bool {
        self.backslash == Backslash::Escapes
    }

    fn directive(&mut self, line: &'a str) -> Result<(), Diagnostic> {
        let Some(start) = start_directive(line) else {
            let error = self.error(line, "expected `%start` and one nonterminal");
            return Err(error.with_hint("a comment starts with `#`"));
        };
        self.start = Some(self.symbol(start));
        Ok(())
    }

    fn header(&mut self, line: &'a str) -> Result<(), Diagnostic> {
        let Some(header) = Header::parse(line) else {
            return Err(self.error(line, "expected `Grammar with N productions (start state = S)`"));
        };
        self.start = Some(self.symbol(header.start));
        self.header = Some(header);
        self.backslash = Backslash::Escapes;
        Ok(())
    }

    fn begin_rule(&mut self, head: &'a str) -> Result<(), Diagnostic> {
        self.end_alternative()?;
        // The treebank's tag `''` is no terminal, since it holds no word.
        let is_terminal = head.starts_with(['\'', '"'])
            && terminal(head, Backslash::Plain).is_some_and(|found| !found.word.is_empty() && found.rest.is_empty());
        if is_terminal {
            return Err(self.error(head, "the left side of a rule is a nonterminal, without quotes"));
        }
        let symbol = self.symbol(head);
        self.head = Some(symbol);
        if !head.starts_with('#') {
            self.start.get_or_insert(symbol);
        }
        self.grammar.draft.begin_head(self.grammar.rule_count(), self.span(head).start);
        // The head counts as the first item, so that a rule with an empty right side is asked for its weight.
        self.alternative.span = Some(self.span(head));
        Ok(())
    }

    /// Reads alternatives up to the end of the line.
    fn right_side(&mut self, mut rest: &'a str) -> Result<(), Error> {
        loop {
            self.cursor.tick()?;
            rest = trimmed(rest);
            let Some(first) = rest.bytes().next() else { return Ok(()) };
            let first_is_last = || trimmed(&rest[1..]).is_empty();
            // Before the weight, `#`, `,` and `;` are treebank tags.
            let has_weight = self.alternative.weight.is_some();
            rest = match first {
                b'#' if has_weight => return Ok(()),
                b'\\' if first_is_last() => {
                    self.continued = true;
                    return Ok(());
                }
                b'|' => {
                    self.end_alternative()?;
                    &rest[1..]
                }
                b',' | b']' if has_weight && self.in_python_list => self.next_in_list(trimmed(&rest[1..]))?,
                b';' | b',' if has_weight && first_is_last() => return Ok(()),
                _ => self.item(rest)?,
            };
        }
    }

    /// Reads the head of the next rule of a Python list, if it stands on this line.
    fn next_in_list(&mut self, rest: &'a str) -> Result<&'a str, Diagnostic> {
        if rest.is_empty() {
            return Ok(rest);
        }
        let rule = RuleText::split(rest).ok_or_else(|| self.error(rest, "expected a rule").with_hint(FORM))?;
        self.begin_rule(rule.head)?;
        Ok(rule.right_side)
    }

    /// Reads a weight or a word.
    fn item(&mut self, rest: &'a str) -> Result<&'a str, Error> {
        if self.alternative.complete {
            let error = self.error(first_word(rest), "expected `|` or the end of the line after the weight");
            return Err(error.with_hint("each rule starts a new line, and a comment starts with `#`").into());
        }
        let after = if rest.starts_with('[') { self.weight(rest)? } else { self.word(rest)? };
        let item = self.span(&rest[..rest.len() - after.len()]);
        match &mut self.alternative.span {
            Some(span) => span.end = item.end,
            None => self.alternative.span = Some(item),
        }
        Ok(after)
    }

    fn weight(&mut self, rest: &'a str) -> Result<&'a str, Error> {
        if self.alternative.weight.is_some() {
            let error = self.error(first_word(rest), "this alternative already has a weight");
            return Err(error.with_hint("alternatives are separated by `|`").into());
        }
        let bracket = self.span(rest).start;
        self.cursor.at = bracket;
        let slot = self.weights.bracketed(&mut self.cursor, |cursor| {
            let start = cursor.at;
            let value = cursor.number(no_constants)?;
            Ok(self.grammar.draft.store_weight(cursor.non_negative(value, "weight", start)?))
        })?;
        self.alternative.weight = Some(slot);
        self.alternative.complete = !self.alternative.body.is_empty();
        // The cursor knows no lines, and may have gone past the end of this one.
        let length = self.cursor.last_end - bracket;
        rest.get(length..).ok_or_else(|| self.error(rest, "this weight is not closed on its line").into())
    }

    /// Reads a terminal or a nonterminal.
    fn word(&mut self, rest: &'a str) -> Result<&'a str, Diagnostic> {
        let has_prefix = |_: &&str| self.is_printed() || !self.heads.contains("u");
        let (quoted, backslash) = match after_unicode_prefix(rest).filter(has_prefix) {
            Some(quoted) => (quoted, Backslash::Escapes),
            None => (rest, self.backslash),
        };
        let starts_with_quote = quoted.starts_with(|first| quote_kind(first).is_some());
        if !starts_with_quote || self.starts_with_lookalike_head(rest) {
            return self.nonterminal(rest);
        }
        let Some(found) = terminal(quoted, backslash) else {
            return Err(self.error(first_word(rest), "this quote is not closed on its line"));
        };
        if backslash != self.backslash {
            self.doubtful_prefix.get_or_insert(&rest[..1]);
        }
        if !found.word.is_empty() {
            self.alternative.body.push_terminal(found.word);
        }
        Ok(found.rest)
    }

    fn starts_with_lookalike_head(&self, rest: &str) -> bool {
        let near = &rest[..rest.floor_char_boundary(LONGEST_LOOKALIKE)];
        self.heads.contains(first_word(near))
    }

    fn nonterminal(&mut self, rest: &'a str) -> Result<&'a str, Diagnostic> {
        let bar = if self.alternative.weight.is_some() { Bar::Separates } else { Bar::InName };
        let name = nonterminal(rest, bar);
        let name = before_glued_terminal(name, rest, self.heads).unwrap_or(name);
        if arrow_length(name) == Some(name.len()) {
            return Err(self.error(name, "a second `->` in one rule").with_hint("each rule starts a new line"));
        }
        if !is_empty_word(name) || self.heads.contains(name) {
            let symbol = self.symbol(name);
            self.alternative.body.push_nonterminal(symbol);
        }
        Ok(&rest[name.len()..])
    }

    /// Makes a rule of the alternative that is being read, if there is one.
    fn end_alternative(&mut self) -> Result<(), Diagnostic> {
        let Some(span) = self.alternative.span.take() else { return Ok(()) };
        let Some(head) = self.head else { return Ok(()) };
        let weight = match (self.alternative.weight.take(), self.missing) {
            (Some(weight), _) => weight,
            (None, MissingWeight::One) => self.grammar.draft.store_weight(Rational::ONE),
            (None, MissingWeight::Refused) => return Err(no_weight(self.cursor.source, span, FORM)),
        };
        self.grammar.add_rule(head, weight, &self.alternative.body);
        self.alternative.body.clear();
        self.alternative.complete = false;
        Ok(())
    }

    fn finish(self) -> Result<Rules<'a>, Error> {
        let Some(start) = self.start.filter(|_| self.grammar.rule_count() > 0) else {
            return Err(Diagnostic::about(self.cursor.source.name(), "the grammar is empty").with_hint(FORM).into());
        };
        let notes = self.miscount_warning().into_iter().chain(self.prefix_warning()).collect();
        Ok(Rules { grammar: self.grammar, cursor: self.cursor, start, notes })
    }

    fn prefix_warning(&self) -> Option<Diagnostic> {
        let span = self.span(self.doubtful_prefix?);
        let warning = self.cursor.source.warning(span, "this `u` is read as Python 2's prefix, since it has no rules");
        Some(warning.with_hint("to NLTK it is a nonterminal; for that, put a space after it"))
    }

    fn miscount_warning(&self) -> Option<Diagnostic> {
        let header = self.header.as_ref()?;
        let found = self.grammar.rule_count();
        if found == header.rule_count {
            return None;
        }
        let message = format!("the header promises {} productions, but there are {found}", header.rule_count);
        let warning = self.cursor.source.warning(self.span(header.rule_count_text), message);
        Some(warning.with_hint("the file may be cut short"))
    }
}

/// The text from the quote on, if it starts as Python 2 printed a terminal: `u'word'`.
fn after_unicode_prefix(text: &str) -> Option<&str> {
    let quoted = text.strip_prefix('u')?;
    let after_quote = quoted.strip_prefix(['\'', '"'])?;
    // In `u' [0.5]` the quote is a prime on the nonterminal `u`.
    if trimmed(after_quote).starts_with('[') { None } else { Some(quoted) }
}
