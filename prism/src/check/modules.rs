//! Modules with their renamings, variables and commands.

use std::cmp::Ordering;

use ppda_formats::{Diagnostic, Error, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Meaning, Names, Renaming};
use super::typing::{Typing, check_copies};
use crate::program::{ActionId, Assignment, Command, Module, Type, Update, Value, Variable, VariableId};
use crate::syntax::{self, Body, Content, Name, Node};

/// A module as the text of an original and the names to replace in it.
pub(super) struct Instance<'a> {
    pub(super) name: &'a Name,
    pub(super) body: &'a Body,
    pub(super) renaming: Renaming<'a>,
}

/// Finds the original of each module. A copy of a copy must come after it, which rules out cycles.
pub(super) fn instances<'a>(
    modules: &'a [syntax::Module],
    names: &Names,
    source: &Source,
) -> Result<Vec<Instance<'a>>, Diagnostic> {
    let mut positions = FxHashMap::default();
    for (position, syntax::Module { name, .. }) in modules.iter().enumerate() {
        if positions.insert(name.text.as_str(), position).is_some() {
            return Err(source.error(name.span.clone(), format!("the module `{}` is declared twice", name.text)));
        }
    }
    let mut instances: Vec<Instance> = Vec::new();
    let mut copied = 0;
    for syntax::Module { name, content } in modules {
        let (base, pairs) = match content {
            Content::Written(body) => {
                instances.push(Instance { name, body, renaming: Renaming::default() });
                continue;
            }
            Content::Renamed { base, pairs } => (base, pairs),
        };
        let at_base = |message: String| source.error(base.span.clone(), message);
        let Some(&position) = positions.get(base.text.as_str()) else {
            let known = modules.iter().map(|module| module.name.text.as_str());
            return Err(at_base(format!("unknown module `{}`", base.text)).suggesting(&base.text, known));
        };
        let renaming = Renaming::new(pairs, names, source)?;
        let instance = match (&modules[position].content, instances.get(position)) {
            (Content::Written(body), _) => Instance { name, body, renaming },
            (_, Some(copy)) => Instance { name, body: copy.body, renaming: renaming.after(&copy.renaming) },
            (_, None) => return Err(at_base(format!("`{}` is itself a copy, so it must come first", base.text))),
        };
        for variable in &instance.body.variables {
            if instance.renaming.get(&variable.name.text).is_none() {
                let message = format!("the copy `{}` must rename the variable `{}`", name.text, variable.name.text);
                return Err(source.error(name.span.clone(), message));
            }
        }
        copied += instance.renaming.len();
        check_copies(copied, &name.span, source)?;
        instances.push(instance);
    }
    Ok(instances)
}

/// Checks the range and the start of a variable, under the renaming that `typing` has.
pub(super) fn variable<'a>(
    declared: &'a syntax::Variable,
    has_initial_states: bool,
    typing: &mut Typing<'a>,
    source: &Source,
) -> Result<Variable, Error> {
    let name = typing.renaming.apply(&declared.name).text.clone();
    let value_type = declared.value_type;
    let span = declared.span.clone();
    let mut variable = Variable { name, value_type, lower: None, upper: None, start: 0, span };
    if let Some([lower, upper]) = &declared.range {
        variable.lower = bound(lower, Ordering::Less, typing, source)?;
        variable.upper = bound(upper, Ordering::Greater, typing, source)?;
    } else if value_type == Type::Bool {
        variable.lower = Some(0);
        variable.upper = Some(1);
    }
    let name = &variable.name;
    let written = variable.range_as_written();
    let refusal = |message: String| Err(source.error(declared.span.clone(), message).into());
    variable.start = match (&declared.start, variable.lower) {
        (Some(start), _) => stored(typing.value(start, value_type)?, start, source)?,
        (None, Some(lower)) => lower,
        (None, None) if declared.range.is_none() => 0,
        (None, None) if has_initial_states => variable.upper.unwrap_or(0),
        (None, None) => {
            return refusal(format!("`{name}` needs an `init`, since its range {written} has no least value"));
        }
    };
    if variable.lower.is_some_and(|lower| !variable.admits(lower)) {
        return refusal(format!("the range {written} of `{name}` is empty"));
    }
    if !variable.admits(variable.start) {
        return refusal(format!("`{name}` starts at {}, outside its range {written}", variable.start));
    }
    Ok(variable)
}

