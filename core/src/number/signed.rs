//! Proved bounds on a number of either sign.

use std::fmt;

use super::{Comparison, Enclosure, Float, Rational, Rounding, Threshold};

/// Bits kept beyond the operands' own, so that arithmetic adds next to nothing to the width.
const GUARD_BITS: usize = 64;
/// Arithmetic on longer fractions goes on with their bounds, which do not double in length at each product.
const LONGEST_FRACTION_BITS: u64 = 1 << 20;
/// Enough digits to tell any two doubles apart.
const DEFAULT_DIGITS: usize = 17;

/// A proved lower and upper bound on a number in `[−∞, ∞]`, such as a difference of probabilities.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SignedEnclosure(Sides);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Sides {
    NotNegative(Enclosure),
    /// Bounds on the absolute value, which are not both 0.
    NotPositive(Enclosure),
    /// `lower < 0 < upper`
    Both {
        lower: Float,
        upper: Float,
    },
}

impl From<Enclosure> for SignedEnclosure {
    fn from(bounds: Enclosure) -> Self {
        Self(Sides::NotNegative(bounds))
    }
}

impl SignedEnclosure {
    /// Exactly this number.
    pub fn exactly(value: Rational) -> Self {
        if value.is_negative() {
            Self(Sides::NotPositive(Enclosure::exactly(-&value)))
        } else {
            Enclosure::exactly(value).into()
        }
    }

    /// The same bounds, if the lower one is not negative.
    pub fn non_negative(&self) -> Option<&Enclosure> {
        match &self.0 {
            Sides::NotNegative(bounds) => Some(bounds),
            Sides::NotPositive(_) | Sides::Both { .. } => None,
        }
    }

    /// The number, if it is known to be this fraction.
    pub fn exact(&self) -> Option<Rational> {
        match &self.0 {
            Sides::NotNegative(bounds) => bounds.exact(),
            Sides::NotPositive(size) => size.exact().map(|size| -&size),
            Sides::Both { .. } => None,
        }
    }

    /// Whether the number is proved to be ∞ or −∞.
    pub fn is_infinite(&self) -> bool {
        matches!(&self.0, Sides::NotNegative(size) | Sides::NotPositive(size) if size.is_infinite())
    }

    /// Whether the number is proved to be neither ∞ nor −∞.
    pub fn is_finite(&self) -> bool {
        let (lower, upper) = self.ends();
        !lower.is_infinite() && !upper.is_infinite()
    }

    /// Whether the number is known exactly, or the width is at most `precision` times the bound of larger size.
    pub fn is_within(&self, precision: &Rational) -> bool {
        matches!(&self.0, Sides::NotNegative(size) | Sides::NotPositive(size) if size.is_within(precision))
    }

    /// Whether the number passes the threshold, if all numbers that it may be agree on that.
    pub fn satisfies(&self, threshold: &Threshold) -> Option<bool> {
        let Threshold { comparison, value } = threshold;
        match &self.0 {
            Sides::NotNegative(bounds) => bounds.satisfies(threshold),
            Sides::NotPositive(size) => size.satisfies(&Threshold { comparison: comparison.reversed(), value: -value }),
            Sides::Both { lower, upper } => {
                let least = lower.compare(value);
                let greatest = upper.compare(value);
                let passes_through = least.is_lt() && greatest.is_gt();
                let verdict = comparison.accepts(least);
                (!passes_through && verdict == comparison.accepts(greatest)).then_some(verdict)
            }
        }
    }

    /// Whether the number may be `value`.
    pub fn contains(&self, value: &Rational) -> bool {
        self.satisfies(&Threshold { comparison: Comparison::Equal, value: value.clone() }) != Some(false)
    }

    /// Whether both may hold the same number.
    pub fn meets(&self, other: &Self) -> bool {
        match (self.exact(), other.exact()) {
            (Some(value), _) => other.contains(&value),
            (_, Some(value)) => self.contains(&value),
            _ => self.ends().0 <= other.ends().1 && other.ends().0 <= self.ends().1,
        }
    }

