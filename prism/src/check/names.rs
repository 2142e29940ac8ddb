//! What the names of a model stand for.

use ppda_formats::{Diagnostic, Source};
use rustc_hash::FxHashMap;

use crate::program::{Type, Value, VariableId};
use crate::syntax::{Constant, Name, Node};

/// Constants, formulas and variables share one space of names.
#[derive(Clone, Debug)]
pub(crate) enum Meaning {
    Constant(Constant),
    Formula(Node),
    Variable(VariableId, Type),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Names(FxHashMap<String, Meaning>);

/// The values of the constants, and of the formulas without variables, that have been needed so far.
pub(crate) type Values = FxHashMap<String, Value>;

impl Names {
    pub(super) fn declare(&mut self, name: &Name, meaning: Meaning, source: &Source) -> Result<(), Diagnostic> {
        if self.0.insert(name.text.clone(), meaning).is_some() {
            return Err(source.error(name.span.clone(), format!("the name `{}` is declared twice", name.text)));
        }
        Ok(())
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Meaning> {
        self.0.get(name)
    }

    pub(super) fn sorted(&self) -> Vec<&str> {
        let mut names: Vec<_> = self.0.keys().map(String::as_str).collect();
        names.sort_unstable();
        names
    }
}

/// The new names of a module's copy. All are replaced at once, so `x=y, y=x` swaps.
#[derive(Clone, Debug, Default)]
pub(super) struct Renaming<'a>(FxHashMap<&'a str, &'a Name>);

impl<'a> Renaming<'a> {
    pub(super) fn new(pairs: &'a [(Name, Name)], names: &Names, source: &Source) -> Result<Self, Diagnostic> {
        let mut renaming = Self::default();
        for (old, new) in pairs {
            if matches!(names.get(&old.text), Some(Meaning::Formula(_))) {
                let error = source.error(old.span.clone(), format!("the formula `{}` cannot be renamed", old.text));
                return Err(error.with_hint("formulas are expanded first, so rename the names within it"));
            }
            if renaming.0.insert(&old.text, new).is_some() {
                return Err(source.error(old.span.clone(), format!("`{}` is renamed twice", old.text)));
            }
        }
        Ok(renaming)
    }

    /// This renaming, applied to the result of an `earlier` one.
    pub(super) fn after(&self, earlier: &Self) -> Self {
        let mut both = self.clone();
        for (old, between) in &earlier.0 {
            both.0.insert(old, self.apply(between));
        }
        both
    }

    pub(super) fn get(&self, name: &str) -> Option<&'a Name> {
        self.0.get(name).copied()
    }

    pub(super) fn apply(&self, name: &'a Name) -> &'a Name {
        self.get(&name.text).unwrap_or(name)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }
}