/// One end of a range, unless it is infinite with the sign of that `side`.
fn bound<'a>(node: &'a Node, side: Ordering, typing: &mut Typing<'a>, source: &Source) -> Result<Option<i64>, Error> {
    let value = typing.value(node, Type::Int)?;
    if matches!(value, Value::Infinite(_)) && value.sign() == Ok(side) {
        return Ok(None);
    }
    Ok(Some(stored(value, node, source)?))
}

/// The value of `node` as a variable holds it.
fn stored(value: Value, node: &Node, source: &Source) -> Result<i64, Diagnostic> {
    value.into_stored().map_err(|fault| source.error(node.span.clone(), fault.to_string()))
}

/// Checks commands, and numbers their actions.
pub(super) struct Commands<'a> {
    pub(super) source: &'a Source,
    pub(super) names: &'a Names,
    /// For each variable, the module that declares it, or `None` for a global one.
    pub(super) owners: Vec<Option<&'a str>>,
    pub(super) actions: FxHashMap<&'a str, ActionId>,
}

impl<'a> Commands<'a> {
    pub(super) fn module(&mut self, instance: &Instance<'a>, typing: &mut Typing<'a>) -> Result<Module, Error> {
        let mut commands = Vec::new();
        for command in &instance.body.commands {
            let action = command.action.as_ref().map(|name| self.action(instance.renaming.apply(name)));
            let guard = typing.typed(&command.guard, Type::Bool)?;
            let mut updates = Vec::new();
            for update in &command.updates {
                updates.push(self.update(update, action, instance, typing)?);
            }
            commands.push(Command { action, guard, updates, span: command.span.clone() });
        }
        Ok(Module { name: instance.name.text.clone(), commands })
    }

    fn action(&mut self, name: &'a Name) -> ActionId {
        let next = ActionId(self.actions.len());
        *self.actions.entry(&name.text).or_insert(next)
    }

    /// The names of the actions, by their numbers.
    pub(super) fn action_names(&self) -> Vec<String> {
        let mut names = vec![String::new(); self.actions.len()];
        for (name, action) in &self.actions {
            names[action.0] = (*name).to_owned();
        }
        names
    }

    fn update(
        &self,
        update: &'a syntax::Update,
        action: Option<ActionId>,
        instance: &Instance<'a>,
        typing: &mut Typing<'a>,
    ) -> Result<Update, Error> {
        let weight = typing.typed(&update.weight, Type::Double)?;
        let mut written = FxHashSet::<VariableId>::default();
        let mut assignments = Vec::new();
        for syntax::Assignment { variable, value, span } in &update.assignments {
            let name = &instance.renaming.apply(variable).text;
            let refusal = |cause: &str| self.source.error(span.clone(), format!("`{name}` {cause}"));
            let Some(&Meaning::Variable(variable, value_type)) = self.names.get(name) else {
                return Err(refusal("is not a variable").into());
            };
            match self.owners[variable.0] {
                None if action.is_some() => {
                    return Err(refusal("is global, so a command with an action may not write it").into());
                }
                Some(owner) if owner != instance.name.text => {
                    return Err(refusal(&format!("belongs to the module `{owner}`, which alone may write it")).into());
                }
                _ if !written.insert(variable) => return Err(refusal("is written twice in one update").into()),
                _ => assignments.push(Assignment {
                    variable,
                    value: typing.typed(value, value_type)?,
                    span: span.clone(),
                }),
            }
        }
        Ok(Update { weight, assignments })
    }
}
