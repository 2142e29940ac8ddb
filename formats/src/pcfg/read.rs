//! Reads a grammar line by line, as a pBPA whose steps are those of leftmost derivations.

use std::borrow::Cow;
use std::ops::Range;

use ppda_core::Rational;
use ppda_model::{Configuration, Model, Names, State, Symbol};

use super::words::{first_word, nonterminal, split_head, terminal, trimmed};
use crate::model_file::Draft;
use crate::syntax::{Cursor, WeightCache, arrow_length, is_blank, is_empty_word, no_constants, quote_kind, tidy_name};
use crate::{Diagnostic, Error, ModelFile, ReadOptions, Source, parse_configuration};

const FORM: &str = "a rule is written `S -> NP VP [0.6] | 'word' [0.4]`";

/// Reads one of NLTK's probabilistic grammars. Weights that sum to within 0.01 of 1 are rescaled, with a note.
pub fn read_pcfg(source: &Source, options: &ReadOptions) -> Result<ModelFile, Error> {
    options.check_constants(source.name(), &Names::default())?;
    let mut reader = Reader {
        cursor: Cursor::new(source, &options.budget),
        draft: Draft::default(),
        weights: WeightCache::new(source.text()),
        odd_heads: odd_heads(source.text()),
        first_uses: Vec::new(),
        start: None,
        announced: None,
        printed: false,
        listed: false,
        head: None,
        open: false,
        alternative: Alternative::default(),
    };
    source.text().split('\n').try_for_each(|line| reader.line(trimmed(line)))?;
    reader.end_alternative()?;
    reader.finish(options)
}

/// The heads that elsewhere look like terminals or like the empty word, such as the treebank's `''`.
fn odd_heads(text: &str) -> Names {
    let mut heads = Names::default();
    // In a printed list, a rule follows the weight of the one before.
    let separator = if trimmed(text).starts_with('[') { "], " } else { "\n" };
    let mut note = |rule: &str| {
        let rule = trimmed(rule);
        if rule.starts_with(|first| quote_kind(first).is_some() || matches!(first, 'ε' | 'ϵ'))
            && let Some((head, _)) = split_head(rule)
        {
            heads.intern(head);
        }
    };
    text.split('\n').for_each(&mut note);
    if separator != "\n" {
        text.split(separator).for_each(note);
    }
    heads
}

#[derive(Default)]
struct Alternative<'a> {
    /// From its first item to its last; `None` between alternatives.
    span: Option<Range<usize>>,
    push: Vec<Symbol>,
    terminals: Vec<(usize, Cow<'a, str>)>,
    weight: Option<u32>,
    /// Whether the weight came after words, and so ends the alternative.
    complete: bool,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    draft: Draft,
    weights: WeightCache<'a>,
    odd_heads: Names,
    /// Where each nonterminal first appears.
    first_uses: Vec<Range<usize>>,
    start: Option<Symbol>,
    /// The number of rules that NLTK's header line promises, and its place.
    announced: Option<(usize, Range<usize>)>,
    /// Whether Python printed the terminals.
    printed: bool,
    /// Whether the rules stand in a Python list.
    listed: bool,
    head: Option<Symbol>,
    /// Whether the last line ended in `\`.
    open: bool,
    alternative: Alternative<'a>,
}

impl<'a> Reader<'a> {
    /// Where a part of the source lies in it.
    fn span(&self, part: &str) -> Range<usize> {
        let start = part.as_ptr().addr() - self.cursor.text.as_ptr().addr();
        start..start + part.len()
    }

    fn error(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        self.cursor.source.error(self.span(part), message)
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        let symbol = self.draft.builder.symbol(&tidy_name(name));
        if symbol.index() == self.first_uses.len() {
            self.first_uses.push(self.span(name));
        }
        symbol
    }

    fn line(&mut self, mut line: &'a str) -> Result<(), Error> {
        self.cursor.tick()?;
        if std::mem::take(&mut self.open) {
            return self.right_side(line);
        }
        if self.head.is_none()
            && let Some(rest) = line.strip_prefix('[')
        {
            (self.listed, self.printed, line) = (true, true, trimmed(rest));
        }
        let rule = split_head(line);
        // `#` is a treebank tag, but `#S -> …` is a rule that was commented out.
        let is_tag = |(head, rest): (&str, &str)| {
            (head == "#" || head.starts_with("#|<") || head.starts_with("#^"))
                && rest.contains('[')
                && rest.contains(']')
        };
        if line.is_empty()
            || line.starts_with('#') && !rule.is_some_and(is_tag)
            || self.listed && line.trim_end() == "]"
        {
            return Ok(());
        }
        let after_bar = self.alternative.span.is_none();
        match rule {
            _ if self.head.is_some() && line.starts_with('|') => self.right_side(line),
            Some((head, rest)) => {
                self.begin_rule(head)?;
                self.right_side(rest)
            }
            None if line.starts_with('%') => self.directive(line),
            None if line.starts_with("Grammar with ") => self.header(line),
            None if self.head.is_some() && after_bar => self.right_side(line),
            None => Err(self.error(line, "expected a rule: one nonterminal, then `->`").with_hint(FORM).into()),
        }
    }

