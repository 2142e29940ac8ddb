//! Values in which irrational probabilities cancel are exact and have certificates, and no rung holds up a cheaper one.

use ppda::Rational;

use crate::support::{piped, ppda};

const NO_SMT: [&str; 2] = ["--smt-command", "none"];

/// Asserts that `operator [ path ]` has this value, both as a fraction and against a threshold, with certificates.
fn assert_ties(model: &str, operator: &str, path: &str, value: &Rational) {
    let folder = tempfile::TempDir::new().unwrap();
    let [model_file, certificate] = ["model.ppda", "certificate.json"].map(|name| folder.path().join(name));
    std::fs::write(&model_file, model).unwrap();
    let [model_file, certificate] = [&model_file, &certificate].map(|file| file.to_str().unwrap());
    let check = |property: &str, flags: &[&str]| {
        let args = ["check", model_file, property, "--json", "--certificate", certificate];
        let result = ppda(&[&args[..], &NO_SMT, flags].concat()).exits(0).results()[0].clone();
        assert!(ppda(&["verify", model_file, certificate]).exits(0).out.starts_with("verified: "));
        result
    };
    assert_eq!(check(&format!("{operator}=? [ {path} ]"), &["--exact"])["exact"], value.to_string(), "{path}\n{model}");
    assert_eq!(check(&format!("{operator}>={value} [ {path} ]"), &[])["verdict"], true, "{path}\n{model}");
    assert_eq!(check(&format!("{operator}>{value} [ {path} ]"), &[])["verdict"], false, "{path}\n{model}");
}

/// Random rules for `A` and `B` in the states `p` and `q`, which all push with the same probability.
fn procedures(rng: &mut fastrand::Rng, push: &Rational) -> String {
    let mut rules = String::new();
    let pop = &Rational::ONE - push;
    for head in ["p<A>", "p<B>", "q<A>", "q<B>"] {
        let state = rng.choice(["p", "q"]).unwrap();
        let word = rng.choice(["A A", "A B", "B A"]).unwrap();
        let to_p = &pop * &Rational::ratio(rng.i128(1..7), 7);
        rules += &format!("{head} -> {state}<{word}> [{push}] | p<> [{to_p}] | q<> [{}];\n", &pop - &to_p);
    }
    rules
}

#[test]
fn a_coin_after_a_sure_call_is_exact() {
    let model = include_str!("../data/models/sure-coin.ppda");
    for path in [r#"F "w""#, r#"G !"w""#, r#"G F "w""#] {
        assert_ties(model, "P", path, &Rational::ratio(1, 2));
    }
}

#[test]
fn a_coin_after_a_sure_call_ties_inside_another_formula() {
    let model = include_str!("../data/models/sure-coin.ppda").replace("[1/2] | l<Z> [1/2]", "[4/7] | l<Z> [3/7]");
    assert_ties(&model, "P", r#"X P>=4/7 [ F "w" ]"#, &Rational::ONE);
}

#[test]
fn mirrored_states_share_a_value() {
    assert_ties(include_str!("../data/models/mirror.ppda"), "P", "F {p<>}", &Rational::ratio(1, 2));
}

#[test]
fn states_that_do_not_move_the_height_leave_the_values_of_a_walk() {
    let model = include_str!("../data/models/phased-walk.ppda");
    assert_ties(model, "P", r#"F "empty""#, &Rational::ratio(2, 3));
    assert_ties(model, "P", r#"G F !"empty""#, &Rational::ratio(1, 3));
    assert_ties(model, "T", r#"F "empty" || F "empty""#, &Rational::from(5));
}

#[test]
fn random_calls_cancel_wherever_they_stand() {
    let mut rng = fastrand::Rng::with_seed(13);
    let coin = "w<Z> [2/7] | l<Z> [5/7]";
    for push in [Rational::ratio(1, 5), Rational::ratio(2, 5), Rational::ratio(1, 2)] {
        let calls = procedures(&mut rng, &push);
        let model = |rules: &str| format!("{rules}\n{calls}");
        let levels = model(&format!("init p<A B A Z>; p<Z> -> {coin}; q<Z> -> {coin};"));
        assert_ties(&levels, "P", "F {w<Z>}", &Rational::ratio(2, 7));
        let retries = model(&format!("init p<A Z>; p<Z> -> q<A Z>; q<Z> -> {coin};"));
        assert_ties(&retries, "P", "F {w<Z>}", &Rational::ratio(2, 7));
        assert_ties(&retries, "P", "G F {w<Z>}", &Rational::ratio(2, 7));
        let bets = model("init s<S>; s<S> -> p<A P> [1/2] | p<A Q> [1/2]; p<P> -> w<Z>; q<Q> -> w<Z>;");
        assert_ties(&bets, "P", "F {w<Z>}", &Rational::ratio(1, 2));
        // x = 1/4 + 3/4 x²
        let fork = "s<X X> [3/4] | s<> [1/4]";
        let tree = model(&format!("init s<X>; s<X> -> p<A Y>; p<Y> -> {fork}; q<Y> -> {fork};"));
        assert_ties(&tree, "P", r#"F "empty""#, &Rational::ratio(1, 3));
    }
    // Each step lowers the height by 1/5 on average.
    let falling = format!("init p<A>;\n{}", procedures(&mut rng, &Rational::ratio(2, 5)));
    assert_ties(&falling, "T", r#"F "empty""#, &Rational::from(5));
}

#[test]
fn a_near_tie_is_no_tie() {
    let fair = "q<Z> -> w<Z> [1/2] | l<Z> [1/2]";
    let model =
        include_str!("../data/models/sure-coin.ppda").replace(fair, "q<Z> -> w<Z> [1/2-1e-60] | l<Z> [1/2+1e-60]");
    let args = ["check", "-", "--format", "ppda", r#"P>=1/2 [ F "w" ]"#, "--json"];
    assert_eq!(piped(&[&args[..], &NO_SMT].concat(), &model).exits(0).results()[0]["verdict"], false);
}

#[cfg(unix)]
#[test]
fn an_smt_solver_that_hangs_does_not_hold_up_more_precision() {
    // The stack stays for ever with about 4e-501. That is a complement, and irrational, so only 1,700 bits show it.
    let mut model = "init S0;\nS250 -> S250 S250 S250 [1/2] | [1/2];\n".to_owned();
    for level in 0..250 {
        model += &format!("S{level} -> S{} [0.01] | [0.99];\n", level + 1);
    }
    let properties = [r#"P=? [ G !"empty" ]"#, r#"P>1e-502 [ G !"empty" ]"#];
    let args = ["check", "-", "--format", "ppda", "--smt-command", "sleep 1000", "--timeout", "60", "--json"];
    let results = piped(&[&args[..], &properties].concat(), &model).exits(0).results();
    assert_eq!(results[1]["verdict"], true);
}

#[test]
fn dense_equations_give_a_fraction_when_asked() {
    // In all states together, x = 2/5 + 3/5 x².
    let states = 40;
    let moves: Vec<String> = (0..states).map(|to| format!("q{to}<A A> [3/200] | q{to}<> [2/200]")).collect();
    let mut model = "init q0<A>;\n".to_owned();
    for from in 0..states {
        model += &format!("q{from}<A> -> {};\n", moves.join(" | "));
    }
    let args = ["check", "-", "--format", "ppda", r#"P=? [ F "empty" ]"#, "--exact", "--json"];
    assert_eq!(piped(&args, &model).exits(0).results()[0]["exact"], "2/3");
}
