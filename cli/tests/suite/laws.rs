//! On random recursive models, different procedures for one quantity agree, and simulation agrees with them.

use ppda::{Enclosure, Options, Rational};

use crate::support::{check, check_with, number, piped, random_model, value};

fn models(seed: u64, count: usize) -> impl Iterator<Item = String> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(move |_| random_model(&mut rng))
}

fn probability(model: &str, path: &str) -> Enclosure {
    value(model, &format!("P=? [ {path} ]"))
}

#[test]
fn an_until_agrees_with_its_unfolding_which_takes_the_chain_of_minima() {
    for model in models(30, 25) {
        let unfolded = probability(&model, r#""r" | (!"b" & (X (!"b" U "r")))"#);
        assert!(probability(&model, r#"!"b" U "r""#).meets(&unfolded), "{model}");
        let bounded = probability(&model, r#""a" | (X ("a" | (X ("a" | (X "a")))))"#);
        assert!(probability(&model, r#"F<=3 "a""#).meets(&bounded), "{model}");
        assert!(probability(&model, r#"G<=3 !"a""#).meets(&bounded.complement()), "{model}");
    }
}

#[test]
fn probabilities_of_omega_regular_events_add_up() {
    for model in models(31, 25) {
        let (first, second) = (r#"(G F "a")"#, r#"(G ("b" => (F "r")))"#);
        let both = probability(&model, &format!("{first} & {second}"))
            .plus(&probability(&model, &format!("{first} | {second}")));
        assert!(both.meets(&probability(&model, first).plus(&probability(&model, second))), "{model}");
        assert!(probability(&model, r#"F G !"a""#).meets(&probability(&model, first).complement()), "{model}");
    }
}

#[test]
fn a_nested_formula_holds_where_it_does_when_checked_from_there() {
    let formulas = [
        r#"P>0 [ "a" U "r" ]"#,
        r#"P>=1 [ F "empty" | "b" ]"#,
        r#"P<0.3137 [ F "b" ]"#,
        r#"P>=1/2 [ X "r" ]"#,
        r#"P>0.4137 [ G<=2 !"a" ]"#,
    ];
    let mut verdicts = [0; 2];
    for (model, formula) in models(32, 8).flat_map(|model| formulas.map(|formula| (model.clone(), formula))) {
        for from in ["p<>", "p<C>", "p<A C B>", "p<B B A A>"] {
            // `false U φ` is φ at the start, but goes through φ's automaton.
            let answers =
                check_with(&model, Some(from), &[formula, &format!("P>=1 [ false U {formula} ]")], Options::default());
            assert_eq!(answers[0].verdict, answers[1].verdict, "{formula} from {from}\n{model}");
            verdicts[usize::from(answers[0].verdict.unwrap())] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 30));
}

#[test]
fn almost_every_run_that_can_always_reach_a_goal_in_one_step_does() {
    for model in models(33, 25) {
        assert_eq!(check(&model, r#"P>=1 [ (G F P>=0.01 [ X "a" ]) => (G F "a") ]"#).verdict, Some(true), "{model}");
    }
}

#[test]
fn the_tolerance_always_answers_and_respects_polarity() {
    // From `I I I Z` the walk returns with probability exactly 1/8, and the outer probability is 4/7 or 8/15.
    let walk = "init I Z; I -> I I [2/3] | [1/3]; label origin = <Z>;";
    let mut options = Options::default();
    options.tolerance = Some(number("1e-4"));
    for (inner, truth) in [("<=", "4/7"), ("<", "8/15")] {
        for (comparison, offset, holds) in
            [(">=", "", true), ("<=", "", true), ("=", "", true), (">=", "+0.05", false), ("<=", "-0.05", false)]
        {
            let formula = format!(r#"P{comparison}{truth}{offset} [ !"origin" U P{inner}1/8 [ F "origin" ] ]"#);
            let answers = check_with(walk, None, &[&formula, &format!("!{formula}")], options.clone());
            assert_eq!(answers[0].verdict, Some(holds), "{formula}");
            assert!(answers[1].verdict == Some(!holds) || answers[1].within_tolerance && holds, "!{formula}");
        }
    }
}

#[test]
fn the_tolerance_does_not_make_a_threshold_of_0_vacuous() {
    // From `B C` the stack empties with probability 0.2324.
    let model = "init A; A -> B C [1/2] | [1/2]; B -> B B [1/5] | D [1/5] | [3/5]; C -> [1/3] | D [2/3];";
    let mut options = Options::default();
    options.tolerance = Some(number("1e-9"));
    let answers = check_with(model, None, &[r#"P>0 [ F (P>=0.235 [ F "empty" ] & {<B C>}) ]"#], options);
    assert_eq!(answers[0].verdict, Some(false));
}

#[test]
fn a_tie_on_the_side_that_decides_is_enough() {
    let model = "init A; A -> G [1/3] | Y [2/3]; G -> G; Y -> Y K [1/2] | [1/2]; K -> [1/2] | H [1/4] | D [1/4];";
    assert_eq!(check(model, "P>=1/3 [ F ({<G>} | {<K _*>} & P>=1/2 [ F {<H _*>} ]) ]").verdict, Some(true));
}

#[test]
fn a_thousand_steps_of_the_fair_walk_have_the_binomial_closed_form() {
    // It misses 0 from 1 for 2n steps with probability C(2n, n) / 4^n.
    let missed = (1..=500).fold(Rational::ONE, |product, n| &product * &Rational::ratio(2 * n - 1, 2 * n));
    assert!(value("init I; I -> I I [1/2] | [1/2];", r#"P=? [ G<=1000 !"empty" ]"#).contains(&missed));
}

#[test]
fn a_long_step_bound_is_enclosed_by_a_short_one_and_by_none() {
    // Half of the trees are finite, and hardly any of those is large.
    let trees = "init X; X -> X X [2/3] | [1/3];";
    for path in [r#"F<=1e12 "empty""#, r#"G<=1e12 !"empty""#] {
        assert!(probability(trees, path).meets(&Enclosure::between(&number("1/2-1e-30"), Some(&number("1/2+1e-30")))));
        for (comparison, holds) in [(">0.49", true), ("<0.49", false), (">0.51", false), ("<0.51", true)] {
            assert_eq!(check(trees, &format!("P{comparison} [ {path} ]")).verdict, Some(holds), "{comparison} {path}");
        }
    }
    // Here the bound matters: the wait outlasts it with probability 0.999^3000.
    let (wait, outlasts) = ("init X; X -> X [0.999] | [0.001];", number("0.999").pow(3000));
    assert!(probability(wait, r#"G<=3000 !"empty""#).contains(&outlasts));
    assert!(probability(wait, r#"F<=3000 "empty""#).contains(&(&Rational::ONE - &outlasts)));
}

#[test]
fn a_step_bound_past_the_limit_still_gives_the_bounds_of_shorter_ones() {
    let mut limits = ppda::Limits::default();
    limits.terms = 3000;
    let input = ppda::Input::new(ppda::Source::new("fair", "init I; I -> I I [1/2] | [1/2];"), ppda::Format::Ppda);
    let (problem, solver) = (input.with_property(r#"P=? [ F<=10000 "empty" ]"#).load().unwrap(), ppda::solver::auto());
    let mut checker =
        ppda::Checker::new(&problem.model, &solver).with_budget(ppda::Budget::default().with_limits(limits));
    let answer = checker.check(&problem.properties[0]).unwrap();
    // The value is about 1 - 1/sqrt(5000π) = 0.9920.
    let bounds = answer.enclosure().unwrap();
    assert!(answer.is_unknown() && bounds.contains(&number("0.992")) && !bounds.contains(&number("0.9")), "{bounds}");
}

#[test]
fn costs_given_each_ending_add_up_to_the_whole_cost() {
    let mut finite = 0;
    for model in models(34, 40).filter(|model| model.contains("q<A>")) {
        let endings = [r#""deadlock""#, r#""empty""#];
        let whole = value(&model, r#"R{"c"}=? [ F "empty" | "deadlock" ]"#);
        let parts = endings
            .into_iter()
            .map(|end| (end, probability(&model, &format!("F {end}"))))
            .filter(|(_, chance)| !chance.contains(&Rational::ZERO));
        let sum = parts.fold(Enclosure::exactly(Rational::ZERO), |sum, (end, chance)| {
            sum.plus(&chance.times(&value(&model, &format!(r#"R{{"c"}}=? [ F {end} || F {end} ]"#))))
        });
        assert!(whole.is_infinite() || whole.meets(&sum), "{model}");
        finite += usize::from(whole.is_finite());
    }
    assert!(finite > 5);
}

#[test]
fn simulation_agrees_with_the_equations() {
    for (model, path) in models(35, 12).zip([r#"!"b" U "r""#, r#"F "empty""#, r#"G<=9 !"b""#].into_iter().cycle()) {
        let args = ["simulate", "-", &format!("P=? [ {path} ]"), "--runs", "3000", "--max-steps", "100", "--json"];
        let interval = &piped(&args, &model).exits(0).results()[0]["confidence"];
        let (low, high) = (interval["low"].as_f64().unwrap(), interval["high"].as_f64().unwrap());
        assert!((low - 0.015..=high + 0.015).contains(&probability(&model, path).to_f64()), "{path}\n{model}");
    }
}
