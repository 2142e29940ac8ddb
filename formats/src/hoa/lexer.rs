//! The tokens of HOA.

use std::ops::Range;

use crate::{Diagnostic, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A name with a colon, such as `States:`, without the colon.
    Header(&'a str),
    Word(&'a str),
    Alias(&'a str),
    /// What lies between the quotes, with its escapes.
    Text(&'a str),
    Number(u32),
    Sign(char),
    Body,
    End,
    EndOfFile,
}

/// A number, with its place for an error about it.
#[derive(Clone)]
pub(super) struct Number {
    pub(super) value: u32,
    pub(super) span: Range<usize>,
}

/// A position in a file, with the token there.
pub(super) struct Lexer<'a> {
    pub(super) source: &'a Source,
    pub(super) token: Token<'a>,
    pub(super) span: Range<usize>,
}

/// Characters of a token that an error quotes.
const QUOTED_LENGTH: usize = 40;

const CURLY_QUOTES: [char; 3] = ['“', '”', '„'];
/// Word processors turn `--` into one of the longer dashes.
const DASHES: [char; 4] = ['-', '–', '—', '−'];

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

/// Dots belong to version 1.1, in which Spot names its own headers.
fn name_length(text: &str) -> usize {
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(byte)).count()
}

/// A backslash makes the next character stand for itself.
pub(super) fn unescape(text: &str) -> String {
    let mut plain = String::new();
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        if character == '\\' {
            plain.extend(characters.next());
        } else {
            plain.push(character);
        }
    }
    plain
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self, Diagnostic> {
        let mut lexer = Self { source, token: Token::EndOfFile, span: 0..0 };
        lexer.advance()?;
        Ok(lexer)
    }

    /// An error at the current token.
    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.source.error(self.span.clone(), message)
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token {
            Token::EndOfFile => "the end of the file".to_owned(),
            Token::Text(_) => "a string".to_owned(),
            _ => format!("`{}`", self.source.text()[self.span.clone()].chars().take(QUOTED_LENGTH).collect::<String>()),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    /// Steps over `sign` if it comes next.
    pub(super) fn eat(&mut self, sign: char) -> Result<bool, Diagnostic> {
        if self.token != Token::Sign(sign) {
            return Ok(false);
        }
        self.advance()?;
        Ok(true)
    }

    pub(super) fn expect(&mut self, sign: char) -> Result<(), Diagnostic> {
        if self.eat(sign)? { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    pub(super) fn number(&mut self, what: &str) -> Result<Number, Diagnostic> {
        let Token::Number(value) = self.token else { return Err(self.expected(what)) };
        let span = self.span.clone();
        self.advance()?;
        Ok(Number { value, span })
    }

    pub(super) fn advance(&mut self) -> Result<(), Diagnostic> {
        let start = self.skip_blanks()?;
        let rest = &self.source.text()[start..];
        let Some(first) = rest.chars().next() else {
            self.token = Token::EndOfFile;
            self.span.start = self.span.end;
            return Ok(());
        };
        // Until the token is known, an error points at its first character.
        self.span = start..start + first.len_utf8();
        let (token, length) = match first {
            '0'..='9' => self.integer(rest)?,
            'a'..='z' | 'A'..='Z' | '_' => match rest.split_at(name_length(rest)) {
                (name, after) if after.starts_with(':') => (Token::Header(name), name.len() + 1),
                (name, _) => (Token::Word(name), name.len()),
            },
            '@' if name_length(&rest[1..]) > 0 => {
                let length = 1 + name_length(&rest[1..]);
                (Token::Alias(&rest[..length]), length)
            }
            '!' | '&' | '|' | '(' | ')' | '[' | ']' | '{' | '}' => (Token::Sign(first), 1),
            _ if first == '"' || CURLY_QUOTES.contains(&first) => self.string(rest, first)?,
            _ if DASHES.contains(&first) => self.separator(rest)?,
            _ => return Err(self.error(format!("unexpected character {first:?} in a HOA file"))),
        };
        self.token = token;
        self.span = start..start + length;
        Ok(())
    }

    /// Where the next token starts.
    fn skip_blanks(&self) -> Result<usize, Diagnostic> {
        let text = self.source.text();
        let mut place = self.span.end;
        loop {
            place = text.len() - text[place..].trim_start_matches(is_blank).len();
            if !text[place..].starts_with("/*") {
                return Ok(place);
            }
            place = self.skip_comment(place)?;
        }
    }

    /// Where the comment that opens at `start` ends. Comments nest.
    fn skip_comment(&self, start: usize) -> Result<usize, Diagnostic> {
        let opening = start..start + "/*".len();
        let mut place = opening.end;
        let mut depth = 1usize;
        while depth > 0 {
            match self.source.text().as_bytes()[place..] {
                [b'/', b'*', ..] => {
                    depth += 1;
                    place += "/*".len();
                }
                [b'*', b'/', ..] => {
                    depth -= 1;
                    place += "*/".len();
                }
                [_, ..] => place += 1,
                [] => {
                    let error = self.source.error(opening, "this comment is never closed");
                    return Err(error.with_hint("comments nest: each `/*` needs its own `*/`"));
                }
            }
        }
        Ok(place)
    }

    fn integer(&self, rest: &str) -> Result<(Token<'a>, usize), Diagnostic> {
        let digits = &rest[..rest.bytes().take_while(u8::is_ascii_digit).count()];
        let error = |message| self.source.error(self.span.start..self.span.start + digits.len(), message);
        match digits.parse::<i32>() {
            Ok(_) if digits.len() > 1 && digits.starts_with('0') => Err(error("a number in HOA has no leading zero")),
            Ok(number) => Ok((Token::Number(number as u32), digits.len())),
            Err(_) => Err(error("a number in HOA must be below 2^31")),
        }
    }

    fn string(&self, rest: &'a str, opening: char) -> Result<(Token<'a>, usize), Diagnostic> {
        let mut characters = rest.char_indices().skip(1);
        while let Some((place, character)) = characters.next() {
            if character == '\\' {
                characters.next();
            } else if character == '"' || (opening != '"' && CURLY_QUOTES.contains(&character)) {
                return Ok((Token::Text(&rest[opening.len_utf8()..place]), place + character.len_utf8()));
            }
        }
        Err(self.error("this string is never closed"))
    }

    fn separator(&self, rest: &str) -> Result<(Token<'a>, usize), Diagnostic> {
        let inner = rest.trim_start_matches(DASHES);
        let (word, closing) = inner.split_at(inner.bytes().take_while(u8::is_ascii_alphabetic).count());
        let after = closing.trim_start_matches(DASHES);
        // In bytes, so that one long dash counts as two hyphens.
        let is_closed = closing.len() - after.len() >= "--".len();
        let length = rest.len() - after.len();
        match word {
            "BODY" if is_closed => Ok((Token::Body, length)),
            "END" if is_closed => Ok((Token::End, length)),
            "ABORT" if is_closed => Err(self.error("the tool that wrote this automaton gave up on it: `--ABORT--`")),
            _ => Err(self.error("unexpected `-`: only `--BODY--` and `--END--` start with one")),
        }
    }
}
