//! Queues whose phases do not mix, and questions that only look like a first passage.

use ppda::data::{Blocks, Matrix};
use ppda::job::{Check, Context};
use ppda::{Input, Rational};

const PHASES: usize = 16;
const HALF: usize = PHASES / 2;

/// `weights` gives those of a fall and of a rise, from one phase into another.
fn queue(weights: impl Fn(usize, usize) -> [f64; 2]) -> Input {
    let entries = || (0..PHASES * PHASES).map(|place| weights(place / PHASES, place % PHASES));
    let down = Matrix::Doubles(entries().map(|[fall, _]| fall).collect());
    let level = Matrix::Doubles(vec![0.0; PHASES * PHASES]);
    let up = Matrix::Doubles(entries().map(|[_, rise]| rise).collect());
    Input::from_blocks(Blocks::new(PHASES, down, level, up)).with_normalize(true)
}

fn assert_value(input: &Input, start: &str, property: &str, truth: Rational) {
    let report =
        Check::new(input.clone().with_initial(start).with_property(property)).run(&Context::default()).unwrap();
    let bounds = report.rows[0].answer.enclosure().unwrap();
    assert!(bounds.contains(&truth), "{property} from {start}: {bounds:?}");
    assert!(bounds.is_within(&Rational::ratio(1, 1_000_000_000)), "{property} from {start}: {bounds:?}");
}

#[test]
fn closed_classes_have_drifts_of_their_own() {
    let halves = queue(|from, into| match (from < HALF, into < HALF) {
        (true, true) => [3.0, 2.0],
        (false, false) => [2.0, 3.0],
        _ => [0.0, 0.0],
    });
    assert_value(&halves, "s0<C C>", "P=? [ F {s1<>} ]", Rational::ratio(1, 8));
    assert_value(&halves, "s8<C C>", "P=? [ F {s9<>} ]", Rational::ratio(1, 18));
    assert_value(&halves, "s0<C>", "P=? [ F {s9<>} ]", Rational::ZERO);
}

#[test]
fn a_level_that_stays_in_a_band_has_no_drift_and_never_falls_far() {
    let band = queue(|from, into| match (from < HALF, into < HALF) {
        (true, false) => [0.0, 1.0],
        (false, true) => [1.0, 0.0],
        _ => [0.0, 0.0],
    });
    assert_value(&band, "s8<C>", "P=? [ F {s1<>} ]", Rational::ratio(1, 8));
    assert_value(&band, "s8<C>", r#"T=? [ F "empty" ]"#, Rational::ONE);
    assert_value(&band, "s8<C C>", r#"P=? [ F "empty" ]"#, Rational::ZERO);
    assert_value(&band, "s0<C>", r#"P=? [ F "empty" ]"#, Rational::ZERO);
}

#[test]
fn an_until_that_limits_the_level_is_not_taken_for_a_first_passage() {
    let fair = queue(|_, _| [1.0, 1.0]);
    assert_value(&fair, "s0<C>", "P=? [ {height<=3} U {s1<>} ]", Rational::ratio(3, 4 * 16));
    assert_value(&fair, "s0<C>", "P=? [ {<C+>} U {s1<>} ]", Rational::ratio(1, 16));
}
