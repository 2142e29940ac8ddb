//! Exact number expressions, evaluated as they are read.

use dashu_int::UBig;
use ppda_core::Rational;

use super::{Cursor, Name};
use crate::{Diagnostic, Error, limits};

/// A number, or `None` while it depends on a constant that may be defined further down.
type Value = Option<Rational>;

/// Gives the value of the constant that the cursor has just passed.
type Lookup<'f, 'a> = dyn FnMut(&Cursor<'a>, Name<'a>) -> Result<Value, Diagnostic> + 'f;

/// Numbers up to this size cost about as much as reading them does.
const CHEAP_BITS: u64 = 1024;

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
        // Reducing a fraction takes quadratic time, so the largest numbers count many times.
        self.number_bits += bits * (bits / 4096).max(1);
        if bits > limits::NUMBER_BITS {
            return Err(self.too_large(start).into());
        }
        if self.number_bits > limits::TOTAL_NUMBER_BITS {
            let limit = limits::TOTAL_NUMBER_BITS;
            return Err(self
                .error_from(start, format!("too many large numbers: the limit is {limit} bits in all"))
                .into());
        }
        Ok(self.budget.check()?)
    }

    fn too_large(&self, start: usize) -> Diagnostic {
        let limit = limits::NUMBER_BITS;
        self.error_from(start, format!("this number is too large or too small: the limit is {limit} bits"))
            .with_hint(format!("a numerator or a denominator may have about {} digits", limit * 3 / 10))
    }

    fn admitted(&mut self, value: Value, start: usize) -> Result<Value, Error> {
        self.admit(value.as_ref().unwrap_or(&Rational::ZERO), start)?;
        Ok(value)
    }

    fn sum(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
        let start = self.at;
        let mut total = self.product(lookup)?;
        loop {
            let adds = self.eat("+");
            if !adds && (self.sees("->") || !self.eat("-")) {
                return Ok(total);
            }
            let term = self.product(lookup)?;
            total = self.admitted(total.zip(term).map(|(a, b)| if adds { &a + &b } else { &a - &b }), start)?;
        }
    }

    fn product(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
        let start = self.at;
        let mut total = self.signed_power(lookup)?;
        loop {
            let multiplies = self.eat("*");
            if !multiplies && (self.sees("/*") || !self.eat("/")) {
                return Ok(total);
            }
            let factor = self.signed_power(lookup)?;
            let result = match (total, factor) {
                (Some(a), Some(b)) if multiplies => Some(&a * &b),
                (Some(a), Some(b)) => Some(self.quotient(&a, &b, start)?),
                _ => None,
            };
            total = self.admitted(result, start)?;
        }
    }

    fn quotient(&self, dividend: &Rational, divisor: &Rational, start: usize) -> Result<Rational, Diagnostic> {
        dividend.checked_div(divisor).ok_or_else(|| self.error_from(start, "division by zero"))
    }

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
            let power = value.zip(exponent).map(|(base, exponent)| self.power(&base, &exponent, start));
            value = self.admitted(power.transpose()?, start)?;
        }
        Ok(if negative { value.map(|value| -&value) } else { value })
    }

    fn power(&self, base: &Rational, exponent: &Rational, start: usize) -> Result<Rational, Diagnostic> {
        if exponent.floor() != *exponent {
            let error = self.error_from(start, format!("the exponent {exponent} is not a whole number"));
            return Err(error.with_hint("all numbers are exact fractions, so there are no roots"));
        }
        let times = exponent.parts().0.into_parts().1;
        let times = match base.bits() - 1 {
            // For 0, 1 and -1 it matters only whether the exponent is 0, odd or even.
            0 if times.is_zero() => 0,
            0 => 2 - u32::from(times.trailing_zeros() == Some(0)),
            bits => u32::try_from(&times)
                .ok()
                .filter(|&times| u64::from(times) * bits <= limits::NUMBER_BITS)
                .ok_or_else(|| self.too_large(start))?,
        };
        let power = base.pow(times);
        if exponent.is_negative() { self.quotient(&Rational::ONE, &power, start) } else { Ok(power) }
    }

    fn operand(&mut self, lookup: &mut Lookup<'_, 'a>) -> Result<Value, Error> {
        if let [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] = self.text.as_bytes()[self.at..] {
            return self.literal().map(Some);
        }
        if self.eat("(") {
            let value = self.nested(|cursor| cursor.sum(lookup))?;
            self.expect(")")?;
            return Ok(value);
        }
        if self.byte() == b',' {
            return Err(self.decimal_comma(self.at, self.at).into());
        }
        let name = self.expect_name("a number")?;
        Ok(lookup(self, name)?)
    }

    fn decimal_comma(&self, start: usize, comma: usize) -> Diagnostic {
        let end = comma + 1 + digits(&self.text[comma + 1..]).len();
        if end == comma + 1 {
            return self.expected("a number");
        }
        let written = &self.text[start..end];
        self.source.error(start..end, format!("`{written}` has a comma where a decimal point belongs")).with_hint(
            format!("write {} for a fraction, and whole numbers without separators", written.replace(',', ".")),
        )
    }

    fn literal(&mut self) -> Result<Rational, Error> {
        let start = self.at;
        let whole = digits(self.rest());
        let (mut end, mut fraction) = (start + whole.len(), "");
        if let Some(after) = self.text[end..].strip_prefix('.') {
            fraction = digits(after);
            end += 1 + fraction.len();
        }
        let (exponent, length) = exponent(&self.text[end..]).unwrap_or((0, 0));
        end += length;
        if let [b',', b'0'..=b'9', ..] = self.text.as_bytes()[end..] {
            return Err(self.decimal_comma(start, end).into());
        }
        self.move_to(end);
        let fraction = fraction.trim_end_matches('0');
        let value = scaled(whole, fraction, exponent.saturating_sub(fraction.len() as i64));
        let value = value.ok_or_else(|| self.too_large(start))?;
        self.admit(&value, start)?;
        Ok(value)
    }
}

