//! Terminals: words in quotes.

use std::borrow::Cow;

use crate::syntax::{Escape, is_blank, quote_kind, unescaped};

/// What a backslash in a terminal means. NLTK reads no escapes, but prints terminals as Python does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Backslash {
    /// It stands for itself, unless the terminal makes sense only with Python's escapes.
    Plain,
    /// Python printed the text, so it starts an escape.
    Escapes,
}

pub(super) struct Terminal<'a> {
    pub(super) word: Cow<'a, str>,
    /// The text after the closing quote.
    pub(super) rest: &'a str,
}

/// The terminal whose opening quote `text` starts with; `None` if the quote is not closed.
pub(super) fn terminal(text: &str, backslash: Backslash) -> Option<Terminal<'_>> {
    let opening = text.chars().next()?;
    let inside = &text[opening.len_utf8()..];
    if opening.is_ascii() { in_straight_quotes(inside, opening, backslash) } else { in_curly_quotes(inside, opening) }
}

/// Whether a terminal may end just before this text.
fn at_boundary(rest: &str) -> bool {
    rest.chars().next().is_none_or(|next| is_blank(next) || next == '[' || next == '|')
}

fn in_curly_quotes(inside: &str, opening: char) -> Option<Terminal<'_>> {
    for (at, character) in inside.char_indices() {
        let rest = &inside[at + character.len_utf8()..];
        // An apostrophe within the word looks like the closing quote.
        if quote_kind(character) == quote_kind(opening) && at_boundary(rest) {
            return Some(Terminal { word: inside[..at].into(), rest });
        }
    }
    None
}

fn in_straight_quotes(inside: &str, quote: char, backslash: Backslash) -> Option<Terminal<'_>> {
    let first_quote = inside.find(quote)?;
    // `'\'` is a backslash to NLTK's reader, and `'it\'s'` is one word to its printer.
    let end = match first_unescaped(inside, quote) {
        Some(end) if backslash == Backslash::Escapes => end,
        Some(end) if !at_boundary(&inside[first_quote + 1..]) => end,
        Some(end) if python_would_print(&inside[..end]) && at_boundary(&inside[end + 1..]) => end,
        _ => first_quote,
    };
    let written = &inside[..end];
    let has_escapes = (backslash == Backslash::Escapes || end != first_quote) && written.contains('\\');
    let word = if has_escapes { unescaped(written, python_escape).into() } else { written.into() };
    Some(Terminal { word, rest: &inside[end + 1..] })
}

/// Where Python would end the string.
fn first_unescaped(inside: &str, quote: char) -> Option<usize> {
    let mut escaped = false;
    for (at, character) in inside.char_indices() {
        if character == quote && !escaped {
            return Some(at);
        }
        escaped = character == '\\' && !escaped;
    }
    None
}

/// Python escapes a quote only in a word that holds both kinds. A `[` shows that the text runs on over a weight.
fn python_would_print(word: &str) -> bool {
    word.contains('"') && !word.contains('[')
}

/// Decodes the escape that follows a backslash.
fn python_escape(after: &str) -> Option<Escape> {
    let letter = |character| Some(Escape { character, length: 1 });
    let hexadecimal = |digits: usize| Escape::hexadecimal(after.get(1..=digits)?, 1 + digits);
    match after.chars().next()? {
        same @ ('\\' | '\'' | '"') => letter(same),
        'n' => letter('\n'),
        'r' => letter('\r'),
        't' => letter('\t'),
        'x' => hexadecimal(2),
        'u' => hexadecimal(4),
        'U' => hexadecimal(8),
        _ => None,
    }
}
