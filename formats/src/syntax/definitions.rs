//! Named definitions that may use each other in any order.

use ppda_model::Names;

use super::{Cursor, Name};
use crate::diagnostic::line_number;
use crate::{Diagnostic, Source};

/// One definition, to be read again once those that it uses have values.
pub(crate) struct Definition<'a> {
    pub(crate) name: Name<'a>,
    /// Where its right side starts, if it has one.
    pub(crate) body: Option<usize>,
    uses: Vec<Name<'a>>,
}

/// The definitions of one kind, such as constants, in the order of the file.
pub(crate) struct Definitions<'a> {
    kind: &'static str,
    /// Numbered as the list is.
    pub(crate) names: Names,
    list: Vec<Definition<'a>>,
}

/// How far the depth-first search has got with a definition.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    NotYet,
    OnPath,
    Finished,
}

/// A definition on the path of the search.
struct Step {
    index: usize,
    uses_followed: usize,
}

impl<'a> Definitions<'a> {
    pub(crate) fn new(kind: &'static str) -> Self {
        Self { kind, names: Names::default(), list: Vec::new() }
    }

    pub(crate) fn add(
        &mut self,
        cursor: &Cursor,
        name: Name<'a>,
        body: Option<usize>,
        uses: Vec<Name<'a>>,
    ) -> Result<(), Diagnostic> {
        let index = self.names.intern(&name.text) as usize;
        if let Some(first) = self.list.get(index) {
            let line = line_number(cursor.text, first.name.start);
            let error = cursor.error_from(name.start, format!("the {} `{}` is defined twice", self.kind, name.text));
            return Err(error.with_hint(format!("it is first defined on line {line}")));
        }
        self.list.push(Definition { name, body, uses });
        Ok(())
    }

    /// The definitions, each after those that it uses. A chain may be of any length, so the search does not recurse.
    pub(crate) fn in_order(&self, source: &Source) -> Result<Vec<&Definition<'a>>, Diagnostic> {
        let mut visits = vec![Visit::NotYet; self.list.len()];
        let mut order = Vec::new();
        for root in 0..self.list.len() {
            if visits[root] != Visit::NotYet {
                continue;
            }
            visits[root] = Visit::OnPath;
            let mut path = vec![Step { index: root, uses_followed: 0 }];
            while let Some(step) = path.last_mut() {
                let definition = &self.list[step.index];
                let Some(used) = definition.uses.get(step.uses_followed) else {
                    visits[step.index] = Visit::Finished;
                    order.push(definition);
                    path.pop();
                    continue;
                };
                step.uses_followed += 1;
                // A name without a definition is reported when its value is needed.
                let Some(index) = self.names.find(&used.text).map(|index| index as usize) else { continue };
                match visits[index] {
                    Visit::NotYet => {
                        visits[index] = Visit::OnPath;
                        path.push(Step { index, uses_followed: 0 });
                    }
                    Visit::OnPath => return Err(self.cycle_error(source, &path, used)),
                    Visit::Finished => {}
                }
            }
        }
        Ok(order)
    }

    /// The error for a use of a name that is already on the path.
    fn cycle_error(&self, source: &Source, path: &[Step], used: &Name) -> Diagnostic {
        let names = path.iter().map(|step| self.list[step.index].name.text.as_ref());
        let mut cycle: Vec<&str> = names.skip_while(|&name| name != used.text).collect();
        cycle.push(&used.text);
        let message = format!("the {} `{}` is defined in a cycle: {}", self.kind, used.text, cycle.join(" -> "));
        source.error(used.span(), message)
    }
}
