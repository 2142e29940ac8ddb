//! Proved bounds on a non-negative number.

use std::cmp::Ordering;
use std::fmt;

use super::decimal::{self, Direction};
use super::{Float, Rational, Rounding, Threshold};

/// Bits kept beyond the operands' own, so that arithmetic on enclosures adds next to nothing to their width.
const GUARD_BITS: usize = 64;
/// A lower bound that is this many bits below both 1 and the upper bound is written as 0.
const NEGLIGIBLE_BITS: i64 = 4096;
/// Bounds that coincide count as a fraction up to this binary exponent; beyond it the fraction would be unwieldy.
const EXACT_EXPONENT: u64 = 1 << 16;
/// The most digits that are written, which keeps the time to seconds.
const MOST_DIGITS: usize = 1 << 20;
/// Enough digits to tell any two doubles apart.
const DEFAULT_DIGITS: usize = 17;

/// A proved lower and upper bound on a number in `[0, ∞]`.
///
/// Whoever makes one with [`Enclosure::exactly`] or [`Enclosure::between`] vouches for it. The operations keep true
/// bounds true.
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
    /// The orders of the number against `value` that remain possible, from `least` to `greatest`.
    least: Ordering,
    greatest: Ordering,
}

impl Pivot {
    /// `None` if every order is possible.
    fn new(value: Rational, least: Ordering, greatest: Ordering) -> Option<Box<Self>> {
        let says_nothing = least.is_lt() && greatest.is_gt();
        (!says_nothing).then(|| Box::new(Self { value, least, greatest }))
    }
}

/// How an operation moves with its second operand. All of them rise with the first.
#[derive(Clone, Copy)]
enum Trend {
    Rising,
    Falling,
}

impl Enclosure {
    /// Exactly ∞.
    pub const INFINITE: Self = Self { lower: Float::INFINITY, upper: Float::INFINITY, pivot: None };
    /// `[0, ∞]`.
    pub const UNBOUNDED: Self = Self { lower: Float::ZERO, upper: Float::INFINITY, pivot: None };
    /// `[0, 1]`.
    pub const UNIT: Self = Self { lower: Float::ZERO, upper: Float::ONE, pivot: None };

    /// Exactly this number. A negative one cannot be enclosed, and gives [`Enclosure::UNBOUNDED`].
    pub fn exactly(value: Rational) -> Self {
        if value.is_negative() {
            return Self::UNBOUNDED;
        }
        let bounds = Self::rounded_outward(&value, Some(&value));
        Self { pivot: Pivot::new(value, Ordering::Equal, Ordering::Equal), ..bounds }
    }

    /// The numbers from `lower` to `upper`; `None` is ∞.
    ///
    /// If none of them is in `[0, ∞]`, the bounds are a mistake, and the result is [`Enclosure::UNBOUNDED`].
    pub fn between(lower: &Rational, upper: Option<&Rational>) -> Self {
        if upper.is_some_and(|upper| upper.is_negative() || upper < lower) {
            return Self::UNBOUNDED;
        }
        Self::rounded_outward(lower, upper)
    }

    fn rounded_outward(lower: &Rational, upper: Option<&Rational>) -> Self {
        let bits = |value: &Rational| value.bits() as usize + GUARD_BITS;
        let lower = Rounding::down(bits(lower)).rational(lower);
        let upper = upper.map_or(Float::INFINITY, |upper| Rounding::up(bits(upper)).rational(upper));
        Self::new(lower, upper)
    }

    /// The number, if it was given or proved as a fraction.
    fn fraction(&self) -> Option<&Rational> {
        let pivot = self.pivot.as_deref()?;
        (pivot.least.is_eq() && pivot.greatest.is_eq()).then_some(&pivot.value)
    }

