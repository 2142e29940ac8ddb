//! Limits, deadlines, signals and files: what happens when things do not go well.

use ppda::{Budget, Checker, Exhausted, Format, Input, Limits, Source, Stop};
use tempfile::TempDir;

use crate::support::{bounds, number, piped, ppda};

/// Interval arithmetic alone works on this for a very long time.
const SLOW: [&str; 5] = ["check", "models/tower.ppda", "--solver", "interval", "--json"];

#[test]
fn a_deadline_leaves_sound_bounds() {
    let result = &ppda(&[&SLOW[..], &["--timeout", "0.3"]].concat()).exits(3).results()[0];
    assert!(result["status"] == "unknown" && result["reason"].as_str().unwrap().contains("time"));
    assert_eq!(bounds(result).1, Some(number("1")));
}

#[test]
fn each_size_limit_gives_an_unknown_answer_that_names_it() {
    let model = "init X; X -> X X [1/3] | Y X [1/6] | [1/2]; Y -> X Y [1/4] | [3/4];";
    let stop = |property: &str, change: fn(&mut Limits)| {
        let problem = Input::new(Source::new("test", model), Format::Ppda).with_property(property).load().unwrap();
        let (mut limits, solver) = (Limits::default(), ppda::solver::auto());
        change(&mut limits);
        let answer = Checker::new(&problem.model, &solver)
            .with_budget(Budget::default().with_limits(limits))
            .check(&problem.properties[0])
            .unwrap();
        let Stop::Exhausted(cause @ Exhausted::Size { .. }) = answer.stop else { panic!("{answer:?}") };
        cause.to_string()
    };
    assert!(stop("P=? [ F \"empty\" ]", |limits| limits.states = 3).contains("states in the product"));
    assert!(stop("P=? [ F \"empty\" ]", |limits| limits.terms = 3).contains("terms"));
    assert!(stop("P=? [ F {<_* Y _ _ _ _>} ]", |limits| limits.automaton_states = 3).contains("automaton"));
}

#[test]
fn an_output_file_is_left_alone_when_the_command_fails() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("kept.json");
    std::fs::write(&path, "kept").unwrap();
    ppda(&["check", "bad/sum.ppda", "--certificate", path.to_str().unwrap()]).exits(2);
    ppda(&["check", path.to_str().unwrap(), "--format", "ppda", "--certificate", path.to_str().unwrap()]).exits(2);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "kept");
    ppda(&["check", "models/golden.ppda", "--certificate", folder.path().join("no/such.json").to_str().unwrap()])
        .exits(2);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn options_out_of_range_are_refused() {
    for option in [
        "--precision=0",
        "--precision=2",
        "--precision=1e-20000",
        "--tolerance=-1",
        "--timeout=-1",
        "--threads=0",
        "--const=x=0:1e-9:1",
    ] {
        ppda(&["check", "models/walk.ppda", option]).exits(2);
    }
}

#[test]
fn a_long_chain_and_a_long_stack_need_no_call_stack() {
    let chain: String =
        (0..30_000).map(|level| format!("X{level} -> X{level} [1/2] | X{} [1/2];\n", level + 1)).collect();
    let model = format!("init {}; X30000 -> [1/2] | Stuck [1/2]; A -> ;\n{chain}", "A ".repeat(30_000) + "X0");
    let (lower, upper) = bounds(&piped(&["check", "-", "--json"], &model).exits(0).results()[0]);
    assert!(lower <= number("1/2") && upper >= Some(number("1/2")));
}

#[cfg(unix)]
mod unix {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    use super::*;
    use crate::support::{Run, command, data};

    #[test]
    fn input_past_a_limit_is_refused_within_a_cap_on_memory_and_processor_time() {
        let capped = |args: &[&str], input: &str| {
            let script = "ulimit -v 2000000; ulimit -t 60; exec \"$0\" \"$@\"";
            Run::of(
                Command::new("sh")
                    .args(["-c", script, env!("CARGO_BIN_EXE_ppda"), "check"])
                    .args(args)
                    .current_dir(data()),
                input,
            )
        };
        let deep = format!("P=? [ {}\"origin\" ]", "X ".repeat(20_000));
        let refusals = [
            (2, capped(&["bad/power.ppda"], "")),
            (2, capped(&["bad/exponent.ppda"], "")),
            (2, capped(&["bad/nesting.ppda"], "")),
            (2, capped(&["models/walk.ppda", &deep], "")),
            (3, capped(&["models/walk.ppda", "P=? [ F<=1e15 {<D D Z>} ]", "--const", "x=1/2"], "")),
            (
                3,
                capped(
                    &["-", "--format", "pomc"],
                    "u60 x; main() { x = uniform(0u60, 1000000000000000u60); while (x > 0) { x = x - 1; } }",
                ),
            ),
        ];
        for (status, run) in refusals {
            assert!(run.exits(status).err.contains("limit"));
        }
        let folder = TempDir::new().unwrap();
        let huge = folder.path().join("huge.ppda");
        std::fs::File::create(&huge).unwrap().set_len(3 << 30).unwrap();
        assert!(capped(&[huge.to_str().unwrap()], "").exits(2).err.contains("limit"));
    }

    #[test]
    fn ctrl_c_prints_the_bounds_reached() {
        // The grammar's note on standard error shows that the work, and so the handler, has started.
        let folder = TempDir::new().unwrap();
        let (path, levels) = (
            folder.path().join("tower.pcfg"),
            (1..40).map(|level| format!("X{level} -> X{level} X{level} [0.499] | X{} [0.499]\n", level + 1)),
        );
        std::fs::write(&path, levels.collect::<String>() + "X40 -> 'a' [1]").unwrap();
        let args = [&["check", path.to_str().unwrap(), "--timeout", "100"], &SLOW[2..]].concat();
        let mut child = command(&args).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
        let result = &Run::from(child.wait_with_output().unwrap()).exits(3).results()[0];
        assert_eq!((&result["reason"], bounds(result).1), (&"interrupted".into(), Some(number("1"))));
    }

    #[test]
    fn a_deadline_ends_even_the_wait_for_input() {
        let mut child = command(&["check", "-", "--timeout", "0.1", "--json"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let _open = child.stdin.take();
        assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(3).results()[0]["status"], "unknown");
    }

    #[test]
    fn a_closed_pipe_is_quiet() {
        let mut child = command(&["simulate", "models/walk.ppda", "--runs", "2000", "--max-steps", "30"])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        assert_eq!(Run::from(child.wait_with_output().unwrap()).exits(0).err, "");
    }

    #[test]
    fn an_smt_solver_that_hangs_is_killed_and_one_that_babbles_is_not_believed() {
        let folder = TempDir::new().unwrap();
        let pid = folder.path().join("pid");
        let ask = |solver: &str| {
            ppda(&["check", "models/half.ppda", "P>=1/2 [ F \"empty\" ]", "--timeout", "2", "--smt-command", solver])
                .exits(3)
        };
        ask(&format!("sh -c 'echo $$ > {}; exec sleep 1000'", pid.display()));
        let alive = Command::new("kill")
            .args(["-0", std::fs::read_to_string(&pid).unwrap().trim()])
            .stderr(Stdio::null())
            .status()
            .unwrap();
        assert!(!alive.success());
        ask("sh -c 'echo \"(error)\"; echo unsat'");
    }
}
