//! The laws of POTL on programs that may never end, where no finite run can be evaluated; certificates, and limits.

use ppda::certificate::{Certificate, Verification};
use ppda::job::{Check, Context, Verify};
use ppda::{Answer, Format, Input, Source};
use rayon::prelude::*;

use crate::support::{data, ppda};

/// Each can end, and can go on for ever in another way: by recursion, in a loop of calls, or in a query.
const PROGRAMS: [&str; 4] = [
    "bool a;
     main() { f(); a = true; }
     f() { a = true {2 : 3} false; if (a) { g(); f(); f(); } }
     g() { if (a) { a = true {1 : 2} false; } }",
    "bool a;
     main() { bool on; on = true {1 : 2} false; while (on) { query f(); g(); } f(); }
     f() { a = true {1 : 2} false; if (a) { g(); g(); } }
     g() { bool c; if (a) { c = true {1 : 2} false; a = false; observe c; } }",
    "bool a;
     main() { bool c; c = true {1 : 2} false; query f(c); }
     f(bool c) { a = true {1 : 3} false; if (a) { g(); } observe c; }
     g() { observe a; a = true {1 : 2} false; if (a) { g(); } else { a = true {1 : 2} false; observe a; } }",
    "bool a;
     main() { f(); }
     f() { a = true {3 : 4} false; if (a) { query g(); query f(); f(); } else { a = true {1 : 2} false; observe a; } }
     g() { a = true {1 : 2} false; observe a; }",
];

