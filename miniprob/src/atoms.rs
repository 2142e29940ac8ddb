//! What names mean in formulas. An atom's label says all about it, so a formula needs no table beside it.

use ppda_formats::{Diagnostic, Source, closest};
use ppda_model::{Formula, Model};

use crate::code::{Code, Event, Kind};
use crate::expression::Expression;
use crate::parse::parse_condition;

pub(crate) const AMBIGUITY_HINT: &str = "write `[f|x]` for a local of `f` and `[|x]` for a global";

/// `[owner|expression]`
#[derive(Debug)]
pub(crate) struct Condition {
    pub(crate) owner: Option<usize>,
    pub(crate) expression: Expression,
}

#[derive(Debug)]
pub(crate) enum Atom {
    Kind(Kind),
    /// A function or a module.
    Owner(String),
    Condition(Condition),
}

impl Atom {
    /// The atom behind a label that is not built in.
    pub(crate) fn from_label(code: &Code, label: &str) -> Result<Self, Diagnostic> {
        let source = |text: &str| Source::new("property", text);
        if let Some(inside) = label.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            parse_condition(code, &source(inside)).map(|(condition, ..)| Self::Condition(condition))
        } else if let Some(kind) = Kind::named(label) {
            Ok(Self::Kind(kind))
        } else if code.functions.iter().any(|function| function.carries(label)) {
            Ok(Self::Owner(label.to_owned()))
        } else {
            Err(source(label).error(0..label.len(), format!("\"{label}\" is not an atom of this program")))
        }
    }

    /// Its truth at an event, or else the expression that decides it there.
    pub(crate) fn at(&self, code: &Code, event: Event) -> Result<bool, &Expression> {
        match self {
            Self::Kind(kind) => Ok(event.kind == *kind),
            Self::Owner(name) => Ok(event.owner.is_some_and(|owner| code.functions[owner].carries(name))),
            Self::Condition(Condition { owner, .. }) if owner.is_some() && *owner != event.owner => Ok(false),
            Self::Condition(Condition { expression, .. }) => {
                expression.constant().map(|value| value != 0).ok_or(expression)
            }
        }
    }
}

/// Where a bare name stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// In a file's own formula, where a variable hides every other meaning, as in POPACheck.
    File,
    /// In a property, where the kinds and `"empty"` keep their meaning, having no other spelling.
    Property,
}

/// The formula for a bare name, with a warning if the name has several meanings.
pub(crate) fn resolve(code: &Code, name: &str, dialect: Dialect) -> Result<(Formula, Option<String>), String> {
    let label = |text: String| Formula::Label(text);
    let is_kind = Kind::named(name).is_some();
    let is_built_in = Model::BUILT_IN_LABELS.contains(&name);
    // From the weakest claim to the strongest.
    let mut meanings = Vec::new();
    let owners: Vec<_> = code.functions.iter().filter(|function| function.carries(name)).collect();
    if !owners.is_empty() {
        let formula = match owners.as_slice() {
            _ if !is_kind && !is_built_in => label(name.to_owned()),
            [only] => label(format!("[{}|true]", only.name)),
            _ => Formula::Or(owners.iter().map(|owner| label(format!("[{}|true]", owner.name))).collect()),
        };
        meanings.push((formula, "the function".to_owned()));
    }
    let first_variable = meanings.len();
    let locals = code.functions.iter().map(|function| (function.name.as_str(), &function.locals));
    let mut is_array = false;
    for (owner, variables) in [("", &code.globals)].into_iter().chain(locals) {
        match variables.find(name) {
            Some(variable) if variable.is_array => is_array = true,
            Some(_) => {
                let what = if owner.is_empty() { "the global".to_owned() } else { format!("the local of `{owner}`") };
                meanings.push((label(format!("[{owner}|{name}]")), what));
            }
            None => {}
        }
    }
    if is_kind || is_built_in && meanings.is_empty() || name == "empty" && dialect == Dialect::Property {
        let place = if dialect == Dialect::File { first_variable } else { meanings.len() };
        meanings.insert(place, (label(name.to_owned()), "the built-in atom".to_owned()));
    }
    let Some((formula, choice)) = meanings.pop() else {
        return Err(if is_array {
            format!("`{name}` is an array; an atom needs one element")
        } else {
            unknown(code, name)
        });
    };
    let doubt =
        meanings.last().map(|(_, other)| format!("`{name}` is ambiguous: it is taken as {choice}, not {other}"));
    Ok((formula, doubt))
}

fn unknown(code: &Code, name: &str) -> String {
    let variables = code.globals.list.iter().chain(code.functions.iter().flat_map(|function| &function.locals.list));
    let known = (Kind::ALL.map(Kind::name).into_iter().chain(["empty"]))
        .chain(code.functions.iter().map(|function| function.name.as_str()))
        .chain(variables.map(|variable| variable.name.as_str()));
    match closest(name, known) {
        Some(close) => format!("unknown atom `{name}`; did you mean `{close}`?"),
        None => format!("unknown atom `{name}`: it is no function, no variable and none of call, ret, qry, obs, stm"),
    }
}
