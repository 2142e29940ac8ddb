//! The characters that word processors and web pages put in place of ASCII.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

/// The zero-width non-joiner and joiner.
const JOINERS: [char; 2] = ['\u{200c}', '\u{200d}'];

/// The scripts that use joiners lie after this.
const ARABIC_BLOCK_START: char = '\u{600}';

/// The ASCII that a typographic character stands for, outside names and quotes.
fn ascii_spelling(character: char) -> Option<&'static str> {
    Some(match character {
        '→' | '⟶' | '➔' | '➝' | '⭢' => "->",
        '−' | '‐'..='―' | '﹣' | '－' => "-",
        '≤' | '⩽' | '≦' => "<=",
        '≥' | '⩾' | '≧' => ">=",
        '×' | '·' | '⋅' | '∗' => "*",
        '÷' | '⁄' | '∕' => "/",
        '¬' => "!",
        '∧' => "&",
        '∨' | '∣' | '｜' => "|",
        '⇒' | '⟹' => "=>",
        '⇔' | '⟺' | '↔' => "<=>",
        '⟨' | '〈' => "<",
        '⟩' | '〉' => ">",
        '⩴' => "::=",
        '\u{37e}' | '；' => ";",
        _ => return None,
    })
}

/// The length in bytes of the ASCII `operator` at the start of `text`, however it is spelled.
pub(crate) fn operator_length(text: &str, mut operator: &str) -> Option<usize> {
    for (at, character) in text.char_indices() {
        operator = match ascii_spelling(character) {
            Some(spelling) => operator.strip_prefix(spelling)?,
            None => operator.strip_prefix(character)?,
        };
        if operator.is_empty() {
            return Some(at + character.len_utf8());
        }
    }
    None
}

/// The length in bytes of a grammar's arrow at the start of `text`.
#[inline]
pub(crate) fn arrow_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'-', b'>', ..] => Some(2),
        [b'-' | 0x80.., ..] => operator_length(text, "->").or_else(|| operator_length(text, "-->")),
        _ => None,
    }
}

/// Whether a character has no width: it neither separates words nor belongs to one.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

/// Whether a character is skipped between words.
pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace() || is_invisible(character)
}

/// The straight quote that a quotation mark stands for.
pub(crate) fn quote_kind(character: char) -> Option<char> {
    match character {
        '\'' | '‘' | '’' | '‚' | '‛' => Some('\''),
        '"' | '“' | '”' | '„' | '‟' | '«' | '»' => Some('"'),
        _ => None,
    }
}

/// The text in Unicode's composed form, so that names that look the same are the same.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || unicode_normalization::is_nfc(text) { text.into() } else { text.nfc().collect() }
}

/// An unquoted name, composed and without invisible characters.
#[inline]
pub(crate) fn tidy_name(name: &str) -> Cow<'_, str> {
    if name.is_ascii() { name.into() } else { tidy_unicode(name) }
}

fn tidy_unicode(name: &str) -> Cow<'_, str> {
    if !name.contains(is_invisible) {
        return composed(name);
    }
    let mut visible = String::new();
    for (at, character) in name.char_indices() {
        // Joiners are part of the spelling in Persian and in Indic scripts.
        let is_spelling = JOINERS.contains(&character) && name[..at].ends_with(|before| before > ARABIC_BLOCK_START);
        if is_spelling || !is_invisible(character) {
            visible.push(character);
        }
    }
    visible.nfc().collect()
}
