//! Step bounds, and the temporal operators that take one, each written as an until.

use ppda_core::Rational;
use ppda_model::Formula;

use super::advice::BRACES_HINT;
use super::parser::Parser;
use crate::Error;

/// How many steps an operator may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Steps {
    Unbounded,
    AtMost(u64),
    /// `<0`: not even the first configuration counts.
    Impossible,
}

impl Steps {
    /// `hold U goal`
    pub(super) fn until(self, hold: Formula, goal: Formula) -> Formula {
        match self {
            Self::Unbounded => hold.until(goal, None),
            Self::AtMost(bound) => hold.until(goal, Some(bound)),
            Self::Impossible => Formula::Constant(false),
        }
    }

    /// `trigger R invariant`, which is `!(!trigger U !invariant)`.
    pub(super) fn release(self, trigger: Formula, invariant: Formula) -> Formula {
        self.until(trigger.negated(), invariant.negated()).negated()
    }

    /// `F goal`
    pub(super) fn eventually(self, goal: Formula) -> Formula {
        self.until(Formula::Constant(true), goal)
    }

    /// `G invariant`
    pub(super) fn always(self, invariant: Formula) -> Formula {
        self.release(Formula::Constant(false), invariant)
    }
}

impl Parser<'_, '_> {
    /// Reads a bound such as `<=10`, if there is one.
    pub(super) fn steps(&mut self) -> Result<Steps, Error> {
        if self.cursor.sees(">") || self.cursor.sees(">=") || self.cursor.sees("=") {
            return Err(self.cursor.error_here("only upper bounds on steps are supported, as in F<=10").into());
        }
        if self.cursor.eat("<=") {
            return Ok(Steps::AtMost(self.step_count()?));
        }
        if !self.cursor.eat("<") {
            return Ok(Steps::Unbounded);
        }
        // `F <>` and `F <_*>` are patterns that lack their braces.
        if self.cursor.sees(">") || self.cursor.word() == "_" {
            return Err(self.cursor.expected("a number of steps").with_hint(BRACES_HINT).into());
        }
        Ok(match self.step_count()? {
            0 => Steps::Impossible,
            excluded => Steps::AtMost(excluded - 1),
        })
    }

    fn step_count(&mut self) -> Result<u64, Error> {
        let start = self.cursor.at;
        let bound = self.number()?;
        as_count(&bound).ok_or_else(|| {
            let message = format!("a step bound is a whole number from 0 to the limit of {}, not {bound}", u64::MAX);
            self.cursor.error_from(start, message).into()
        })
    }
}

fn as_count(number: &Rational) -> Option<u64> {
    let (numerator, denominator) = number.small_parts()?;
    if denominator == 1 { u64::try_from(numerator).ok() } else { None }
}
