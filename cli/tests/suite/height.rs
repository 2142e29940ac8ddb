//! The height of the stack, and counted repetitions, against closed forms.

use ppda::Rational;
use tempfile::TempDir;

use crate::support::{bounds, check, number, piped, ppda, value};

/// A fair walk from 1, which reaches `n` before 0 with probability `1/n`.
const LADDER: &str = "const n = 4; init A; A -> A A [1/2] | [1/2];";

/// A task at height `h` has calls at height `h + 1` with probability 1/2.
const SPLIT: &str = "main() { task(); } task() { bool more; more = true {1 : 2} false; if (more) { task(); task(); } }";

#[track_caller]
fn assert_value(model: &str, property: &str, expected: &str) {
    let found = value(model, property);
    assert!(found.contains(&number(expected)), "{property}: {found:?}");
}

#[track_caller]
fn assert_value_in(format: &str, text: &str, property: &str, expected: &str) {
    let result = &piped(&["check", "-", "--format", format, "--json", property], text).exits(0).results()[0];
    let (lower, upper) = bounds(result);
    assert!(lower <= number(expected) && upper >= Some(number(expected)), "{property}: {result}");
}

#[test]
fn each_comparison_takes_any_number() {
    for (atom, expected) in [
        ("height>=n", "1/4"),
        ("height > n + 1", "1/6"),
        ("height=n", "1/4"),
        ("height>=2.5", "1/3"),
        ("height=2.5", "0"),
        ("!height<=2.5", "1/3"),
        ("!(height<3)", "1/3"),
        ("height!=1 & height!=0", "1/2"),
        ("height<-1", "0"),
        ("{height<n & height>2}", "1/3"),
        ("{<A{n} _*>}", "1/4"),
        ("{<A{3,4}>}", "1/3"),
        ("{<(A A){n-1,}>}", "1/6"),
        ("{<A{2}{n+1,7}>}", "1/10"),
    ] {
        assert_value(LADDER, &format!("P=? [ F {atom} ]"), expected);
    }
}

#[test]
fn it_works_in_labels_rewards_costs_and_path_formulas() {
    let model = format!("{LADDER} label out = height<m | height>=n; reward low height=1 = 3; const m = 1;");
    assert_value(&model, r#"T=? [ F "out" ]"#, "3");
    assert_value(&model, r#"R=? [ F "out" ]"#, "9/2");
    assert_value(&model, "P=? [ (F height>=2) & G height<4 ]", "1/4");
    let written = piped(&["export", "-", "--as", "ppda"], &model).exits(0).out;
    assert_value(&written, r#"R=? [ F "out" ]"#, "9/2");
    assert!(piped(&["sat", "-", "height=3"], LADDER).exits(0).out.contains("A A A"));
    piped(&["simulate", "-", "P=? [ F<=9 height>=3 ]", "--runs", "50"], LADDER).exits(0);
}

#[test]
fn ten_thousand_blanks_and_a_tiny_value_are_within_the_limits() {
    assert_value(LADDER, &format!("P=? [ F {{<{}_*>}} ]", "_ ".repeat(10_000)), "1/10000");
    assert_value("init A; A -> A A [1/3] | [2/3];", "P=? [ F height>=2000 ]", "1/(2^2000 - 1)");
}

#[test]
fn a_program_counts_open_calls_and_a_grammar_pending_nonterminals() {
    assert_value_in("pomc", SPLIT, "P=? [ height=1 & X height=2 ]", "1");
    assert_value_in("pomc", SPLIT, "P=? [ F height>=4 ]", "3/8");
    assert_value_in("pomc", "main() { f(); } f() { g(); } g() { }", "T=? [ F height=3 ]", "2");
    assert_value_in("pcfg", "S -> 'a' S 'b' S 'c' [0.5] | 'd' [0.5]", "P=? [ F height>=5 ]", "1/5");
}

#[test]
fn a_models_own_name_wins() {
    assert_value_in("pomc", "u8 height; main() { height = 7 {1 : 3} 0; }", "P=? [ F height>=5 ]", "1/3");
    assert_value_in("pomc", "main() { s8 height; height = 7 {1 : 3} 0; }", "P=? [ F height=7 ]", "1/3");
    assert_eq!(check(&format!("{LADDER} const height = 7;"), "height=7 & {height>6}").verdict, Some(true));
    let states =
        "init height<A>; height<A> -> q<height> [1/3] | height<height> [2/3]; label l = height<B | height>; symbols B;";
    assert_value(states, r#"P=? [ X "l" ]"#, "2/3");
}

#[test]
fn constants_sweep_it_and_its_results_have_certificates() {
    let folder = TempDir::new().unwrap();
    let write = |name: &str, text: &str| {
        let path = folder.path().join(name).to_str().unwrap().to_owned();
        std::fs::write(&path, text).unwrap();
        path
    };
    let properties = write("deep.props", "const k;\nP=? [ F height>=k ]");
    let certificate = write("proof.json", "");
    for (model, last) in [(write("ladder.ppda", LADDER), (1, 4)), (write("split.pomc", SPLIT), (3, 8))] {
        let arguments = ["check", &model, "--props", &properties, "--const", "k=2:1:4", "--json"];
        let (lower, upper) = bounds(&ppda(&arguments).exits(0).results()[2]);
        assert!(lower <= Rational::ratio(last.0, last.1) && upper >= Some(Rational::ratio(last.0, last.1)));
        std::fs::remove_file(&certificate).unwrap();
        let run = ppda(&[
            "check",
            &model,
            "P=? [ F height>=9 ]",
            "P>0 [ F P>0 [ X height=3 ] ]",
            "--certificate",
            &certificate,
        ]);
        assert_eq!(run.exits(0).err, "");
        ppda(&["verify", &model, &certificate]).exits(0);
    }
}

#[test]
fn bad_counts_are_refused_and_huge_ones_are_unknown() {
    for pattern in ["A{4,3}", "A{-1}", "A{1/2}", "A{}", "A{,3}", "A{3", "A{1e10}", &format!("A{}", "{1}".repeat(5000))]
    {
        piped(&["check", "-", &format!("{{<{pattern}>}}")], LADDER).exits(2);
    }
    assert!(piped(&["check", "-", "P=? [ F height>1e30 ]"], LADDER).exits(3).err.contains("limit"));
}
