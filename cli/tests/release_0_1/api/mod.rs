//! Programs that use all that the documentation of the `ppda` crate showed in release 0.1.0, and nothing hidden.

mod checking;
mod models;
mod numbers;
mod reading;
mod solving;
mod traits;

use ppda::{Answer, Format, Input, Problem, Rational, Source};

/// Ends with probability 1/2.
const TREES: &str = "init X; X -> X X [2/3] | [1/3];";
/// Ends with the irrational probability [`GOLDEN_SECTION`].
const GOLDEN: &str = "init X; X -> X X X [1/2] | [1/2];";
const GOLDEN_SECTION: f64 = 0.618_033_988_749_894_9;

fn ratio(numerator: i128, denominator: i128) -> Rational {
    Rational::ratio(numerator, denominator)
}

fn input(model: &str) -> Input {
    Input::new(Source::new("model", model), Format::Ppda)
}

fn problem(model: &str, property: &str) -> Problem {
    input(model).with_property(property).load().unwrap()
}

#[track_caller]
fn assert_proves(answer: &Answer, truth: Rational) {
    assert!(answer.is_certified() && !answer.is_unknown(), "{answer:?}");
    let bounds = answer.enclosure().unwrap();
    assert!(bounds.contains(&truth) && bounds.is_within(&ratio(1, 1_000_000_000)), "{bounds} for {truth}");
}
