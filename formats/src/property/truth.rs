//! `const bool`: constants that are true or false.

use ppda_core::{Rational, Threshold};
use ppda_model::{Assertion, Expression, Formula};

use super::arithmetic::Outer;
use super::parser::Parser;
use super::statements::Defined;
use crate::real::{ArithmeticError, Real};
use crate::syntax::{Name, tidy_name};
use crate::{Diagnostic, Error};

impl Parser<'_, '_> {
    /// Reads the name of a Boolean constant, if one comes next.
    pub(super) fn truth_constant(&mut self) -> Option<bool> {
        let name = tidy_name(self.cursor.word());
        let Some(&truth) = self.truths.get(&*name) else {
            self.recorder.miss(Defined::Constant(name.into_owned()), self.cursor.at);
            return None;
        };
        self.cursor.eat_word(&name);
        self.recorder.use_constant(&name, &if truth { Rational::ONE } else { Rational::ZERO });
        Some(truth)
    }

    /// The truth that a value from outside the file stands for.
    pub(super) fn given_truth(&self, name: &Name, value: &Rational) -> Result<bool, Diagnostic> {
        if value.is_zero() || value.is_one() {
            return Ok(value.is_one());
        }
        let message = format!("the constant `{}` is true or false, and cannot be {value}", name.text);
        Err(self.cursor.source.error(name.span(), message))
    }

    /// Reads the right side of a Boolean constant.
    pub(super) fn truth(&mut self) -> Result<bool, Error> {
        let start = self.cursor.at;
        match self.outer()? {
            Outer::Truth(assertion) => self.holds(&assertion, start),
            Outer::Number(_) => {
                Err(self.cursor.error_from(start, "a `const bool` is true or false, not a number").into())
            }
        }
    }

    fn holds(&mut self, assertion: &Assertion, start: usize) -> Result<bool, Error> {
        let mut parts = Vec::new();
        for part in assertion.children() {
            parts.push(self.holds(part, start)?);
        }
        Ok(match assertion {
            Assertion::Holds(Formula::Constant(truth)) => *truth,
            Assertion::Holds(_) => return Err(self.not_constant(start)),
            Assertion::Compare(left, comparison, right) => {
                let left = self.value(left, start)?;
                Threshold { comparison: *comparison, value: self.value(right, start)? }.admits(&left)
            }
            Assertion::Not(_) => !parts[0],
            Assertion::And(_) => !parts.contains(&false),
            Assertion::Or(_) => parts.contains(&true),
            Assertion::Iff(_) => parts.into_iter().fold(true, |left, right| left == right),
        })
    }

    fn value(&mut self, expression: &Expression, start: usize) -> Result<Rational, Error> {
        let mut total = match expression {
            Expression::Number(value) => return Ok(value.clone()),
            Expression::Operand(_) => return Err(self.not_constant(start)),
            Expression::Sum(_) | Expression::Negated(_) => Real::from(Rational::ZERO),
            Expression::Product(_) | Expression::Reciprocal(_) => Real::from(Rational::ONE),
        };
        let explained = |parser: &Self, cause: ArithmeticError| parser.cursor.arithmetic_error(&cause, start);
        for part in expression.children() {
            let part = Real::from(self.value(part, start)?);
            total = match expression {
                Expression::Sum(_) => total.plus(&part),
                Expression::Negated(_) => total.minus(&part),
                Expression::Reciprocal(_) => total.over(&part).map_err(|cause| explained(self, cause))?,
                _ => total.times(&part),
            };
            self.cursor.admit(total.lower(), start)?;
        }
        Ok(total.into_exact().map_err(|cause| explained(self, cause))?)
    }

    fn not_constant(&self, start: usize) -> Error {
        let error = self.cursor.error_from(start, "a constant cannot depend on the model's configurations");
        error.with_hint("give a formula a name with `label`").into()
    }
}
