//! Runs recorded command lines again. Each line of a recording has `args`, the `exit` code and the JSON `output`.

use std::process::Command;

use serde_json::Value;

use crate::compatible::Allowance;
use crate::data;

const ANSWERED: i32 = 0;
const UNKNOWN: i32 = 3;

struct Recorded {
    args: Vec<String>,
    exit: i32,
    /// Null if nothing was printed.
    output: Value,
}

fn recording(file: &str) -> Vec<Recorded> {
    let read = |line: &str| {
        let line: Value = serde_json::from_str(line).unwrap();
        Recorded {
            args: serde_json::from_value(line["args"].clone()).unwrap(),
            exit: serde_json::from_value(line["exit"].clone()).unwrap(),
            output: line["output"].clone(),
        }
    };
    std::fs::read_to_string(data().join(file)).unwrap().lines().map(read).collect()
}

fn run_again(old: &Recorded) -> Result<(), String> {
    let run = Command::new(env!("CARGO_BIN_EXE_ppda")).args(&old.args).arg("--json").current_dir(data()).output();
    let run = run.unwrap();
    let output: Value = match run.stdout.as_slice() {
        [] => Value::Null,
        printed => serde_json::from_slice(printed).map_err(|error| error.to_string())?,
    };
    let all_answered =
        output["results"].as_array().is_some_and(|results| results.iter().all(|result| result["status"] == "ok"));
    let expected = if old.exit == UNKNOWN && all_answered { ANSWERED } else { old.exit };
    if run.status.code() != Some(expected) {
        return Err(format!("{}, not {expected}: {}", run.status, String::from_utf8_lossy(&run.stderr)));
    }
    Allowance::for_command(&old.args).compare(&old.output, &output)
}

fn assert_compatible(cases: &[Recorded]) {
    assert!(!cases.is_empty());
    let mut failures = Vec::new();
    for case in cases {
        if let Err(difference) = run_again(case) {
            failures.push(format!("ppda {}\n  {difference}", case.args.join(" ")));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn every_certificate_verifies_and_proves_what_it_did() {
    let cases = recording("verified.jsonl");
    assert_eq!(cases.len(), std::fs::read_dir(data().join("certificates")).unwrap().count());
    assert!(cases.iter().all(|case| case.exit == ANSWERED));
    assert_compatible(&cases);
}

macro_rules! commands {
    ($($command:ident)*) => {$(
        #[test]
        fn $command() {
            let mut cases = recording("commands.jsonl");
            cases.retain(|case| case.args[0] == stringify!($command));
            assert_compatible(&cases);
        }
    )*};
}

commands!(check solve verify sat info export simulate);
