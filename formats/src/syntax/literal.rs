//! Decimal numbers such as `0.25`, `.5` and `1e-30`, read exactly.

use dashu_int::UBig;
use ppda_core::Rational;

use super::characters::operator_length;
use crate::limits::NUMBER_BITS;

/// Any number of this many digits fits a `u64`, and the product of two such fits an `i128`.
const U64_DIGITS: usize = 19;

/// A decimal number as it is written.
pub(super) struct Literal<'a> {
    whole: &'a str,
    fraction: &'a str,
    /// All the digits as one whole number, which wraps around if they are too many.
    digits: u64,
    exponent: i64,
    /// The bytes that it takes up.
    pub(super) length: usize,
}

impl<'a> Literal<'a> {
    /// The number that `text` starts with, if it starts with one.
    #[inline(always)]
    pub(super) fn scan(text: &'a str) -> Option<Self> {
        if !matches!(text.as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..]) {
            return None;
        }
        let mut digits = 0;
        let whole = append_digits(text, &mut digits);
        let mut fraction = "";
        let mut length = whole.len();
        if let Some(after_point) = text[length..].strip_prefix('.') {
            fraction = append_digits(after_point, &mut digits);
            length += ".".len() + fraction.len();
        }
        let (exponent, exponent_length) = match text.as_bytes().get(length) {
            Some(b'e' | b'E') => scan_exponent(&text[length..]).unwrap_or_default(),
            _ => (0, 0),
        };
        Some(Self { whole, fraction, digits, exponent, length: length + exponent_length })
    }

    /// The value; `None` if it is so far past the limit that it should not even be computed.
    #[inline(always)]
    pub(super) fn value(&self) -> Option<Rational> {
        self.small_value().or_else(|| self.large_value())
    }

    /// The value, if machine integers are enough to compute it.
    #[inline(always)]
    fn small_value(&self) -> Option<Rational> {
        let written = self.whole.len() + self.fraction.len();
        if written > U64_DIGITS && written - self.leading_zeros() > U64_DIGITS {
            return None;
        }
        // The value is the digits times ten to this power.
        let scale = self.exponent.saturating_sub(self.fraction.len() as i64);
        let size = u32::try_from(scale.unsigned_abs()).ok()?;
        if scale <= 0 {
            return Rational::from_decimal(self.digits, size);
        }
        (size as usize <= U64_DIGITS).then(|| Rational::from(i128::from(self.digits) * 10i128.pow(size)))
    }

    fn leading_zeros(&self) -> usize {
        self.whole.bytes().chain(self.fraction.bytes()).take_while(|&digit| digit == b'0').count()
    }

    fn large_value(&self) -> Option<Rational> {
        let fraction = self.fraction.trim_end_matches('0');
        let scale = self.exponent.saturating_sub(fraction.len() as i64);
        let digits = [self.whole, fraction].concat();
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

/// The digits that `text` starts with, which are also written to the end of `number`.
#[inline(always)]
fn append_digits<'a>(text: &'a str, number: &mut u64) -> &'a str {
    let mut count = 0;
    while let Some(digit @ b'0'..=b'9') = text.as_bytes().get(count) {
        *number = number.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        count += 1;
    }
    &text[..count]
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
