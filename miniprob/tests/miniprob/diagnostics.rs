//! What users are told about bad programs.

use ppda_core::{Budget, Exhausted, Limits};
use ppda_formats::{Error, Scope, Source};
use ppda_miniprob::Program;
use ppda_model::Formula;

use crate::program;

fn failure(text: &str, budget: &Budget) -> Error {
    let translated = Program::parse(&Source::new("test.pomc", text))
        .and_then(|program| program.translate(&[&program.default_property()?], budget));
    translated.err().unwrap_or_else(|| panic!("accepted: {text}"))
}

fn assert_refused(text: &str, expected: &str) {
    let error = failure(text, &Budget::default());
    assert!(matches!(error, Error::Input(_)) && error.to_string().contains(expected), "{error}");
}

fn asking(formula: &str, text: &str) -> String {
    format!("probabilistic query: qualitative; formula = {formula}; program: {text}")
}

#[test]
fn a_request_to_export_is_no_query() {
    for formula in ["", "formula = G (call --> XNu unknown);"] {
        let program = program(&format!("probabilistic query: unfold&export; {formula} program: main() {{ }}"));
        assert_eq!(program.default_property().unwrap().text(), r#"P=? [ F "empty" ]"#);
        let [note] = program.warnings() else { panic!("{:?}", program.warnings()) };
        assert!(note.hint().unwrap().contains("ppda export"), "{note}");
    }
    assert_refused("probabilistic query: unfold; main() { }", "expected `&`");
}

#[test]
fn mistakes_are_named_with_their_place() {
    for (text, expected) in [
        ("", "expected a function"),
        ("main() {\n  y = 1;\n}", "test.pomc:2:3: unknown variable `y`"),
        ("main() { g(); }", "unknown function `g`"),
        ("main() { f(1, 2); } f(u2 a) { }", "`f` takes 1 argument"),
        ("main() { u3 x; f(x); } f(u2 &a) { }", "needs a variable of type u2, but `x` is u3"),
        ("main() { f(1); } f(u2 &a) { }", "needs a variable"),
        ("u2[2] a; main() { a = 1; }", "needs an index"),
        ("u65 a; main() { }", "limit of 64"),
        ("u2 a, a; main() { }", "declared twice"),
        ("u2 a; main() { a = 1 {0.5} 0; }", "only integers"),
        ("u2 a; main() { a = 1; u2 b; }", "declared at the start"),
        ("main() { /* }", "no closing `*/`"),
        ("main() { if (true) { }", "no closing `}`"),
        (&asking("F mian", "main() { }"), "did you mean `main`"),
        (&asking("F [|x]", "main() { u2 x; }"), "unknown global variable `x`"),
    ] {
        assert_refused(text, expected);
    }
}

#[test]
fn a_refused_query_leaves_the_program_usable() {
    assert!(program(&asking("PNd call", "main() { }")).translate(&[], &Budget::default()).is_ok());
}

#[test]
fn faults_name_the_line_the_cause_and_the_values() {
    for (statement, expected) in [
        ("dead = 1 / (n - 2);", "test.pomc:3:1: division by zero, when n = 2"),
        ("a[n] = 1;", "the index 2 is out of range for `a`, whose length is 2, when n = 2"),
        ("dead = 1 {n + 1 : 2} 0;", "the weights sum to 3/2, which is more than 1, when n = 2"),
        ("dead = 1 {1 : n - 2} 0;", "the weight {1 : 0} divides by zero"),
        ("dead = uniform(n, 1);", "uniform(2, 1) has no outcome"),
    ] {
        assert_refused(
            &format!("u2 n, dead; u2[2] a; main() {{\nn = uniform(1, 2); if (n == 2) {{\n{statement} }} }}"),
            expected,
        );
    }
    assert_refused(&asking("F (obs And [|1 / n])", "u2 n; main() { }"), "in the atom [|1 / n]: division by zero");
}

#[test]
fn surprises_get_one_warning_each() {
    for (text, expected) in [
        ("u4 a; main() { a = a * a / 2; a = a * (a / 2); a = (a * a) / 2; }", "bind tighter"),
        ("u4 a; main() { a = 3 + 1; a = 3 + 1u4; }", "overflows u2"),
        ("u4 a; main() { a = 5u2; }", "does not fit u2"),
        ("u2 a; main() { a = uniform(1, 4); }", "does not fit u2"),
        (&asking("F x", "main() { bool x; } f() { bool x; }"), "taken as the local of `f`"),
    ] {
        let warnings: Vec<_> = program(text).warnings().iter().map(|warning| warning.message().to_owned()).collect();
        assert!(matches!(warnings.as_slice(), [only] if only.contains(expected)), "{warnings:?}");
    }
}

#[test]
fn properties_get_checked_atoms_and_warnings() {
    let program = program("bool g; main() { bool ret, x; }");
    let (mut scope, label) = (program.scope(), |text: &str| Ok(Formula::Label(text.to_owned())));
    assert_eq!(scope.label("x"), label("[main|x]"));
    assert_eq!(scope.program_atom(" main | x==g "), label("[main|x == g]"));
    assert_eq!(scope.program_atom("|x").unwrap_err().message, "unknown global variable `x`");
    assert!(scope.label("nothing").is_err() && scope.warnings().is_empty());
    assert_eq!([scope.label("ret"), scope.label("ret")], [label("ret"), label("ret")]);
    assert_eq!(scope.warnings().len(), 1);
}

#[test]
fn deep_nesting_is_refused_and_long_chains_are_not() {
    let many = |text: &str| text.repeat(5000);
    for text in [
        format!("main() {{ observe {}1; }}", many("(")),
        format!("main() {{ observe {}1; }}", many("!")),
        format!("u1[2] a; main() {{ observe {}1; }}", many("a[")),
        format!("main() {{ {}{} }}", many("while (1) {"), many("}")),
    ] {
        assert_refused(&text, "limit of 200");
    }
    for part in ["N ", "(", "T U ", "T --> ", "T Xor "] {
        assert_refused(&asking(&(many(part) + "T"), "main() { }"), "limit of 200");
    }
    let long = format!("u8 x; main() {{ x = {}1; {}{{ }} }}", many("x + "), many("if (x == 2) { } else "));
    assert!(program(&long).translate(&[], &Budget::default()).is_ok());
}

#[test]
fn a_large_state_space_names_its_variables() {
    let mut limits = Limits::default();
    limits.states = 1000;
    let budget = Budget::default().with_limits(limits);
    for (text, expected) in [
        ("bool b; main() { u32 n; while (n + 1) { b = 1 {1:2} 0; n = n + b; } }", "most values: `n` in `main` has"),
        ("u64 n; main() { n = uniform(0, 100000000000); observe n; }", "values of `n` on line 1"),
    ] {
        let error = failure(text, &budget);
        assert!(
            matches!(&error, Error::Exhausted(Exhausted::Size { what, limit: 1000 }) if what.contains(expected)),
            "{error}"
        );
    }
}

#[test]
fn a_deadline_stops_a_long_translation() {
    let budget = Budget::default().with_timeout(std::time::Duration::from_millis(20));
    let error = failure("u64 n; main() { while (n + 1) { n = n + 1; } }", &budget);
    assert!(matches!(error, Error::Exhausted(Exhausted::Time)));
}

#[test]
fn damaged_programs_never_panic() {
    let words: Vec<_> =
        include_str!("../../../examples/monty-hall.pomc").split_inclusive([' ', '(', ';', '[']).collect();
    let (mut rng, mut accepted) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..1000 {
        let mut damaged = words.clone();
        damaged[rng.usize(..words.len())] = ["", "}", "{", "é", "\"", words[rng.usize(..words.len())]][rng.usize(..6)];
        damaged.truncate(rng.usize(..4 * words.len()));
        if let Ok(program) = Program::parse(&Source::new("test.pomc", damaged.concat())) {
            let translated = program.default_property().and_then(|own| program.translate(&[&own], &Budget::default()));
            accepted += usize::from(translated.is_ok());
        }
    }
    assert!((50..950).contains(&accepted), "{accepted}");
}
