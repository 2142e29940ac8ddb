//! Where a nonterminal ends. Treebanks put nearly every sign into their names, so a space is the only sure end.

use super::line::{Heads, trimmed};

/// What a `|` directly after a name means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bar {
    /// It belongs to the name, as in `ADVP|PRT`: an alternative cannot end before it has its weight.
    InName,
    /// It starts the next alternative, unless it is NLTK's mark of binarisation, as in `S|<NP-VP>`.
    Separates,
}

/// The nonterminal that `text` starts with. It is not empty.
pub(super) fn nonterminal(text: &str, bar: Bar) -> &str {
    let mut in_angles = false;
    for (at, character) in text.char_indices().skip(1) {
        let ends = match character {
            'A'..='Z' | 'a'..='z' | '0'..='9' => false,
            '<' => {
                in_angles = true;
                false
            }
            '[' => opens_final_weight(&text[at + 1..]),
            '|' => bar == Bar::Separates && !text[at + 1..].starts_with('<'),
            // At the end of a line, it continues the line.
            '\\' => trimmed(&text[at + 1..]).is_empty(),
            '\'' | '"' => !in_angles && opens_terminal(character, &text[at + 1..]),
            _ => character.is_whitespace(),
        };
        if ends {
            return &text[..at];
        }
    }
    text
}

/// The part of `name` before a terminal that is glued to it, as in `S')'`. `text` is the line from the name on.
///
/// The quotes may instead be primes, as in `V'/N'`, so the heads of the grammar decide.
pub(super) fn before_glued_terminal<'a>(name: &'a str, text: &str, heads: &Heads) -> Option<&'a str> {
    let (at, quote) = name.char_indices().skip(1).find(|(_, character)| matches!(character, '\'' | '"'))?;
    if heads.contains(name) {
        return None;
    }
    let (word, _) = text[at + 1..].split_once(quote)?;
    let is_in_name = !word.contains(char::is_whitespace) && !name[..at].contains('<');
    // In `N' 'a'` the next quote opens a terminal, and in `N' [1] | 'a'` it lies in another alternative.
    let is_spaced = || heads.contains(&name[..at]) && !word.trim().is_empty() && !word.contains('[');
    (!word.is_empty() && (is_in_name || is_spaced())).then_some(&name[..at])
}

/// Whether a quote inside a word, with this text after it, opens a terminal: in `NP'and'NP`, but not in `N'`.
fn opens_terminal(quote: char, after: &str) -> bool {
    let mut rest_of_word = after.chars().take_while(|next| !next.is_whitespace());
    after.starts_with(char::is_alphanumeric) && rest_of_word.any(|next| next == quote)
}

/// Whether a `[` inside a word, with this text after it, opens the weight, as in `NP[0.5]`.
///
/// It may instead open a feature, as in `S[dcl]` or `X[1] [0.5]`.
fn opens_final_weight(after: &str) -> bool {
    let inside = trimmed(after);
    // A bracket that is never closed is reported as a broken weight.
    let Some(close) = inside.find([']', '[']) else { return true };
    let is_number = inside.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    let next = trimmed(&inside[close + 1..]).chars().next();
    is_number && matches!(next, None | Some('|' | '\\' | '#' | ',' | ';' | ']'))
}
