//! Decimal numbers such as `0.25`, `.5` and `1e-30`, read exactly.

use dashu_int::UBig;
use ppda_core::Rational;

use super::characters::operator_length;
use crate::limits::NUMBER_BITS;

/// Any number of this many digits fits a `u64`, and the product of two such fits an `i128`.
const U64_DIGITS: u64 = 19;
/// Ten to this power fits an `i128`.
const I128_DIGITS: u64 = 38;

/// A decimal number as it is written.
pub(super) struct Literal<'a> {
    whole: &'a str,
    /// Without its trailing zeros.
    fraction: &'a str,
    exponent: i64,
    /// The bytes that it takes up.
    pub(super) length: usize,
}

impl<'a> Literal<'a> {
    /// The number that `text` starts with, if it starts with one.
    #[inline]
    pub(super) fn scan(text: &'a str) -> Option<Self> {
        if !matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) {
            return None;
        }
        let whole = leading_digits(text);
        let mut literal = Self { whole, fraction: "", exponent: 0, length: whole.len() };
        if let Some(after_point) = text[literal.length..].strip_prefix('.') {
            let fraction = leading_digits(after_point);
            literal.fraction = fraction.trim_end_matches('0');
            literal.length += ".".len() + fraction.len();
        }
        if let Some((exponent, length)) = scan_exponent(&text[literal.length..]) {
            literal.exponent = exponent;
            literal.length += length;
        }
        Some(literal)
    }

    /// The value; `None` if it is so far past the limit that it should not even be computed.
    pub(super) fn value(&self) -> Option<Rational> {
        // The value is all the digits, as one whole number, times ten to this power.
        let scale = self.exponent.saturating_sub(self.fraction.len() as i64);
        let digit_count = (self.whole.len() + self.fraction.len()) as u64;
        let largest_scale = if scale < 0 { I128_DIGITS } else { U64_DIGITS };
        if digit_count <= U64_DIGITS && scale.unsigned_abs() <= largest_scale {
            Some(self.small_value(scale))
        } else {
            self.large_value(scale)
        }
    }

    fn small_value(&self, scale: i64) -> Rational {
        let digits = self.whole.bytes().chain(self.fraction.bytes());
        let mantissa = i128::from(digits.fold(0, |value, digit| value * 10 + u64::from(digit - b'0')));
        let power = 10i128.pow(scale.unsigned_abs() as u32);
        if scale < 0 { Rational::ratio(mantissa, power) } else { Rational::from(mantissa * power) }
    }

    fn large_value(&self, scale: i64) -> Option<Rational> {
        let digits = [self.whole, self.fraction].concat();
        let significant = digits.trim_start_matches('0');
        if significant.is_empty() {
            return Some(Rational::ZERO);
        }
        // A digit takes more than a bit.
        if scale.unsigned_abs() > NUMBER_BITS || significant.len() as u64 > NUMBER_BITS {
            return None;
        }
        let mantissa: UBig = significant.parse().ok()?;
        let power = UBig::from(10u8).pow(scale.unsigned_abs() as usize);
        Some(if scale < 0 {
            Rational::from_parts(mantissa.into(), power)
        } else {
            Rational::from_parts((mantissa * power).into(), UBig::ONE)
        })
    }
}

pub(super) fn leading_digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}

/// The value and the length of an `e-30` at the start of `text`.
fn scan_exponent(text: &str) -> Option<(i64, usize)> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let minus = operator_length(signed, "-");
    let unsigned = match minus {
        Some(length) => &signed[length..],
        None => signed.strip_prefix('+').unwrap_or(signed),
    };
    let digits = leading_digits(unsigned);
    if digits.is_empty() {
        return None;
    }
    // One that overflows is past the limit just as the largest is.
    let size = digits.parse().unwrap_or(i64::MAX);
    let value = if minus.is_some() { -size } else { size };
    Some((value, text.len() - unsigned.len() + digits.len()))
}
