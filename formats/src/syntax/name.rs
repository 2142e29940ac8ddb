//! Names, bare and in quotes.

use std::borrow::Cow;
use std::ops::Range;

use unicode_ident::{is_xid_continue, is_xid_start};

use super::Cursor;
use super::characters::{composed, is_invisible, quote_kind, tidy_name};
use super::escape::{Escape, unescaped};
use crate::Diagnostic;
use crate::diagnostic::is_control;

/// A name with its place in the source.
#[derive(Clone, Debug)]
pub(crate) struct Name<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) start: usize,
    pub(crate) quoted: bool,
}

impl Name<'_> {
    /// Whether this is `word`, without quotes.
    #[inline]
    pub(crate) fn is(&self, word: &str) -> bool {
        !self.quoted && self.text == word
    }

    /// Whether this is `ε`, without quotes.
    pub(crate) fn is_empty_word(&self) -> bool {
        !self.quoted && is_empty_word(&self.text)
    }

    /// The bytes to underline. Escapes and curly quotes may make the written name a little longer.
    pub(crate) fn span(&self) -> Range<usize> {
        let quotes = if self.quoted { 2 } else { 0 };
        self.start..self.start + self.text.len() + quotes
    }
}

/// The two ways to write an epsilon.
const EMPTY_WORD_SIGNS: [char; 2] = ['ε', 'ϵ'];

/// Whether a bare word stands for the empty word.
#[inline]
pub(crate) fn is_empty_word(word: &str) -> bool {
    word.strip_prefix(EMPTY_WORD_SIGNS) == Some("")
}

/// Which bytes continue an ASCII identifier: one look-up in place of four comparisons.
const IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

/// The number of ASCII letters, digits and underscores that `bytes` starts with.
#[inline(always)]
pub(crate) fn plain_length(bytes: &[u8]) -> usize {
    bytes.iter().position(|&byte| !IN_WORD[usize::from(byte)]).unwrap_or(bytes.len())
}

/// The length in bytes of the identifier that `text` starts with.
fn identifier_length(text: &str) -> usize {
    if !text.starts_with(|first| first == '_' || is_xid_start(first)) {
        return 0;
    }
    // Unicode allows the middle dot in identifiers, but `2·x·y` means a product.
    text.find(|next| !(is_xid_continue(next) || is_invisible(next)) || next == '·').unwrap_or(text.len())
}

