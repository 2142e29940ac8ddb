//! Properties of PRISM's files that cannot be read here. Most such files mix them with others, which are still answered.

use ppda_model::{Property, Query};

use super::file::{on_one_line, skip_token};
use super::keyword::{is_cost, is_probability};
use super::parser::{Named, Parser};
use crate::Error;
use crate::syntax::Cursor;

impl Parser<'_, '_> {
    /// Passes the statement at the cursor, which failed with `error`, as a property that has no answer.
    ///
    /// The error stands for a mistake such as an unknown name, and where the statement has nothing out of the ordinary.
    pub(super) fn unsupported_property(&mut self, error: Error) -> Result<Property, Error> {
        let Error::Input(cause) = &error else { return Err(error) };
        if !self.scope.skips_unsupported() || self.has_mistake || matches!(self.cursor.word(), "const" | "label") {
            return Err(error);
        }
        let name = self.property_name()?;
        let start = self.cursor.at;
        let mut is_advanced = false;
        let mut depth = 0usize;
        loop {
            self.cursor.tick()?;
            is_advanced |= sees_advanced_operator(&mut self.cursor, depth) || self.sees_unsupported_name();
            match self.cursor.byte() {
                b'[' | b'(' | b'{' => depth += 1,
                b']' | b')' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            skip_token(&mut self.cursor);
            if self.cursor.at_end() || self.cursor.sees(";") || depth == 0 && self.cursor.on_new_line() {
                break;
            }
        }
        if !is_advanced || depth > 0 {
            return Err(error);
        }
        let query = Query::Unsupported(cause.message().to_owned());
        if let Some(name) = &name {
            self.name_property(name, &query)?;
        }
        let text = on_one_line(&mut self.cursor, start);
        Ok(Property::new(text, name.map(|name| name.text.into_owned()), query))
    }

    /// Whether the name of an earlier property comes next that cannot be part of another.
    fn sees_unsupported_name(&mut self) -> bool {
        let Ok(Some(name)) = self.cursor.peek(|ahead| ahead.string()) else { return false };
        matches!(self.named.get(&*name.text), Some(Named::Query(Query::Unsupported(_) | Query::Filter(..))))
    }
}

/// Whether an operator comes next of which PRISM has more forms than this parser. `depth` counts the open brackets.
fn sees_advanced_operator(cursor: &mut Cursor, depth: usize) -> bool {
    let word = cursor.word();
    if word.is_empty() {
        // The old form of a filter: `P=? [ F "a" {"b"}{max} ]`.
        return depth > 0 && cursor.sees("{");
    }
    let next = cursor.peek(|ahead| {
        ahead.eat_word(word);
        ahead.byte()
    });
    let is_bounded = matches!(next, b'<' | b'>' | b'=' | b'[' | b'{' | b'^');
    match word {
        "filter" | "multi" => next == b'(',
        "A" | "E" => next == b'[',
        "F" | "G" | "U" | "W" => is_bounded,
        "S" | "LRA" | "C" | "I" => is_bounded || next == b']',
        _ => depth > 0 && is_bounded && (is_probability(word) || is_cost(word)),
    }
}
