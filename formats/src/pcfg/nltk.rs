//! Reads a grammar as NLTK's `PCFG.fromstring` does, or finds that NLTK would not read it.
//!
//! Its names hold no quotes, bars or hashes, so these signs mean the same wherever they stand. That is not so in a
//! treebank's grammar, and only the whole file shows which of the two it is.

use std::borrow::Cow;
use std::ops::Range;

use ppda_core::Rational;
use ppda_model::Symbol;

use super::grammar::{Body, Grammar, MissingWeight, Rules, span_in};
use super::line::Heads;
use crate::syntax::{Cursor, WeightCache, WeightSlot, is_empty_word, no_constants};
use crate::{Diagnostic, Error, ReadOptions, Source};

/// NLTK wants the weights of each head to sum to less than this far from 1.
const SUM_TOLERANCE: f64 = 0.01;

/// The rules; `None` if the text is not in NLTK's syntax.
///
/// Where every alternative has one weight, the sums are left for later, so that counts are read in the same way.
pub(super) fn read<'a>(
    source: &'a Source,
    options: &'a ReadOptions,
    heads: &Heads<'a>,
    missing: MissingWeight,
) -> Result<Option<Rules<'a>>, Error> {
    let mut reader = Reader {
        cursor: Cursor::new(source, &options.budget),
        rest: source.text(),
        grammar: Grammar::default(),
        weights: WeightCache::new(source.text()),
        heads,
        missing,
        start: None,
        body: Body::default(),
        sums: Vec::new(),
        is_regular: true,
        warning: None,
    };
    match reader.lines() {
        Ok(()) => Ok(reader.finish()),
        Err(Stop::NotNltk) => Ok(None),
        Err(Stop::Failed(error)) => Err(error),
    }
}

enum Stop {
    NotNltk,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

#[derive(Clone, Copy)]
struct Weight {
    slot: WeightSlot,
    /// As NLTK holds it.
    rounded: f64,
}

struct Reader<'a, 'h> {
    /// It reads the weights, and keeps the budget.
    cursor: Cursor<'a>,
    /// The text that is still to be read.
    rest: &'a str,
    grammar: Grammar,
    weights: WeightCache<'a>,
    heads: &'h Heads<'a>,
    missing: MissingWeight,
    start: Option<Symbol>,
    body: Body<'a>,
    /// The sum of the weights of each symbol that has rules.
    sums: Vec<Option<f64>>,
    /// Whether each alternative has had exactly one weight.
    is_regular: bool,
    warning: Option<Diagnostic>,
}

impl<'a> Reader<'a, '_> {
    fn lines(&mut self) -> Result<(), Stop> {
        loop {
            self.cursor.tick()?;
            self.rest = self.rest.trim_start();
            match self.rest.bytes().next() {
                None => return Ok(()),
                Some(b'#') => self.rest = self.rest.split_once('\n').map_or("", |(_, next)| next),
                Some(b'%') => self.directive()?,
                Some(_) => self.rule()?,
            }
        }
    }

    fn directive(&mut self) -> Result<(), Stop> {
        self.expect("%")?;
        let is_glued = self.rest.strip_prefix("start").is_some_and(|after| after.starts_with(starts_name));
        self.expect("start")?;
        let name = self.name()?;
        self.start = Some(self.symbol(name));
        self.skip_spaces();
        if !is_glued && self.at_line_end() { Ok(()) } else { Err(Stop::NotNltk) }
    }

    fn rule(&mut self) -> Result<(), Stop> {
        let name = self.name()?;
        self.expect("->")?;
        let head = self.symbol(name);
        self.start.get_or_insert(head);
        self.grammar.draft.begin_head(self.grammar.rule_count(), self.span(name).start);
        self.alternative(head)?;
        while !self.at_line_end() {
            self.expect("|")?;
            self.alternative(head)?;
        }
        Ok(())
    }

    fn alternative(&mut self, head: Symbol) -> Result<(), Stop> {
        let from = self.span(self.rest).start;
        let mut weight = None;
        self.body.clear();
        while !self.at_line_end() && !self.rest.starts_with('|') {
            self.cursor.tick()?;
            match self.rest.as_bytes()[0] {
                b'[' => {
                    if weight.replace(self.weight()?).is_some() {
                        self.irregular(from, "this alternative has several weights; as in NLTK, the last one counts");
                    }
                }
                quote @ (b'\'' | b'"') => self.terminal(quote.into())?,
                _ => self.nonterminal()?,
            }
            self.skip_spaces();
        }
        let weight = weight.unwrap_or_else(|| self.missing_weight(from));
        self.grammar.add_rule(head, weight.slot, &self.body);
        if self.sums.len() <= head.index() {
            self.sums.resize(head.index() + 1, None);
        }
        *self.sums[head.index()].get_or_insert(0.0) += weight.rounded;
        Ok(())
    }

