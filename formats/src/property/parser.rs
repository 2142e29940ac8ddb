//! The state of the property parser, and the steps that all its parts take.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use ppda_core::{Budget, Rational};
use ppda_model::omega::OmegaAutomaton;
use ppda_model::{Formula, Query};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Scope;
use super::advice::{BRACES_HINT, expected_after_formula};
use super::captures::Recorder;
use super::filter::OldFilter;
use crate::syntax::{Cursor, Name, pattern_size, regex_size};
use crate::{Constants, Diagnostic, Error, Source};

/// What a name in double quotes stands for, if the property file defines it.
pub(super) enum Named {
    /// A label, or a property that is a state formula.
    Formula(Formula),
    /// Any other property. It cannot stand under a `P`, `T` or `R`.
    Query(Query),
}

/// A place in the text from which to read again.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    at: usize,
    last_end: usize,
    within_operator: bool,
}

pub(super) struct Parser<'a, 's> {
    pub(super) cursor: Cursor<'a>,
    pub(super) scope: &'s mut dyn Scope,
    /// The constants of the property file.
    pub(super) constants: Constants,
    /// The names of its Boolean constants, even of those that are still to be read.
    pub(super) truth_names: FxHashSet<String>,
    /// The values of those that have been read.
    pub(super) truths: FxHashMap<String, bool>,
    /// Its labels and named properties.
    pub(super) named: FxHashMap<String, Named>,
    /// The automata read so far, so that each file is read once.
    pub(super) automata: BTreeMap<PathBuf, Arc<OmegaAutomaton>>,
    /// What the statement that is being read has copied from the scope.
    pub(super) recorder: Recorder,
    /// Whether the cursor is within the brackets of a `P`, `T` or `R`.
    pub(super) within_operator: bool,
    /// Whether the property that is being read has shown a part that no state formula can have.
    pub(super) has_arithmetic: bool,
    /// Whether the statement that is being read has an unknown name or a faulty expression.
    pub(super) has_mistake: bool,
    /// How far the old form of a filter has been read.
    pub(super) old_filter: OldFilter,
    /// The bytes of the last chain of `<=>`.
    pub(super) last_equivalence: Range<usize>,
    /// The warning about the first `<=>` beside a `=>`.
    pub(super) regrouping: Option<Diagnostic>,
}

impl<'a, 's> Parser<'a, 's> {
    pub(super) fn new(source: &'a Source, budget: &'a Budget, scope: &'s mut dyn Scope) -> Self {
        Self {
            cursor: Cursor::new(source, budget),
            scope,
            constants: Constants::default(),
            truth_names: FxHashSet::default(),
            truths: FxHashMap::default(),
            named: FxHashMap::default(),
            automata: BTreeMap::new(),
            recorder: Recorder::default(),
            within_operator: false,
            has_arithmetic: false,
            has_mistake: false,
            old_filter: OldFilter::Unexpected,
            last_equivalence: 0..0,
            regrouping: None,
        }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { at: self.cursor.at, last_end: self.cursor.last_end, within_operator: self.within_operator }
    }

    pub(super) fn return_to(&mut self, mark: Mark) {
        self.cursor.at = mark.at;
        self.cursor.last_end = mark.last_end;
        self.within_operator = mark.within_operator;
    }

    /// Runs `parse` one level deeper. All recursion goes through here, so the limit on nesting bounds the stack.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.cursor.enter()?;
        let parsed = parse(self);
        self.cursor.leave();
        parsed
    }

    /// Reads the bracket after a formula.
    pub(super) fn close(&mut self, bracket: &str) -> Result<(), Diagnostic> {
        if self.cursor.eat(bracket) {
            return Ok(());
        }
        Err(expected_after_formula(&self.cursor, &format!("`{bracket}`")))
    }

    /// Reads a number expression over the constants of the file and of the scope.
    pub(super) fn number(&mut self) -> Result<Rational, Error> {
        self.cursor.number(|cursor, name| {
            refuse_truth(cursor, &name, &self.truth_names)?;
            self.recorder.look_up(cursor, &name, &self.constants, self.scope)
        })
    }

    /// Reads such an expression up to its first `+ - * /` outside parentheses.
    pub(super) fn factor(&mut self) -> Result<Rational, Error> {
        self.cursor.factor(|cursor, name| {
            refuse_truth(cursor, &name, &self.truth_names)?;
            self.recorder.look_up(cursor, &name, &self.constants, self.scope)
        })
    }
}

fn refuse_truth(cursor: &Cursor, name: &Name, truth_names: &FxHashSet<String>) -> Result<(), Diagnostic> {
    if truth_names.contains(&*name.text) {
        return Err(
            cursor.error_from(name.start, format!("`{}` is true or false, but a number is needed here", name.text))
        );
    }
    Ok(())
}

pub(super) fn constant_value(
    cursor: &Cursor,
    name: &Name,
    own: &Constants,
    scope: &dyn Scope,
) -> Result<Rational, Diagnostic> {
    if let Some(value) = own.get(&name.text) {
        return Ok(value.clone());
    }
    scope.constant(&name.text).map_err(|rejection| {
        let error = cursor.rejected(name.start, rejection);
        // `F <A _*>` reads as the step bound `A`.
        let is_symbol = scope.model().is_some_and(|model| model.find_symbol(&name.text).is_some());
        if is_symbol { error.with_hint(BRACES_HINT) } else { error.suggesting(&name.text, own.names()) }
    })
}

/// A copy of a formula for the tokens from `start` on, within the limits on size and depth.
pub(super) fn counted_copy(cursor: &mut Cursor, formula: &Formula, start: usize) -> Result<Formula, Diagnostic> {
    count_formula(cursor, formula, start)?;
    Ok(formula.clone())
}

/// Counts a copy of a formula against those limits.
pub(super) fn count_formula(cursor: &mut Cursor, formula: &Formula, start: usize) -> Result<(), Diagnostic> {
    let own_size = |node: &Formula| match node {
        Formula::Pattern(pattern) => pattern_size(pattern),
        Formula::Sentence(sentences) => regex_size(&sentences.regex),
        _ => 1,
    };
    cursor.count_copy(formula, Formula::children, own_size, start)
}
