//! Too little memory ends as unknown, never as a crash.

use std::process::Command;

use crate::support::{Run, piped};

/// The automaton of the label has 2³⁰ states.
const WIDE: &str = "init A; A -> A A [1/4] | B A [1/4] | [1/2]; B -> A B [1/3] | [2/3]; label far = <_{30} A _*>;";
const FAR: [&str; 4] = ["check", "-", r#"P=? [ F "far" ]"#, "--json"];

fn under(limit: &str, arguments: &[&str], input: &str) -> Run {
    let script = format!("ulimit {limit}; exec \"$0\" \"$@\"");
    Run::of(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_ppda")]).args(arguments), input)
}

#[track_caller]
fn reason(run: Run) -> String {
    let result = &run.exits(3).results()[0];
    assert_eq!(result["status"], "unknown");
    result["reason"].as_str().unwrap().to_owned()
}

#[test]
fn the_flag_limits_sets_products_and_programs() {
    let program = "u20 x; main() { x = uniform(0u20, 1000000u20); while (x > 0) { x = x - 1; } }";
    let runs = [
        (&FAR[..], WIDE),
        (&["check", "-", "P=? [ F height>=100000 ]", "--json"], WIDE),
        (&["check", "-", r#"T=? [ F "empty" ]"#, "--format", "pomc", "--json", "--timeout", "60"], program),
    ];
    for (arguments, input) in runs {
        let run = piped(&[arguments, &["--memory", "40M"]].concat(), input);
        assert_eq!(reason(run), "the memory limit of 40M was reached");
    }
}

#[test]
fn the_limits_of_the_process_are_the_default() {
    for limit in ["-v 120000", "-d 50000"] {
        assert!(reason(under(limit, &FAR, WIDE)).contains("memory limit"));
    }
}

#[test]
fn a_failed_allocation_ends_as_unknown() {
    // A file is read in one piece, which no look at the budget interrupts.
    let file = tempfile::Builder::new().suffix(".ppda").tempfile().unwrap();
    file.as_file().set_len(500 << 20).unwrap();
    let run = under("-v 250000", &["check", file.path().to_str().unwrap(), "--json"], "");
    assert_eq!(reason(run), "the system's memory limit was reached");
}

#[test]
fn a_sweep_uses_as_many_threads_as_fit() {
    let model = "const p = 1/2; init A; A -> A A [p] | [1 - p];";
    for limit in ["-v 120000", "-v 500000", "-v 1150000", "-v 3000000", "-d 100000"] {
        let run = under(limit, &["check", "-", "--const", "p=0:0.01:1", "--threads", "64", "--json"], model);
        assert_eq!(run.exits(0).results().len(), 101);
    }
}

#[test]
fn a_size_is_positive_and_has_a_unit() {
    for (size, status) in
        [("2G", 0), ("1.5gb", 0), ("500MiB", 0), ("500", 2), ("0M", 2), ("-1G", 2), ("G", 2), ("2X", 2)]
    {
        piped(&["check", "-", &format!("--memory={size}")], WIDE).exits(status);
    }
}
