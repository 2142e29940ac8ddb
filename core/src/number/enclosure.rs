//! Proved bounds on a non-negative number.

use std::cmp::Ordering;
use std::fmt;

use super::decimal;
use crate::{Float, Rational, Rounding, Threshold};

/// Bits kept beyond the operands' own, so that arithmetic on enclosures adds next to nothing to their width.
const GUARD_BITS: usize = 64;
/// A lower bound that is this many bits below both 1 and the upper bound is written as 0.
const NEGLIGIBLE_BITS: i64 = 4096;

/// A proved lower and upper bound on a number in `[0, ∞]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enclosure {
    lower: Float,
    upper: Float,
    pivot: Option<Box<Pivot>>,
}

/// What is proved of the number's order against one fraction, though the bounds may not show it.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Pivot {
    value: Rational,
    least: Ordering,
    greatest: Ordering,
}

impl Pivot {
    fn new(value: Rational, least: Ordering, greatest: Ordering) -> Option<Box<Self>> {
        ((least, greatest) != (Ordering::Less, Ordering::Greater)).then(|| Box::new(Self { value, least, greatest }))
    }
}

impl Enclosure {
    /// Exactly ∞.
    pub const INFINITE: Self = Self { lower: Float::INFINITY, upper: Float::INFINITY, pivot: None };
    /// `[0, ∞]`.
    pub const UNBOUNDED: Self = Self { lower: Float::ZERO, upper: Float::INFINITY, pivot: None };
    /// `[0, 1]`.
    #[doc(hidden)]
    pub const UNIT: Self = Self { lower: Float::ZERO, upper: Float::ONE, pivot: None };

    /// Exactly this number.
    pub fn exactly(value: Rational) -> Self {
        let bounds = Self::between(&value, Some(&value));
        Self { pivot: Pivot::new(value, Ordering::Equal, Ordering::Equal), ..bounds }
    }

    /// The numbers from `lower` to `upper`; `None` is ∞.
    pub fn between(lower: &Rational, upper: Option<&Rational>) -> Self {
        let round = |value: &Rational, up| Rounding { bits: value.bits() as usize + GUARD_BITS, up }.rational(value);
        Self::new(round(lower, false), upper.map_or(Float::INFINITY, |upper| round(upper, true)))
    }

    /// The numbers from `lower` to `upper` that are not negative.
    #[doc(hidden)]
    pub fn new(lower: Float, upper: Float) -> Self {
        Self { lower: lower.max(Float::ZERO), upper: upper.max(Float::ZERO), pivot: None }
    }

    /// Adds the proved order of the number against `pivot`.
    #[doc(hidden)]
    #[must_use]
    pub fn ordered(self, order: Ordering, pivot: &Rational) -> Self {
        match order {
            _ if self.exact().is_some() => self,
            Ordering::Equal => Self::exactly(pivot.clone()),
            _ => Self { pivot: Pivot::new(pivot.clone(), order, order), ..self },
        }
    }

    /// One bound, with at least `bits` bits if the number is known exactly.
    #[doc(hidden)]
    pub fn bound(&self, side: Rounding) -> Float {
        match self.fraction() {
            Some(exact) => side.rational(exact),
            _ => if side.up { &self.upper } else { &self.lower }.clone(),
        }
    }

    /// The lower and the upper bound.
    #[doc(hidden)]
    pub fn ends(&self) -> (&Float, &Float) {
        (&self.lower, &self.upper)
    }

    fn fraction(&self) -> Option<&Rational> {
        self.pivot.as_deref().filter(|pivot| pivot.least.is_eq() && pivot.greatest.is_eq()).map(|pivot| &pivot.value)
    }

    /// The number, if it is known to be this fraction.
    pub fn exact(&self) -> Option<Rational> {
        match self.fraction() {
            Some(exact) => Some(exact.clone()),
            _ if self.lower == self.upper => self.lower.to_rational(1 << 16),
            _ => None,
        }
    }

    /// Whether the number is proved to be ∞.
    pub fn is_infinite(&self) -> bool {
        self.lower.is_infinite()
    }

    /// Whether the number is proved not to be ∞.
    pub fn is_finite(&self) -> bool {
        !self.upper.is_infinite()
    }

    /// Whether `upper − lower <= precision · upper`, or the number is known exactly.
    pub fn is_within(&self, precision: &Rational) -> bool {
        let up = Rounding::up(GUARD_BITS);
        self.is_infinite()
            || self.fraction().is_some()
            || self.is_finite() && up.div(&up.sub(&self.upper, &self.lower), &self.upper).compare(precision).is_le()
    }

