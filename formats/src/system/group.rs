//! Sums in parentheses. Each becomes a variable of its own, since multiplying them out can take exponential room.

use ppda_core::Rational;
use ppda_model::{Names, digest};

use super::read::Mention;
use crate::syntax::Cursor;

/// A term of a group, with its factors sorted.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GroupTerm {
    pub(super) coefficient: Rational,
    pub(super) factors: Vec<Mention>,
}

/// Whether the parenthesis at the cursor opens a group, and not a number such as `(1 - 1/3)`.
#[inline]
pub(super) fn sees_group(cursor: &mut Cursor) -> bool {
    // An error costs a pass over the file to find its line, so the common groups are told without one.
    cursor.sees("(") && (cursor.peek(encloses_terms) || cursor.peek(|ahead| ahead.is_no_number()))
}

fn encloses_terms(cursor: &mut Cursor) -> bool {
    let mut depth = 0usize;
    while !cursor.at_end() {
        match cursor.byte() {
            b'<' | b'|' | b'"' | b';' => return true,
            b'(' => depth += 1,
            b')' if depth == 1 => return false,
            b')' => depth -= 1,
            _ => {}
        }
        cursor.move_to(cursor.text.ceil_char_boundary(cursor.at + 1));
    }
    false
}

/// A name that no file can spell. Certificates keep it, so it must not change.
///
/// It depends on what the group says, and not on its place or on the order of its terms and factors.
pub(super) fn lasting_name(terms: &[GroupTerm], names: &Names) -> String {
    let mut texts = Vec::new();
    for term in terms {
        let mut factors: Vec<_> = term.factors.iter().map(|factor| names.get(factor.0)).collect();
        factors.sort_unstable();
        texts.push(format!("{}<{}>", term.coefficient, factors.join("><")));
    }
    texts.sort_unstable();
    let terms_digest = digest(texts.join("|").bytes().map(u64::from));
    let mut name = format!("<group {terms_digest:016x}>");
    while names.find(&name).is_some() {
        name.push('\'');
    }
    name
}
