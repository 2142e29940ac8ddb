//! Long-run averages, against closed forms and exact stationary distributions.

use ppda::{Options, Rational};

use crate::certified_kinds::{certify, rejection, reordered};
use crate::support::{check, check_with, number, random_model, value};

const BOTTOMS: &str = "init S; symbols Stuck;
S -> A [1/2] | [1/4] | Stuck [1/8] | S [1/8];
A -> A [1/2] | B [1/2];
B -> A;
reward work <A> = 3; reward work <B> = 1/2; reward work <Stuck> = 7;";

const PILE: &str = "init P; symbols K; P -> P K [1/2] | W [1/2];";
const MEAN_HEIGHT: &str = r#"R{"height"}=? [ S ]"#;

fn queue(up: &str) -> String {
    format!("init Z; Z -> I Z; I -> I I [{up}] | [1 - {up}];")
}

fn tasks(spawn: &str) -> String {
    format!(
        "init Z; Z -> A Z; A -> A B [{spawn}] | [1 - {spawn}]; B -> A A [1/4] | B [1/3] | [5/12];
        reward cost <A _*> = 2; reward cost <B _*> = 5;"
    )
}

#[track_caller]
fn assert_value(model: &str, property: &str, expected: &Rational) {
    let bounds = value(model, property);
    assert!(bounds.contains(expected), "{property} is {bounds:?}, not {expected}\n{model}");
}