fn digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}

/// The value and the length of an `e-30` at the start of `text`.
fn exponent(text: &str) -> Option<(i64, usize)> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let minus = super::characters::operator_length(signed, "-");
    let unsigned = &signed[minus.unwrap_or(usize::from(signed.starts_with('+')))..];
    let written = Some(digits(unsigned)).filter(|written| !written.is_empty())?;
    let size = written.parse().unwrap_or(i64::MAX);
    Some((if minus.is_some() { -size } else { size }, text.len() - unsigned.len() + written.len()))
}

/// The digits of `whole` and `fraction` together, times `10^scale`; `None` if that is far past the limit.
fn scaled(whole: &str, fraction: &str, scale: i64) -> Option<Rational> {
    let size = scale.unsigned_abs();
    if whole.len() + fraction.len() <= 19 && size <= if scale < 0 { 38 } else { 19 } {
        let mantissa = whole.bytes().chain(fraction.bytes()).fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
        let (mantissa, power) = (i128::from(mantissa), 10i128.pow(size as u32));
        return Some(if scale < 0 { Rational::ratio(mantissa, power) } else { (mantissa * power).into() });
    }
    let written = [whole, fraction].concat();
    let significant = written.trim_start_matches('0');
    if significant.is_empty() {
        return Some(Rational::ZERO);
    }
    if size.max(significant.len() as u64) > limits::NUMBER_BITS {
        return None;
    }
    let (mantissa, power) = (significant.parse::<UBig>().ok()?, UBig::from(10u8).pow(size as usize));
    Some(if scale < 0 {
        Rational::from_parts(mantissa.into(), power)
    } else {
        Rational::from_parts((mantissa * power).into(), UBig::ONE)
    })
}