impl<'a> Cursor<'a> {
    /// The next token, if it is an identifier.
    pub(crate) fn word(&self) -> &'a str {
        &self.rest()[..identifier_length(self.rest())]
    }

    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word();
        let matches = tidy_name(found) == word;
        if matches {
            self.move_to(self.at + found.len());
        }
        matches
    }

    /// Reads the next token if it is an identifier in plain ASCII, as nearly all are.
    #[inline(always)]
    pub(crate) fn plain_name(&mut self) -> Option<&'a str> {
        if !self.byte().is_ascii_alphabetic() {
            return None;
        }
        let bytes = self.text.as_bytes();
        let start = self.at;
        let end = start + 1 + plain_length(&bytes[start + 1..]);
        // The name goes on beyond ASCII, or has a prime: both are left to `name`.
        if matches!(bytes.get(end), Some(b'\'' | 0x80..)) {
            return None;
        }
        self.move_to(end);
        Some(&self.text[start..end])
    }

    /// Whether the next token might be a name.
    #[inline(always)]
    pub(crate) fn may_see_name(&self) -> bool {
        matches!(self.byte(), b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'\'' | 0x80..)
    }

    /// Reads the next token if it is an identifier or in single quotes.
    pub(crate) fn name(&mut self) -> Result<Option<Name<'a>>, Diagnostic> {
        let start = self.at;
        if let Some(plain) = self.plain_name() {
            return Ok(Some(Name { text: plain.into(), start, quoted: false }));
        }
        let word = self.word();
        if word.is_empty() {
            return self.quoted('\'');
        }
        let end = start + word.len();
        if self.text[end..].chars().next().and_then(quote_kind) == Some('\'') {
            let hint = format!("a name with a prime goes in quotes: '{word}\\''");
            return Err(self.source.error(start..end + 1, "a quote follows this name directly").with_hint(hint));
        }
        self.move_to(end);
        Ok(Some(Name { text: tidy_name(word), start, quoted: false }))
    }

    pub(crate) fn expect_name(&mut self, what: &str) -> Result<Name<'a>, Diagnostic> {
        self.name()?.ok_or_else(|| self.expected(what))
    }

    /// Reads the next token if it is in double quotes.
    pub(crate) fn string(&mut self) -> Result<Option<Name<'a>>, Diagnostic> {
        self.quoted('"')
    }

    /// The name of a label or a reward, where it is defined: in either kind of quotes or in none.
    pub(crate) fn title(&mut self, what: &str) -> Result<Name<'a>, Diagnostic> {
        self.title_if_any()?.ok_or_else(|| self.expected(what))
    }

    pub(crate) fn title_if_any(&mut self) -> Result<Option<Name<'a>>, Diagnostic> {
        match self.string()? {
            Some(name) => Ok(Some(name)),
            None => self.name(),
        }
    }

    /// Reads the next token if it is in quotes of the same kind as `straight`, which is `'` or `"`.
    fn quoted(&mut self, straight: char) -> Result<Option<Name<'a>>, Diagnostic> {
        let start = self.at;
        let Some(opening) = self.rest().chars().next().filter(|&first| quote_kind(first) == Some(straight)) else {
            return Ok(None);
        };
        // Between straight quotes, a curly one is part of the name.
        let closes = |next| if opening == straight { next == straight } else { quote_kind(next) == Some(straight) };
        let inside = &self.rest()[opening.len_utf8()..];
        let mut characters = inside.char_indices();
        while let Some((length, character)) = characters.next()
            && character != '\n'
        {
            if closes(character) {
                let mut text = composed(&inside[..length]);
                if text.contains('\\') {
                    text = unescaped(&text, name_escape).into();
                }
                self.move_to(start + opening.len_utf8() + length + character.len_utf8());
                return Ok(Some(Name { text, start, quoted: true }));
            }
            if character == '\\' && characters.as_str().starts_with(SELF_ESCAPING) {
                characters.next();
            }
        }
        Err(self.error_here("this quote is not closed on its line"))
    }
}

/// The characters that stand for themselves after a backslash.
const SELF_ESCAPING: [char; 3] = ['\\', '\'', '"'];

/// The hexadecimal digits of the highest code point.
const CODE_DIGITS: usize = 6;

/// Decodes what follows a backslash: `\\`, `\'`, `\"` or `\u{…}`.
fn name_escape(after: &str) -> Option<Escape> {
    let character = after.chars().next()?;
    if SELF_ESCAPING.contains(&character) {
        return Some(Escape { character, length: 1 });
    }
    let code = after.strip_prefix("u{")?;
    let digits = code.bytes().take(CODE_DIGITS + 1).position(|byte| byte == b'}')?;
    Escape::hexadecimal(&code[..digits], "u{}".len() + digits)
}

/// A name as models and patterns write it: bare if it can be, else in single quotes.
pub fn quote_name(name: &str) -> Cow<'_, str> {
    let reserved = name.is_empty() || name == "_" || is_empty_word(name);
    if !reserved && identifier_length(name) == name.len() && tidy_name(name) == name {
        return name.into();
    }
    // The reader composes accents before it decodes escapes, so escapes keep such a name as it is.
    let reader_would_compose = composed(name) != name;
    let mut text = String::from('\'');
    for character in name.chars() {
        if is_control(character) || is_invisible(character) || (reader_would_compose && !character.is_ascii()) {
            text.extend(character.escape_unicode());
            continue;
        }
        if matches!(character, '\\' | '\'') {
            text.push('\\');
        }
        text.push(character);
    }
    text.push('\'');
    text.into()
}
