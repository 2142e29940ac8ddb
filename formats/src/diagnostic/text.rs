//! Makes input of any length and content safe to quote in a message.

/// Characters shown of each end of a message, which may quote input of any length.
const MESSAGE_END: usize = 300;

/// Whether a character would steer a terminal, break a line or reorder text.
pub(crate) fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with a stand-in for each control character, so that it is safe to show on one line, or in an SVG.
pub fn printable(text: &str) -> String {
    let shown = |character| match character {
        '\t' | '\n' => ' ',
        // XML forbids these two, besides control characters.
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        _ if is_control(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(shown).collect()
}

pub(super) fn is_longer_than(text: &str, characters: usize) -> bool {
    text.chars().nth(characters).is_some()
}

/// The first `count` characters, with `…` if there are more.
pub(super) fn beginning(text: &str, count: usize) -> String {
    match text.char_indices().nth(count) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

/// The last `count` characters, with `…` if there are more.
pub(super) fn ending(text: &str, count: usize) -> String {
    match text.char_indices().nth_back(count) {
        Some((at, hidden)) => format!("…{}", &text[at + hidden.len_utf8()..]),
        None => text.to_owned(),
    }
}

/// A printable message, without its middle if it is long.
pub(super) fn abridged(text: &str) -> String {
    if !is_longer_than(text, 2 * MESSAGE_END) {
        return printable(text);
    }
    printable(&(beginning(text, MESSAGE_END) + &ending(text, MESSAGE_END)))
}
