//! Guesses what was meant where a property goes wrong.

use super::Scope;
use super::keyword::{is_cost, is_long_run};
use crate::syntax::{Cursor, HEIGHT, quote_kind};
use crate::{Diagnostic, Remedy};

pub(super) const BRACES_HINT: &str = "a pattern goes in braces, as in {<A _*>}";

/// The error for a token that starts no formula.
pub(super) fn not_a_formula(cursor: &mut Cursor, scope: &dyn Scope) -> Diagnostic {
    let word = cursor.word();
    let first = cursor.rest().chars().next();
    let after_word = cursor.peek(|ahead| {
        ahead.eat_word(word);
        ahead.byte()
    });
    let used_as_operator = matches!(after_word, b'=' | b'<' | b'>' | b'{' | b'[');
    let used_as_variable = matches!(after_word, b'=' | b'<' | b'>' | b'!' | b'[');
    let is_program = scope.model().is_none();

    let error = cursor.expected("a formula");
    match word {
        _ if used_as_operator && (is_cost(word) || is_long_run(word)) => {
            cursor.error_here(format!("`{word}` cannot be nested: it stands outside all formulas"))
        }
        HEIGHT => error.with_hint("compare the height with a number, as in height>=100"),
        "A" | "E" if after_word == b'[' => {
            error.with_hint("path quantifiers are not supported; there are P>0 and P>=1")
        }
        "filter" if after_word == b'(' => error
            .with_hint("filters are not supported; give another initial configuration")
            .with_remedy(Remedy::SetInitial),
        _ if after_word == b'<' && !is_program => error.with_hint(BRACES_HINT),
        "" if first.and_then(quote_kind) == Some('\'') => {
            error.with_hint("a label goes in double quotes, and in a shell the property in straight single ones")
        }
        // A flag whose hyphens a word processor has joined arrives here as a property.
        "" if matches!(first, Some('‐'..='―' | '−')) => {
            error.with_hint("an option starts with two plain hyphens: --")
        }
        _ if is_program && used_as_variable => {
            error.with_hint(format!("an expression goes in brackets: [|{word} …], or [f|{word} …] for a local of f"))
        }
        "" | "U" | "W" | "R" => error,
        _ => error.with_hint(format!("a label goes in double quotes, as in \"{word}\"; a shell keeps them within '…'")),
    }
}

/// The error for a token that follows a whole formula, and is not `what`.
pub(super) fn expected_after_formula(cursor: &Cursor, what: &str) -> Diagnostic {
    let error = cursor.expected(what);
    if cursor.sees("||") {
        return error
            .with_hint("\"or\" is a single `|`; `||` sets a condition, directly within an outermost P, T or R");
    }
    error
}
