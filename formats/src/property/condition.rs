//! Expressions over a model's variables, which stand in a formula without brackets. The [`Scope`](super::Scope) reads them.

use ppda_core::Rational;
use ppda_model::Formula;

use super::advice::not_a_formula;
use super::parser::Parser;
use super::statements::Defined;
use crate::Error;

/// How much of a formula an expression may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// One operand of the Boolean operators, such as `x+1 < y`.
    Operand,
    /// All the Boolean operators that follow, or nothing.
    Whole,
}

/// The value of a constant of the property file.
#[derive(Clone, Debug)]
pub enum FileConstant {
    /// Of `const`, `const int` or `const double`.
    Number(Rational),
    /// Of `const bool`.
    Truth(bool),
}

/// A place in a property where an expression may start.
pub struct ConditionSite<'a> {
    /// The byte of the source.
    pub start: usize,
    /// How far the expression may reach.
    pub extent: Extent,
    /// Looks up a constant of the property file.
    pub constant: &'a mut dyn FnMut(&str) -> Option<FileConstant>,
}

/// An expression that is true or false.
#[derive(Clone, Debug)]
pub struct Condition {
    /// The state formula that stands for it.
    pub formula: Formula,
    /// The byte after it.
    pub end: usize,
}

impl Parser<'_, '_> {
    /// What the scope makes of the text at the cursor, which does not move.
    pub(super) fn condition_here(&mut self, extent: Extent) -> Result<Option<Condition>, Error> {
        let start = self.cursor.at;
        let mut constant = |name: &str| {
            if let Some(&truth) = self.truths.get(name) {
                self.recorder.use_constant(name, &Rational::from(i128::from(truth)));
                return Some(FileConstant::Truth(truth));
            }
            let value = self.constants.get(name);
            match value {
                Some(value) => self.recorder.use_constant(name, value),
                None => self.recorder.miss(Defined::Constant(name.to_owned()), start),
            }
            value.cloned().map(FileConstant::Number)
        };
        self.scope.condition(ConditionSite { start, extent, constant: &mut constant })
    }

    /// Reads an expression if a faultless one comes next. Other text may still be a formula of another kind.
    pub(super) fn eat_condition(&mut self, extent: Extent) -> Option<Formula> {
        let condition = self.condition_here(extent).ok()??;
        self.cursor.move_to(condition.end);
        Some(condition.formula)
    }

    /// Reads an expression where nothing else can stand.
    pub(super) fn condition(&mut self) -> Result<Formula, Error> {
        match self.condition_here(Extent::Operand) {
            Ok(Some(condition)) => {
                self.cursor.move_to(condition.end);
                Ok(condition.formula)
            }
            Ok(None) => Err(not_a_formula(&mut self.cursor, self.scope).into()),
            Err(error) => {
                self.has_mistake = true;
                Err(error)
            }
        }
    }

    /// Reads a formula in parentheses. If that fails, they may have opened an expression, as in `(x+1)*2 > y`.
    pub(super) fn parenthesised(&mut self) -> Result<Formula, Error> {
        let start = self.mark();
        self.cursor.expect("(")?;
        let error = match self.nested(Self::formula) {
            Ok(inner) => return Ok(self.close(")").map(|()| inner)?),
            Err(error) => error,
        };
        self.return_to(start);
        Err(self.condition_here(Extent::Operand).err().unwrap_or(error))
    }
}
