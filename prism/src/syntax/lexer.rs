//! Tokens, which are found one at a time, so that reading may start and stop in the middle of a property.

use ppda_core::{Budget, Ticker};
use ppda_formats::limits::NESTING;
use ppda_formats::{Diagnostic, Error, Source, printable};

use super::Name;
use crate::program::Span;

/// A symbol comes before those that it starts with. `<->`, `&&` and `||` belong to properties, and end an expression.
const LONG_SYMBOLS: [&str; 10] = ["<=>", "<->", "<=", ">=", "!=", "=>", "->", "..", "&&", "||"];

/// The words that cannot be names. PRISM reserves more, but nothing else would be ambiguous in a model.
const RESERVED: [&str; 14] = [
    "bool",
    "const",
    "double",
    "endinit",
    "endmodule",
    "endrewards",
    "false",
    "formula",
    "global",
    "init",
    "int",
    "module",
    "rewards",
    "true",
];

/// A place in a source, and the token there.
pub(crate) struct Lexer<'a> {
    pub(super) source: &'a Source,
    /// The next token, which is empty at the end.
    token: &'a str,
    start: usize,
    last_end: usize,
    /// The levels entered, against [`NESTING`].
    pub(super) depth: usize,
    pub(super) ticker: Ticker<'a>,
}

impl<'a> Lexer<'a> {
    /// Starts at the first token from byte `at` on.
    pub(crate) fn new(source: &'a Source, at: usize, budget: &'a Budget) -> Self {
        let ticker = budget.ticker("reading", None);
        let mut lexer = Self { source, token: "", start: at, last_end: at, depth: 0, ticker };
        lexer.advance();
        lexer
    }

    pub(crate) fn token(&self) -> &'a str {
        self.token
    }

    pub(super) fn span(&self) -> Span {
        self.start..self.start + self.token.len()
    }

    pub(crate) fn start(&self) -> usize {
        self.start
    }

    /// The tokens from `start` on that have been passed.
    pub(super) fn span_from(&self, start: usize) -> Span {
        start..self.last_end
    }

    pub(crate) fn advance(&mut self) {
        let text = self.source.text();
        self.last_end = self.span().end;
        let rest = skip_blanks(&text[self.last_end..]);
        self.start = text.len() - rest.len();
        self.token = first_token(rest);
    }

    /// The token that lies `distance` tokens after the next one.
    pub(super) fn ahead(&self, distance: usize) -> &'a str {
        let mut rest = &self.source.text()[self.start..];
        for _ in 0..distance {
            rest = skip_blanks(&rest[first_token(rest).len()..]);
        }
        first_token(rest)
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let is_next = self.token == token;
        if is_next {
            self.advance();
        }
        is_next
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<(), Diagnostic> {
        if self.eat(token) {
            return Ok(());
        }
        if token == ";" && self.source.text()[self.last_end..self.start].contains('\n') {
            return Err(self.source.error(self.last_end..self.last_end, "expected `;` at the end of the statement"));
        }
        Err(self.expected(&format!("`{token}`")))
    }

    pub(crate) fn sees_name(&self) -> bool {
        self.token.starts_with(starts_word) && !RESERVED.contains(&self.token)
    }

    /// Reads a name, which an error calls `what`.
    pub(super) fn name(&mut self, what: &str) -> Result<Name, Diagnostic> {
        if !self.sees_name() {
            return Err(self.expected(what));
        }
        let name = Name { text: self.token.to_owned(), span: self.span() };
        self.advance();
        Ok(name)
    }

    /// Reads a name in double quotes, if one comes next.
    pub(super) fn quoted(&mut self) -> Option<Name> {
        let text = self.token.strip_prefix('"')?.strip_suffix('"')?;
        let name = Name { text: text.to_owned(), span: self.span() };
        self.advance();
        Some(name)
    }

    /// Goes one level deeper. The caller restores `depth`.
    pub(super) fn descend(&mut self) -> Result<(), Error> {
        self.depth += 1;
        if self.depth > NESTING {
            return Err(self.error_here(format!("nested too deeply: the limit is {NESTING} levels")).into());
        }
        Ok(())
    }

    pub(super) fn error_here(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span(), message)
    }

    /// The error for a token that is not `what`.
    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        match self.token {
            "" => self.error_here(format!("expected {what}, found the end of the input")),
            "/*" => self.error_here("this comment is never closed").with_hint("end it with `*/`"),
            found => self.error_here(format!("expected {what}, found `{}`", printable(found))),
        }
    }
}

fn starts_word(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}

fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if text.starts_with("//") {
            text = &text[text.find('\n').unwrap_or(text.len())..];
        } else if let Some((_, after)) = text.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            text = after;
        } else {
            return text;
        }
    }
}

/// A word, a number, a name in quotes, a symbol, or else one character.
fn first_token(text: &str) -> &str {
    let Some(first) = text.chars().next() else { return text };
    let length = if starts_word(first) {
        text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
    } else if starts_number(text) {
        number_length(text.as_bytes())
    } else if first == '"' {
        let closing = text[1..].find(['"', '\n']).filter(|at| text[1 + at..].starts_with('"'));
        closing.map_or(1, |at| at + 2)
    } else if text.starts_with("/*") {
        2
    } else {
        LONG_SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)).map_or(first.len_utf8(), str::len)
    };
    &text[..length]
}

pub(super) fn starts_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
}

fn number_length(bytes: &[u8]) -> usize {
    let after_digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = after_digits(0);
    // The point of `0..1` belongs to the range.
    if matches!(bytes[end..], [b'.', b'0'..=b'9', ..]) {
        end = after_digits(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => after_digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => after_digits(end + 2),
        _ => end,
    }
}
