//! The leaves of a formula: `true`, `false`, labels, heights, patterns and a program's expressions.

use ppda_core::Rational;
use ppda_model::Formula;

use super::parser::{Named, Parser, counted_copy};
use super::pctl::is_pctl;
use super::statements::Defined;
use crate::syntax::{HEIGHT, Name, Relation};
use crate::{Diagnostic, Error};

impl Parser<'_, '_> {
    pub(super) fn atom(&mut self) -> Result<Formula, Error> {
        if let Some(name) = self.cursor.string()? {
            return Ok(self.label(&name)?);
        }
        if self.cursor.eat_word("true") {
            return Ok(Formula::Constant(true));
        }
        if self.cursor.eat_word("false") {
            return Ok(Formula::Constant(false));
        }
        let start = self.cursor.at;
        if let Some(relation) = self.cursor.height_relation() {
            let bound = self.number()?;
            return self.height(relation, bound, start);
        }
        if self.cursor.sees_bound_on_height() {
            let bound = self.number()?;
            if let Some(relation) = self.cursor.relation_to_height() {
                return self.height(relation, bound, start);
            }
        }
        if let Some(truth) = self.truth_constant() {
            return Ok(Formula::Constant(truth));
        }
        match self.cursor.byte() {
            b'{' => self.pattern(),
            b'[' => Ok(self.program_atom()?),
            _ => self.condition(),
        }
    }

    /// The formula of a label or of an earlier named property, whose name the cursor has just passed.
    pub(super) fn label(&mut self, name: &Name) -> Result<Formula, Diagnostic> {
        let formula = self.resolve_label(name)?;
        self.recorder.use_formula(&name.text, &formula, self.scope.model());
        Ok(formula)
    }

    fn resolve_label(&mut self, name: &Name) -> Result<Formula, Diagnostic> {
        let Some(named) = self.named.get(&*name.text) else {
            return self.scope.label(&name.text).map_err(|rejection| {
                self.has_mistake = true;
                self.recorder.miss(Defined::Label(name.text.to_string()), name.start);
                let own_names = self.named.keys().map(String::as_str);
                self.cursor.rejected(name.start, rejection).suggesting(&name.text, own_names)
            });
        };
        let obstacle = match named {
            Named::Query(_) => "is not a state formula, so it cannot be part of a formula",
            Named::Formula(formula) if self.within_operator && !is_pctl(formula) => {
                "holds a path formula beyond PCTL, so it cannot be nested"
            }
            Named::Formula(formula) => return counted_copy(&mut self.cursor, formula, name.start),
        };
        Err(self.cursor.error_from(name.start, format!("\"{}\" {obstacle}", name.text)))
    }

    /// The comparison of `height` with a bound, which stands at `start`. A constant or a variable of that name wins.
    fn height(&mut self, relation: Relation, bound: Rational, start: usize) -> Result<Formula, Error> {
        if let Some(own) = self.constants.get(HEIGHT).cloned().or_else(|| self.scope.constant(HEIGHT).ok()) {
            self.recorder.use_constant(HEIGHT, &own);
            return Ok(Formula::Constant(relation.holds(&own, bound)));
        }
        // The label of a program's variable is `[f|height]`.
        if let Ok(Formula::Label(label)) = self.scope.label(HEIGHT)
            && let Some(variable) = label.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'))
            && variable.ends_with(HEIGHT)
        {
            if bound.floor() != bound {
                let message = format!("`{HEIGHT}` is a variable of the program, so its bound is a whole number");
                return Err(self.cursor.error_from(start, message).into());
            }
            let atom = self.scope.program_atom(&format!("{variable} {} {bound}", relation.operator()));
            return Ok(atom.map_err(|rejection| self.cursor.rejected(start, rejection))?);
        }
        Ok(Formula::Pattern(relation.heights(&bound)))
    }

    /// Reads `{PATTERN}`.
    fn pattern(&mut self) -> Result<Formula, Error> {
        let Some(model) = self.scope.model() else {
            let error = self.cursor.error_here("a pattern names stack symbols, and a program has none");
            return Err(error.with_hint("use a label such as \"main\", or an expression such as [f|x > 0]").into());
        };
        self.cursor.expect("{")?;
        let pattern = self.cursor.pattern(&mut self.recorder.pattern_names(model, &self.constants, self.scope))?;
        self.cursor.expect("}")?;
        Ok(Formula::Pattern(pattern))
    }

    /// Reads `[f|e]` or `[|e]`. The scope parses what is inside.
    fn program_atom(&mut self) -> Result<Formula, Diagnostic> {
        let start = self.cursor.at;
        let rest = self.cursor.rest();
        let close = matching_bracket(rest).ok_or_else(|| self.cursor.error_here("this `[` is never closed"))?;
        let inside = &rest[1..close];
        self.cursor.move_to(start + close + 1);
        // `X[2,5] "a"` also ends up here.
        if inside.contains(',') && !inside.contains('|') {
            let error = self.cursor.error_from(start, "an interval cannot stand here");
            return Err(error.with_hint("it follows F, G, U or R, as in F[2,5]"));
        }
        self.scope.program_atom(inside).map_err(|rejection| self.cursor.rejected(start, rejection))
    }
}

/// Where the `[` that `text` starts with is closed.
fn matching_bracket(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'[' => depth += 1,
            b']' if depth == 1 => return Some(at),
            b']' => depth -= 1,
            _ => {}
        }
    }
    None
}