    fn directive(&mut self, line: &'a str) -> Result<(), Error> {
        let mut words = line[1..].split(char::is_whitespace).filter(|word| !word.is_empty());
        match (words.next(), words.next(), words.next()) {
            (Some("start"), Some(name), more) if more.is_none_or(|word| word.starts_with('#')) => {
                self.start = Some(self.symbol(name));
                Ok(())
            }
            _ => Err(self
                .error(line, "expected `%start` and one nonterminal")
                .with_hint("a comment starts with `#`")
                .into()),
        }
    }

    /// Reads `Grammar with 2 productions (start state = S)`.
    fn header(&mut self, line: &'a str) -> Result<(), Error> {
        let parts = || {
            let count = line.split_whitespace().nth(2)?;
            let start = line.split_once("(start state =")?.1.trim_end_matches(is_blank).strip_suffix(')')?.trim();
            Some((count.parse().ok()?, count, Some(start).filter(|start| !start.is_empty())?))
        };
        let (count, written, start) =
            parts().ok_or_else(|| self.error(line, "expected `Grammar with N productions (start state = S)`"))?;
        (self.announced, self.printed) = (Some((count, self.span(written))), true);
        self.start = Some(self.symbol(start));
        Ok(())
    }

    fn begin_rule(&mut self, head: &'a str) -> Result<(), Error> {
        self.end_alternative()?;
        if head.starts_with(['\'', '"'])
            && terminal(head, false).is_some_and(|(word, rest)| !word.is_empty() && rest.is_empty())
        {
            return Err(self.error(head, "the left side of a rule is a nonterminal, without quotes").into());
        }
        self.head = Some(self.symbol(head));
        self.start = self.start.or(self.head);
        self.draft.begin_head(0, self.span(head).start);
        self.alternative.span = Some(self.span(head));
        Ok(())
    }

    /// Reads alternatives up to the end of the line.
    fn right_side(&mut self, mut rest: &'a str) -> Result<(), Error> {
        loop {
            self.cursor.tick()?;
            rest = trimmed(rest);
            let weighed = self.alternative.weight.is_some();
            rest = match rest.as_bytes().first() {
                None => return Ok(()),
                Some(b'#') if weighed => return Ok(()),
                Some(b'\\') if trimmed(&rest[1..]).is_empty() => {
                    self.open = true;
                    return Ok(());
                }
                Some(b'|') => {
                    self.end_alternative()?;
                    &rest[1..]
                }
                Some(b',' | b']') if weighed && self.listed => {
                    let next = trimmed(&rest[1..]);
                    if next.is_empty() {
                        return Ok(());
                    }
                    let (head, after) =
                        split_head(next).ok_or_else(|| self.error(next, "expected a rule").with_hint(FORM))?;
                    self.begin_rule(head)?;
                    after
                }
                Some(b';' | b',') if weighed && trimmed(&rest[1..]).is_empty() => return Ok(()),
                Some(_) if self.alternative.complete => {
                    let error = self.error(first_word(rest), "expected `|` or the end of the line after the weight");
                    return Err(error.with_hint("each rule starts a new line, and a comment starts with `#`").into());
                }
                Some(first) => {
                    let after = if *first == b'[' { self.weight(rest)? } else { self.word(rest, weighed)? };
                    let item = self.span(&rest[..rest.len() - after.len()]);
                    self.alternative.span.get_or_insert(item.clone()).end = item.end;
                    after
                }
            };
        }
    }

