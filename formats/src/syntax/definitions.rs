//! Named definitions that may use each other in any order.

use ppda_model::Names;

use super::{Cursor, Name};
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
    pub(crate) names: Names,
    list: Vec<Definition<'a>>,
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
        if let Some(first) = self.list.get(self.names.intern(&name.text) as usize) {
            let line = cursor.text[..first.name.start].matches('\n').count() + 1;
            let error = cursor.error_from(name.start, format!("the {} `{}` is defined twice", self.kind, name.text));
            return Err(error.with_hint(format!("it is first defined on line {line}")));
        }
        self.list.push(Definition { name, body, uses });
        Ok(())
    }

    /// The definitions, each after those that it uses.
    pub(crate) fn in_order(&self, source: &Source) -> Result<Vec<&Definition<'a>>, Diagnostic> {
        let (mut entered, mut finished) = (vec![false; self.list.len()], vec![false; self.list.len()]);
        let mut order = Vec::new();
        for root in 0..self.list.len() {
            if std::mem::replace(&mut entered[root], true) {
                continue;
            }
            let mut path = vec![(root, self.list[root].uses.iter())];
            while let Some((current, uses)) = path.last_mut() {
                let Some(used) = uses.next() else {
                    finished[*current] = true;
                    order.push(&self.list[*current]);
                    path.pop();
                    continue;
                };
                // A name without a definition is reported when its value is needed.
                let Some(next) = self.names.find(&used.text).map(|next| next as usize) else { continue };
                if !std::mem::replace(&mut entered[next], true) {
                    path.push((next, self.list[next].uses.iter()));
                } else if !finished[next] {
                    let cycle = path.iter().map(|&(step, _)| step).skip_while(|&step| step != next).chain([next]);
                    let cycle: Vec<&str> = cycle.map(|step| &*self.list[step].name.text).collect();
                    let message =
                        format!("the {} `{}` is defined in a cycle: {}", self.kind, used.text, cycle.join(" -> "));
                    return Err(source.error(used.start..used.start + used.text.len(), message));
                }
            }
        }
        Ok(order)
    }
}