    /// The least and the greatest order against `other` that the number may have.
    fn orders(&self, other: &Rational) -> (Ordering, Ordering) {
        let (least, greatest) = (self.lower.compare(other), self.upper.compare(other));
        let Some(pivot) = self.pivot.as_deref() else { return (least, greatest) };
        let (above, below) = match pivot.value.cmp(other) {
            Ordering::Equal => (pivot.least, pivot.greatest),
            Ordering::Greater if pivot.least.is_ge() => (Ordering::Greater, Ordering::Greater),
            Ordering::Less if pivot.greatest.is_le() => (Ordering::Less, Ordering::Less),
            _ => (least, greatest),
        };
        (least.max(above), greatest.min(below))
    }

    /// Whether the number may be `value`.
    pub fn contains(&self, value: &Rational) -> bool {
        let (least, greatest) = self.orders(value);
        least.is_le() && greatest.is_ge()
    }

    /// Whether the number passes the threshold, if all numbers that it may be agree on that.
    pub fn satisfies(&self, threshold: &Threshold) -> Option<bool> {
        let (least, greatest) = self.orders(&threshold.value);
        let verdict = threshold.comparison.accepts(least);
        let possible =
            [Ordering::Equal, Ordering::Greater].into_iter().filter(|order| (least..=greatest).contains(order));
        possible.map(|order| threshold.comparison.accepts(order)).all(|other| other == verdict).then_some(verdict)
    }

    /// Whether both may hold the same number.
    pub fn meets(&self, other: &Self) -> bool {
        match (self.exact(), other.exact()) {
            (Some(value), _) => other.contains(&value),
            (_, Some(value)) => self.contains(&value),
            _ => self.lower <= other.upper && other.lower <= self.upper,
        }
    }

    /// The double nearest to the middle, or to the lower bound where there is no upper one.
    pub fn to_f64(&self) -> f64 {
        if self.is_finite() { Rounding::down(128).add(&self.lower, &self.upper).scaled(-1) } else { self.lower.clone() }
            .to_f64()
    }

    /// The bounds as decimals of up to `digits` significant digits, rounded outward; ∞ is `inf`.
    pub fn to_decimals(&self, digits: usize) -> (String, String) {
        let digits = digits.max(1);
        match self.fraction() {
            Some(exact) => (decimal::of_rational(exact, digits, false), decimal::of_rational(exact, digits, true)),
            // An exponent of many digits would tell nothing here, and would choke a reader that makes a fraction of it.
            _ if self.lower.magnitude() < self.upper.magnitude().min(0) - NEGLIGIBLE_BITS => {
                ("0".to_owned(), decimal::of_float(&self.upper, digits, true))
            }
            _ => (decimal::of_float(&self.lower, digits, false), decimal::of_float(&self.upper, digits, true)),
        }
    }

    /// What two enclosures of one number prove together.
    #[doc(hidden)]
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        if other.fraction().is_some() {
            return other;
        }
        Self {
            lower: self.lower.max(other.lower),
            upper: self.upper.min(other.upper),
            pivot: self.pivot.or(other.pivot),
        }
    }

    /// Encloses a number that is at least this one and at most `above`. Ties with `focus` are kept first.
    #[doc(hidden)]
    #[must_use]
    pub fn up_to(&self, above: &Self, focus: Option<&Rational>) -> Self {
        match self.exact() {
            Some(value) if above.exact().as_ref() == Some(&value) => self.clone(),
            _ => {
                // What the lower number is at least, this one is too, and likewise from above.
                let floor = self
                    .pivot
                    .as_deref()
                    .and_then(|pivot| Pivot::new(pivot.value.clone(), pivot.least, Ordering::Greater));
                let ceiling = above
                    .pivot
                    .as_deref()
                    .and_then(|pivot| Pivot::new(pivot.value.clone(), Ordering::Less, pivot.greatest));
                let pivot = [floor, ceiling].into_iter().flatten().max_by_key(|pivot| Some(&pivot.value) == focus);
                Self { pivot, ..Self::new(self.lower.clone(), above.upper.clone()) }
            }
        }
    }

    /// Applies an operation that rises with its first operand, and with its second if `rising`.
    fn combine(
        &self,
        other: &Self,
        rising: bool,
        exactly: impl Fn(&Rational, &Rational) -> Option<Rational>,
        rounded: impl Fn(Rounding, &Float, &Float) -> Float,
    ) -> Self {
        if let Some(value) = self.exact().and_then(|left| exactly(&left, &other.exact()?)) {
            return Self::exactly(value.max(Rational::ZERO));
        }
        let ends = [&self.lower, &self.upper, &other.lower, &other.upper];
        let bits = ends.into_iter().map(Float::bits).fold(0, usize::max) + GUARD_BITS;
        let end = |side: Rounding| {
            rounded(side, &self.bound(side), &other.bound(if rising { side } else { side.opposite() }))
        };
        Self::new(end(Rounding::down(bits)), end(Rounding::up(bits)))
    }

    /// The sum.
    #[doc(hidden)]
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        self.combine(other, true, |a, b| Some(a + b), Rounding::add)
    }

    /// The difference, or 0 where that is negative.
    #[doc(hidden)]
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        self.combine(other, false, |a, b| Some(a - b), Rounding::sub)
    }

    /// The product.
    #[doc(hidden)]
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, true, |a, b| Some(a * b), Rounding::mul)
    }

    /// The quotient by a number known to be positive and finite.
    #[doc(hidden)]
    #[must_use]
    pub fn over(&self, other: &Self) -> Self {
        if self.is_infinite() {
            Self::INFINITE
        } else {
            self.combine(other, false, Rational::checked_div, Rounding::div)
        }
    }

    /// One minus a probability.
    #[doc(hidden)]
    #[must_use]
    pub fn complement(&self) -> Self {
        let result = Self::exactly(Rational::ONE).minus(self);
        match self.pivot.as_deref() {
            Some(Pivot { value, least, greatest }) if result.exact().is_none() => {
                Self { pivot: Pivot::new(&Rational::ONE - value, greatest.reverse(), least.reverse()), ..result }
            }
            _ => result,
        }
    }
}