    fn weight(&mut self, rest: &'a str) -> Result<&'a str, Error> {
        if self.alternative.weight.is_some() {
            let error = self.error(first_word(rest), "this alternative already has a weight");
            return Err(error.with_hint("alternatives are separated by `|`").into());
        }
        self.alternative.complete = !(self.alternative.push.is_empty() && self.alternative.terminals.is_empty());
        let line = self.span(rest);
        self.cursor.at = line.start;
        self.alternative.weight = Some(self.weights.bracketed(&mut self.cursor, |cursor| {
            let start = cursor.at;
            let value = cursor.number(no_constants)?;
            Ok(self.draft.builder.weight(cursor.non_negative(value, "weight", start)?))
        })?);
        let after = rest.get(self.cursor.last_end - line.start..);
        Ok(after.ok_or_else(|| self.error(rest, "this weight is not closed on its line"))?)
    }

    /// Reads a terminal or a nonterminal.
    fn word(&mut self, rest: &'a str, weighed: bool) -> Result<&'a str, Error> {
        // Python 2 printed u'word'.
        let prefixed = rest
            .strip_prefix('u')
            .filter(|quoted| quoted.starts_with(['\'', '"']) && !trimmed(&quoted[1..]).starts_with('['));
        let quoted = prefixed.unwrap_or(rest);
        // The cut keeps a long line without spaces from being scanned once for each terminal.
        let near = &rest[..rest.floor_char_boundary(1024)];
        let is_odd_head =
            |reader: &Self| !reader.odd_heads.is_empty() && reader.odd_heads.find(first_word(near)).is_some();
        if quoted.starts_with(|first| quote_kind(first).is_some()) && !is_odd_head(self) {
            let (word, after) = terminal(quoted, self.printed || prefixed.is_some())
                .ok_or_else(|| self.error(first_word(rest), "this quote is not closed on its line"))?;
            if !word.is_empty() {
                self.alternative.terminals.push((self.alternative.push.len(), word));
            }
            return Ok(after);
        }
        let name = nonterminal(rest, weighed);
        if arrow_length(name) == Some(name.len()) {
            return Err(self.error(name, "a second `->` in one rule").with_hint("each rule starts a new line").into());
        }
        if !is_empty_word(name) || self.odd_heads.find(name).is_some() {
            let symbol = self.symbol(name);
            self.alternative.push.push(symbol);
        }
        Ok(&rest[name.len()..])
    }

    fn end_alternative(&mut self) -> Result<(), Diagnostic> {
        let (Some(span), Some(head)) = (self.alternative.span.take(), self.head) else { return Ok(()) };
        let Alternative { push, terminals, weight, complete, .. } = &mut self.alternative;
        let weight = weight
            .take()
            .ok_or_else(|| self.cursor.source.error(span, "this alternative has no probability").with_hint(FORM))?;
        self.draft.builder.add_stored_rule(State::ONLY, head, weight, State::ONLY, push);
        self.draft.builder.write_terminals(terminals.iter().map(|(after, word)| (*after, &**word)));
        *complete = false;
        push.clear();
        terminals.clear();
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<ModelFile, Error> {
        let (source, count) = (self.cursor.source, self.draft.builder.rule_count());
        let Some(start) = self.start.filter(|_| count > 0) else {
            return Err(Diagnostic::about(source.name(), "the grammar is empty").with_hint(FORM).into());
        };
        let initial = Configuration::new(State::ONLY, vec![start]);
        let mut file = self.draft.finish(&mut self.cursor, initial, options, &Rational::ratio(1, 100))?;
        if let Some((promised, span)) = self.announced.filter(|&(promised, _)| promised != count) {
            let warning =
                source.warning(span, format!("the header promises {promised} productions, but there are {count}"));
            file.notes.push(warning.with_hint("the file may be cut short"));
        }
        file.notes.extend(deadlock_warning(source, &file.model, &self.first_uses));
        if let Some(text) = &options.initial {
            // Names as the grammar writes them come first; quoted ones and the errors are those of any model.
            let stack: Option<_> =
                text.split_whitespace().map(|name| file.model.find_symbol(&tidy_name(name))).collect();
            file.start_from(match stack {
                Some(stack) => Configuration::new(State::ONLY, stack),
                None => parse_configuration(text, &file.model)?,
            });
        }
        Ok(file)
    }
}

/// One warning for all the nonterminals without rules.
fn deadlock_warning(source: &Source, model: &Model, first_uses: &[Range<usize>]) -> Option<Diagnostic> {
    const LISTED: usize = 8;
    let (stuck, defined): (Vec<_>, Vec<_>) =
        model.symbols().partition(|&symbol| model.rules(State::ONLY, symbol).len() == 0);
    let first = *stuck.first()?;
    let listed: Vec<_> = stuck.iter().take(LISTED).map(|&symbol| format!("`{}`", model.symbol_name(symbol))).collect();
    let subject = match stuck.len() {
        1 => format!("the nonterminal {} has", listed[0]),
        ..=LISTED => format!("the nonterminals {} have", listed.join(", ")),
        count => format!("the nonterminals {} and {} more have", listed.join(", "), count - LISTED),
    };
    let warning =
        source.warning(first_uses[first.index()].clone(), format!("{subject} no rules: a derivation deadlocks there"));
    let defined = defined.into_iter().map(|symbol| model.symbol_name(symbol));
    Some(warning.with_hint("terminals go in quotes").suggesting(model.symbol_name(first), defined))
}
