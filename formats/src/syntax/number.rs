//! Exact number expressions, evaluated as they are read.

use ppda_core::Rational;

use super::literal::{Literal, leading_digits};
use super::{Cursor, Name};
use crate::{Diagnostic, Error, limits};

/// A number, or `None` while it depends on a constant that may be defined further down.
pub(super) type Value = Option<Rational>;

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
        let value = self.signed_power(&mut |cursor, name| lookup(cursor, name).map(Some))?;
        Ok(value.expect("every constant had a value"))
    }

    /// Reads a number that multiplies what follows it, so that a sum needs parentheses.
    pub(crate) fn coefficient(&mut self) -> Result<Rational, Error> {
        let value = self.product(&mut |cursor, name| no_constants(cursor, name).map(Some))?;
        Ok(value.expect("there were no constants"))
    }

    /// Reads an expression and reports the constants in it. It has a value only if there are none.
    pub(crate) fn open_number(&mut self, mut mention: impl FnMut(Name<'a>)) -> Result<Value, Error> {
        self.sum(&mut |_, name| {
            mention(name);
            Ok(None)
        })
    }

    /// Refuses a negative value for the expression from `start` on.
    pub(crate) fn non_negative(&self, value: Rational, what: &str, start: usize) -> Result<Rational, Diagnostic> {
        if value.is_negative() {
            return Err(self.error_from(start, format!("this {what} is negative: {value}")));
        }
        Ok(value)
    }

    /// Counts a result of arithmetic against the limits and the budget.
    #[inline]
    pub(crate) fn admit(&mut self, value: &Rational, start: usize) -> Result<(), Error> {
        let bits = value.bits();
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

    /// Applies an operator to operands that may have no value yet, and counts the result.
    fn apply(&mut self, operator: Operator, left: Value, right: Value, start: usize) -> Result<Value, Error> {
        let (Some(left), Some(right)) = (left, right) else {
            self.tick()?;
            return Ok(None);
        };
        let result = match operator {
            Operator::Add => &left + &right,
            Operator::Subtract => &left - &right,
            Operator::Multiply => &left * &right,
            Operator::Divide => self.quotient(&left, &right, start)?,
            Operator::Power => self.power(&left, &right, start)?,
        };
        self.admit(&result, start)?;
        Ok(Some(result))
    }

    pub(super) fn sum(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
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

    fn product(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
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
    fn signed_power(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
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
        Ok(if negative { value.map(|value| -&value) } else { value })
    }

    fn operand(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
        if let Some(literal) = Literal::scan(self.rest()) {
            return self.literal(&literal).map(Some);
        }
        if self.eat("(") {
            let value = self.nested(|cursor| cursor.sum(lookup))?;
            self.expect(")")?;
            return Ok(value);
        }
        self.refuse_decimal_comma(self.at)?;
        let name = self.expect_name("a number")?;
        Ok(lookup(self, name)?)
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

    fn quotient(&self, dividend: &Rational, divisor: &Rational, start: usize) -> Result<Rational, Diagnostic> {
        dividend.checked_div(divisor).ok_or_else(|| self.error_from(start, "division by zero"))
    }

    fn power(&self, base: &Rational, exponent: &Rational, start: usize) -> Result<Rational, Diagnostic> {
        if exponent.floor() != *exponent {
            let error = self.error_from(start, format!("the exponent {exponent} is not a whole number"));
            return Err(error.with_hint("all numbers are exact fractions, so there are no roots"));
        }
        let factors = affordable_factors(base, exponent).ok_or_else(|| self.too_large(start))?;
        let power = base.pow(factors);
        if exponent.is_negative() { self.quotient(&Rational::ONE, &power, start) } else { Ok(power) }
    }
}

/// How many factors of `base` give its power to the size of a whole `exponent`; `None` if that must pass the limit.
fn affordable_factors(base: &Rational, exponent: &Rational) -> Option<u32> {
    let (numerator, _) = exponent.parts();
    let (_, size) = numerator.into_parts();
    // Each factor adds at least this much to the numerator or to the denominator.
    let bits_per_factor = base.bits() - 1;
    if bits_per_factor == 0 {
        // The base is 0, 1 or -1, so it matters only whether the exponent is 0, odd or even.
        return Some(match size.trailing_zeros() {
            None => 0,
            Some(0) => 1,
            Some(_) => 2,
        });
    }
    let factors = u32::try_from(&size).ok()?;
    (u64::from(factors) * bits_per_factor <= limits::NUMBER_BITS).then_some(factors)
}
