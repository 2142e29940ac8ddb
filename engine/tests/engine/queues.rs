//! Queues with enough phases to be solved as matrices.

use ppda::data::{Blocks, Boundary, Matrix, Number};
use ppda::job::{Check, Context, FirstPassage};
use ppda::{Answer, Input, Rational, Stop};

const PHASES: usize = 16;

fn entries<T>(entry: impl Fn(usize, usize) -> T) -> Vec<T> {
    (0..PHASES * PHASES).map(|place| entry(place / PHASES, place % PHASES)).collect()
}

fn answer(input: &Input, property: &str) -> Answer {
    let report = Check::new(input.clone().with_property(property)).run(&Context::default()).unwrap();
    assert!(report.rows[0].answer.is_certified(), "{property}: {:?}", report.rows[0].answer);
    report.rows[0].answer.clone()
}

fn holds(input: &Input, property: &str, truth: Rational) -> bool {
    answer(input, property).enclosure().unwrap().contains(&truth)
}

/// Rises and falls have these rates in every phase, and lead to phase j with a probability in proportion to j + 1.
fn redrawing(fall: f64, rise: f64, has_boundary: bool) -> Input {
    let total = (PHASES * (PHASES + 1) / 2) as f64;
    let moves = |rate: f64| Matrix::Doubles(entries(|_, into| rate * (into + 1) as f64));
    let diagonal = |rate: f64| Matrix::Doubles(entries(|from, into| if from == into { -rate * total } else { 0.0 }));
    let mut blocks = Blocks::new(PHASES, moves(fall), diagonal(fall + rise), moves(rise));
    blocks.rates = true;
    blocks.boundary = has_boundary.then(|| Boundary { level: diagonal(rise), up: moves(rise) });
    Input::from_blocks(blocks)
}

#[test]
fn the_phase_of_a_first_passage_is_that_of_its_last_step() {
    for (fall, rise, returns) in [(3.0, 2.0, (1, 1)), (2.0, 2.0, (1, 1)), (2.0, 3.0, (2, 3))] {
        let returns = Rational::ratio(returns.0, returns.1);
        let into = |phase: usize| &returns * &Rational::ratio(phase as i128 + 1, 136);
        let queue = redrawing(fall, rise, false);
        assert!(holds(&queue, "P=? [ F {s3<>} ]", into(3)));
        assert!(holds(&queue.clone().with_initial("s5<C C>"), "P=? [ F {s3<>} ]", &into(3) * &returns));
        assert!(holds(&queue, "P=? [ G !{s3<>} ]", &Rational::ONE - &into(3)));
        let matrix = FirstPassage::new(queue).run(&Context::default()).unwrap();
        assert_eq!(matrix.stop, Stop::Proved);
        assert!(matrix.entries.iter().enumerate().all(|(place, bounds)| bounds.contains(&into(place % PHASES))));
    }
}

#[test]
fn a_goal_above_the_empty_queue_is_not_taken_for_a_first_passage() {
    assert!(holds(&redrawing(3.0, 2.0, false), "P=? [ F {<C C>} ]", Rational::ratio(2, 5)));
}

#[test]
fn deferred_rules_have_their_rates() {
    let queue = redrawing(4.0, 3.0, true);
    assert!(holds(&queue, r#"R{"level"}=? [ S ]"#, Rational::ratio(3, 1)));
    assert!(holds(&queue, "T=? [ F {<Z>} ]", Rational::ratio(1, 136)));
}

/// Each rise has the weight of the fall that undoes it, so the chain is reversible and has no drift, though each phase
/// has one. Then `extra` is added to one rise.
fn reversible(extra: Rational) -> Input {
    let weight = |from: usize, into: usize| Rational::ratio(1 + ((from * from + 7 * into) % 11) as i128, 1);
    let mut up = entries(weight);
    up[1] += &extra;
    let block = |entries: Vec<Rational>| Matrix::Numbers(entries.into_iter().map(Number::Exact).collect());
    let down = block(entries(|from, into| weight(into, from)));
    Input::from_blocks(Blocks::new(PHASES, down, block(entries(|_, _| Rational::ZERO)), block(up))).with_normalize(true)
}

#[test]
fn the_sign_of_the_drift_is_exact() {
    let tiny = 10_i128.pow(30);
    for (extra, returns) in [((0, 1), true), ((1, tiny), false), ((-1, tiny), true), ((1, 2), false), ((-1, 2), true)] {
        let queue = reversible(Rational::ratio(extra.0, extra.1));
        assert_eq!(answer(&queue, r#"P>=1 [ F "empty" ]"#).verdict, Some(returns), "{extra:?}");
    }
    let time = answer(&reversible(Rational::ZERO), r#"T=? [ F "empty" ]"#);
    assert!(time.enclosure().unwrap().is_infinite());
}
