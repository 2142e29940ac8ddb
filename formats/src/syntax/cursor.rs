//! A place in a source, which the parsers move forward without a list of tokens.

use std::ops::Range;

use ppda_core::{Budget, Ticker};

use super::characters::{is_blank, operator_length};
use crate::diagnostic::is_control;
use crate::{Diagnostic, Error, Rejection, Source, limits};

/// Characters of a word that an error underlines and quotes.
const LONGEST_TOKEN: usize = 64;

/// Between calls, it rests on the first byte of a token or at the end.
pub(crate) struct Cursor<'a> {
    pub(crate) source: &'a Source,
    pub(crate) text: &'a str,
    /// Where the next token starts.
    pub(crate) at: usize,
    /// Where the last token ended.
    pub(crate) last_end: usize,
    pub(crate) budget: &'a Budget,
    /// The cost of the large numbers so far, against [`limits::TOTAL_NUMBER_BITS`].
    pub(super) number_bits: u64,
    /// Whether `3,4` is two numbers here, rather than a slip for `3.4`.
    pub(crate) commas_separate: bool,
    ticker: Ticker<'a>,
    /// The levels entered, against [`limits::NESTING`].
    depth: usize,
    /// The nodes copied so far, against [`limits::COPIED_NODES`].
    pub(crate) copied: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: &'a Source, budget: &'a Budget) -> Self {
        let text = source.text();
        let ticker = budget.ticker("reading", None);
        let mut cursor = Self {
            source,
            text,
            at: 0,
            last_end: 0,
            budget,
            number_bits: 0,
            commas_separate: false,
            ticker,
            depth: 0,
            copied: 0,
        };
        cursor.move_to(0);
        cursor
    }

    /// Ends a token at `end`, and skips spaces and comments.
    #[inline(always)]
    pub(crate) fn move_to(&mut self, end: usize) {
        let bytes = self.text.as_bytes();
        self.last_end = end;
        let mut at = end;
        while let Some(&byte) = bytes.get(at) {
            if byte == b' ' || byte == b'\n' {
                at += 1;
                continue;
            }
            let opens_comment = byte == b'/' && matches!(bytes.get(at + 1), Some(b'/' | b'*'));
            // Tabs, and the spaces beyond ASCII, lie outside this range.
            let may_be_blank = !matches!(byte, b' '..0x80);
            if opens_comment || may_be_blank {
                at = skip_comments_and_blanks(self.text, at);
            }
            break;
        }
        self.at = at;
    }

    /// The first byte of the next token; 0 at the end.
    #[inline(always)]
    pub(crate) fn byte(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(0)
    }

    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The tokens from `start` on that have been read, as they are written.
    pub(crate) fn text_from(&self, start: usize) -> &'a str {
        &self.text[start..self.last_end]
    }

    pub(crate) fn at_end(&self) -> bool {
        self.at == self.text.len()
    }

    /// Whether a line ends between the last token and the next.
    pub(crate) fn on_new_line(&self) -> bool {
        self.text[self.last_end..self.at].contains('\n')
    }

    #[inline(always)]
    fn length_of(&self, operator: &str) -> Option<usize> {
        let rest = &self.text.as_bytes()[self.at..];
        let first = self.byte();
        if rest.starts_with(operator.as_bytes()) {
            Some(operator.len())
        } else if first.is_ascii() && first != operator.as_bytes()[0] {
            None
        } else {
            operator_length(self.rest(), operator)
        }
    }

    /// Whether an ASCII operator comes next, in any of its typographic spellings.
    #[inline(always)]
    pub(crate) fn sees(&self, operator: &str) -> bool {
        self.length_of(operator).is_some()
    }

    /// Steps over an operator if it comes next.
    #[inline(always)]
    pub(crate) fn eat(&mut self, operator: &str) -> bool {
        let Some(length) = self.length_of(operator) else { return false };
        self.move_to(self.at + length);
        true
    }

    /// Steps over the first of the spellings that comes next.
    pub(crate) fn eat_any(&mut self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.eat(spelling))
    }

    /// Steps over a run of `!`, and tells whether it negates.
    pub(crate) fn eat_negations(&mut self) -> bool {
        let mut negates = false;
        while self.eat("!") {
            negates = !negates;
        }
        negates
    }

    #[inline(always)]
    pub(crate) fn expect(&mut self, operator: &str) -> Result<(), Diagnostic> {
        if self.eat(operator) { Ok(()) } else { Err(self.missing(operator)) }
    }

    /// Runs `look`, and goes back to where it started.
    pub(crate) fn peek<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let Self { at, last_end, .. } = *self;
        let seen = look(self);
        self.at = at;
        self.last_end = last_end;
        seen
    }

    /// Counts one small piece of work against the budget.
    #[inline(always)]
    pub(crate) fn tick(&mut self) -> Result<(), Error> {
        Ok(self.ticker.tick(1)?)
    }

    /// Runs `parse` one level deeper.
    pub(crate) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.enter()?;
        let parsed = parse(self);
        self.leave();
        parsed
    }

    pub(crate) fn enter(&mut self) -> Result<(), Diagnostic> {
        self.check_depth(1, self.token())?;
        self.depth += 1;
        Ok(())
    }

    pub(crate) fn leave(&mut self) {
        self.depth -= 1;
    }

    pub(crate) fn check_depth(&self, more: usize, span: Range<usize>) -> Result<(), Diagnostic> {
        if self.depth + more > limits::NESTING {
            return Err(self.source.error(span, format!("nested too deeply: the limit is {} levels", limits::NESTING)));
        }
        Ok(())
    }

    /// Accounts for copying a tree to this place. Definitions that use each other twice would double at each step.
    pub(crate) fn count_copy<T>(
        &mut self,
        tree: &T,
        children: impl Fn(&T) -> Vec<&T>,
        own_size: impl Fn(&T) -> usize,
        start: usize,
    ) -> Result<(), Diagnostic> {
        let mut pending = vec![(tree, 0)];
        while let Some((node, depth)) = pending.pop() {
            self.check_depth(depth, start..self.last_end)?;
            self.copied += own_size(node);
            if self.copied > limits::COPIED_NODES {
                let limit = limits::COPIED_NODES;
                let message = format!("written out in full, this exceeds the limit of {limit} operators");
                return Err(self.error_from(start, message));
            }
            for child in children(node) {
                pending.push((child, depth + 1));
            }
        }
        Ok(())
    }

    /// The next word or character.
    fn token(&self) -> Range<usize> {
        let in_word = |next: &char| next.is_alphanumeric() || *next == '_';
        let length: usize = self.rest().chars().take(LONGEST_TOKEN).take_while(in_word).map(char::len_utf8).sum();
        self.at..self.text.ceil_char_boundary(self.at + length.max(1))
    }

    /// An error about the tokens from `start` on.
    #[cold]
    pub(crate) fn error_from(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        self.source.error(start..self.last_end, message)
    }

    /// The error for the tokens from `start` on, which a scope has refused.
    #[cold]
    pub(crate) fn rejected(&self, start: usize, rejection: Rejection) -> Diagnostic {
        let error = self.error_from(start, rejection.message);
        match rejection.hint {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    /// An error about the next token.
    #[cold]
    pub(crate) fn error_here(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.token(), message)
    }

    #[cold]
    fn missing(&self, operator: &str) -> Diagnostic {
        if operator == ";" && self.on_new_line() {
            return self.source.error(self.last_end..self.last_end, "expected `;` at the end of the statement");
        }
        self.expected(&format!("`{operator}`"))
    }

    /// The error for a token that is not `what`.
    #[cold]
    pub(crate) fn expected(&self, what: &str) -> Diagnostic {
        let next = self.rest().chars().next();
        let found = match next {
            None => "the end of the input".to_owned(),
            Some(control) if is_control(control) => format!("the character U+{:04X}", u32::from(control)),
            Some(_) => format!("`{}`", &self.text[self.token()]),
        };
        let error = self.error_here(format!("expected {what}, found {found}"));
        match next {
            Some('/') if self.sees("/*") => {
                self.error_here("this comment is never closed").with_hint("end it with `*/`")
            }
            Some('#') => error.with_hint("a comment starts with `//`, and a name such as '#' goes in single quotes"),
            Some('%') => error.with_hint("a comment starts with `//`, and 50% is written 0.5"),
            _ => error,
        }
    }
}

/// Skips comments and every kind of space.
fn skip_comments_and_blanks(text: &str, at: usize) -> usize {
    let mut rest = &text[at..];
    loop {
        rest = rest.trim_start_matches(is_blank);
        if rest.starts_with("//") {
            rest = &rest[memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())..];
        } else if let Some((_, after)) = rest.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            rest = after;
        } else {
            return text.len() - rest.len();
        }
    }
}
