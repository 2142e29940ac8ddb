//! Every kind of result has a certificate, which goes by meaning and not by the order of the model's rules.

use ppda::certificate::{Certificate, Verification};
use ppda::job::{Check, Context, Verify};
use ppda::{Format, Input, Rational, Source};
use serde_json::{Value, json};

use crate::support::random_model;

const WALK: &str = r#"init Z;
Z -> I Z [2/3] | D Z [1/3];
I -> I I [2/3] | [1/3];
D -> D D [1/3] | [2/3];
label a = <I _*>;
label b = <_ _ Z>;
"#;

/// A counter without drift, whose probabilities of returning in each state are irrational.
const DRIFTLESS: &str = r#"init p<C>;
p<C> -> p<C C> [1/2] | q<C> [1/4] | p<> [1/4];
q<C> -> q<> [1/2] | p<C> [1/4] | q<C C> [1/4];
label a = p<_*>;
label b = <C C C>;
"#;

const PROPERTIES: [&str; 15] = [
    r#"P=? [ F "b" ]"#,
    r#"P=? [ "a" U "empty" ]"#,
    r#"P>=1 [ F "empty" ]"#,
    r#"P=? [ G !"empty" ]"#,
    r#"P=? [ G F "a" ]"#,
    r#"P=? [ X ("a" U ("b" & X !"a")) ]"#,
    r#"P>0 [ F P>=1 [ F "b" ] ]"#,
    r#"P=? [ F<=7 "b" ]"#,
    r#"P=? [ G<=60 !"b" ]"#,
    r#"P>0.001 [ F<=3000 "b" ]"#,
    r#"P>0.0137 [ F P>0.4137 [ F "b" ] ]"#,
    r#"P<0.9137 [ X P<0.7137 [ "a" U<=3 "b" ] ] & !P>0.5137 [ F P>0.2137 [ X "b" ] ]"#,
    r#"T=? [ F "empty" ]"#,
    r#"T=? [ F "empty" || F "empty" ]"#,
    r#"T=? [ F "b" | "empty" ]"#,
];

/// The same model, with its statements and each one's alternatives in another order.
pub(crate) fn reordered(model: &str, rng: &mut fastrand::Rng) -> String {
    let mut statements = Vec::new();
    for statement in model.split_terminator(';').map(str::trim).filter(|statement| !statement.is_empty()) {
        let Some((head, alternatives)) = statement.split_once("->") else {
            statements.push(format!("{statement};"));
            continue;
        };
        statements.extend(alternatives.split('|').map(|alternative| format!("{head} -> {alternative};")));
    }
    rng.shuffle(&mut statements);
    statements.join("\n")
}

/// The certificate, unless the result is unknown.
pub(crate) fn certify(model: &str, property: &str, tolerance: Option<Rational>) -> Option<Value> {
    let mut check = Check::new(Input::new(Source::new("model", model), Format::Ppda).with_property(property));
    check.certify = true;
    check.options.tolerance = tolerance;
    let report = check.run(&Context::default()).unwrap();
    if report.rows[0].answer.is_unknown() {
        return None;
    }
    let certification = report.certification.unwrap();
    assert!(certification.gaps.is_empty(), "{}\n{model}", certification.gaps[0]);
    Some(serde_json::from_str(&certification.certificate.unwrap().to_json()).unwrap())
}

pub(crate) fn rejection(model: &str, certificate: &Value) -> Option<String> {
    let certificate = Certificate::from_json(&Source::new("certificate", certificate.to_string())).unwrap();
    match Verify::new(Source::new("model", model), certificate).run(&Context::default()).unwrap() {
        Verification::Verified(_) => None,
        Verification::Rejected(rejection) => Some(rejection.to_string()),
    }
}

#[test]
fn every_kind_has_a_certificate_that_outlives_a_reordering() {
    let mut rng = fastrand::Rng::with_seed(12);
    let mut models = vec![WALK.to_owned(), DRIFTLESS.to_owned()];
    models.extend((0..8).map(|_| random_model(&mut rng)));
    let mut certified = [0; PROPERTIES.len()];
    for model in &models {
        for (place, property) in PROPERTIES.iter().enumerate() {
            let Some(certificate) = certify(model, property, None) else { continue };
            certified[place] += 1;
            for _ in 0..2 {
                let other = reordered(model, &mut rng);
                assert_eq!(rejection(&other, &certificate), None, "{property}\n{model}\n{other}");
            }
        }
    }
    assert!(certified.iter().all(|&count| count >= 4), "{certified:?}");
}

#[test]
fn variables_are_named_by_what_they_mean() {
    let certificate = certify(DRIFTLESS, r#"P=? [ F {p<>} ]"#, None).unwrap().to_string();
    assert!(certificate.contains(r#""[q C → p]""#), "{certificate}");
}

#[test]
fn a_martingale_is_checked_and_not_searched_for() {
    let certificate = certify(DRIFTLESS, r#"P>=1 [ F "empty" ]"#, None).unwrap();
    let martingales = "/claims/0/evidence/termination/0/martingales";
    let changes = [("", json!([])), ("/0/numbers", json!({})), ("/0/numbers/weight [p C C]", json!("2"))];
    for (pointer, value) in changes {
        let mut forged = certificate.clone();
        *forged.pointer_mut(&format!("{martingales}{pointer}")).unwrap() = value;
        assert!(rejection(DRIFTLESS, &forged).is_some(), "{pointer}");
    }
}

#[test]
fn a_sum_over_other_steps_does_not_pass_for_the_bound() {
    let certificate = certify(WALK, r#"P=? [ F<=7 "b" ]"#, None).unwrap();
    for steps in [5, 9] {
        let mut forged = certificate.clone();
        *forged.pointer_mut("/claims/0/evidence/operators/0/sums/the probability/0/steps").unwrap() = steps.into();
        assert!(rejection(WALK, &forged).is_some(), "{steps}");
    }
}

#[test]
fn a_verdict_within_the_tolerance_does_not_pass_for_a_plain_one() {
    // From X the stack gets empty with the probability (√5 − 1) / 2, a hair below the inner threshold.
    let model = "init X;\nX -> X X X [1/2] | [1/2];\n";
    let property = r#"P>=0.4 [ F P>=0.61803398875 [ F "empty" ] & !"empty" ]"#;
    let certificate = certify(model, property, Some(Rational::ratio(1, 10))).unwrap();
    assert_eq!(certificate["claims"][0]["within_tolerance"], true);
    assert_eq!(rejection(model, &certificate), None);
    for (pointer, value) in [("/claims/0/within_tolerance", json!(false)), ("/tolerance", json!("1e-20"))] {
        let mut forged = certificate.clone();
        *forged.pointer_mut(pointer).unwrap() = value;
        assert!(rejection(model, &forged).is_some(), "{pointer}");
    }
}
