//! Exact number expressions, evaluated as they are read.

use ppda_core::Rational;

use super::literal::{Literal, leading_digits};
use super::{Cursor, Name};
use crate::real::{ArithmeticError, Real};
use crate::{Diagnostic, Error, limits};

/// A number, or `None` while it depends on a constant that may be defined further down.
pub(super) type Value = Option<Rational>;

/// The same for a part of an expression, which may be irrational.
pub(super) type Partial = Option<Real>;

/// Gives the value of the constant that the cursor has just passed.
pub(super) type Lookup<'f, 'a> = dyn FnMut(&Cursor<'a>, Name<'a>) -> Result<Value, Diagnostic> + 'f;

#[derive(Clone, Copy)]
enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

/// Numbers up to this size cost about as much as reading them does.
const CHEAP_BITS: u64 = 1024;

/// Reducing a fraction takes quadratic time, so a number counts against the total once for each this many bits.
const BITS_PER_COUNT: u64 = 4096;

/// The lookup for places where only numbers can stand.
pub(crate) fn no_constants(cursor: &Cursor, name: Name) -> Result<Rational, Diagnostic> {
    Err(cursor.error_from(name.start, format!("expected a number, found `{}`", name.text)))
}

impl<'a> Cursor<'a> {
    /// Reads an expression whose constants all have values.
    pub(crate) fn number(
        &mut self,
        mut lookup: impl FnMut(&Self, Name<'a>) -> Result<Rational, Diagnostic>,
    ) -> Result<Rational, Error> {
        let value = self.sum(&mut |cursor, name| lookup(cursor, name).map(Some))?;
        Ok(value.expect("every constant had a value"))
    }

    /// Reads one factor of such an expression.
    pub(crate) fn factor(
        &mut self,
        mut lookup: impl FnMut(&Self, Name<'a>) -> Result<Rational, Diagnostic>,
    ) -> Result<Rational, Error> {
        let start = self.at;
        let value = self.signed_power(&mut |cursor, name| lookup(cursor, name).map(Some))?;
        Ok(self.fraction(value, start)?.expect("every constant had a value"))
    }

    /// Whether what comes next does not start with a factor of a number expression.
    pub(crate) fn is_no_number(&mut self) -> bool {
        self.signed_power(&mut |_, _| Ok(None)).is_err()
    }

    /// Reads a number that multiplies what follows it, so that a sum needs parentheses.
    #[inline]
    pub(crate) fn coefficient(&mut self) -> Result<Rational, Error> {
        if let Some(value) = self.lone_literal()? {
            return Ok(value);
        }
        let start = self.at;
        let value = self.product(&mut |cursor, name| no_constants(cursor, name).map(Some))?;
        Ok(self.fraction(value, start)?.expect("there were no constants"))
    }

    /// Reads an expression and reports the constants in it. It has a value only if there are none.
    pub(crate) fn open_number(&mut self, mut mention: impl FnMut(Name<'a>)) -> Result<Value, Error> {
        self.sum(&mut |_, name| {
            mention(name);
            Ok(None)
        })
    }

    /// Refuses a negative value for the expression from `start` on.
    #[inline(always)]
    pub(crate) fn non_negative(&self, value: Rational, what: &str, start: usize) -> Result<Rational, Diagnostic> {
        if value.is_negative() {
            return Err(self.error_from(start, format!("this {what} is negative: {value}")));
        }
        Ok(value)
    }

    /// Counts a result of arithmetic against the limits and the budget.
    #[inline(always)]
    pub(crate) fn admit(&mut self, value: &Rational, start: usize) -> Result<(), Error> {
        if value.small_parts().is_some() { self.tick() } else { self.admit_bits(value.bits(), start) }
    }

    /// Whether a number so far has counted against [`limits::TOTAL_NUMBER_BITS`].
    pub(crate) fn has_met_large_numbers(&self) -> bool {
        self.number_bits > 0
    }

    fn admit_bits(&mut self, bits: u64, start: usize) -> Result<(), Error> {
        if bits <= CHEAP_BITS {
            return self.tick();
        }
        self.number_bits += bits * (bits / BITS_PER_COUNT).max(1);
        if bits > limits::NUMBER_BITS {
            return Err(self.too_large(start).into());
        }
        if self.number_bits > limits::TOTAL_NUMBER_BITS {
            let limit = limits::TOTAL_NUMBER_BITS;
            let message = format!("too many large numbers: the limit is {limit} bits in all");
            return Err(self.error_from(start, message).into());
        }
        Ok(self.budget.check()?)
    }

    fn too_large(&self, start: usize) -> Diagnostic {
        let limit = limits::NUMBER_BITS;
        // Ten bits hold about three digits.
        let digits = limit * 3 / 10;
        self.error_from(start, format!("this number is too large or too small: the limit is {limit} bits"))
            .with_hint(format!("a numerator or a denominator may have about {digits} digits"))
    }

    /// The error for the expression from `start` on.
    #[cold]
    pub(crate) fn arithmetic_error(&self, cause: &ArithmeticError, start: usize) -> Diagnostic {
        let error = self.error_from(start, cause.to_string());
        match cause {
            ArithmeticError::TooLarge => self.too_large(start),
            ArithmeticError::Irrational => error.with_hint("round it, as in floor(1000 * pow(2, 0.5)) / 1000"),
            _ => error,
        }
    }

    /// Counts the result of an operation, or explains why there is none.
    pub(super) fn admit_result(
        &mut self,
        result: Result<Real, ArithmeticError>,
        start: usize,
    ) -> Result<Partial, Error> {
        let result = result.map_err(|cause| self.arithmetic_error(&cause, start))?;
        self.admit(result.lower(), start)?;
        if result.exact().is_none() {
            self.admit(result.upper(), start)?;
            self.budget.check()?;
        }
        Ok(Some(result))
    }

    /// Applies an operator to operands that may have no value yet, and counts the result.
    fn apply(&mut self, operator: Operator, left: Partial, right: Partial, start: usize) -> Result<Partial, Error> {
        let (Some(left), Some(right)) = (left, right) else {
            self.tick()?;
            return Ok(None);
        };
        let result = match operator {
            Operator::Add => Ok(left.plus(&right)),
            Operator::Subtract => Ok(left.minus(&right)),
            Operator::Multiply => Ok(left.times(&right)),
            Operator::Divide => left.over(&right),
            Operator::Power => left.power(&right),
        };
        self.admit_result(result, start)
    }

    /// Refuses an irrational value for the expression from `start` on.
    fn fraction(&self, value: Partial, start: usize) -> Result<Value, Diagnostic> {
        value.map(Real::into_exact).transpose().map_err(|cause| self.arithmetic_error(&cause, start))
    }

    /// Reads a whole expression.
    pub(super) fn sum(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
        if let Some(value) = self.lone_literal()? {
            return Ok(Some(value));
        }
        let start = self.at;
        let value = self.real_sum(lookup)?;
        Ok(self.fraction(value, start)?)
    }

    /// Reads a literal that no operator follows, if one comes next. A large file has hardly any other numbers, and this
    /// spares them the levels of precedence.
    #[inline(always)]
    fn lone_literal(&mut self) -> Result<Option<Rational>, Error> {
        let start = self.at;
        let Some(literal) = Literal::scan(self.rest()) else { return Ok(None) };
        let after = &self.rest().as_bytes()[literal.length..];
        let is_alone = matches!(after.strip_prefix(b" ").unwrap_or(after), [b']' | b'<' | b'|' | b';', ..]);
        if !is_alone {
            return Ok(None);
        }
        let Some(value) = literal.value() else { return Ok(None) };
        self.move_to(start + literal.length);
        self.admit(&value, start)?;
        Ok(Some(value))
    }

    pub(super) fn real_sum(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Partial, Error> {
        let start = self.at;
        let mut total = self.product(lookup)?;
        loop {
            let operator = if self.eat("+") {
                Operator::Add
            } else if !self.sees("->") && self.eat("-") {
                Operator::Subtract
            } else {
                return Ok(total);
            };
            let term = self.product(lookup)?;
            total = self.apply(operator, total, term, start)?;
        }
    }

    fn product(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Partial, Error> {
        let start = self.at;
        let mut total = self.signed_power(lookup)?;
        loop {
            // A `/*` that was not skipped opens a comment that is never closed.
            let operator = if self.eat("*") {
                Operator::Multiply
            } else if !self.sees("/*") && self.eat("/") {
                Operator::Divide
            } else {
                return Ok(total);
            };
            let factor = self.signed_power(lookup)?;
            total = self.apply(operator, total, factor, start)?;
        }
    }

    /// Powers group to the right and bind tighter than a sign: `-2^2` is -4.
    fn signed_power(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Partial, Error> {
        let mut negative = false;
        loop {
            if self.eat("-") {
                negative = !negative;
            } else if !self.eat("+") {
                break;
            }
        }
        let start = self.at;
        let mut value = self.operand(lookup)?;
        if self.eat("^") || self.eat("**") {
            let exponent = self.nested(|cursor| cursor.signed_power(lookup))?;
            value = self.apply(Operator::Power, value, exponent, start)?;
        }
        Ok(if negative { value.map(|value| value.negated()) } else { value })
    }

    fn operand(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Partial, Error> {
        if let Some(literal) = Literal::scan(self.rest()) {
            return Ok(Some(self.literal(&literal)?.into()));
        }
        if self.eat("(") {
            let value = self.nested(|cursor| cursor.real_sum(lookup))?;
            self.expect(")")?;
            return Ok(value);
        }
        if self.sees_call() {
            return self.call_or_constant(lookup);
        }
        self.refuse_decimal_comma(self.at)?;
        let name = self.expect_name("a number")?;
        Ok(lookup(self, name)?.map(Real::from))
    }

    /// Steps over the literal at the cursor.
    fn literal(&mut self, literal: &Literal) -> Result<Rational, Error> {
        let start = self.at;
        let end = start + literal.length;
        self.refuse_decimal_comma(end)?;
        self.move_to(end);
        let value = literal.value().ok_or_else(|| self.too_large(start))?;
        self.admit(&value, start)?;
        Ok(value)
    }

    /// Refuses the number at the cursor if it goes on at `end` with a comma and a digit, as `0,5` does.
    #[inline]
    fn refuse_decimal_comma(&self, end: usize) -> Result<(), Diagnostic> {
        let [b',', b'0'..=b'9', ..] = self.text.as_bytes()[end..] else { return Ok(()) };
        if self.commas_separate {
            return Ok(());
        }
        let span = self.at..end + 1 + leading_digits(&self.text[end + 1..]).len();
        let written = &self.text[span.clone()];
        let message = format!("`{written}` has a comma where a decimal point belongs");
        let hint = format!("write {} for a fraction, and whole numbers without separators", written.replace(',', "."));
        Err(self.source.error(span, message).with_hint(hint))
    }
}
