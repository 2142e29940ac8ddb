//! Fractions, thresholds and enclosures.

use std::cmp::Ordering;

use num_rational::BigRational;
use ppda::{Comparison, Enclosure, Rational, Threshold, Value};

use super::ratio;

#[test]
fn fractions() {
    let third = Rational::ratio(2, 6);
    let half = Rational::ratio(-1, -2);
    assert_eq!(&third + &half, ratio(5, 6));
    assert_eq!(&third - &half, ratio(-1, 6));
    assert_eq!(&third * &half, ratio(1, 6));
    assert_eq!(-&third, ratio(-1, 3));
    assert_eq!(third.checked_div(&half), Some(ratio(2, 3)));
    assert_eq!(third.checked_div(&Rational::ZERO), None);
    assert_eq!(Rational::sum([&third, &half, &half]), ratio(4, 3));
    assert_eq!(third.pow(3_u32), ratio(1, 27));
    assert_eq!(ratio(-7, 2).floor(), Rational::from(-4_i128));
    assert_eq!(half.pow(200).bits(), 201_u64);
    assert_eq!(half.to_f64(), 0.5);
    assert_eq!(format!("{third} {}", Rational::from(3)), "1/3 3");
    assert!(third < half && third.is_positive() && (-&third).is_negative());
    assert!(Rational::default().is_zero());

    let mut sum = half.clone();
    sum += &half;
    assert!(sum.is_one() && sum == Rational::ONE);

    let big: BigRational = third.pow(100).to_big();
    assert_eq!(big, BigRational::new(1.into(), 3.into()).pow(100));
    assert_eq!(Rational::from(big), third.pow(100));
}

#[test]
fn thresholds() {
    // No wildcard: users could match on these exhaustively.
    let sign = |comparison| match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "=",
        Comparison::AtLeast => ">=",
        Comparison::Greater => ">",
    };
    for comparison in
        [Comparison::Less, Comparison::AtMost, Comparison::Equal, Comparison::AtLeast, Comparison::Greater]
    {
        assert_eq!(comparison.to_string(), sign(comparison));
        assert_eq!(comparison.accepts(Ordering::Equal), sign(comparison).contains('='));
        assert_eq!(comparison.reversed().accepts(Ordering::Less), sign(comparison).contains('>'));
    }
    let threshold = Threshold { comparison: Comparison::AtLeast, value: ratio(1, 2) };
    assert!(threshold.admits(&ratio(1, 2)) && !threshold.admits(&ratio(1, 3)));
}

#[test]
fn enclosures() {
    let bounds = Enclosure::between(&ratio(1, 4), Some(&ratio(1, 2)));
    let at_least = |value| bounds.satisfies(&Threshold { comparison: Comparison::AtLeast, value });
    assert_eq!([ratio(1, 8), ratio(1, 3), ratio(3, 4)].map(at_least), [Some(true), None, Some(false)]);
    assert!(bounds.contains(&ratio(1, 3)) && !bounds.contains(&Rational::ONE));
    assert!(bounds.is_within(&ratio(2, 3)) && !bounds.is_within(&ratio(1, 3)));
    assert!(bounds.is_finite() && !bounds.is_infinite());
    assert_eq!(bounds.exact(), None);
    assert_eq!(bounds.to_f64(), 0.375);
    assert_eq!(bounds.to_decimals(1_usize), ("0.2".to_owned(), "0.5".to_owned()));
    assert_eq!(format!("{bounds} {bounds:.1}"), "[0.25, 0.5] [0.2, 0.5]");

    let third = Enclosure::exactly(ratio(1, 3));
    assert_eq!(third.exact(), Some(ratio(1, 3)));
    assert_eq!(third.to_string(), "1/3");
    assert!(third.meets(&bounds) && !third.meets(&Enclosure::INFINITE));

    assert!(Enclosure::INFINITE.is_infinite());
    assert!(!Enclosure::UNBOUNDED.is_infinite() && !Enclosure::UNBOUNDED.is_finite());
    assert_eq!(Enclosure::between(&Rational::ONE, None).to_decimals(3).1, "inf");

    assert_eq!(Value::Proved(bounds.clone()).enclosure(), Some(&bounds));
    assert_eq!(Value::Proved(bounds).to_f64(), 0.375);
    assert_eq!(Value::Estimate(0.5).enclosure(), None);
    assert_eq!(Value::Estimate(0.5).to_f64(), 0.5);
}
