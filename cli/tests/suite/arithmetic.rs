//! Conditional probabilities, arithmetic over values, and comparisons between the results.

use ppda::certificate::{Certificate, Verification};
use ppda::job::{Check, Context, Verify};
use ppda::{Answer, Format, Input, Options, Rational, Source};
use serde_json::{Value, json};

use crate::support::{check, check_with, has_z3, number, piped, ppda, random_model};

/// A walk that starts at height 1. It reaches height `n` with the probability `2^(n-1) / (2^n − 1)`.
const LADDER: &str = "init A; A -> A A [2/3] | [1/3]; const k = 3;
label two = <A A>; label three = <A A A>; label four = <A A A A>; reward busy <_+> = 3;";

/// Two copies of one recursion, which ends with the probability g = (√5 − 1) / 2.
const TWINS: &str = "init S; S -> A L [1/4] | B R [1/4] | A A M [1/4] | N [1/4];
A -> A A A [1/2] | [1/2]; B -> B B B [1/2] | [1/2];
label l = <L>; label r = <R>; label m = <M>;";

#[track_caller]
fn assert_value(model: &str, property: &str, expected: &str) {
    let answer = check(model, property);
    let bounds = answer.signed_enclosure().unwrap_or_else(|| panic!("{property}: {}", answer.stop));
    assert!(!answer.is_unknown() && answer.is_certified(), "{property}: {}", answer.stop);
    assert!(bounds.contains(&number(expected)), "{property}: {bounds}");
    assert!(bounds.is_within(&Options::default().precision), "{property}: {bounds}");
}

#[track_caller]
fn assert_verdict(model: &str, property: &str, expected: bool) {
    let answer = check(model, property);
    assert_eq!(answer.verdict, Some(expected), "{property}: {}", answer.stop);
    assert!(answer.is_certified(), "{property}");
}

#[track_caller]
fn assert_unknown(model: &str, property: &str, cause: &str) -> Answer {
    let answer = check(model, property);
    assert!(answer.is_unknown() && answer.verdict.is_none(), "{property}");
    assert!(answer.stop.to_string().contains(cause), "{property}: {}", answer.stop);
    answer
}

