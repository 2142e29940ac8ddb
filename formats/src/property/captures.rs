//! Notes which meanings a property copies from its scope, directly or through the definitions of its file.

use ppda_core::Rational;
use ppda_model::{Captures, Formula, Model, Pattern, State, Symbol};
use rustc_hash::FxHashMap;

use super::Scope;
use super::parser::constant_value;
use super::statements::Defined;
use crate::syntax::{Cursor, ModelNames, Name, PatternNames};
use crate::{Constants, Diagnostic};

#[derive(Default)]
pub(super) struct Recorder {
    /// Those of the statement that is being read.
    current: Captures,
    of_constant: FxHashMap<String, Captures>,
    /// For the file's labels and named properties.
    of_formula: FxHashMap<String, Captures>,
    /// The names that the statement has looked for in vain, each with its place.
    missed: Vec<(Defined, usize)>,
}

impl Recorder {
    pub(super) fn start_statement(&mut self) {
        self.current = Captures::default();
        self.missed.clear();
    }

    /// The statement has found no meaning for the name at this place. It may be defined further down.
    pub(super) fn miss(&mut self, name: Defined, at: usize) {
        self.missed.push((name, at));
    }

    pub(super) fn missed(&self) -> &[(Defined, usize)] {
        &self.missed
    }

    /// The value of the constant that the cursor has just passed, of the file or else of the scope.
    pub(super) fn look_up(
        &mut self,
        cursor: &Cursor,
        name: &Name,
        own: &Constants,
        scope: &dyn Scope,
    ) -> Result<Rational, Diagnostic> {
        let value = constant_value(cursor, name, own, scope);
        match &value {
            Ok(value) => self.use_constant(&name.text, value),
            Err(_) => self.miss(Defined::Constant(name.text.to_string()), name.start),
        }
        value
    }

    pub(super) fn captures(&self) -> Captures {
        self.current.clone()
    }

    /// The statement is the definition of this constant.
    pub(super) fn define_constant(&mut self, name: &str) {
        self.of_constant.insert(name.to_owned(), self.captures());
    }

    /// The statement is the definition of this label or named property.
    pub(super) fn define_formula(&mut self, name: &str) {
        self.of_formula.insert(name.to_owned(), self.captures());
    }

    /// The statement uses a constant, of the file or else of the scope.
    pub(super) fn use_constant(&mut self, name: &str, value: &Rational) {
        if let Some(captures) = self.of_constant.get(name) {
            self.current.include(captures);
        } else {
            self.current.constants.insert(name.to_owned(), value.clone());
        }
    }

    /// The statement uses `"name"`, of the file or else of the scope. Only a program's atoms are copied.
    pub(super) fn use_formula(&mut self, name: &str, formula: &Formula, model: Option<&Model>) {
        if self.of_formula.contains_key(name) {
            self.use_definition(name);
        } else if model.is_none_or(Model::is_translated) {
            self.current.atoms.insert(name.to_owned(), formula.clone());
        }
    }

    /// The statement uses a label or a named property of the file.
    pub(super) fn use_definition(&mut self, name: &str) {
        if let Some(captures) = self.of_formula.get(name) {
            self.current.include(captures);
        }
    }

    /// The names for a pattern of the statement.
    pub(super) fn pattern_names<'m>(
        &'m mut self,
        model: &'m Model,
        constants: &'m Constants,
        scope: &'m dyn Scope,
    ) -> RecordedNames<'m> {
        RecordedNames { names: ModelNames::of(model), constants, scope, recorder: self }
    }
}

/// A model's names, which note the labels and constants that a pattern copies.
pub(super) struct RecordedNames<'m> {
    names: ModelNames<'m>,
    /// Those of the property file.
    constants: &'m Constants,
    scope: &'m dyn Scope,
    recorder: &'m mut Recorder,
}

impl<'a> PatternNames<'a> for RecordedNames<'_> {
    fn state(&mut self, cursor: &Cursor, name: &Name) -> Result<State, Diagnostic> {
        self.names.state(cursor, name)
    }

    fn symbol(&mut self, cursor: &Cursor, name: &Name) -> Result<Symbol, Diagnostic> {
        self.names.symbol(cursor, name)
    }

    fn label(&mut self, cursor: &mut Cursor, name: Name<'a>) -> Result<Pattern, Diagnostic> {
        let text = name.text.to_string();
        let pattern = self.names.label(cursor, name)?;
        self.recorder.current.labels.entry(text).or_insert_with(|| pattern.clone());
        Ok(pattern)
    }

    fn constant(&mut self, cursor: &Cursor, name: &Name) -> Result<Option<Rational>, Diagnostic> {
        self.recorder.look_up(cursor, name, self.constants, self.scope).map(Some)
    }
}
