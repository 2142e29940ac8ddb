//! One suite of data files with known answers, run against every solver.
//!
//! Each line of `cases.jsonl` has the command's arguments, the source of its answer, and what must hold of the first
//! result. `storm.jsonl` holds Storm's exact answers, from `scripts/storm_crosscheck.py`.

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

/// Requires that certified bounds hold `truth`, within `precision` if one is given.
fn encloses(result: &Value, truth: &str, precision: Option<&str>) {
    if truth == "inf" {
        return assert_eq!(result[if precision.is_some() { "lower" } else { "upper" }], "inf", "{result}");
    }
    let (value, (lower, upper)) = (number(truth), bounds(result));
    // A long decimal stands for an irrational number, and its last two digits are not trusted.
    let digits = truth.split('e').next().unwrap().trim_start_matches(['0', '.']).replace('.', "").len() as u32;
    let slack = if truth.contains('/') || digits < 20 {
        Rational::ZERO
    } else {
        &value * &Rational::ratio(1, 10).pow(digits - 2)
    };
    assert!(
        lower <= &value + &slack && upper.as_ref().is_none_or(|upper| &value - &slack <= *upper),
        "{truth} is outside {result}"
    );
    assert!(
        precision.is_none_or(|precision| upper.is_some_and(|upper| &upper - &lower <= &number(precision) * &upper)),
        "too wide: {result}"
    );
}

/// Checks the result, and each solver's own: what it proves is true, and what it converges to is near.
fn judge(result: &Value, truth: &Value, precision: &str) {
    for answer in result["solvers"].as_array().into_iter().flatten().chain([result]) {
        let (finished, certified) = (answer["status"] == "ok", answer["certified"] == true);
        assert!(finished && certified || !std::ptr::eq(answer, result), "{result}");
        match truth {
            Value::String(truth) if certified => encloses(answer, truth, finished.then_some(precision)),
            Value::String(truth) if finished => {
                assert!((answer["value"].as_f64().unwrap() - number(truth).to_f64()).abs() < 1e-6, "{answer}")
            }
            Value::Bool(_) if certified && finished => assert_eq!(answer["verdict"], *truth, "{answer}"),
            _ => {}
        }
    }
}

fn run_case(case: &Value) {
    let mut args: Vec<&str> = case["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()).collect();
    let compares =
        ["value", "values", "verdict"].iter().any(|key| case.get(key).is_some()) && !args.contains(&"--solver");
    args.extend(if compares && case.get("only_auto").is_none() && case.get("needs").is_none() {
        &["--solver", "all", "--json"][..]
    } else {
        &["--json"]
    });
    let run = ppda(&args);
    let expected = case["exit"].as_i64().unwrap_or(if case.get("inside").is_some() && run.exit == 3 { 3 } else { 0 });
    let run = run.exits(expected as i32);
    for pattern in case["stderr"].as_array().into_iter().flatten() {
        let pattern = regex_lite::RegexBuilder::new(pattern.as_str().unwrap()).case_insensitive(true).build().unwrap();
        assert!(pattern.is_match(&run.err), "{args:?} does not say /{pattern}/: {}", run.err);
    }
    if run.exit == 2 {
        return;
    }
    let (results, precision) = (run.results(), case["precision"].as_str().unwrap_or("1e-9"));
    ["value", "verdict"]
        .into_iter()
        .filter_map(|key| case.get(key))
        .for_each(|truth| judge(&results[0], truth, precision));
    for (name, truth) in case["values"].as_object().into_iter().flatten() {
        judge(results.iter().find(|result| result["variable"] == **name).unwrap(), truth, precision);
    }
    case["inside"].as_str().into_iter().for_each(|truth| encloses(&results[0], truth, None));
    if let Some(near) = case["near"].as_str() {
        assert!(
            results[0]["certified"] == false
                && (results[0]["value"].as_f64().unwrap() - number(near).to_f64()).abs() < 1e-6
        );
    }
    assert!(case.get("exact").is_none_or(|exact| results[0]["exact"] == *exact), "{args:?}: {}", results[0]);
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

groups!(reach grammars systems exact pctl omega programs costs input);

#[test]
fn storm_agrees_on_finite_models() {
    lines("storm.jsonl").par_iter().for_each(|case| {
        let args = ["check", "-", case["property"].as_str().unwrap(), "--solver", "all", "--json"];
        let results = piped(&args, case["model"].as_str().unwrap()).exits(0).results();
        judge(&results[0], case.get("value").unwrap_or(&case["verdict"]), "1e-9");
    });
}
