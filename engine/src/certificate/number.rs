//! Numbers as a certificate spells them.

use serde::{Deserialize, Serialize};

use crate::Rational;

/// The most digits in one number, and the largest exponent. That is room for the 2²⁰ bits that solvers write at most.
const MOST_DIGITS: usize = 400_000;

/// A fraction or a decimal, such as `"3"`, `"-1/4"` or `"2.5e-7"`.
///
/// It stays text until it is needed: with an exponent, a few bytes can stand for a very long number.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub(super) struct Number(String);

impl Number {
    pub(super) fn new(value: &Rational) -> Self {
        Self(value.to_string())
    }

    pub(super) fn text(&self) -> &str {
        &self.0
    }

    pub(super) fn value(&self) -> Rational {
        // What was read has passed this test. What was written here fails it only by its length, and then by its check.
        parse(&self.0).unwrap_or_default()
    }
}

impl TryFrom<String> for Number {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match Spelling::of(&text) {
            Some(_) => Ok(Self(text)),
            None => Err("a number is not a fraction, or is past the limit on length"),
        }
    }
}

/// `± whole.decimals · 10^exponent / denominator`, before any arithmetic.
struct Spelling<'a> {
    is_negative: bool,
    whole: &'a str,
    decimals: &'a str,
    exponent: i32,
    denominator: &'a str,
}

impl<'a> Spelling<'a> {
    /// It is strict, because claims are echoed as written.
    fn of(text: &'a str) -> Option<Self> {
        let size = text.strip_prefix('-').unwrap_or(text);
        let is_negative = size.len() < text.len();
        let mut spelling = Self { is_negative, whole: size, decimals: "", exponent: 0, denominator: "1" };
        if let Some((numerator, denominator)) = size.split_once('/') {
            spelling.whole = numerator;
            spelling.denominator = denominator;
        } else {
            let (mantissa, exponent) = size.split_once('e').unwrap_or((size, "0"));
            (spelling.whole, spelling.decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            spelling.exponent = exponent.parse().ok()?;
        }
        let Self { whole, decimals, denominator, .. } = spelling;
        let is_well_formed =
            [whole, decimals, denominator].iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()))
                && (1..=MOST_DIGITS).contains(&(whole.len() + decimals.len()))
                && denominator.len() <= MOST_DIGITS
                && denominator.bytes().any(|digit| digit != b'0')
                && spelling.shift().unsigned_abs() <= MOST_DIGITS as u64;
        is_well_formed.then_some(spelling)
    }

    /// The power of 10 that the digits are multiplied by.
    fn shift(&self) -> i64 {
        i64::from(self.exponent) - self.decimals.len() as i64
    }

    fn value(&self) -> Option<Rational> {
        let integer = |digits: &str| Some(Rational::from_parts(digits.parse().ok()?, 1u8.into()));
        let mut numerator = integer(&format!("{}{}", self.whole, self.decimals))?;
        let mut denominator = integer(self.denominator)?;
        let scale = Rational::from(10).pow(self.shift().unsigned_abs() as u32);
        if self.shift() < 0 {
            denominator = &denominator * &scale;
        } else {
            numerator = &numerator * &scale;
        }
        let size = numerator.checked_div(&denominator)?;
        Some(if self.is_negative { -&size } else { size })
    }
}

/// The value of a fraction or a decimal.
pub(super) fn parse(text: &str) -> Option<Rational> {
    Spelling::of(text)?.value()
}

/// How many digits a number's exponent adds to those that are spelt out.
pub(super) fn implied_digits(text: &str) -> usize {
    Spelling::of(text).map_or(0, |spelling| spelling.exponent.unsigned_abs() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_fractions_and_decimals_are_numbers() {
        for (text, top, bottom) in [("3", 3, 1), ("-1/4", -1, 4), ("2.5e-2", 1, 40), ("1.5e3", 1500, 1), ("0", 0, 1)] {
            assert_eq!(parse(text), Some(Rational::ratio(top, bottom)), "{text}");
        }
        for text in ["", "-", "--1", "+1", "1/0", "1/00", "1/", "1/-2", "0.5/2", "1e", "1e400001", "1_0", "inf", " 1"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