const ATOMS: [&str; 9] =
    [r#""call""#, r#""ret""#, r#""qry""#, r#""obs""#, r#""stm""#, r#""f""#, r#""g""#, "[|a]", "true"];
const LTL_PREFIXES: [&str; 4] = ["!", "X", "F", "G"];
const LTL_INFIXES: [&str; 4] = ["&", "|", "U", "W"];
const POTL_PREFIXES: [&str; 12] = ["PNd", "PNu", "XNd", "XNu", "PBd", "PBu", "XBd", "XBu", "HNd", "HNu", "HBd", "HBu"];
const POTL_INFIXES: [&str; 8] = ["Ud", "Uu", "Sd", "Su", "HUd", "HUu", "HSd", "HSu"];

/// Each holds of every run, whatever `φ` and `ψ` stand for. The two sides of each are decided by different means.
const LAWS: [&str; 16] = [
    "G ((φ Ud ψ) <=> (ψ | φ & ((PNd (φ Ud ψ)) | (XNd (φ Ud ψ)))))",
    "G ((φ Uu ψ) <=> (ψ | φ & ((PNu (φ Uu ψ)) | (XNu (φ Uu ψ)))))",
    "G ((φ Sd ψ) <=> (ψ | φ & ((PBd (φ Sd ψ)) | (XBd (φ Sd ψ)))))",
    "G ((φ Su ψ) <=> (ψ | φ & ((PBu (φ Su ψ)) | (XBu (φ Su ψ)))))",
    "G ((φ HUd ψ) <=> ((false HUd ψ) | φ & HNd (φ HUd ψ)))",
    "G ((φ HUu ψ) <=> ((false HUu ψ) | φ & HNu (φ HUu ψ)))",
    // φ step can be seen from either end.
    "(F (φ & PNd ψ)) <=> (F (ψ & PBd φ))",
    "(F (φ & PNu ψ)) <=> (F (ψ & PBu φ))",
    "(F (φ & XNd ψ)) <=> (F (ψ & XBd φ))",
    "(F (φ & XNu ψ)) <=> (F (ψ & XBu φ))",
    "(F (φ & HNd ψ)) <=> (F (ψ & HBd φ))",
    "(F (φ & HNu ψ)) <=> (F (ψ & HBu φ))",
    // So can a path. The past is finite, so these fail if an endless path fulfils an until.
    "(F (φ & (true Ud ψ))) <=> (F (ψ & (true Sd φ)))",
    "(F (φ & (true Uu ψ))) <=> (F (ψ & (true Su φ)))",
    "(F (φ & (true HUd ψ))) <=> (F (ψ & (true HSd φ)))",
    "(F (φ & (true HUu ψ))) <=> (F (ψ & (true HSu φ)))",
];

fn random_formula(rng: &mut fastrand::Rng, prefixes: &[&str], infixes: &[&str], depth: u32) -> String {
    if depth == 0 {
        return ATOMS[rng.usize(..ATOMS.len())].to_owned();
    }
    let first = random_formula(rng, prefixes, infixes, depth - 1);
    if rng.bool() {
        return format!("({} {first})", prefixes[rng.usize(..prefixes.len())]);
    }
    let second_depth = rng.u32(..depth);
    let second = random_formula(rng, prefixes, infixes, second_depth);
    format!("({first} {} {second})", infixes[rng.usize(..infixes.len())])
}

fn answer(program: &str, property: &str) -> Answer {
    let input = Input::new(Source::new("program", program), Format::Pomc).with_property(property);
    let answer = Check::new(input).run(&Context::default()).unwrap().rows.remove(0).answer;
    assert!(!answer.is_unknown(), "{property} is unknown: {}\n{program}", answer.stop);
    answer
}

#[test]
fn the_laws_hold_almost_surely() {
    let prefixes = [&LTL_PREFIXES[..], &POTL_PREFIXES].concat();
    let infixes = [&LTL_INFIXES[..], &POTL_INFIXES].concat();
    LAWS.par_iter().enumerate().for_each(|(seed, law)| {
        let mut rng = fastrand::Rng::with_seed(seed as u64);
        for program in PROGRAMS {
            for depth in [0, 0, 1, 1, 2] {
                let first = random_formula(&mut rng, &prefixes, &infixes, depth.min(1));
                let second = random_formula(&mut rng, &prefixes, &infixes, depth);
                let property = format!("P>=1 [ {} ]", law.replace('φ', &first).replace('ψ', &second));
                assert_eq!(answer(program, &property).verdict, Some(true), "{property}\n{program}");
            }
        }
    });
}

#[test]
fn ltl_has_the_same_probability_beside_an_operator_of_potl() {
    PROGRAMS.par_iter().enumerate().for_each(|(seed, program)| {
        let mut rng = fastrand::Rng::with_seed(seed as u64);
        for _ in 0..40 {
            let formula = random_formula(&mut rng, &LTL_PREFIXES, &LTL_INFIXES, 4);
            let by_automaton = answer(program, &format!("P=? [ {formula} ]"));
            let by_tracker = answer(program, &format!("P=? [ {formula} & !(PBd true) ]"));
            let (lower, upper) = by_automaton.enclosure().unwrap().ends();
            let (other_lower, other_upper) = by_tracker.enclosure().unwrap().ends();
            let overlap = lower <= other_upper && other_lower <= upper;
            assert!(overlap, "{formula}: {by_automaton:?} and {by_tracker:?}\n{program}");
        }
    });
}

#[test]
fn endless_runs_and_failures_have_their_closed_forms() {
    // It ends with probability 1/2, and `f` returns at once with probability 1/3.
    let recursion = "bool a; main() { f(); } f() { a = true {2 : 3} false; if (a) { f(); f(); } }";
    // Unless `a` is drawn, three frames are dropped for ever, in a callee that never ends.
    let retries = "bool a; main() { a = true {1 : 3} false; w(); } w() { query f(); } f() { g(); a = a; }
                   g() { h(); a = a; } h() { bool c; c = true {1 : 2} false; observe c; observe a; }";
    let silent_loop = "bool a; main() { a = true {1 : 3} false; f(); } f() { while (a) { } }";
    // One `obs` may end both `main` and `f`, which settles a comparison of their ends before it is read.
    let failure = "bool a; main() { a = true {1 : 3} false; f(); } f() { g(); } g() { observe a; }";
    for (program, formula, value) in [
        (recursion, r#"G F ("call" & (XNu "ret") & HNu !(XNu true))"#, "1/2"),
        (recursion, r#"(XNu "ret") & G height<=2"#, "1/3"),
        (recursion, r#"F<=3 ("call" & XBd "f")"#, "2/3"),
        (recursion, r#"true Ud ("call" & P<0.3 [ F "empty" ])"#, "2/3"),
        (retries, r#"G F ("f" & (HNd ("g" & HNd "h")) & XNu ("obs" & "w" & HNu "f"))"#, "2/3"),
        (retries, r#"F ("qry" & !(XNd "obs"))"#, "1/6"),
        (silent_loop, r#"F G ((XBd "f") & (HNu "stm") & HBu "stm")"#, "1/3"),
        (failure, r#"(XNu X "empty") <=> X X (XNu X "empty")"#, "2/3"),
        (failure, r#"(XNu X "empty") & !X X (XNu X "empty")"#, "1/3"),
    ] {
        let verdict = answer(program, &format!("P>={value} [ {formula} ] & P<={value} [ {formula} ]")).verdict;
        assert_eq!(verdict, Some(true), "{formula} is not {value}\n{program}");
    }
}

#[test]
fn each_small_program_has_a_certificate() {
    let files: Vec<_> = std::fs::read_dir(data().join("potl")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    files.par_iter().for_each(|file| {
        let source = Source::new("program.pomc", std::fs::read_to_string(file).unwrap());
        let mut check = Check::new(Input::new(source.clone(), Format::Pomc));
        check.certify = true;
        let certification = check.run(&Context::default()).unwrap().certification.unwrap();
        assert!(certification.gaps.is_empty(), "{}: {}", file.display(), certification.gaps[0]);
        let written = Source::new("certificate", certification.certificate.unwrap().to_json());
        let verification = Verify::new(source, Certificate::from_json(&written).unwrap()).run(&Context::default());
        assert!(matches!(verification.unwrap(), Verification::Verified(_)), "{}", file.display());
    });
}

#[test]
fn a_call_that_never_returns_is_shown_by_what_recurs() {
    let run = ppda(&["check", "potl/unsure-total-correctness.pomc"]);
    let (_, recurring) = run.out.split_once("keeps coming back").unwrap_or_else(|| panic!("{run:?}"));
    assert!(recurring.contains("line 6: f();  [call f]"), "{run:?}");
}

#[test]
fn a_monitor_that_grows_too_large_gives_unknown() {
    let property = format!(r#"P=? [ F ("call" & XNu {} [|a]) ]"#, "X ".repeat(30));
    let input = Input::new(Source::new("program", PROGRAMS[0]), Format::Pomc).with_property(&property);
    let problem = input.load().unwrap();
    let solver = ppda::solver::auto();
    let mut limits = ppda::Limits::default();
    limits.automaton_states = 500;
    let mut checker =
        ppda::Checker::new(&problem.model, &solver).with_budget(ppda::Budget::default().with_limits(limits));
    let answer = checker.check(&problem.properties[0]).unwrap();
    assert!(
        answer.is_unknown() && answer.stop.to_string().contains("monitor for a formula of POTL"),
        "{}",
        answer.stop
    );
}