    /// The double nearest to the middle.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Sides::NotNegative(bounds) => bounds.to_f64(),
            Sides::NotPositive(size) => -size.to_f64(),
            Sides::Both { lower, upper } => lower.to_f64().midpoint(upper.to_f64()),
        }
    }

    /// The bounds as decimals of up to `digits` significant digits, rounded outward; the infinities are `inf` and `-inf`.
    pub fn to_decimals(&self, digits: usize) -> (String, String) {
        let with_minus = |size: String| if size == "0" { size } else { format!("-{size}") };
        let rounded_up = |size: Float| Enclosure::new(Float::ZERO, size).to_decimals(digits).1;
        match &self.0 {
            Sides::NotNegative(bounds) => bounds.to_decimals(digits),
            Sides::NotPositive(size) => {
                let (least, greatest) = size.to_decimals(digits);
                (with_minus(greatest), with_minus(least))
            }
            Sides::Both { lower, upper } => (with_minus(rounded_up(lower.negated())), rounded_up(upper.clone())),
        }
    }

    /// Bounds on the number with its sign changed.
    #[must_use]
    pub fn negated(&self) -> Self {
        Self(match &self.0 {
            Sides::NotNegative(bounds) if bounds.ends().1.is_zero() => self.0.clone(),
            Sides::NotNegative(bounds) => Sides::NotPositive(bounds.clone()),
            Sides::NotPositive(size) => Sides::NotNegative(size.clone()),
            Sides::Both { lower, upper } => Sides::Both { lower: upper.negated(), upper: lower.negated() },
        })
    }
}

/// For the checker. The arithmetic is sound for numbers that the caller knows to be finite, whatever their bounds.
#[doc(hidden)]
impl SignedEnclosure {
    fn new(lower: Float, upper: Float) -> Self {
        if lower >= Float::ZERO {
            Enclosure::new(lower, upper).into()
        } else if upper.is_positive() {
            Self(Sides::Both { lower, upper })
        } else {
            Self(Sides::NotPositive(Enclosure::new(upper.negated(), lower.negated())))
        }
    }

    /// The lower and the upper bound.
    pub fn ends(&self) -> (Float, Float) {
        match &self.0 {
            Sides::NotNegative(bounds) => (bounds.ends().0.clone(), bounds.ends().1.clone()),
            Sides::NotPositive(size) => (size.ends().1.negated(), size.ends().0.negated()),
            Sides::Both { lower, upper } => (lower.clone(), upper.clone()),
        }
    }

    fn short_fraction(&self) -> Option<Rational> {
        self.exact().filter(|value| value.bits() <= LONGEST_FRACTION_BITS)
    }

    /// The working precision for an operation on two numbers.
    fn bits_with(&self, other: &Self) -> usize {
        let bits = |(lower, upper): (Float, Float)| lower.bits().max(upper.bits());
        bits(self.ends()).max(bits(other.ends())) + GUARD_BITS
    }

    /// The bound on one side, at that side's precision if the number is a fraction.
    fn bound(&self, side: Rounding) -> Float {
        match &self.0 {
            Sides::NotNegative(bounds) => bounds.bound(side),
            Sides::NotPositive(size) => size.bound(side.opposite()).negated(),
            Sides::Both { upper, .. } if side.up => upper.clone(),
            Sides::Both { lower, .. } => lower.clone(),
        }
    }

    /// The sum.
    #[must_use]
    pub fn plus(&self, other: &Self) -> Self {
        if let (Some(left), Some(right)) = (self.short_fraction(), other.short_fraction()) {
            return Self::exactly(&left + &right);
        }
        let bits = self.bits_with(other);
        let end = |side: Rounding| side.add(&self.bound(side), &other.bound(side));
        Self::new(end(Rounding::down(bits)), end(Rounding::up(bits)))
    }

