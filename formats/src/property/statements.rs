//! The order in which a file's statements are read: that of the file, except that a constant or a label is read early
//! when a statement above it needs it.
//!
//! Only parsing tells where a statement ends and which of its words are names. So a statement that fails for want of a
//! later definition is put aside, and read again after that one. A chain may be of any length, so this does not recurse.

use ppda_model::Property;
use rustc_hash::{FxHashMap, FxHashSet};

use super::file::skip_token;
use super::parser::{Mark, Parser};
use crate::constants::ConstantType;
use crate::syntax::Cursor;
use crate::{Diagnostic, Error};

/// A name that a property file may define.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Defined {
    Constant(String),
    Label(String),
}

impl Defined {
    fn name(&self) -> &str {
        let (Self::Constant(name) | Self::Label(name)) = self;
        name
    }
}

/// The definitions of a file, by where their statements start.
pub(super) struct Outline {
    starts: FxHashMap<Defined, usize>,
    /// The ends of those that were read early.
    ends: FxHashMap<usize, Mark>,
}

/// The name whose definition starts at the cursor. That of a Boolean constant is added to `truth_names`.
fn defined_here(cursor: &mut Cursor, truth_names: &mut FxHashSet<String>) -> Option<Defined> {
    if cursor.eat_word("const") {
        let (name, constant_type) = cursor.typed_constant_name().ok()?;
        if constant_type == ConstantType::Truth {
            truth_names.insert(name.text.to_string());
        }
        return Some(Defined::Constant(name.text.into_owned()));
    }
    if !cursor.eat_word("label") {
        return None;
    }
    let name = cursor.title_if_any().ok()??;
    cursor.sees("=").then(|| Defined::Label(name.text.into_owned()))
}

/// A definition that is being read early.
struct Needed {
    defined: Defined,
    start: usize,
}

impl Parser<'_, '_> {
    /// Finds the definitions, and notes which are Boolean. It only skims the file, and leaves errors for later.
    pub(super) fn outline(&mut self) -> Outline {
        let mut starts = FxHashMap::default();
        self.cursor.peek(|ahead| {
            let mut at_statement = true;
            while !ahead.at_end() {
                if at_statement && let Some(defined) = ahead.peek(|here| defined_here(here, &mut self.truth_names)) {
                    starts.entry(defined).or_insert(ahead.at);
                }
                let at_semicolon = ahead.sees(";");
                skip_token(ahead);
                at_statement = at_semicolon || ahead.on_new_line();
            }
        });
        Outline { starts, ends: FxHashMap::default() }
    }

    /// Reads the statement at the cursor, after the later definitions that it needs.
    pub(super) fn statement_in_order(&mut self, outline: &mut Outline) -> Result<Option<Property>, Error> {
        let first = self.mark();
        let first_start = self.cursor.at;
        if let Some(&end) = outline.ends.get(&first_start) {
            self.return_to(end);
            return Ok(None);
        }
        let mut path: Vec<Needed> = Vec::new();
        let mut begun = FxHashSet::default();
        loop {
            self.cursor.budget.check()?;
            self.return_to(first);
            if let Some(needed) = path.last() {
                self.cursor.move_to(needed.start);
            }
            begun.insert(self.cursor.at);
            let copied = self.cursor.copied;
            let error = match self.statement() {
                Ok(property) => {
                    let Some(needed) = path.pop() else { return Ok(property) };
                    outline.ends.insert(needed.start, self.mark());
                    continue;
                }
                Err(error @ Error::Input(_)) => error,
                Err(other) => return Err(other),
            };
            let unread = self.recorder.missed().iter().find_map(|(defined, used_at)| {
                let start = *outline.starts.get(defined)?;
                let is_unread = start >= first_start && !outline.ends.contains_key(&start);
                is_unread.then(|| (Needed { defined: defined.clone(), start }, *used_at))
            });
            let Some((needed, used_at)) = unread else { return Err(error) };
            if begun.contains(&needed.start) {
                return Err(self.cycle_error(&path, &needed.defined, used_at).into());
            }
            self.cursor.copied = copied;
            path.push(needed);
        }
    }

    /// The error for a use of a definition that is on the `path`, or is the statement that the path starts from.
    fn cycle_error(&self, path: &[Needed], used: &Defined, used_at: usize) -> Diagnostic {
        let after_used = path.iter().position(|needed| needed.defined == *used).map_or(0, |place| place + 1);
        let mut cycle = vec![used.name()];
        cycle.extend(path[after_used..].iter().map(|needed| needed.defined.name()));
        cycle.push(used.name());
        let kind = match used {
            Defined::Constant(_) => "constant",
            Defined::Label(_) => "label",
        };
        let message = format!("the {kind} `{}` is defined in a cycle: {}", used.name(), cycle.join(" -> "));
        self.cursor.source.error(used_at..used_at, message)
    }
}
