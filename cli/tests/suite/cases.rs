//! One suite of data files with known answers, run against every solver.
//!
//! Each line of `cases.jsonl` has the command's arguments, the source of its answer, and what must hold of the first
//! result. `storm.jsonl` holds Storm's exact answers, from `bench/storm_crosscheck.py`, and `storm_prism.jsonl` those from
//! `bench/prism_crosscheck.py`.

use ppda::Rational;
use rayon::prelude::*;
use serde_json::Value;

use crate::support::{bounds, data, has_z3, number, piped, ppda};

fn lines(file: &str) -> Vec<Value> {
    std::fs::read_to_string(data().join(file))
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// The command's default `--precision`.
const PRECISION: &str = "1e-9";
/// How far an estimate may lie from the truth.
const ESTIMATE_ERROR: f64 = 1e-6;
/// A decimal with this many digits stands for an irrational number, and its last two digits are not trusted.
const IRRATIONAL_DIGITS: u32 = 20;

/// Requires certified bounds that hold `truth` and are within `precision`.
fn assert_encloses(result: &Value, truth: &str, precision: &str) {
    if truth == "inf" {
        assert_eq!(result["lower"], "inf", "{result}");
        return;
    }
    let (lower, upper) = bounds(result);
    let upper = upper.unwrap_or_else(|| panic!("no upper bound: {result}"));
    let value = number(truth);
    let digits = truth.split('e').next().unwrap().trim_start_matches(['0', '.']).replace('.', "").len() as u32;
    let slack = if truth.contains('/') || digits < IRRATIONAL_DIGITS {
        Rational::ZERO
    } else {
        &value * &Rational::ratio(1, 10).pow(digits - 2)
    };
    assert!(lower <= &value + &slack && &value - &slack <= upper, "{truth} is outside {result}");
    assert!(&upper - &lower <= &number(precision) * &upper, "too wide: {result}");
}

fn assert_near(result: &Value, truth: &str) {
    assert!((result["value"].as_f64().unwrap() - number(truth).to_f64()).abs() < ESTIMATE_ERROR, "{truth}: {result}");
}

/// Requires a proof of `truth`, which is a value or a verdict.
fn assert_proves(result: &Value, truth: &Value, precision: &str) {
    assert!(result["status"] == "ok" && result["certified"] == true, "not proved: {result}");
    match truth {
        Value::String(truth) => assert_encloses(result, truth, precision),
        Value::Bool(_) => assert_eq!(result["verdict"], *truth, "{result}"),
        _ => panic!("{truth} is neither a value nor a verdict"),
    }
}

/// Checks the result, and each solver's own under `--solver all`.
fn judge(result: &Value, truth: &Value, case: &Value) {
    let precision = case["precision"].as_str().unwrap_or(PRECISION);
    assert_proves(result, truth, precision);
    for answer in result["solvers"].as_array().into_iter().flatten() {
        let finished = answer["status"] == "ok";
        let certified = answer["certified"] == true;
        match (answer["solver"].as_str().unwrap(), truth) {
            // Enclosures cannot settle a tie, but they have to close in on it.
            ("interval", Value::Bool(_)) if !finished => {
                let (lower, upper) = bounds(answer);
                let upper = upper.unwrap_or_else(|| panic!("no upper bound: {answer}"));
                assert!(&upper - &lower <= &number(precision) * &upper, "too wide: {answer}");
            }
            // At a critical point that is no probability, enclosures have a lower bound only.
            ("interval", Value::String(truth)) if !finished && case["critical"] == true => {
                let (lower, upper) = bounds(answer);
                assert!(lower.is_positive() && upper.is_none(), "{answer}");
                assert!(truth == "inf" || lower <= number(truth), "{truth} is outside {answer}");
            }
            // An estimator may give up, and its verdict on a close call may be wrong.
            ("kleene" | "newton", _) if !finished => {}
            ("kleene" | "newton", Value::Bool(_)) if !certified => {}
            ("kleene" | "newton", Value::String(truth)) if !certified => assert_near(answer, truth),
            _ => assert_proves(answer, truth, precision),
        }
    }
}

fn run_case(case: &Value) {
    let has = |key: &str| case.get(key).is_some();
    let mut args: Vec<&str> = case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()).collect();
    let has_truth = has("value") || has("values") || has("verdict");
    assert!(has_truth || has("near") || has("exact") || has("stderr"), "nothing is required of {case}");
    if has_truth && !args.contains(&"--solver") && !has("only_auto") && !has("needs") {
        args.extend(["--solver", "all"]);
    }
    args.push("--json");
    let run = ppda(&args).exits(case["exit"].as_i64().unwrap_or(0) as i32);
    for pattern in case["stderr"].as_array().into_iter().flatten() {
        let pattern = regex_lite::RegexBuilder::new(pattern.as_str().unwrap()).case_insensitive(true).build().unwrap();
        assert!(pattern.is_match(&run.err), "{args:?} does not say /{pattern}/: {}", run.err);
    }
    if run.exit == 2 {
        return;
    }
    let results = run.results();
    for truth in [case.get("value"), case.get("verdict")].into_iter().flatten() {
        judge(&results[0], truth, case);
    }
    for (name, truth) in case["values"].as_object().into_iter().flatten() {
        judge(results.iter().find(|result| result["variable"] == **name).unwrap(), truth, case);
    }
    if let Some(near) = case["near"].as_str() {
        assert_eq!(results[0]["certified"], false);
        assert_near(&results[0], near);
    }
    if let Some(exact) = case.get("exact") {
        assert_eq!(results[0]["exact"], *exact, "{args:?}: {}", results[0]);
    }
}

fn run_group(group: &str) {
    let cases: Vec<Value> = lines("cases.jsonl").into_iter().filter(|case| case["group"] == group).collect();
    assert!(!cases.is_empty());
    cases.par_iter().filter(|case| case.get("needs").is_none() || has_z3(&case["args"].to_string())).for_each(run_case);
}

macro_rules! groups {
    ($($group:ident)*) => {$(
        #[test]
        fn $group() {
            run_group(stringify!($group));
        }
    )*};
}

groups!(reach grammars systems exact pctl omega programs potl costs input);

#[test]
fn storm_agrees_on_finite_models() {
    lines("storm.jsonl").par_iter().for_each(|case| {
        let args = ["check", "-", case["property"].as_str().unwrap(), "--solver", "all", "--json"];
        let results = piped(&args, case["model"].as_str().unwrap()).exits(0).results();
        judge(&results[0], case.get("value").unwrap_or(&case["verdict"]), case);
    });
}

#[test]
fn storm_agrees_on_prism_models() {
    lines("storm_prism.jsonl").par_iter().for_each(|case| {
        let args = ["check", "-", "--format", "prism", case["property"].as_str().unwrap(), "--json"];
        let results = piped(&args, case["model"].as_str().unwrap()).exits(0).results();
        assert_encloses(&results[0], case["value"].as_str().unwrap(), PRECISION);
    });
}