    /// The number, if it is known to be this fraction.
    pub fn exact(&self) -> Option<Rational> {
        match self.fraction() {
            Some(exact) => Some(exact.clone()),
            None if self.lower == self.upper => self.lower.to_rational(EXACT_EXPONENT),
            None => None,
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
        if self.is_infinite() || self.fraction().is_some() {
            return true;
        }
        if !self.is_finite() {
            return false;
        }
        let up = Rounding::up(GUARD_BITS);
        let relative_width = up.div(&up.sub(&self.upper, &self.lower), &self.upper);
        relative_width.compare(precision).is_le()
    }

    /// The least and the greatest order against `other` that the number may have.
    fn orders(&self, other: &Rational) -> (Ordering, Ordering) {
        let least = self.lower.compare(other);
        let greatest = self.upper.compare(other);
        let Some(pivot) = self.pivot.as_deref() else { return (least, greatest) };
        match pivot.value.cmp(other) {
            Ordering::Equal => (least.max(pivot.least), greatest.min(pivot.greatest)),
            // number >= pivot > other
            Ordering::Greater if pivot.least.is_ge() => (Ordering::Greater, greatest),
            // number <= pivot < other
            Ordering::Less if pivot.greatest.is_le() => (least, Ordering::Less),
            _ => (least, greatest),
        }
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
        for order in [Ordering::Equal, Ordering::Greater] {
            if (least..=greatest).contains(&order) && threshold.comparison.accepts(order) != verdict {
                return None;
            }
        }
        Some(verdict)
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
        if !self.is_finite() {
            return self.lower.to_f64();
        }
        Rounding::down(2 * GUARD_BITS).add(&self.lower, &self.upper).scaled(-1).to_f64()
    }

    /// The bounds as decimals of up to `digits` significant digits, rounded outward; ∞ is `inf`.
    ///
    /// `digits` is taken as at least 1 and at most 2²⁰.
    pub fn to_decimals(&self, digits: usize) -> (String, String) {
        let digits = digits.clamp(1, MOST_DIGITS);
        if let Some(exact) = self.fraction() {
            let lower = decimal::of_rational(exact, digits, Direction::Down);
            return (lower, decimal::of_rational(exact, digits, Direction::Up));
        }
        // An exponent of many digits would tell nothing here, and would choke a reader that makes a fraction of it.
        let is_negligible = self.lower.magnitude() < self.upper.magnitude().min(0) - NEGLIGIBLE_BITS;
        let lower = if is_negligible { &Float::ZERO } else { &self.lower };
        (decimal::of_float(lower, digits, Direction::Down), decimal::of_float(&self.upper, digits, Direction::Up))
    }

    /// Applies a monotone operation: `exactly` to two fractions where it can, and `rounded` to the bounds otherwise.
    fn combine(
        &self,
        other: &Self,
        trend: Trend,
        exactly: impl Fn(&Rational, &Rational) -> Option<Rational>,
        rounded: impl Fn(Rounding, &Float, &Float) -> Float,
    ) -> Self {
        if let Some(left) = self.exact()
            && let Some(right) = other.exact()
            && let Some(value) = exactly(&left, &right)
        {
            return Self::exactly(value.max(Rational::ZERO));
        }
        let ends = [&self.lower, &self.upper, &other.lower, &other.upper];
        let bits = ends.into_iter().map(Float::bits).fold(0, usize::max) + GUARD_BITS;
        let end = |side: Rounding| {
            let other_side = match trend {
                Trend::Rising => side,
                Trend::Falling => side.opposite(),
            };
            rounded(side, &self.bound(side), &other.bound(other_side))
        };
        Self::new(end(Rounding::down(bits)), end(Rounding::up(bits)))
    }

    /// The sum.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        self.combine(other, Trend::Rising, |a, b| Some(a + b), Rounding::add)
    }

    /// The difference, or 0 where that is negative. `∞ − ∞` is [`Enclosure::UNBOUNDED`].
    #[must_use]
    pub fn minus(&self, other: &Self) -> Self {
        self.combine(other, Trend::Falling, |a, b| Some(a - b), Rounding::sub)
    }

