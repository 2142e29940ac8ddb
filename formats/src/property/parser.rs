//! The state of the property parser, and the atoms that it resolves through a [`Scope`].

use ppda_core::{Budget, Rational};
use ppda_model::Formula;
use rustc_hash::FxHashMap;

use super::Scope;
use super::captures::Recorder;
use crate::syntax::{Cursor, Name, pattern_size};
use crate::{Constants, Diagnostic, Error, Source};

pub(super) struct Parser<'a, 's> {
    pub(super) cursor: Cursor<'a>,
    pub(super) scope: &'s mut dyn Scope,
    /// The constants of the property file.
    pub(super) constants: Constants,
    /// Its labels and named properties. One that asks for a number has no formula.
    pub(super) named: FxHashMap<String, Option<Formula>>,
    /// The automata read so far.
    pub(super) automata: super::automaton::Loaded,
    pub(super) recorder: Recorder,
    /// Whether the cursor is within the brackets of a `P`, `T` or `R`.
    pub(super) within_operator: bool,
}

impl<'a, 's> Parser<'a, 's> {
    pub(super) fn new(source: &'a Source, budget: &'a Budget, scope: &'s mut dyn Scope) -> Self {
        let (constants, named, automata) = Default::default();
        Self {
            cursor: Cursor::new(source, budget),
            scope,
            constants,
            named,
            automata,
            recorder: Recorder::default(),
            within_operator: false,
        }
    }

    /// Runs `parse` one level deeper.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.cursor.enter()?;
        let parsed = parse(self);
        self.cursor.leave();
        parsed
    }

    pub(super) fn number(&mut self) -> Result<Rational, Error> {
        let Self { cursor, scope, constants, recorder, .. } = self;
        cursor.number(|cursor, name| {
            let value = match constants.get(&name.text) {
                Some(value) => Ok(value.clone()),
                None => scope.constant(&name.text).map_err(|rejection| {
                    let error =
                        rejection.at(cursor, name.start).suggesting(&name.text, constants.iter().map(|(own, _)| own));
                    // `F <A _*>` reads as a step bound.
                    let is_symbol = scope.model().is_some_and(|model| model.find_symbol(&name.text).is_some());
                    if is_symbol { error.with_hint(BRACES_HINT) } else { error }
                }),
            }?;
            recorder.use_constant(&name.text, &value);
            Ok(value)
        })
    }

    /// The formula of a label or of an earlier named property, whose name the cursor has just passed.
    pub(super) fn label(&mut self, name: &Name) -> Result<Formula, Diagnostic> {
        let refusal = |cursor: &Cursor, reason| cursor.error_from(name.start, format!("\"{}\" {reason}", name.text));
        let formula = match self.named.get(&*name.text) {
            Some(Some(formula)) if self.within_operator && !super::query::is_pctl(formula) => {
                Err(refusal(&self.cursor, "holds a path formula beyond PCTL, so it cannot be nested"))
            }
            Some(Some(formula)) => copy(&mut self.cursor, formula, name.start),
            Some(None) => {
                Err(refusal(&self.cursor, "is not a state formula, so it cannot be part of another property"))
            }
            None => self.scope.label(&name.text).map_err(|rejection| {
                rejection.at(&self.cursor, name.start).suggesting(&name.text, self.named.keys().map(String::as_str))
            }),
        }?;
        self.recorder.use_formula(&name.text, &formula, self.scope.model());
        Ok(formula)
    }

    /// Reads `{PATTERN}`.
    pub(super) fn pattern(&mut self) -> Result<Formula, Error> {
        let Some(model) = self.scope.model() else {
            let error = self.cursor.error_here("a pattern names stack symbols, and a program has none");
            return Err(error.with_hint("use a label such as \"main\", or an expression such as [f|x > 0]").into());
        };
        self.cursor.expect("{")?;
        let pattern = self.cursor.pattern(&mut self.recorder.pattern_names(model))?;
        self.cursor.expect("}")?;
        Ok(Formula::Pattern(pattern))
    }

    /// Reads `[f|e]` or `[|e]`.
    pub(super) fn program_atom(&mut self) -> Result<Formula, Diagnostic> {
        let (start, rest, mut depth) = (self.cursor.at, self.cursor.rest(), 0usize);
        let close = rest.bytes().position(|byte| {
            depth = depth + usize::from(byte == b'[') - usize::from(byte == b']');
            depth == 0
        });
        let inside = &rest[1..close.ok_or_else(|| self.cursor.error_here("this `[` is never closed"))?];
        self.cursor.move_to(start + inside.len() + 2);
        if inside.contains(',') && !inside.contains('|') {
            let error = self.cursor.error_from(start, "intervals of steps are not supported");
            return Err(error.with_hint("only upper bounds are, as in F<=10"));
        }
        self.scope.program_atom(inside).map_err(|rejection| rejection.at(&self.cursor, start))
    }
}

pub(super) const BRACES_HINT: &str = "a pattern goes in braces, as in {<A _*>}";

/// A copy of a formula, within the limits on size and depth.
pub(super) fn copy(cursor: &mut Cursor, formula: &Formula, start: usize) -> Result<Formula, Diagnostic> {
    let size = |node: &Formula| if let Formula::Pattern(pattern) = node { pattern_size(pattern) } else { 1 };
    cursor.count_copy(formula, Formula::children, size, start)?;
    Ok(formula.clone())
}
