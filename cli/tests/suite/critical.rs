//! Random critical and near-critical models, against what exact arithmetic says of them.

use ppda::{Enclosure, Rational};

use crate::support::{check, number, value};

const SURELY: &str = "P>=1 [ F \"empty\" ]";
const GAPS: [&str; 7] = ["0", "1e-3", "-1e-3", "1e-12", "-1e-12", "1e-40", "-1e-40"];

/// A queue whose phases form a cycle, so that the drift is the average of theirs: exactly `gap`.
fn queue(rng: &mut fastrand::Rng, gap: &Rational) -> String {
    let phases = rng.usize(2..5);
    let mut drifts: Vec<Rational> = (1..phases).map(|_| Rational::ratio(rng.i128(-3..4), 40)).collect();
    drifts.push(-&Rational::sum(&drifts));
    let rule = |(phase, drift): (usize, &Rational)| {
        let (drift, next) = (drift + gap, (phase + 1) % phases);
        format!(
            "p{phase}<C> -> p{phase}<C C> [1/3 + ({drift})/2] | p{phase}<> [1/3 - ({drift})/2] | p{next}<C> [1/3];\n"
        )
    };
    drifts.iter().enumerate().map(rule).fold("init p0<C>;\n".to_owned(), |text, rule| text + &rule)
}

#[test]
fn a_queue_empties_surely_exactly_when_its_drift_is_not_positive() {
    let mut rng = fastrand::Rng::with_seed(20);
    for gap in GAPS.iter().cycle().take(21).map(|gap| number(gap)) {
        let model = queue(&mut rng, &gap);
        assert_eq!(check(&model, SURELY).verdict, Some(!gap.is_positive()), "{model}");
        assert_eq!(value(&model, "T=? [ F \"empty\" ]").is_infinite(), !gap.is_negative(), "{model}");
        assert_eq!(value(&model, "T=? [ F \"empty\" || F \"empty\" ]").is_infinite(), gap.is_zero(), "{model}");
        assert_eq!(value(&model, "P=? [ G !\"empty\" ]").contains(&Rational::ZERO), !gap.is_positive(), "{model}");
    }
}

#[test]
fn a_branching_process_with_equal_fertility_has_the_closed_forms_of_one_type() {
    let mut rng = fastrand::Rng::with_seed(21);
    for gap in GAPS.iter().cycle().take(28).map(|gap| number(gap)) {
        // With two states, the state flips at each step and has no effect on the stack.
        let (types, states) = (rng.usize(1..5), rng.usize(1..3));
        let (split, mut model) = (&Rational::ratio(1, 2) + &gap, "init p0<X0>;\n".to_owned());
        for own in 0..types {
            let (first, second) = ((own + 1) % types, rng.usize(..types));
            for (state, next) in (0..states).map(|state| (state, (state + 1) % states)) {
                model +=
                    &format!("p{state}<X{own}> -> p{next}<X{first} X{second}> [{split}] | p{next}<> [1 - {split}];\n");
            }
        }
        let extinction = (&Rational::ONE - &split).checked_div(&split).unwrap().min(Rational::ONE);
        assert_eq!(check(&model, SURELY).verdict, Some(extinction.is_one()), "{model}");
        assert!(value(&model, "P=? [ G !\"empty\" ]").contains(&(&Rational::ONE - &extinction)), "{model}");
        let time = Rational::ONE.checked_div(&(&gap * &number("-2"))).filter(Rational::is_positive);
        assert!(
            value(&model, "T=? [ F \"empty\" ]").meets(&time.map_or(Enclosure::INFINITE, Enclosure::exactly)),
            "{model}"
        );
    }
}

#[test]
fn a_reward_at_the_bottom_of_a_null_recurrent_queue_is_finite() {
    let model = "init p<C>; p<C> -> p<C C> [1/2] | p<> [1/2]; reward low <C> = 1; reward deep <C C _*> = 1;";
    assert!(value(model, "R{\"low\"}=? [ F \"empty\" ]").contains(&2.into()));
    assert!(value(model, "R{\"deep\"}=? [ F \"empty\" ]").is_infinite());
}

#[test]
fn a_dense_queue_solved_by_matrices_has_the_closed_forms_of_its_counter() {
    // The phase has no effect on the counter, which is a walk that rises with probability `up`.
    let dense = |up: &str| {
        let mut model = format!("const up = {up}; init p0<C>;\n");
        for (from, to) in (0..42).flat_map(|from| (0..42).map(move |to| (from, to))) {
            let share = format!("{}/84", 1 + (from + 2 * to) % 3);
            model += &format!("p{from}<C> -> p{to}<C C> [up * {share}] | p{to}<> [(1 - up) * {share}];\n");
        }
        model
    };
    let answer = check(&dense("0.6"), "P=? [ F \"empty\" ]");
    assert!(!answer.is_unknown() && answer.enclosure().unwrap().contains(&number("2/3")));
    assert!(answer.statistics.terms < 42 * 42, "the terms were written out");
    assert!(value(&dense("0.4"), "T=? [ F \"empty\" ]").contains(&5.into()));
}

#[test]
fn a_null_recurrent_program_with_irrational_results_terminates() {
    // Each leaf flips `odd`. The number of leaves has the generating function 1 − √(1 − z), so it is odd with
    // probability √2 / 2.
    let program = "bool odd; main() { bool again; again = true {1 : 2} false; if (again) { main(); main(); } else { odd = !odd; } }";
    let properties = ["P>=1 [ F \"empty\" ]", "T=? [ F \"empty\" ]", "P=? [ F G [|odd] ]"];
    let args = [&["check", "-", "--format", "pomc", "--smt-command", "none", "--json"], &properties[..]].concat();
    let results = crate::support::piped(&args, program).exits(0).results();
    assert!(results[0]["verdict"] == true && results[1]["exact"] == "inf");
    assert!((results[2]["value"].as_f64().unwrap() - 0.5f64.sqrt()).abs() < 1e-9);
}
