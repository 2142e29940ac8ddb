//! Runs the command and the library.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use ppda::{Answer, Checker, Enclosure, Format, Input, Options, Rational, Source};
use serde_json::Value;

pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub(crate) fn data() -> PathBuf {
    root().join("cli/tests/data")
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) exit: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Run {
    pub(crate) fn of(command: &mut Command, input: &str) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that does not read its input may be gone already.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        child.wait_with_output().unwrap().into()
    }

    pub(crate) fn results(&self) -> Vec<Value> {
        let whole: Value = serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"));
        assert_eq!(whole["version"], 1);
        whole["results"].as_array().unwrap().clone()
    }

    /// Requires this exit status.
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.exit, status, "{self:?}");
        assert!(status != 2 || self.out.is_empty(), "bad input prints no result: {self:?}");
        self
    }
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { exit: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }
}

/// The command, in the folder of the test data.
pub(crate) fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ppda"));
    command.args(args).current_dir(data());
    command
}

pub(crate) fn ppda(args: &[&str]) -> Run {
    piped(args, "")
}

pub(crate) fn piped(args: &[&str], input: &str) -> Run {
    Run::of(&mut command(args), input)
}

/// Whether z3 is there. If not, the test says that it is skipped, or fails where `PPDA_REQUIRE_Z3` is set.
pub(crate) fn has_z3(test: &str) -> bool {
    let found = Command::new("z3").arg("--version").output().is_ok();
    if !found {
        assert!(std::env::var_os("PPDA_REQUIRE_Z3").is_none(), "z3 is required");
        // Written directly, because the test harness hides what a passing test prints.
        std::io::stderr().write_all(format!("skipped, for z3 is not on PATH: {test}\n").as_bytes()).unwrap();
    }
    found
}

pub(crate) fn number(text: &str) -> Rational {
    ppda_formats::parse_number(text).unwrap()
}

/// The certified bounds of a JSON result; an infinite upper one is `None`.
pub(crate) fn bounds(result: &Value) -> (Rational, Option<Rational>) {
    assert_eq!(result["certified"], true, "{result}");
    (number(result["lower"].as_str().unwrap()), result["upper"].as_str().filter(|&upper| upper != "inf").map(number))
}

/// The answers of the library's default solver, without SMT.
pub(crate) fn check_with(model: &str, from: Option<&str>, properties: &[&str], options: Options) -> Vec<Answer> {
    let input = from.into_iter().fold(Input::new(Source::new("test", model), Format::Ppda), Input::with_initial);
    let problem = properties
        .iter()
        .copied()
        .fold(input, Input::with_property)
        .load()
        .unwrap_or_else(|error| panic!("{error}\n{model}"));
    let solver = ppda::solver::auto().with_smt_command(None);
    let mut checker = Checker::new(&problem.model, &solver).with_options(options);
    problem.properties.iter().map(|property| checker.check(property).unwrap()).collect()
}

pub(crate) fn check(model: &str, property: &str) -> Answer {
    check_with(model, None, &[property], Options::default()).remove(0)
}

/// The bounds of a property that has to be answered.
#[track_caller]
pub(crate) fn value(model: &str, property: &str) -> Enclosure {
    let answer = check(model, property);
    assert!(!answer.is_unknown(), "{property} is unknown: {}\n{model}", answer.stop);
    answer.enclosure().unwrap().clone()
}

/// A small recursive model with the labels `a` and `b` on heads and `r` on whole stacks, and the reward `c`.
pub(crate) fn random_model(rng: &mut fastrand::Rng) -> String {
    let (states, symbols) = (&["p", "q"][..rng.usize(1..3)], ["A", "B", "C"]);
    let mut text = String::from(
        "init p<A B>; label a = <B _*>; label b = p<C _*>; label r = <_ A _*> | <(_ _ _)*>;\nreward c <_ B _*> = 2;\n",
    );
    for (state, symbol) in states.iter().flat_map(|state| symbols.map(|symbol| (state, symbol))) {
        let weights: Vec<u32> = (0..rng.usize(2..4)).map(|_| rng.u32(1..6)).collect();
        for weight in weights.iter().filter(|_| (*state, symbol) != ("q", "C")) {
            let word: Vec<&str> = (0..[0, 0, 0, 1, 2, 2, 3][rng.usize(..7)]).map(|_| symbols[rng.usize(..3)]).collect();
            let (target, sum) = (states[rng.usize(..states.len())], weights.iter().sum::<u32>());
            text += &format!("{state}<{symbol}> -> {target}<{}> [{weight}/{sum}];\n", word.join(" "));
        }
    }
    text
}
