//! The generated text has the sums, means and sizes that its family promises.

use std::collections::BTreeMap;

use ppda_bench::{Error, Family};

/// For each head, the sum of its weights and of its weights times the lengths of the right sides, in units of 1e-18.
fn sums_and_means(text: &str, symbol: char) -> BTreeMap<&str, (u64, u64)> {
    let mut heads = BTreeMap::<_, (u64, u64)>::new();
    for (head, alternatives) in text.lines().filter_map(|line| line.split_once("->").or(line.split_once("::="))) {
        for alternative in alternatives.split('|') {
            let digits = alternative.split_once("0.").unwrap().1.split(|c: char| !c.is_ascii_digit()).next().unwrap();
            let weight: u64 = format!("{digits:0<18}").parse().unwrap();
            let (sum, mean) = heads.entry(head).or_default();
            *sum += weight;
            *mean += weight * alternative.matches(symbol).count() as u64;
        }
    }
    heads
}

const ONE: u64 = 10u64.pow(18);

#[test]
fn every_head_sums_to_one_and_grows_by_the_gap() {
    let gaps = [(0.0, 0), (0.3, 3 * 10i64.pow(17)), (-0.3, -3 * 10i64.pow(17)), (-1e-12, -1_000_000)];
    for (family, symbol, heads) in [(Family::Queue, 'C', 12), (Family::Quadratic, 'x', 12), (Family::Random, 'X', 3)] {
        for (gap, units) in gaps {
            let text = family.generate(12, Some(gap)).unwrap();
            let found: Vec<_> = sums_and_means(&text, symbol).into_values().collect();
            assert_eq!(found, vec![(ONE, ONE.strict_add_signed(units)); heads], "{family:?} {gap}");
        }
    }
}

#[test]
fn a_treebank_has_its_size_and_sums_that_are_only_nearly_one() {
    let text = Family::Treebank.generate(2000, None).unwrap();
    assert!(text.lines().count().abs_diff(2000) < 50);
    let heads = sums_and_means(&text, 'P');
    assert!(heads.values().all(|(sum, _)| sum.abs_diff(ONE) < ONE / 100_000));
    assert!(heads.values().any(|&(sum, _)| sum > ONE));
}

#[test]
fn the_text_depends_on_the_arguments_alone() {
    for family in Family::ALL {
        assert_eq!(family.name().parse(), Ok(family));
        assert_eq!(family.generate(9, None), family.generate(9, None));
        assert_ne!(family.generate(1, None).unwrap(), family.generate(9, None).unwrap());
    }
}

#[test]
fn impossible_requests_are_refused() {
    assert_eq!(Family::Grid.generate(0, None), Err(Error::Size));
    assert_eq!(Family::Grid.generate(4, Some(0.1)), Err(Error::NoGap("grid")));
    assert_eq!(Family::Walk.generate(4, Some(f64::NAN)), Err(Error::Gap));
}
