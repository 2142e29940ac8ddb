//! Where the nonterminals and terminals in a line of a grammar end.

use std::borrow::Cow;

use crate::syntax::{arrow_length, is_blank, quote_kind};

/// The line from its first visible character on.
#[inline]
pub(super) fn trimmed(line: &str) -> &str {
    let rest = line.trim_ascii_start();
    if rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) { rest } else { rest.trim_start_matches(is_blank) }
}

/// The text up to the first space.
pub(super) fn first_word(text: &str) -> &str {
    let plain = text.bytes().position(|byte| !byte.is_ascii_graphic()).unwrap_or(text.len());
    &text[..text[plain..].find(char::is_whitespace).map_or(text.len(), |more| plain + more)]
}

/// Splits `head -> rest`.
pub(super) fn split_head(line: &str) -> Option<(&str, &str)> {
    let word = first_word(line);
    let after = trimmed(&line[word.len()..]);
    // Names such as `NP|<-LRB->` hold an arrow, so one that stands apart comes first.
    if let Some(length) = arrow_length(after) {
        return Some((word, &after[length..]));
    }
    word.char_indices().skip(1).find_map(|(at, _)| Some((&word[..at], &line[at + arrow_length(&line[at..])?..])))
}

/// The nonterminal that `text` starts with. It is not empty.
///
/// Each alternative has a weight, so until that is read (`weighed`) a `|` belongs to a name, as in `ADVP|PRT`.
pub(super) fn nonterminal(text: &str, weighed: bool) -> &str {
    let (word, mut in_angles) = (text.char_indices(), false);
    for (at, character) in word.skip(1) {
        let ends = match character {
            'A'..='Z' | 'a'..='z' | '0'..='9' => false,
            '<' => {
                in_angles = true;
                false
            }
            '[' => is_final_weight(&text[at..]),
            '|' => weighed && !text[at + 1..].starts_with('<'),
            '\\' => trimmed(&text[at + 1..]).is_empty(),
            // `NP'and'NP` holds a terminal; `N'` and `S|<''-VP>` do not.
            '\'' | '"' => {
                let rest = &text[at + 1..];
                !in_angles
                    && rest.starts_with(char::is_alphanumeric)
                    && rest.chars().take_while(|next| !next.is_whitespace()).any(|next| next == character)
            }
            _ => character.is_whitespace(),
        };
        if ends {
            return &text[..at];
        }
    }
    text
}

/// Whether a `[` inside a word opens the weight, as in `NP[0.5]`, and not a feature, as in `S[dcl]` or `X[1] [0.5]`.
fn is_final_weight(text: &str) -> bool {
    let inside = trimmed(&text[1..]);
    let Some(close) = inside.find([']', '[']) else { return true };
    inside.starts_with(|first: char| first.is_ascii_digit() || first == '.')
        && trimmed(&inside[close + 1..]).chars().next().is_none_or(|next| "|\\#,;]".contains(next))
}

/// The terminal that `text` starts with, and what follows it; `None` if its quote is not closed.
///
/// NLTK reads no escapes, but prints terminals as Python does. They are decoded if the text is known to be `printed`.
pub(super) fn terminal(text: &str, printed: bool) -> Option<(Cow<'_, str>, &str)> {
    let opening = text.chars().next()?;
    let inside = &text[opening.len_utf8()..];
    let at_boundary = |rest: &str| rest.chars().next().is_none_or(|next| is_blank(next) || "[|".contains(next));
    if !opening.is_ascii() {
        // An apostrophe within the word looks like the closing quote.
        let closes = |&(at, next): &(usize, char)| {
            quote_kind(next) == quote_kind(opening) && at_boundary(&inside[at + next.len_utf8()..])
        };
        let (end, closing) = inside.char_indices().find(closes)?;
        return Some((inside[..end].into(), &inside[end + closing.len_utf8()..]));
    }
    let plain = inside.find(opening)?;
    let mut escaped = false;
    let python = inside.find(|next| {
        let closes = !escaped && next == opening;
        escaped = !escaped && next == '\\';
        closes
    });
    // `'\'` is a backslash to NLTK's reader, and `'it\'s'` is one word to its printer.
    // Python escapes a quote only in a word that holds both kinds.
    let has_both =
        |end: usize| inside[..end].contains('"') && !inside[..end].contains('[') && at_boundary(&inside[end + 1..]);
    let end = python.filter(|&end| printed || !at_boundary(&inside[plain + 1..]) || has_both(end)).unwrap_or(plain);
    let word = &inside[..end];
    Some((
        if (printed || end != plain) && word.contains('\\') { unescaped(word).into() } else { word.into() },
        &inside[end + 1..],
    ))
}

fn unescaped(mut rest: &str) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let coded =
            |digits: usize| Some((char::from_u32(u32::from_str_radix(after.get(1..=digits)?, 16).ok()?)?, digits + 1));
        let decoded = match after.chars().next() {
            Some(same @ ('\\' | '\'' | '"')) => Some((same, 1)),
            Some('n') => Some(('\n', 1)),
            Some('r') => Some(('\r', 1)),
            Some('t') => Some(('\t', 1)),
            Some('x') => coded(2),
            Some('u') => coded(4),
            Some('U') => coded(8),
            _ => None,
        };
        let (character, length) = decoded.unwrap_or(('\\', 0));
        text.push_str(before);
        text.push(character);
        rest = &after[length..];
    }
    text + rest
}
