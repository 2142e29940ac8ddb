//! Splits a text into tokens, and walks over them.

use std::ops::Range;

use ppda_formats::limits::NESTING;
use ppda_formats::{Diagnostic, Source};

/// Each warning costs a search for its line, and nobody reads more than this.
const MAX_WARNINGS: usize = 100;

/// Longer signs come before their prefixes.
const SIGNS: [&str; 29] = [
    "<-->", "-->", "==", "!=", "<=", ">=", "&&", "||", "(", ")", "[", "]", "{", "}", ",", ";", ":", "=", "<", ">", "+",
    "-", "*", "/", "%", "!", "&", "|", "~",
];
const PASTED_SIGNS: [(char, &str); 6] = [('−', "-"), ('–', "-"), ('≤', "<="), ('≥', ">="), ('≠', "!="), ('×', "*")];
const QUOTES: [char; 4] = ['"', '“', '”', '„'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Number(&'a str),
    Quoted(&'a str),
    Sign(&'static str),
    End,
}

impl<'a> Token<'a> {
    pub(super) fn text(self) -> &'a str {
        match self {
            Self::Name(text) | Self::Number(text) | Self::Quoted(text) | Self::Sign(text) => text,
            Self::End => "",
        }
    }

    /// Whether it is this word or sign.
    pub(super) fn is(self, text: &str) -> bool {
        matches!(self, Self::Name(own) | Self::Sign(own) if own == text)
    }
}

fn starts_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

/// The length of the name that `text` starts with. Names may hold `.`, `::` and `::~`.
fn name_length(text: &str) -> usize {
    let mut rest = text;
    loop {
        rest = rest.trim_start_matches(|letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '.'));
        match rest.strip_prefix("::") {
            Some(after) => rest = after.strip_prefix('~').unwrap_or(after),
            None => return text.len() - rest.len(),
        }
    }
}

/// The token that starts at `at` with `first`, or `None` for a blank or a comment, and its length.
fn scan(source: &Source, at: usize, first: char) -> Result<(Option<Token<'_>>, usize), Diagnostic> {
    let rest = &source.text()[at..];
    let width = first.len_utf8();
    let error = |message: String| source.error(at..at + width, message);
    Ok(if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') {
        (None, width)
    } else if rest.starts_with("//") {
        (None, rest.find(['\n', '\r']).unwrap_or(rest.len()))
    } else if let Some(comment) = rest.strip_prefix("/*") {
        let inside = comment.find("*/").ok_or_else(|| error("this comment has no closing `*/`".into()))?;
        (None, "/*".len() + inside + "*/".len())
    } else if starts_name(first) {
        let length = name_length(rest);
        (Some(Token::Name(&rest[..length])), length)
    } else if first.is_ascii_digit() {
        let length = rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len());
        if rest[length..].starts_with('.') {
            return Err(
                error("programs have only integers".into()).with_hint("write a chance as a fraction: `{1 : 2}`")
            );
        }
        (Some(Token::Number(&rest[..length])), length)
    } else if QUOTES.contains(&first) {
        let inside = &rest[width..];
        match inside.char_indices().find(|(_, letter)| QUOTES.contains(letter) || *letter == '\n') {
            Some((end, quote)) if quote != '\n' => {
                (Some(Token::Quoted(&inside[..end])), width + end + quote.len_utf8())
            }
            _ => return Err(error("this quote is not closed".into())),
        }
    } else if let Some(sign) = SIGNS.into_iter().find(|sign| rest.starts_with(sign)) {
        (Some(Token::Sign(sign)), sign.len())
    } else if let Some((_, sign)) = PASTED_SIGNS.into_iter().find(|(pasted, _)| *pasted == first) {
        (Some(Token::Sign(sign)), width)
    } else {
        return Err(error(format!("unexpected character `{}`", first.escape_debug())));
    })
}

/// A place in the tokens of one source.
pub(super) struct Cursor<'a> {
    pub(super) source: &'a Source,
    /// The last one is [`Token::End`].
    tokens: Vec<(Token<'a>, Range<usize>)>,
    pub(super) at: usize,
    depth: usize,
    pub(super) warnings: Vec<Diagnostic>,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self, Diagnostic> {
        let mut tokens = Vec::new();
        let mut at = 0;
        while let Some(first) = source.text()[at..].chars().next() {
            let (token, length) = scan(source, at, first)?;
            tokens.extend(token.map(|token| (token, at..at + length)));
            at += length;
        }
        let end = tokens.last().map_or(0, |(_, span)| span.end);
        tokens.push((Token::End, end..end));
        Ok(Self { source, tokens, at: 0, depth: 0, warnings: Vec::new() })
    }

    pub(super) fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(self.at + ahead).map_or(Token::End, |(token, _)| *token)
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.at += usize::from(token != Token::End);
        token
    }

    /// The span of the next token.
    pub(super) fn span(&self) -> Range<usize> {
        self.tokens[self.at].1.clone()
    }

    /// The span of the tokens read since the one numbered `from`.
    pub(super) fn span_since(&self, from: usize) -> Range<usize> {
        self.tokens[from].1.start..self.tokens[self.at.saturating_sub(1).max(from)].1.end
    }

    /// The tokens read since the one numbered `from`.
    pub(super) fn since(&self, from: usize) -> impl Iterator<Item = Token<'a>> {
        self.tokens[from..self.at].iter().map(|(token, _)| *token)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).is(text);
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn name(&mut self, what: &str) -> Result<&'a str, Diagnostic> {
        match self.peek(0) {
            Token::Name(_) => Ok(self.advance().text()),
            _ => Err(self.expected(what)),
        }
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek(0) {
            Token::End => "the end of the text".to_owned(),
            token => format!("`{}`", token.text()),
        };
        self.source.error(self.span(), format!("expected {what}, found {found}"))
    }

    pub(super) fn error_since(&self, from: usize, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span_since(from), message)
    }

    pub(super) fn warn_since(&mut self, from: usize, message: String, hint: impl Into<String>) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(self.source.warning(self.span_since(from), message).with_hint(hint));
        }
    }

    /// Runs `inner` one level deeper.
    pub(super) fn nested<T>(
        &mut self,
        inner: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.depth == NESTING {
            return Err(self.source.error(self.span(), format!("nesting is deeper than the limit of {NESTING}")));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }
}
