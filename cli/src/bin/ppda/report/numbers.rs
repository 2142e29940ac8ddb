//! Numbers as text.

use ppda::{Answer, Enclosure, Rational, Value};

/// Fractions up to this length are shown even if none was asked for.
const SHORT_FRACTION_BITS: u64 = 64;

/// The significant digits of printed bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Digits {
    /// For people: enough that rounding outward keeps the bounds within the precision.
    pub(crate) text: usize,
    /// For programs: also enough to lose nothing of a double.
    pub(crate) data: usize,
}

impl Digits {
    pub(crate) fn new(precision: &Rational) -> Self {
        let text = precision.parts().1.to_string().len() - precision.parts().0.to_string().len() + 5;
        Self { text, data: text.max(17) }
    }
}

/// `1/4` or `inf`, if the value is known exactly and is short or `wanted`.
pub(crate) fn fraction(value: &Enclosure, wanted: bool) -> Option<String> {
    match value.exact() {
        Some(exact) => (wanted || exact.bits() <= SHORT_FRACTION_BITS).then(|| exact.to_string()),
        None => value.is_infinite().then(|| "inf".to_owned()),
    }
}

/// A number as a decimal if it has a short one, and as a fraction otherwise.
pub(crate) fn constant(value: &Rational) -> String {
    let size = if value.is_negative() { -value } else { value.clone() };
    match Enclosure::exactly(size).to_decimals(60) {
        (lower, upper) if lower == upper => format!("{}{lower}", if value.is_negative() { "-" } else { "" }),
        _ => value.to_string(),
    }
}

/// The double that stands for an answer, unless it is infinite or its bounds say nothing.
pub(crate) fn double(answer: &Answer) -> Option<f64> {
    let telling = |value: &&Value| value.enclosure().is_none_or(|bounds| !is_vacuous(bounds) && bounds.is_finite());
    answer.value.as_ref().filter(telling).map(Value::to_f64).filter(|value| value.is_finite())
}

/// Whether the bounds are those that hold of any probability, or of any cost.
pub(crate) fn is_vacuous(bounds: &Enclosure) -> bool {
    bounds.ends() == Enclosure::UNIT.ends() || bounds.ends() == Enclosure::UNBOUNDED.ends()
}

/// A positive decimal as its significant digits and the power of ten of the first.
fn split(decimal: &str) -> Option<(Vec<u8>, i64)> {
    let (mantissa, exponent) = decimal.split_once('e').unwrap_or((decimal, "0"));
    let (whole, rest) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let zeros = whole.bytes().chain(rest.bytes()).position(|digit| digit != b'0').filter(|_| decimal != "inf")?;
    let digits = whole.bytes().chain(rest.bytes()).skip(zeros).collect();
    Some((digits, exponent.parse::<i64>().ok()? + whole.len() as i64 - 1 - zeros as i64))
}

fn round((digits, exponent): &(Vec<u8>, i64), count: usize) -> (Vec<u8>, i64) {
    let mut kept = digits.clone();
    kept.resize(count, b'0');
    if digits.get(count).is_some_and(|&next| next >= b'5') {
        let Some(place) = kept.iter().rposition(|&digit| digit != b'9') else {
            kept.fill(b'0');
            kept[0] = b'1';
            return (kept, exponent + 1);
        };
        kept[place] += 1;
        kept[place + 1..].fill(b'0');
    }
    (kept, *exponent)
}

/// The longest decimal, of up to `most` digits, that everything between the two bounds rounds to.
pub(crate) fn proved_digits(lower: &str, upper: &str, most: usize) -> Option<String> {
    let (lower, upper) = (split(lower)?, split(upper)?);
    let (digits, exponent) =
        (1..=most).rev().find_map(|count| Some(round(&lower, count)).filter(|low| *low == round(&upper, count)))?;
    let digits = String::from_utf8(digits).ok()?;
    let pointed = |place: usize| format!("{}.{}", &digits[..place], &digits[place..]).trim_end_matches('.').to_owned();
    Some(match exponent {
        -5..0 => format!("0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
        0.. if (exponent as usize) < digits.len() => pointed(exponent as usize + 1),
        _ => format!("{}e{exponent}", pointed(1)),
    })
}

/// Proved bounds for people: the fraction, or the proved digits with the bounds.
pub(crate) fn describe(value: &Enclosure, digits: Digits, wants_fraction: bool) -> String {
    let (lower, upper) = value.to_decimals(digits.text);
    // So few digits would read as an exact value.
    let is_telling = |rounded: &String| split(rounded).is_some_and(|(digits, _)| digits.len() >= 3);
    let rounded = proved_digits(&lower, &upper, digits.text - 4).filter(is_telling);
    match (fraction(value, wants_fraction), rounded) {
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
        assert_eq!(describe(&bounds, digits, false), "in [0.9921875, 1] (certified)");
    }
}