    fn missing_weight(&mut self, from: usize) -> Weight {
        if self.missing == MissingWeight::One {
            return Weight { slot: self.grammar.draft.store_weight(Rational::ONE), rounded: 1.0 };
        }
        // A `|` at the end of a rule deserves no warning.
        if !self.body.is_empty() {
            self.irregular(from, "this alternative has no weight; as in NLTK, its probability is 0");
        }
        self.is_regular = false;
        Weight { slot: self.grammar.draft.store_weight(Rational::ZERO), rounded: 0.0 }
    }

    fn irregular(&mut self, from: usize, message: &str) {
        self.is_regular = false;
        if self.warning.is_none() {
            self.warning = Some(self.cursor.source.warning(from..self.span(self.rest).start, message));
        }
    }

    fn weight(&mut self) -> Result<Weight, Stop> {
        let inside = &self.rest[1..];
        let length = inside.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
        let after = inside[length..].strip_prefix(']').ok_or(Stop::NotNltk)?;
        let rounded = inside[..length].parse().map_err(|_| Stop::NotNltk)?;
        self.cursor.at = self.span(self.rest).start;
        let draft = &mut self.grammar.draft;
        let slot =
            self.weights.bracketed(&mut self.cursor, |cursor| Ok(draft.store_weight(cursor.number(no_constants)?)))?;
        self.rest = after;
        Ok(Weight { slot, rounded })
    }

    fn terminal(&mut self, quote: char) -> Result<(), Stop> {
        let (written, after) = self.rest[1..].split_once(quote).ok_or(Stop::NotNltk)?;
        let word = joined(written).ok_or(Stop::NotNltk)?;
        if !word.is_empty() {
            self.body.push_terminal(word);
        }
        self.rest = after;
        Ok(())
    }

    fn nonterminal(&mut self) -> Result<(), Stop> {
        let name = self.name()?;
        // Unless `u` has rules, this is a terminal that Python 2 printed.
        if name == "u" && self.rest.starts_with(['\'', '"']) && !self.heads.contains(name) {
            return Err(Stop::NotNltk);
        }
        if !is_empty_word(name) || self.heads.contains(name) {
            let symbol = self.symbol(name);
            self.body.push_nonterminal(symbol);
        }
        Ok(())
    }

    fn name(&mut self) -> Result<&'a str, Stop> {
        if !self.rest.starts_with(starts_name) {
            return Err(Stop::NotNltk);
        }
        let length = self.rest.find(|next| !continues_name(next)).unwrap_or(self.rest.len());
        let (name, after) = self.rest.split_at(length);
        self.rest = after;
        Ok(name)
    }

    /// Passes a sign, and the spaces around it.
    fn expect(&mut self, sign: &str) -> Result<(), Stop> {
        self.skip_spaces();
        self.rest = self.rest.strip_prefix(sign).ok_or(Stop::NotNltk)?;
        self.skip_spaces();
        Ok(())
    }

    /// A `\` at the end of a line counts as a space, together with that end.
    fn skip_spaces(&mut self) {
        let is_space = |next: char| next != '\n' && next.is_whitespace();
        loop {
            self.rest = self.rest.trim_start_matches(is_space);
            let after_backslash = self.rest.strip_prefix('\\').map(|after| after.trim_start_matches(is_space));
            let Some(next_line) = after_backslash.and_then(|after| after.strip_prefix('\n')) else { return };
            self.rest = next_line;
        }
    }

    fn at_line_end(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('\n')
    }

    fn span(&self, part: &str) -> Range<usize> {
        span_in(self.cursor.text, part)
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.grammar.nonterminal(name, self.span(name))
    }

    fn finish(self) -> Option<Rules<'a>> {
        let is_near_one = |sum: &f64| 1.0 - SUM_TOLERANCE < *sum && *sum < 1.0 + SUM_TOLERANCE;
        if self.sums.is_empty() || !(self.is_regular || self.sums.iter().flatten().all(is_near_one)) {
            return None;
        }
        let notes = self.warning.into_iter().collect();
        Some(Rules { grammar: self.grammar, cursor: self.cursor, start: self.start?, notes })
    }
}

pub(super) fn starts_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '/')
}

pub(super) fn continues_name(character: char) -> bool {
    starts_name(character) || matches!(character, '^' | '<' | '>' | '-')
}

/// The text in quotes, with its continued lines joined; `None` if it runs over the end of another line.
fn joined(written: &str) -> Option<Cow<'_, str>> {
    let Some((continued, last)) = written.rsplit_once('\n') else { return Some(written.into()) };
    let mut word = String::new();
    for line in continued.split('\n') {
        word.push_str(if word.is_empty() { line } else { line.trim_start() });
        word.truncate(word.trim_end().strip_suffix('\\')?.trim_end().len());
        word.push(' ');
    }
    Some((word + last.trim_start()).into())
}
