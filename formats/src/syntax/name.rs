//! Names, bare and in quotes.

use std::borrow::Cow;
use std::fmt::Write;

use unicode_ident::{is_xid_continue, is_xid_start};

use super::Cursor;
use super::characters::{composed, is_invisible, quote_kind, tidy_name};
use crate::Diagnostic;
use crate::error::is_control;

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
}

/// Whether a bare word stands for the empty word.
#[inline]
pub(crate) fn is_empty_word(word: &str) -> bool {
    word == "ε" || word == "ϵ"
}

const IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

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
        let (bytes, start) = (self.text.as_bytes(), self.at);
        let mut end = start + 1;
        while end < bytes.len() && IN_WORD[usize::from(bytes[end])] {
            end += 1;
        }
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
        self.string()?.map_or_else(|| self.name(), |name| Ok(Some(name)))
    }

    fn quoted(&mut self, kind: char) -> Result<Option<Name<'a>>, Diagnostic> {
        let (start, mut characters) = (self.at, self.rest().char_indices());
        let Some((_, opening)) = characters.next().filter(|&(_, first)| quote_kind(first) == Some(kind)) else {
            return Ok(None);
        };
        while let Some((offset, character)) = characters.next().filter(|&(_, next)| next != '\n') {
            // Between straight quotes, a curly one is part of the name.
            if character == kind || opening != kind && quote_kind(character) == Some(kind) {
                let text = composed(&self.rest()[opening.len_utf8()..offset]);
                let text = if text.contains('\\') { unescaped(&text).into() } else { text };
                self.move_to(start + offset + character.len_utf8());
                return Ok(Some(Name { text, start, quoted: true }));
            }
            if character == '\\' && characters.as_str().starts_with(['\\', '\'', '"']) {
                characters.next();
            }
        }
        Err(self.error_here("this quote is not closed on its line"))
    }
}

/// Replaces `\\`, `\'`, `\"` and `\u{…}`. Any other backslash stays, as in `'S\NP'` or a Windows path.
fn unescaped(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let coded = after.strip_prefix("u{").and_then(|digits| {
            let length = digits.bytes().take(7).position(|byte| byte == b'}')?;
            Some((char::from_u32(u32::from_str_radix(&digits[..length], 16).ok()?)?, length + 3))
        });
        let (character, length) = match after.chars().next() {
            Some(escaped @ ('\\' | '\'' | '"')) => (escaped, 1),
            _ => coded.unwrap_or(('\\', 0)),
        };
        text.push_str(before);
        text.push(character);
        rest = &after[length..];
    }
    text + rest
}

/// A name as models and patterns write it: bare if it can be, else in single quotes.
#[doc(hidden)]
pub fn quote_name(name: &str) -> Cow<'_, str> {
    let reserved = name.is_empty() || name == "_" || is_empty_word(name);
    if !reserved && identifier_length(name) == name.len() && tidy_name(name) == name {
        return name.into();
    }
    let survives_composition = composed(name) == name;
    let mut text = String::from('\'');
    for character in name.chars() {
        if is_control(character) || is_invisible(character) || !character.is_ascii() && !survives_composition {
            let _infallible = write!(text, "\\u{{{:x}}}", u32::from(character));
        } else {
            text.extend(matches!(character, '\\' | '\'').then_some('\\'));
            text.push(character);
        }
    }
    (text + "'").into()
}
