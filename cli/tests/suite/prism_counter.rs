//! PRISM models with an unbounded counter have their known values.

use ppda::{Checker, Format, Input, Problem, Rational, Source, parse_property, solver};
use rayon::prelude::*;
use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Run, bounds, data, number, piped, ppda};

/// The references that are no fractions have at least 30 right digits.
#[track_caller]
fn assert_value(run: Run, expected: &str) {
    let run = run.exits(0);
    let result = &run.results()[0];
    if expected == "inf" {
        assert_eq!(result["lower"], "inf", "{run:?}");
        return;
    }
    let (lower, upper) = bounds(result);
    let upper = upper.unwrap();
    let expected = number(expected);
    let slack = &expected * &number("1e-30");
    assert!(lower <= &expected + &slack && &expected - &slack <= upper, "{expected}: {run:?}");
    assert!(&upper - &lower <= &upper * &number("1e-9"), "{run:?}");
}

fn check_text(model: &str, property: &str) -> Run {
    piped(&["check", "-", "--format", "prism", property, "--json"], model)
}

#[test]
fn queues_and_walks_have_their_reference_values() {
    let cases = std::fs::read_to_string(data().join("prism/counter.jsonl")).unwrap();
    cases.par_lines().for_each(|line| {
        let case: Value = serde_json::from_str(line).unwrap();
        let mut args = vec!["check", "--json"];
        args.extend(case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()));
        assert_value(ppda(&args), case["value"].as_str().unwrap());
    });
}

#[test]
fn the_height_is_one_more_than_the_counter_whatever_the_encoding() {
    let check =
        |properties: &[&str]| ppda(&[&["check", "prism/mm1.sm", "--const", "N=inf", "--json"], properties].concat());
    assert_value(check(&[r#"R{"height"}=? [ S ]"#]), "10");
    assert_value(check(&[r#"R{"height"}=? [ S ]"#, "S=? [ q>20 & mod(q,3)=0 ]"]), "10");
    assert!(check(&["P=? [ F height>3 ]"]).exits(2).err.contains("speak of `q`"));
}

#[test]
fn a_reset_leads_back_to_the_initial_state() {
    assert_value(ppda(&["check", "prism/streak.pm", r#"S=? [ "init" ]"#, "--json"]), "1/4");
}

#[test]
fn filters_range_over_initial_values_of_the_counter() {
    let model = "dtmc module m q : int; [] q>0 -> 1/4 : (q'=q+1) + 3/4 : (q'=q-1); endmodule init q=1 | 5=q endinit";
    for (filter, expected) in [("min", "2"), ("max", "10"), ("avg", "6")] {
        assert_value(check_text(model, &format!(r#"filter({filter}, T=? [ F q=0 ], "init")"#)), expected);
    }
}

#[test]
fn other_constants_are_swept_beside_an_infinite_one() {
    let run = ppda(&["check", "prism/mm1.sm", "S=? [ q=0 ]", "--const", "N=inf,lambda=1/4:1/4:3/4", "--json"]).exits(0);
    assert_eq!(run.results().len(), 3);
    for (result, quarters) in run.results().iter().zip([3, 2, 1]) {
        let (lower, upper) = bounds(result);
        assert!((lower..=upper.unwrap()).contains(&Rational::ratio(quarters, 4)), "{run:?}");
    }
}

#[test]
fn a_certificate_keeps_an_infinite_constant() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("certificate.json");
    let path = path.to_str().unwrap();
    let property = r#"R{"power"}=? [ F awake & q=0 ]"#;
    ppda(&["check", "prism/sleeper.sm", property, "--const", "room=inf", "--certificate", path]).exits(0);
    assert!(ppda(&["verify", "prism/sleeper.sm", path]).exits(0).out.contains("(room=inf)"));
}

#[test]
fn runs_show_the_true_value_of_the_counter() {
    let model = "dtmc module m q : int; [] true -> (q'=q-3); endmodule";
    let run = piped(&["simulate", "-", "--format", "prism", "--max-steps", "3"], model).exits(0);
    assert!(run.out.starts_with("(q=0)\n(q=-3)\n(q=-6)\n(q=-9)\n"), "{run:?}");
    assert!(piped(&["info", "-", "--format", "prism"], model).exits(0).out.contains("one-counter"));
}

#[test]
fn a_loaded_model_answers_properties_that_it_was_not_made_for() {
    let text = std::fs::read_to_string(data().join("prism/mm1.sm")).unwrap();
    let input = Input::new(Source::new("mm1", &text), Format::Prism).with_infinite_constant("N");
    let Problem { model, .. } = input.clone().load().unwrap();
    let read_apart = input.with_property("S=? [ q>=2 ]").load().unwrap().properties.remove(0);
    let read_for_it = |text| parse_property(&model, text).unwrap();
    let solver = solver::auto();
    let mut checker = Checker::new(&model, &solver);
    for (property, expected) in [
        (read_apart, 0.81),
        (read_for_it("S=? [ [q>=3] ]"), 0.729),
        (read_for_it(r#"S=? [ "idle" & "init" ]"#), 0.1),
        (read_for_it(r#"R{"length"}=? [ S ]"#), 9.0),
        (read_for_it(r#"R{"height"}=? [ S ]"#), 10.0),
    ] {
        let value = checker.check(&property).unwrap().value.unwrap();
        assert!((value.enclosure().unwrap().to_f64() - expected).abs() < 1e-8, "{}", property.text());
    }
}

#[test]
fn only_a_prism_model_takes_an_infinite_constant() {
    let run = piped(&["check", "-", "--format", "ppda", "--const", "x=inf"], "const x = 1; init X; X -> [x];");
    assert!(run.exits(2).err.contains("only a PRISM model"));
}