#[test]
fn a_conditional_probability_is_a_quotient() {
    assert_value(LADDER, r#"P=? [ F "three" || F "empty" ]"#, "1/7");
    assert_value(LADDER, r#"P=? [ F "four" || F "two" ]"#, "4/5");
    assert_value(LADDER, r#"P=? [ F<=2 "three" || X "two" ]"#, "2/3");
    assert_value(LADDER, r#"P=? [ F "empty" || F P<0.2 [ F "empty" ] ]"#, "1/8");
    assert_value(LADDER, r#"P=? [ F "two" || F "four" ]"#, "1");
    assert_verdict(LADDER, r#"P=1/7 [ F "three" || F "empty" ]"#, true);
    assert_verdict(LADDER, r#"P>1/7 [ F "three" || F "empty" ]"#, false);
    assert_verdict(TWINS, r#"P>=1 [ F "l" || F "l" | "empty" ] & !P>0 [ F "l" || F "r" ]"#, true);
    assert_unknown(LADDER, r#"P=? [ F "two" || F "deadlock" ]"#, "the condition has probability 0");
    assert_unknown(LADDER, r#"P>=1 [ F "two" || F "deadlock" ]"#, "the condition has probability 0");
}

#[test]
fn a_rare_condition_costs_no_precision() {
    let model = "init S; S -> A L [1e-500] | [1 - 1e-500]; A -> A A [2/3] | [1/3]; label a = <A L>; label l = <L>;";
    assert_value(model, r#"P=? [ F "l" || F "a" ]"#, "1/2");
}

#[test]
fn arithmetic_follows_the_usual_precedence() {
    assert_value(LADDER, r#"P=? [ F "four" ] - P=? [ F "two" ]"#, "8/15 - 2/3");
    assert_value(LADDER, r#"1 - k * P=? [ F "two" ] / 4 / 2 + -(1/2)^2"#, "1/2");
    assert_value(LADDER, r#"-(1 + P=? [ F "two" ]) / (P=? [ F "empty" ] - 1)"#, "10/3");
    assert_value(LADDER, r#"R=? [ F "empty" | "two" ] / T=? [ F "empty" || F "empty" ]"#, "1");
    assert_value(LADDER, r#"1 / T=? [ F "empty" ]"#, "0");
    assert_verdict(LADDER, r#"P=? [ F "two" ] > P=? [ F "four" ] => "empty" | !T<1 [ F "two" ]"#, true);
    assert_verdict(LADDER, r#"(P=? [ F "two" ] != 2/3) <=> (0.6 > P=? [ F "two" ]) <=> "init""#, true);
    assert_verdict(LADDER, r#"T=? [ F "empty" ] > 1e9 * P=? [ F "two" ]"#, true);
}

#[test]
fn the_precision_is_that_of_the_whole() {
    let near = "0.6180339887498948482045868343656381177203";
    let answer = check(TWINS, &format!(r#"4 * P=? [ F "l" ] - {near}"#));
    // The next digits of g are 091798057628621.
    let (lower, upper) = answer.signed_enclosure().unwrap().to_decimals(12);
    assert!(number(&lower) > number("9.17980575e-42") && number(&upper) < number("9.17980578e-42"), "{lower} {upper}");
}

#[test]
fn an_undefined_value_names_its_cause() {
    assert_unknown(LADDER, r#"T=? [ F "empty" ] - T=? [ F "two" ]"#, "∞ − ∞");
    assert_unknown(LADDER, r#"P=? [ F "deadlock" ] * T=? [ F "two" ]"#, "0 · ∞");
    assert_unknown(TWINS, r#"1 / (P=? [ F "l" ] - P=? [ F "r" ]) > 0"#, "a divisor is 0");
    assert_unknown(TWINS, r#"0 * (P=? [ F "l" ] / 0)"#, "a divisor is 0");
}

const TIES: [&str; 8] = [
    r#"P=? [ F "l" ] = P=? [ F "l" ]"#,
    r#"P=? [ F "l" ] + P=? [ !F "l" ] = 1"#,
    r#"P=? [ F "l" | "m" ] = P=? [ F "l" ] + P=? [ F "m" ]"#,
    r#"P=? [ F "l" ] >= P=? [ F "r" ]"#,
    r#"P=? [ F "m" ] = 4 * P=? [ F "l" ] * P=? [ F "r" ]"#,
    r#"P=0.5 [ F "l" || F "l" | "r" ]"#,
    r#"P=? [ F "l" || F "l" | "m" ] * P=? [ F "l" | "m" ] = P=? [ F "l" ]"#,
    r#"T=? [ F "l" || F "l" ] <= T=? [ F "r" || F "r" ]"#,
];

#[test]
fn irrational_ties_are_decided_without_smt() {
    for tie in TIES {
        assert_verdict(TWINS, tie, true);
        assert_verdict(TWINS, &format!("!({tie})"), false);
    }
    assert_value(TWINS, r#"P=? [ F "l" ] - P=? [ F "r" ]"#, "0");
    assert_verdict(TWINS, r#"P=? [ F "l" ] + 1e-300 > P=? [ F "r" ]"#, true);
    let mut options = Options::default();
    options.exact = true;
    let ratio = check_with(TWINS, None, &[r#"P=? [ F "l" ] / P=? [ F "r" ]"#], options).remove(0);
    assert_eq!(ratio.enclosure().unwrap().exact(), Some(Rational::ONE));
}

#[test]
fn a_near_tie_is_no_tie() {
    let skewed = TWINS.replace("B -> B B B [1/2] | [1/2]", "B -> B B B [1/2 + 1e-60] | [1/2 - 1e-60]");
    assert_verdict(&skewed, r#"P=? [ F "l" ] > P=? [ F "r" ]"#, true);
    assert_verdict(TWINS, r#"P=? [ F<=40 "l" ] < P=? [ F "r" ]"#, true);
}

#[test]
fn any_other_tie_takes_smt_or_is_unknown() {
    // g + g² = 1
    let tie = r#"P=? [ F "l" ] + P=? [ F "m" ] = 1/4"#;
    let answer = assert_unknown(TWINS, tie, "may be equal");
    assert!(answer.enclosure().unwrap().is_within(&number("1e-20")));
    if has_z3("a tie over a joint system") {
        let results = piped(&["check", "-", "--format", "ppda", tie, "--json"], TWINS).exits(0).results();
        assert_eq!(results[0]["verdict"], true);
    }
}

#[test]
fn the_laws_of_probability_hold_on_random_models() {
    let mut rng = fastrand::Rng::with_seed(13);
    for _ in 0..6 {
        let model = random_model(&mut rng);
        assert_verdict(
            &model,
            r#"P=? [ F "a" ] + P=? [ X "b" ] = P=? [ (F "a") | X "b" ] + P=? [ (F "a") & X "b" ]"#,
            true,
        );
        assert_verdict(&model, r#"P=? [ G F "a" ] > P=? [ F "a" ]"#, false);
    }
}

#[test]
fn named_values_stand_in_later_properties() {
    let file = "\"two\": P=? [ F \"two\" ]\n\"p\": P=? [ F \"two\" ]\n\"q\": \"p\" - 1\n\"less\": \"q\" < 0\n\"less\" & !\"two\"\n-\"q\"";
    let input = Input::new(Source::new("model", LADDER), Format::Ppda).with_property_file(Source::new("file", file));
    let answers = input.load().unwrap().check().unwrap();
    assert!(answers[2].signed_enclosure().unwrap().contains(&number("-1/3")));
    assert!(answers[2].value.is_none() && answers[2].enclosure().is_none());
    assert_eq!(answers[4].verdict, Some(true));
    assert!(answers[5].enclosure().unwrap().contains(&number("1/3")));
}

#[test]
fn misplaced_numbers_and_conditions_are_refused() {
    for (property, message) in [
        (r#"P=? [ F "two" ] & "two""#, "compare it first"),
        (r#"P=? [ F "two" ] + P>0 [ F "two" ]"#, "a number is needed"),
        (r#"P=? [ F P=? [ F "two" ] > 0 ]"#, "cannot be nested"),
        (r#"P=? [ F P>0 [ F "two" || F "four" ] ]"#, "outermost"),
        (r#"P=? [ F "two" ] +"#, "expected"),
        ("1 + 1", "expected a formula"),
    ] {
        let run = piped(&["check", "-", "--format", "ppda", property], LADDER).exits(2);
        assert!(run.err.contains(message), "{property}: {}", run.err);
    }
}

#[test]
fn negative_values_are_shown_in_every_form() {
    let difference = r#"P=? [ F "four" ] - P=? [ F "two" ]"#;
    let run = |more: &[&str]| piped(&[&["check", "-", "--format", "ppda", difference], more].concat(), LADDER).exits(0);
    assert!(run(&[]).out.contains("-0.13333333"));
    let result = run(&["--json", "--exact"]).results().remove(0);
    assert_eq!(
        [&result["exact"], &result["lower"], &result["certified"]],
        [&json!("-2/15"), &json!("-0.13333333333333334"), &json!(true)]
    );
    for solver in run(&["--json", "--solver", "all"]).results()[0]["solvers"].as_array().unwrap() {
        assert_eq!(solver["standing"], "consistent");
        assert!((solver["value"].as_f64().unwrap() + 2.0 / 15.0).abs() < 1e-6, "{solver}");
    }
    let folder = tempfile::tempdir().unwrap();
    let plot = folder.path().join("plot.svg");
    let sweep = [
        "check",
        "models/walk.ppda",
        r#"0 - T=? [ F "empty" ]"#,
        r#"x - 1 - P=? [ X true ]"#,
        "--const",
        "x=0.2:0.2:0.8",
    ];
    ppda(&[&sweep[..], &["--plot", plot.to_str().unwrap()]].concat()).exits(0);
    let svg = std::fs::read_to_string(plot).unwrap();
    assert!(svg.contains("minus infinity") && svg.contains("-1.6"), "{svg}");
}

fn certificate(model: &str, property: &str) -> Value {
    let mut check = Check::new(Input::new(Source::new("model", model), Format::Ppda).with_property(property));
    check.certify = true;
    let certification = check.run(&Context::default()).unwrap().certification.unwrap();
    assert!(certification.gaps.is_empty(), "{property}: {}", certification.gaps[0]);
    serde_json::from_str(&certification.certificate.unwrap().to_json()).unwrap()
}

fn verifies(model: &str, certificate: &Value) -> bool {
    let certificate = Certificate::from_json(&Source::new("certificate", certificate.to_string())).unwrap();
    let verification = Verify::new(Source::new("model", model), certificate).run(&Context::default()).unwrap();
    matches!(verification, Verification::Verified(_))
}

#[test]
fn each_way_to_a_result_has_a_certificate() {
    let others = [
        r#"P=? [ F "l" || F "l" | "m" ]"#,
        r#"P>=1 [ F "l" || F "l" | "empty" ]"#,
        r#"P=? [ F "l" ] - P=? [ F "r" ]"#,
        r#"4 * P=? [ F "l" ] - 0.6180339887498948482045868343656381177204"#,
        r#"P=? [ F<=5 "m" ] - T=? [ F "l" || F "l" ]"#,
        r#"-T=? [ F "l" ]"#,
    ];
    for property in TIES.into_iter().chain(others) {
        assert!(verifies(TWINS, &certificate(TWINS, property)), "{property}");
    }
    assert!(verifies(LADDER, &certificate(LADDER, r#"P=1/7 [ F "three" || F "empty" ]"#)));
}

#[test]
fn a_certificate_cannot_change_a_sign_or_a_symmetry() {
    let honest = certificate(TWINS, r#"P=? [ F "m" ] - P=? [ F "l" ]"#);
    for (field, forged) in [("lower", "0"), ("upper", "-1"), ("exact", "-inf"), ("upper", "-inf")] {
        let mut certificate = honest.clone();
        certificate["claims"][0][field] = forged.into();
        assert!(!verifies(TWINS, &certificate), "{field}");
    }
    let skewed = TWINS.replace("B -> B B B [1/2] | [1/2]", "B -> B B B [1/2 + 1e-60] | [1/2 - 1e-60]");
    assert!(!verifies(&skewed, &certificate(TWINS, r#"P=? [ F "l" ] = P=? [ F "r" ]"#)));
}