    /// The product.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        if let (Some(left), Some(right)) = (self.short_fraction(), other.short_fraction()) {
            return Self::exactly(&left * &right);
        }
        let down = Rounding::down(self.bits_with(other));
        let up = down.opposite();
        let mut lower = Float::INFINITY;
        let mut upper = Float::INFINITY.negated();
        for left in [self.bound(down), self.bound(up)] {
            for right in [other.bound(down), other.bound(up)] {
                lower = lower.min(down.mul(&left, &right));
                upper = upper.max(up.mul(&left, &right));
            }
        }
        Self::new(lower, upper)
    }

    /// One over a number that the caller knows not to be 0, even if its bounds do not show that.
    #[must_use]
    pub fn reciprocal(&self) -> Self {
        let one = Enclosure::exactly(Rational::ONE);
        match &self.0 {
            Sides::NotNegative(bounds) => one.over(bounds).into(),
            Sides::NotPositive(size) => Self::from(one.over(size)).negated(),
            Sides::Both { .. } => Self::new(Float::INFINITY.negated(), Float::INFINITY),
        }
    }

    /// What two enclosures of one number prove together.
    #[must_use]
    pub fn intersection(self, other: Self) -> Self {
        match (&self.0, &other.0) {
            _ if self.exact().is_some() => self,
            _ if other.exact().is_some() => other,
            (Sides::NotNegative(left), Sides::NotNegative(right)) => left.clone().intersection(right.clone()).into(),
            // Making an enclosure cuts off what lies below 0.
            (Sides::NotNegative(bounds), _) => {
                let (lower, upper) = other.ends();
                bounds.clone().intersection(Enclosure::new(lower, upper)).into()
            }
            (_, Sides::NotNegative(_)) => other.intersection(self),
            (Sides::NotPositive(_), _) | (_, Sides::NotPositive(_)) => {
                self.negated().intersection(other.negated()).negated()
            }
            _ => Self::new(self.ends().0.max(other.ends().0), self.ends().1.min(other.ends().1)),
        }
    }
}

/// Writes the exact fraction, or `[lower, upper]` with 17 digits or the formatter's precision.
impl fmt::Display for SignedEnclosure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(exact) = self.exact() {
            return write!(out, "{exact}");
        }
        let (lower, upper) = self.to_decimals(out.precision().unwrap_or(DEFAULT_DIGITS));
        if self.is_infinite() { out.write_str(&lower) } else { write!(out, "[{lower}, {upper}]") }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A fraction, with bounds around it that may reach over 0.
    fn random(rng: &mut fastrand::Rng) -> (Rational, SignedEnclosure) {
        let value = Rational::ratio(rng.i128(-30..30), rng.i128(1..30));
        let lower = Rounding::down(20).rational(&(&value - &Rational::ratio(rng.i128(0..3), 7)));
        let upper = Rounding::up(20).rational(&(&value + &Rational::ratio(rng.i128(0..3), 7)));
        let bounds =
            if rng.bool() { SignedEnclosure::new(lower, upper) } else { SignedEnclosure::exactly(value.clone()) };
        (value, bounds)
    }

    #[test]
    fn arithmetic_and_verdicts_agree_with_fractions() {
        use Comparison::{AtLeast, AtMost, Equal, Greater, Less};
        let mut rng = fastrand::Rng::with_seed(13);
        for _ in 0..2000 {
            let (a, around_a) = random(&mut rng);
            let (b, around_b) = random(&mut rng);
            assert!(around_a.plus(&around_b.negated()).contains(&(&a - &b)), "{a} - {b}");
            assert!(around_a.times(&around_b).contains(&(&a * &b)), "{a} * {b}");
            if let Some(quotient) = a.checked_div(&b) {
                assert!(around_a.times(&around_b.reciprocal()).contains(&quotient), "{a} / {b}");
            }
            for comparison in [Less, AtMost, Equal, AtLeast, Greater] {
                let threshold = Threshold { comparison, value: b.clone() };
                assert_ne!(around_a.satisfies(&threshold), Some(!threshold.admits(&a)), "{a} {comparison} {b}");
            }
        }
    }

    #[test]
    fn negative_bounds_are_rounded_outward() {
        let (lower, upper) = SignedEnclosure::exactly(Rational::ratio(-1, 3)).to_decimals(3);
        assert_eq!([lower, upper], ["-0.334", "-0.333"]);
    }
}
