//! Numbers as text.

use crate::{Answer, Enclosure, Options, Rational, SignedEnclosure};

/// Fractions up to this length are shown even if none was asked for.
const SHORT_FRACTION_BITS: u64 = 64;
/// The digits that tell any two doubles apart.
const DOUBLE_DIGITS: usize = 17;
/// Bounds have this many digits more than the precision, so that rounding them outward stays within it.
const GUARD_DIGITS: usize = 4;
/// Fewer digits than this would read as an exact value.
const FEWEST_ROUNDED_DIGITS: usize = 3;
/// A constant with a longer decimal is shown as a fraction.
const MOST_CONSTANT_DIGITS: usize = 60;
/// A smaller number is written with an exponent.
const LEAST_PLAIN_EXPONENT: i64 = -5;

/// The significant digits of printed bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Digits {
    /// For people: enough that rounding outward keeps the bounds within the precision.
    pub(crate) text: usize,
    /// For programs: also enough to lose nothing of a double.
    pub(crate) data: usize,
}

impl Digits {
    /// The digits for a precision between 0 and 1.
    pub(crate) fn new(precision: &Rational) -> Self {
        let (numerator, denominator) = precision.parts();
        let asked = denominator.to_string().len() - numerator.to_string().len() + 1;
        let text = asked + GUARD_DIGITS;
        Self { text, data: text.max(DOUBLE_DIGITS) }
    }
}

impl Default for Digits {
    fn default() -> Self {
        Self::new(&Options::default().precision)
    }
}

/// Which exact values are shown as fractions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fractions {
    Short,
    All,
}

/// `1/4`, `inf` or `-inf`, if the value is known exactly and is among those to show.
pub(crate) fn fraction(value: &SignedEnclosure, shown: Fractions) -> Option<String> {
    match value.exact() {
        Some(exact) if shown == Fractions::All || exact.bits() <= SHORT_FRACTION_BITS => Some(exact.to_string()),
        Some(_) => None,
        None => value.is_infinite().then(|| value.to_string()),
    }
}

/// A number as a decimal if it has a short one, and as a fraction otherwise.
pub(crate) fn constant(value: &Rational) -> String {
    let (lower, upper) = SignedEnclosure::exactly(value.clone()).to_decimals(MOST_CONSTANT_DIGITS);
    if lower == upper { lower } else { value.to_string() }
}

/// The double that stands for an answer, unless it is infinite or its bounds say nothing.
pub(crate) fn double(answer: &Answer) -> Option<f64> {
    let double = match answer.signed_enclosure() {
        Some(bounds) if is_vacuous(&bounds) || !bounds.is_finite() => return None,
        Some(bounds) => bounds.to_f64(),
        None => answer.value.as_ref()?.to_f64(),
    };
    double.is_finite().then_some(double)
}

/// The double that stands for bounds, unless they are infinite or say nothing.
pub(crate) fn double_of_bounds(bounds: &Enclosure) -> Option<f64> {
    Some(bounds.to_f64()).filter(|double| double.is_finite() && bounds.is_finite() && *bounds != Enclosure::UNIT)
}

/// Whether the bounds are those that hold of any probability, or of any cost.
pub(crate) fn is_vacuous(bounds: &SignedEnclosure) -> bool {
    let Some(bounds) = bounds.non_negative() else { return false };
    bounds.ends() == Enclosure::UNIT.ends() || bounds.ends() == Enclosure::UNBOUNDED.ends()
}

/// A positive decimal.
#[derive(Debug, PartialEq, Eq)]
struct Decimal {
    /// Its significant digits, in ASCII.
    digits: Vec<u8>,
    /// The power of ten of the first.
    exponent: i64,
}

impl Decimal {
    /// Reads a printed bound, unless it is 0 or infinite.
    fn parse(text: &str) -> Option<Self> {
        if text == "inf" {
            return None;
        }
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let mut digits: Vec<u8> = whole.bytes().chain(decimals.bytes()).collect();
        let leading_zeros = digits.iter().position(|&digit| digit != b'0')?;
        digits.drain(..leading_zeros);
        let exponent = exponent.parse::<i64>().ok()? + whole.len() as i64 - 1 - leading_zeros as i64;
        Some(Self { digits, exponent })
    }

    /// Rounds half up to `count` digits, at least one.
    fn rounded(&self, count: usize) -> Self {
        let mut digits = self.digits.clone();
        digits.resize(count, b'0');
        let mut exponent = self.exponent;
        if self.digits.get(count).is_some_and(|&next| next >= b'5') {
            match digits.iter().rposition(|&digit| digit != b'9') {
                Some(place) => {
                    digits[place] += 1;
                    digits[place + 1..].fill(b'0');
                }
                None => {
                    digits.fill(b'0');
                    digits[0] = b'1';
                    exponent += 1;
                }
            }
        }
        Self { digits, exponent }
    }