/// Writes the exact fraction, or `[lower, upper]` with 17 digits or the formatter's precision.
impl fmt::Display for Enclosure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (lower, upper) = self.to_decimals(out.precision().unwrap_or(17));
        match self.exact() {
            Some(exact) => write!(out, "{exact}"),
            None if self.is_infinite() => out.write_str("inf"),
            None => write!(out, "[{lower}, {upper}]"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Comparison::{self, AtLeast, AtMost, Equal, Greater, Less};

    fn verdicts(enclosure: &Enclosure, value: Rational) -> [Option<bool>; 5] {
        let ask = |comparison: Comparison| enclosure.satisfies(&Threshold { comparison, value: value.clone() });
        [Less, AtMost, Equal, AtLeast, Greater].map(ask)
    }

    #[test]
    fn a_threshold_on_a_bound_decides_only_the_comparisons_that_allow_equality_or_not() {
        let (yes, no) = (Some(true), Some(false));
        let enclosure = Enclosure::between(&Rational::ratio(1, 4), Some(&Rational::ratio(1, 2)));
        assert_eq!(verdicts(&enclosure, Rational::ratio(1, 3)), [None; 5]);
        assert_eq!(verdicts(&enclosure, Rational::ratio(1, 2)), [None, yes, None, None, no]);
        assert_eq!(verdicts(&enclosure, Rational::ratio(1, 4)), [no, None, None, yes, None]);
        assert_eq!(verdicts(&enclosure, Rational::ONE), [yes, yes, no, no, no]);
        let below = enclosure.ordered(Ordering::Less, &Rational::ratio(1, 3));
        assert_eq!(verdicts(&below, Rational::ratio(1, 3)), [yes, yes, no, no, no]);
        assert_eq!(verdicts(&below.complement(), Rational::ratio(2, 3)), [no, no, no, yes, yes]);
        assert_eq!(verdicts(&below, Rational::ratio(3, 10)), [None; 5]);
        let from_a_third = Enclosure::exactly(Rational::ratio(1, 3)).up_to(&Enclosure::UNIT, None);
        assert_eq!(verdicts(&from_a_third, Rational::ratio(1, 3)), [no, None, None, yes, None]);
        assert_eq!(verdicts(&from_a_third.complement(), Rational::ratio(2, 3)), [None, yes, None, None, no]);
    }

    #[test]
    fn arithmetic_encloses_the_exact_result() {
        let (third, seventh) = (Rational::ratio(1, 3), Rational::ratio(1, 7));
        let (a, b) = (Enclosure::between(&third, Some(&third)), Enclosure::between(&seventh, Some(&seventh)));
        assert!(a.plus(&b).contains(&Rational::ratio(10, 21)) && a.minus(&b).contains(&Rational::ratio(4, 21)));
        assert!(a.times(&b).contains(&Rational::ratio(1, 21)) && a.over(&b).contains(&Rational::ratio(7, 3)));
        assert!(a.over(&b).is_within(&Rational::ratio(1, 1 << 60)) && !a.is_within(&Rational::ratio(1, 1 << 100)));
        assert_eq!(Enclosure::exactly(third).complement().exact(), Some(Rational::ratio(2, 3)));
    }
}