    /// The product, with `0 · ∞ = 0`.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        self.combine(other, Trend::Rising, |a, b| Some(a * b), Rounding::mul)
    }

    /// The quotient by a number that the caller knows to be positive and finite, even if its bounds do not show that.
    ///
    /// If the bounds show the divisor to be 0, or to be ∞ under a dividend that may be ∞ too, the result is
    /// [`Enclosure::UNBOUNDED`].
    #[must_use]
    pub fn over(&self, other: &Self) -> Self {
        if other.upper.is_zero() || other.is_infinite() && !self.is_finite() {
            Self::UNBOUNDED
        } else if self.is_infinite() {
            Self::INFINITE
        } else {
            self.combine(other, Trend::Falling, Rational::checked_div, Rounding::div)
        }
    }

    /// One minus a probability.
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

/// For the solvers and the checker. These speak of [`Float`], or are sound only with a proof that the caller holds.
#[doc(hidden)]
impl Enclosure {
    /// The numbers from `lower` to `upper` that are not negative.
    pub fn new(lower: Float, upper: Float) -> Self {
        Self { lower: lower.max(Float::ZERO), upper: upper.max(Float::ZERO), pivot: None }
    }

    /// The lower and the upper bound.
    pub fn ends(&self) -> (&Float, &Float) {
        (&self.lower, &self.upper)
    }

    /// The bound on one side, at that side's precision if the number is a fraction.
    pub fn bound(&self, side: Rounding) -> Float {
        match self.fraction() {
            Some(exact) => side.rational(exact),
            None if side.up => self.upper.clone(),
            None => self.lower.clone(),
        }
    }

    /// Adds the proved order of the number against `pivot`.
    #[must_use]
    pub fn ordered(self, order: Ordering, pivot: &Rational) -> Self {
        if self.exact().is_some() {
            self
        } else if order.is_eq() {
            Self::exactly(pivot.clone())
        } else {
            Self { pivot: Pivot::new(pivot.clone(), order, order), ..self }
        }
    }

    /// What two enclosures of one number prove together.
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
    #[must_use]
    pub fn up_to(&self, above: &Self, focus: Option<&Rational>) -> Self {
        if self.exact().is_some_and(|value| above.exact() == Some(value)) {
            return self.clone();
        }
        // What the lower number is at least, this one is too, and likewise from above.
        let at_least = |pivot: &Pivot| Pivot::new(pivot.value.clone(), pivot.least, Ordering::Greater);
        let at_most = |pivot: &Pivot| Pivot::new(pivot.value.clone(), Ordering::Less, pivot.greatest);
        let pivots = [self.pivot.as_deref().and_then(at_least), above.pivot.as_deref().and_then(at_most)];
        let pivot = pivots.into_iter().flatten().max_by_key(|pivot| Some(&pivot.value) == focus);
        Self { pivot, ..Self::new(self.lower.clone(), above.upper.clone()) }
    }
}

/// Writes the exact fraction, or `[lower, upper]` with 17 digits or the formatter's precision.
impl fmt::Display for Enclosure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(exact) = self.exact() {
            return write!(out, "{exact}");
        }
        if self.is_infinite() {
            return out.write_str("inf");
        }
        let (lower, upper) = self.to_decimals(out.precision().unwrap_or(DEFAULT_DIGITS));
        write!(out, "[{lower}, {upper}]")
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
        let [yes, no] = [Some(true), Some(false)];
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
        let third = Rational::ratio(1, 3);
        let seventh = Rational::ratio(1, 7);
        let [a, b] = [&third, &seventh].map(|value| Enclosure::between(value, Some(value)));
        assert!(a.plus(&b).contains(&Rational::ratio(10, 21)) && a.minus(&b).contains(&Rational::ratio(4, 21)));
        assert!(a.times(&b).contains(&Rational::ratio(1, 21)) && a.over(&b).contains(&Rational::ratio(7, 3)));
        assert!(a.over(&b).is_within(&Rational::ratio(1, 1 << 60)) && !a.is_within(&Rational::ratio(1, 1 << 100)));
        assert_eq!(Enclosure::exactly(third).complement().exact(), Some(Rational::ratio(2, 3)));
    }
}