    fn to_text(&self) -> String {
        let digits = String::from_utf8_lossy(&self.digits);
        let with_point_after = |count: usize| match digits.split_at(count) {
            (whole, "") => whole.to_owned(),
            (whole, decimals) => format!("{whole}.{decimals}"),
        };
        match self.exponent {
            LEAST_PLAIN_EXPONENT..0 => format!("0.{}{digits}", "0".repeat((-self.exponent - 1) as usize)),
            0.. if (self.exponent as usize) < digits.len() => with_point_after(self.exponent as usize + 1),
            exponent => format!("{}e{exponent}", with_point_after(1)),
        }
    }
}

/// The longest decimal, of up to `most` digits, that everything between the two bounds rounds to.
fn common_rounding(lower: &str, upper: &str, most: usize) -> Option<Decimal> {
    let lower = Decimal::parse(lower)?;
    let upper = Decimal::parse(upper)?;
    // Rounding is monotone, so what both ends round to is what all between them rounds to.
    let count = (1..=most).rev().find(|&count| lower.rounded(count) == upper.rounded(count))?;
    Some(lower.rounded(count))
}

/// What everything between two printed bounds of either sign rounds to, if that has enough digits to show.
fn proved_digits_of(lower: &str, upper: &str, digits: Digits) -> Option<String> {
    let (sign, least, greatest) = match lower.strip_prefix('-') {
        Some(greatest) => ("-", upper.strip_prefix('-')?, greatest),
        None => ("", lower, upper),
    };
    let rounded = common_rounding(least, greatest, digits.text - GUARD_DIGITS)?;
    (rounded.digits.len() >= FEWEST_ROUNDED_DIGITS).then(|| format!("{sign}{}", rounded.to_text()))
}

/// For a cell of a table: the proved digits alone, or the bounds if those are too few.
pub(crate) fn proved_digits_or_bounds(value: &Enclosure, digits: Digits) -> String {
    let (lower, upper) = value.to_decimals(digits.text);
    match proved_digits_of(&lower, &upper, digits) {
        Some(rounded) => rounded,
        None if lower == upper => lower,
        None => format!("[{lower}, {upper}]"),
    }
}

/// Proved bounds for people: the fraction, or the proved digits with the bounds.
pub(crate) fn describe(value: &SignedEnclosure, digits: Digits, fractions: Fractions) -> String {
    let (lower, upper) = value.to_decimals(digits.text);
    let rounded = proved_digits_of(&lower, &upper, digits);
    match (fraction(value, fractions), rounded) {
        (Some(fraction), _) if fraction == lower => format!("{fraction} (certified, exact)"),
        (Some(fraction), _) if lower == upper => format!("{fraction} = {lower} (certified, exact)"),
        (Some(fraction), Some(rounded)) => format!("{fraction} ≈ {rounded} (certified, exact)"),
        (Some(fraction), None) => format!("{fraction} (certified, exact)"),
        (None, Some(rounded)) => format!("{rounded} (certified: in [{lower}, {upper}])"),
        (None, None) => format!("in [{lower}, {upper}] (certified)"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proved_digits(lower: &str, upper: &str, most: usize) -> Option<String> {
        common_rounding(lower, upper, most).map(|decimal| decimal.to_text())
    }

    #[test]
    fn only_digits_that_both_bounds_round_to_are_shown() {
        assert_eq!(proved_digits("0.249999999999", "0.250000000001", 8).as_deref(), Some("0.25000000"));
        assert_eq!(proved_digits("0.99999999", "1", 5).as_deref(), Some("1.0000"));
        assert_eq!(proved_digits("0.12344", "0.12356", 9).as_deref(), Some("0.12"));
        assert_eq!(proved_digits("9.57497e-1234", "9.57498e-1234", 9).as_deref(), Some("9.5750e-1234"));
        assert_eq!(proved_digits("499.99", "500.01", 9).as_deref(), Some("500.0"));
        assert_eq!(proved_digits("12300", "12400", 9).as_deref(), Some("1.2e4"));
        assert_eq!(proved_digits("0.2", "0.4", 9), None);
        assert_eq!(proved_digits("0", "0.4", 9), None);
        assert_eq!(proved_digits("3", "inf", 9), None);
    }

    #[test]
    fn wide_bounds_are_not_shown_as_a_round_number() {
        let bounds = Enclosure::between(&Rational::ratio(127, 128), Some(&Rational::ONE));
        let digits = Digits::new(&Rational::ratio(1, 1_000_000_000));
        assert_eq!(describe(&bounds.into(), digits, Fractions::Short), "in [0.9921875, 1] (certified)");
    }
}
