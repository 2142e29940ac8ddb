//! Reads a grammar line by line.
//!
//! A method that reads one item takes the rest of the line, and gives back what follows the item.

use std::ops::Range;

use ppda_model::{Names, Symbol};

use super::grammar::{Body, Grammar};
use super::line::{Header, RuleText, first_word, lookalike_heads, start_directive, trimmed};
use super::nonterminal::{Bar, nonterminal};
use super::terminal::{Backslash, terminal};
use crate::syntax::{Cursor, WeightCache, WeightSlot, arrow_length, is_empty_word, no_constants, quote_kind};
use crate::{Diagnostic, Error, ModelFile, ReadOptions, Source};

const FORM: &str = "a rule is written `S -> NP VP [0.6] | 'word' [0.4]`";

/// Bytes of a word that are compared with the lookalike heads. The cut keeps a long line without spaces from being
/// scanned once for each terminal.
const LONGEST_LOOKALIKE: usize = 1024;

/// Reads one of NLTK's probabilistic grammars. Weights that sum to within 0.01 of 1 are rescaled, with a note.
pub fn read_pcfg(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    options.check_constants(source.name(), &Names::default())?;
    let mut reader = Reader::new(source, options);
    for line in source.text().split('\n') {
        reader.line(trimmed(line))?;
    }
    reader.end_alternative()?;
    reader.finish(options)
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

struct Reader<'a> {
    /// It reads the weights, and keeps the budget.
    cursor: Cursor<'a>,
    grammar: Grammar,
    weights: WeightCache<'a>,
    lookalike_heads: Names,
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

impl<'a> Reader<'a> {
    fn new(source: &'a Source, options: &'a ReadOptions) -> Self {
        Self {
            cursor: Cursor::new(source, &options.budget),
            grammar: Grammar::default(),
            weights: WeightCache::new(source.text()),
            lookalike_heads: lookalike_heads(source.text()),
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
        let start = part.as_ptr().addr() - self.cursor.text.as_ptr().addr();
        start..start + part.len()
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
        let is_comment = line.starts_with('#') && !rule.is_some_and(RuleText::is_for_hash_tag);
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
        self.start.get_or_insert(symbol);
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
        let (quoted, backslash) = match after_unicode_prefix(rest) {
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
        if !found.word.is_empty() {
            self.alternative.body.push_terminal(found.word);
        }
        Ok(found.rest)
    }

    fn starts_with_lookalike_head(&self, rest: &str) -> bool {
        if self.lookalike_heads.is_empty() {
            return false;
        }
        let near = &rest[..rest.floor_char_boundary(LONGEST_LOOKALIKE)];
        self.lookalike_heads.find(first_word(near)).is_some()
    }

    fn nonterminal(&mut self, rest: &'a str) -> Result<&'a str, Diagnostic> {
        let bar = if self.alternative.weight.is_some() { Bar::Separates } else { Bar::InName };
        let name = nonterminal(rest, bar);
        if arrow_length(name) == Some(name.len()) {
            return Err(self.error(name, "a second `->` in one rule").with_hint("each rule starts a new line"));
        }
        if !is_empty_word(name) || self.lookalike_heads.find(name).is_some() {
            let symbol = self.symbol(name);
            self.alternative.body.push_nonterminal(symbol);
        }
        Ok(&rest[name.len()..])
    }

    /// Makes a rule of the alternative that is being read, if there is one.
    fn end_alternative(&mut self) -> Result<(), Diagnostic> {
        let Some(span) = self.alternative.span.take() else { return Ok(()) };
        let Some(head) = self.head else { return Ok(()) };
        let Some(weight) = self.alternative.weight.take() else {
            return Err(self.cursor.source.error(span, "this alternative has no probability").with_hint(FORM));
        };
        self.grammar.add_rule(head, weight, &self.alternative.body);
        self.alternative.body.clear();
        self.alternative.complete = false;
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<ModelFile, Error> {
        let Some(start) = self.start.filter(|_| self.grammar.rule_count() > 0) else {
            return Err(Diagnostic::about(self.cursor.source.name(), "the grammar is empty").with_hint(FORM).into());
        };
        let warning = self.miscount_warning();
        self.grammar.finish(&mut self.cursor, start, options, warning)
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
