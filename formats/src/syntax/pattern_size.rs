//! Measures patterns, for the limits on copying them. The parser has limited their depth, so recursion is safe.

use ppda_model::{Pattern, Regex};

pub(super) fn operands(pattern: &Pattern) -> Vec<&Pattern> {
    match pattern {
        Pattern::Not(inner) => vec![inner],
        Pattern::And(parts) | Pattern::Or(parts) => parts.iter().collect(),
        _ => Vec::new(),
    }
}

/// The size of a pattern without its operands.
pub(super) fn own_size(pattern: &Pattern) -> usize {
    match pattern {
        Pattern::Stack(_, regex) => regex_size(regex),
        _ => 1,
    }
}

/// The number of operators and atoms in a pattern.
pub(crate) fn pattern_size(pattern: &Pattern) -> usize {
    own_size(pattern) + operands(pattern).into_iter().map(pattern_size).sum::<usize>()
}

pub(crate) fn regex_size(regex: &Regex) -> usize {
    1 + match regex {
        Regex::Sequence(parts) | Regex::Choice(parts) => parts.iter().map(regex_size).sum(),
        Regex::Star(inner) | Regex::Plus(inner) | Regex::Optional(inner) | Regex::Repeat(inner, ..) => {
            regex_size(inner)
        }
        _ => 0,
    }
}

/// The depth of a pattern, down into its regular expressions: written out, their parentheses add to its own.
pub(super) fn pattern_depth(pattern: &Pattern) -> usize {
    match pattern {
        Pattern::Stack(_, regex) => regex_depth(regex),
        _ => operands(pattern).into_iter().map(|operand| 1 + pattern_depth(operand)).max().unwrap_or(0),
    }
}

pub(super) fn regex_depth(regex: &Regex) -> usize {
    match regex {
        Regex::Sequence(parts) | Regex::Choice(parts) => 1 + parts.iter().map(regex_depth).max().unwrap_or(0),
        Regex::Star(inner) | Regex::Plus(inner) | Regex::Optional(inner) => regex_depth(inner),
        Regex::Repeat(inner, ..) => 1 + regex_depth(inner),
        _ => 0,
    }
}