fn closed_forms() -> Vec<(String, &'static str, &'static str)> {
    let periodic = "init A; A -> B; B -> C [1/3] | D [2/3]; C -> A; D -> A;";
    // The walk escapes with probability 1/2, and the run otherwise loops between A and B.
    let either = "init I A; I -> I I [2/3] | [1/3]; A -> B; B -> A;";
    let fair_phases = "init p<Z>; p<Z> -> p<C Z>; q<Z> -> q<C Z>;
        p<C> -> p<C C> [1/2] | q<C> [1/4] | p<> [1/4]; q<C> -> q<> [1/2] | p<C> [1/4] | q<C C> [1/4];";
    vec![
        (periodic.to_owned(), "S=? [ {<C>} ]", "1/9"),
        (BOTTOMS.to_owned(), r#"S=? [ "empty" | "deadlock" ]"#, "3/7"),
        (BOTTOMS.to_owned(), "R=? [ S ]", "47/21"),
        (BOTTOMS.to_owned(), r#"S=? [ P>=1 [ F {<B>} ] ]"#, "4/7"),
        (queue("1/3"), "S=? [ {<I I I _*>} ]", "3/16"),
        (queue("1/3"), "1 - 2 * S=? [ {<Z>} ]", "1/2"),
        (queue("1/2"), "S=? [ {<Z>} ]", "0"),
        (queue("1/2"), "S=? [ height>=5 ]", "1"),
        (queue("1/2"), "S=? [ {<(_ _ _)*>} ]", "1/3"),
        (queue("2/3"), "S=? [ {<(_ _ _)*>} ]", "1/3"),
        (either.to_owned(), "S=? [ {<A>} ]", "1/4"),
        (either.to_owned(), "S=? [ {<(_ _)*>} ]", "1/4"),
        (queue("1/3"), MEAN_HEIGHT, "5/2"),
        (queue("499/1000"), MEAN_HEIGHT, "251"),
        (BOTTOMS.to_owned(), MEAN_HEIGHT, "5/7"),
        // A geometric pile, of one symbol on average, lies under a queue or under a loop.
        (format!("{PILE} W -> W;"), MEAN_HEIGHT, "2"),
        (format!("{PILE} W -> Z; Z -> I Z; I -> I I [1/3] | [2/3];"), MEAN_HEIGHT, "7/2"),
        (format!("{PILE} W -> Z [1/2] | L L [1/2]; L -> L; Z -> I Z; I -> I I [1/3] | [2/3];"), MEAN_HEIGHT, "13/4"),
        // One cycle sees the heights 1, 10, 9, …, 2.
        ("init Z; Z -> A A A A A A A A A Z; A -> [1];".to_owned(), MEAN_HEIGHT, "11/2"),
        (tasks("1/3"), "R=? [ S ]", "54/23"),
        (tasks("4/7"), "S=? [ {<A _*>} ]", "7/13"),
        (fair_phases.to_owned(), "S=? [ {p<_*>} ]", "1/2"),
    ]
}

#[test]
fn values_match_closed_forms() {
    for (model, property, expected) in closed_forms() {
        assert_value(&model, property, &number(expected));
    }
}

#[test]
fn the_mean_height_of_an_unstable_model_is_infinite() {
    let mut rng = fastrand::Rng::with_seed(3);
    let rarely = "init S; S -> Z [1/1000] | [999/1000]; Z -> Z Z;".to_owned();
    for model in [queue("1/2"), queue("2/3"), tasks("4/7"), rarely] {
        assert!(value(&model, MEAN_HEIGHT).is_infinite(), "{model}");
        let certificate = certify(&model, MEAN_HEIGHT, None).unwrap();
        assert_eq!(rejection(&reordered(&model, &mut rng), &certificate), None, "{model}");
    }
}

#[test]
fn a_tiny_share_keeps_its_relative_precision() {
    // The queue holds a job for 3/4 of the time, and each further one halves that.
    let expected = &Rational::ratio(3, 4) * &Rational::ratio(1, 2).pow(148);
    assert_value(&queue("1/3"), "S=? [ height>=150 ]", &expected);
}

#[test]
fn ties_with_thresholds_are_decided() {
    let cases = [
        (queue("1/3"), "S>=1/4 [ {<Z>} ]", true),
        (queue("1/3"), "S>1/4 [ {<Z>} ]", false),
        (queue("1/2"), "S>0 [ {<Z>} ]", false),
        (BOTTOMS.to_owned(), "R<=47/21 [ S ]", true),
        (BOTTOMS.to_owned(), "R<47/21 [ S ] | S>0.9 [ {<A>} ]", false),
    ];
    for (model, property, verdict) in cases {
        assert_eq!(check(&model, property).verdict, Some(verdict), "{property}");
    }
}

#[test]
fn a_constant_may_be_called_s() {
    let model = format!("const S = 1/5; {}", queue("1/3"));
    assert_eq!(check(&model, "S < S=? [ {<Z>} ]").verdict, Some(true));
}

#[test]
fn two_tails_that_share_the_time_give_bounds_and_the_cause() {
    let line = "init Z; Z -> U Z [1/2] | D Z [1/2]; U -> U U [1/2] | [1/2]; D -> D D [1/2] | [1/2];";
    let answer = check(line, "S=? [ {<U _*>} ]");
    assert!(answer.stop.to_string().contains("infinite expected length"), "{}", answer.stop);
    assert!(answer.enclosure().unwrap().contains(&Rational::ratio(1, 2)));
}

#[test]
fn a_chain_whose_start_is_rare_is_cut_elsewhere() {
    // The top of 400 levels has the stationary probability 2/3, up to 3⁻⁴⁰⁰, and the start about 3⁻⁴⁰⁰.
    let mut model = String::from("init L0;");
    for level in 0..400_usize {
        model += &format!("L{level} -> L{} [3/4] | L{} [1/4];", (level + 1).min(399), level.saturating_sub(1));
    }
    assert!((value(&model, "S=? [ {<L399>} ]").to_f64() - 2.0 / 3.0).abs() < 1e-8);
}

/// The average from state 0, from `g = P g` and `g + h = r + P h` by Gauss–Jordan elimination.
fn exact_average(moves: &[Vec<Rational>], rewards: &[Rational]) -> Rational {
    let size = moves.len();
    // The columns are `h`, then `g`, then the right-hand side.
    let mut rows = vec![vec![Rational::ZERO; 2 * size + 1]; 2 * size];
    for state in 0..size {
        for next in 0..size {
            let entry = &Rational::from(i128::from(state == next)) - &moves[state][next];
            rows[state][size + next] = entry.clone();
            rows[size + state][next] = entry;
        }
        rows[size + state][size + state] = Rational::ONE;
        rows[size + state][2 * size] = rewards[state].clone();
    }
    let mut pivots = Vec::new();
    for column in 0..2 * size {
        let done = pivots.len();
        let Some(found) = (done..rows.len()).find(|&row| !rows[row][column].is_zero()) else { continue };
        rows.swap(done, found);
        let pivot: Vec<Rational> =
            rows[done].iter().map(|entry| entry.checked_div(&rows[done][column]).unwrap()).collect();
        for row in &mut rows {
            let factor = row[column].clone();
            for (entry, above) in row.iter_mut().zip(&pivot) {
                *entry = &*entry - &(&factor * above);
            }
        }
        rows[done] = pivot;
        pivots.push(column);
    }
    rows[pivots.iter().position(|&column| column == size).unwrap()][2 * size].clone()
}

#[test]
fn random_finite_chains_have_their_exact_averages() {
    let mut rng = fastrand::Rng::with_seed(16);
    for _ in 0..60 {
        let size = rng.usize(2..9);
        let rewards: Vec<Rational> = (0..size).map(|_| Rational::from(rng.i128(0..5))).collect();
        let mut moves = vec![vec![Rational::ZERO; size]; size];
        let mut model = String::from("init X0;");
        for state in 0..size {
            let weights: Vec<i128> = (0..rng.usize(1..4)).map(|_| rng.i128(1..6)).collect();
            for &weight in &weights {
                // Most moves stay within a pair of states, so that several bottom components are common.
                let next = if state == 0 || rng.u8(..4) == 0 {
                    rng.usize(..size)
                } else {
                    (state / 2 * 2 + rng.usize(..2)).min(size - 1)
                };
                let probability = Rational::ratio(weight, weights.iter().sum());
                model += &format!("X{state} -> X{next} [{probability}];");
                moves[state][next] += &probability;
            }
            model += &format!("reward r <X{state}> = {};", rewards[state]);
        }
        let mut options = Options::default();
        options.exact = true;
        let answer = check_with(&model, None, &["R=? [ S ]"], options).remove(0);
        assert_eq!(answer.enclosure().unwrap().exact(), Some(exact_average(&moves, &rewards)), "{model}");
    }
}

#[test]
fn the_shares_of_a_set_and_its_complement_sum_to_one() {
    let mut rng = fastrand::Rng::with_seed(61);
    for _ in 0..20 {
        let model = random_model(&mut rng);
        assert_value(&model, r#"S=? [ "r" ] + S=? [ !"r" ]"#, &Rational::ONE);
    }
}

#[test]
fn certificates_outlive_a_reordering() {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut cases: Vec<(String, &str)> =
        closed_forms().into_iter().map(|(model, property, _)| (model, property)).collect();
    cases.push((BOTTOMS.to_owned(), "R<=47/21 [ S ]"));
    cases.extend((0..8).map(|_| (random_model(&mut rng), r#"S=? [ "r" ]"#)));
    for (model, property) in cases {
        let certificate = certify(&model, property, None).unwrap();
        assert_eq!(rejection(&reordered(&model, &mut rng), &certificate), None, "{property}\n{model}");
    }
}

#[test]
fn a_certificate_fails_on_another_queue() {
    let certificate = certify(&queue("1/3"), "S=? [ {<Z>} ]", None).unwrap();
    assert!(certificate.to_string().contains("cut [Z"), "{certificate}");
    assert!(rejection(&queue("1/4"), &certificate).is_some());
}

#[test]
fn a_null_recurrent_call_on_the_way_is_not_left_out_of_the_mean_height() {
    // The height is a martingale, so its expectation is 1 at every step, though almost every run ends at height 0.
    assert_value("init X; X -> X X [1/2] | [1/2];", MEAN_HEIGHT, &Rational::ONE);
    // Two such calls are made on average, whatever lies under them, and then a queue has the mean height 5/2.
    let twice = "init S; S -> X S [2/3] | Z [1/3]; X -> X X [1/2] | [1/2]; Z -> I Z; I -> I I [1/3] | [2/3];";
    assert_value(twice, MEAN_HEIGHT, &Rational::ratio(9, 2));
    let certificate = certify(twice, MEAN_HEIGHT, None).unwrap();
    assert_eq!(rejection(&reordered(twice, &mut fastrand::Rng::with_seed(6)), &certificate), None);
}
