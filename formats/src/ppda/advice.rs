//! Guesses what was meant where a rule goes wrong.

use super::keyword::Keyword;
use crate::syntax::{Cursor, Name};
use crate::{Diagnostic, Format, Remedy};

pub(super) const QUOTE_HINT: &str = "a name that is not an identifier goes in single quotes, as in 'PRP$'";

const STATEMENT_HINT: &str =
    "a statement is a rule such as `A -> B C [0.5] | [0.5];`, or starts with `const`, `init`, `label` or `reward`";

/// The error for a statement, from `start` on, that does not begin with one symbol and an arrow.
#[cold]
pub(super) fn bad_head(cursor: &Cursor, start: usize, symbol_count: usize) -> Diagnostic {
    if cursor.sees("->") {
        return cursor.error_from(start, format!("the head of a rule has one stack symbol, not {symbol_count}"));
    }
    if cursor.at == start {
        return cursor.expected("a statement").or_hint(STATEMENT_HINT);
    }
    if symbol_count == 1 {
        return cursor.expected("`->`").or_hint(QUOTE_HINT);
    }
    let first_word = cursor.text[start..].split(|next: char| !next.is_alphanumeric()).next().unwrap_or_default();
    let error = cursor.error_from(start, "this is not a statement").with_hint(STATEMENT_HINT);
    error.suggesting(first_word, Keyword::ALL.map(Keyword::word))
}

/// The error for a bare `_` or `ε` where a name is needed.
#[cold]
pub(super) fn reserved_name(cursor: &Cursor, name: &Name) -> Diagnostic {
    cursor
        .error_from(name.start, format!("`{}` cannot be a name here", name.text))
        .with_hint(format!("rules have no wildcards; if it is a name, write '{}'", name.text))
}

/// The error for a right side or an `init`, from `start` on, that does not end where it should.
#[cold]
pub(super) fn unfinished(cursor: &Cursor, start: usize) -> Diagnostic {
    // Without a `;`, the first words of the next line were read as stack symbols.
    let read = &cursor.text[start..cursor.at];
    let line_end = read.rfind('\n').or(cursor.at_end().then_some(read.len()));
    if let Some(line_end) = line_end {
        let end = start + read[..line_end].trim_end().len();
        return cursor.source.error(end..end, "expected `;` at the end of the statement");
    }
    let error = cursor.expected("`|` or `;`");
    match cursor.byte() {
        b'0'..=b'9' | b'.' | b'(' => {
            error.with_hint("a weight goes in square brackets, and a name such as '0' in single quotes")
        }
        b',' => error.with_hint("separate stack symbols by spaces, and alternatives by `|`"),
        b'"' => error
            .with_hint("names go in single quotes; a grammar with terminals has the format pcfg")
            .with_remedy(Remedy::SetFormat(Some(Format::Pcfg))),
        _ if cursor.sees("->") || read.contains('[') => {
            error.or_hint("alternatives are separated by `|`, and statements end in `;`")
        }
        _ => error.or_hint(QUOTE_HINT),
    }
}
