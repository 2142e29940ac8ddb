//! Every `$ ppda` command in the README and the manual prints what they show.

#![cfg(unix)]

use std::path::{Path, PathBuf};
use std::process::Command;

use ppda::Rational;
use regex_lite::Regex;
use tempfile::TempDir;

use crate::support::{Run, number, root};

/// The two kinds of intervals round differently, so one proved interval may be this many times as wide as the other.
const WIDTH_FACTOR: i128 = 10;
/// How far, relatively, the rounding errors of two processors may move an estimate.
const ESTIMATE_NOISE: f64 = 1e-13;

/// What a command printed, with the numbers whose last digits depend on the processor set apart.
struct Output {
    /// The rest, without times and iteration counts.
    words: String,
    intervals: Vec<(Rational, Rational)>,
    estimates: Vec<f64>,
}

impl Output {
    fn new(text: &str) -> Self {
        let interval = Regex::new(r"(certified:|is) in \[([0-9.e-]+), ([0-9.e-]+)\]").unwrap();
        let estimate = Regex::new(r"about ([0-9][0-9.e-]*)").unwrap();
        let effort = Regex::new(r"[0-9.]+(ns|µs|ms)( +\d+)?|(inari|portable) intervals|\d+ iterations").unwrap();
        let rest = interval.replace_all(text, "$1 in _");
        let rest = estimate.replace_all(&rest, "about _");
        Self {
            words: effort.replace_all(&rest, "_").split_whitespace().collect::<Vec<_>>().join(" "),
            intervals: interval.captures_iter(text).map(|found| (number(&found[2]), number(&found[3]))).collect(),
            estimates: estimate.captures_iter(text).map(|found| found[1].parse().unwrap()).collect(),
        }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let mut intervals = self.intervals.iter().zip(&other.intervals);
        let mut estimates = self.estimates.iter().zip(&other.estimates);
        self.words == other.words
            && intervals.all(|(own, other)| is_like(own, other) && is_like(other, own))
            && estimates.all(|(own, other)| (own - other).abs() <= ESTIMATE_NOISE * own)
    }
}

/// Whether the first interval does not lie above the second, and is not much wider.
fn is_like((lower, upper): &(Rational, Rational), (other_lower, other_upper): &(Rational, Rational)) -> bool {
    lower <= other_upper && upper - lower <= &Rational::from(WIDTH_FACTOR) * &(other_upper - other_lower)
}

fn pages() -> Vec<PathBuf> {
    let mut pages = vec![root().join("README.md"), root().join("CONTRIBUTING.md")];
    pages.extend(std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path()));
    pages.retain(|page| page.extension().is_some_and(|extension| extension == "md"));
    pages
}

/// Each command of a page's `console` blocks, with the output that is shown for it.
fn examples(page: &str) -> Vec<(&str, &str)> {
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
    let entries = blocks.flat_map(|block| block.split("\n$ ").skip(1));
    entries.map(|entry| entry.split_once('\n').unwrap_or((entry, ""))).collect()
}

#[test]
fn the_commands_in_the_manual_print_what_it_shows() {
    let folder = TempDir::new().unwrap();
    std::os::unix::fs::symlink(root().join("examples"), folder.path().join("examples")).unwrap();
    std::fs::create_dir(folder.path().join("docs")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_ppda")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut count = 0;
    let mut failures = Vec::new();
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap().replace("$ cargo run --release -q -p ppda --", "$ ppda");
        for (line, shown) in examples(&text) {
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("exec 2>&1; {line}")]).env("PATH", &path).current_dir(&folder);
            let printed = Run::of(shell.env_remove("PPDA_LOG"), "").out;
            if !Output::new(&printed).agrees_with(&Output::new(shown)) {
                failures.push(format!("{}: {line}\nshows\n{shown}\nbut prints\n{printed}", page.display()));
            }
            count += 1;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(count > 15 && folder.path().join("docs/walk.svg").exists());
}

#[test]
fn only_the_last_digits_of_a_bound_or_an_estimate_may_differ() {
    let agree = |shown: &str, printed: &str| Output::new(shown).agrees_with(&Output::new(printed));
    let shown = "x is in [0.2499999, 0.2500001]";
    assert!(agree(shown, "x is in [0.2499998, 0.2500003]"));
    assert!(!agree(shown, "y is in [0.2499999, 0.2500001]"));
    assert!(!agree(shown, "x is in [0, 1]"));
    assert!(!agree(shown, "x is in [0.25, 0.25]"));
    assert!(!agree(shown, "x is in [0.2500002, 0.2500004]"));
    assert!(!agree(shown, "x is in [0.2499996, 0.2499998]"));
    assert!(agree("about 0.4999999999999998", "about 0.5"));
    assert!(!agree("about 0.4999", "about 0.5"));
}
