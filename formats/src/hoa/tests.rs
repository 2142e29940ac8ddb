use ppda_core::Budget;
use ppda_model::omega::OmegaAutomaton;

use super::read_hoa;
use crate::{Error, Source};

const PLAIN: &str = r#"HOA: v1 States: 2 Start: 0 AP: 2 "a" "b" Acceptance: 2 Fin(0) & Inf(1) --BODY--
    State: 0 {0} [!0 & !1] 0 [0 & !1] 1 [1] 0 State: 1 {1} [t] 1 --END--"#;

fn read(text: &str) -> Result<OmegaAutomaton, Error> {
    read_hoa(&Source::new("a.hoa", text), &Budget::default())
}

fn edited(from: &str, to: &str) -> Result<OmegaAutomaton, Error> {
    assert!(PLAIN.contains(from), "{from}");
    read(&PLAIN.replacen(from, to, 1))
}

/// For each state and letter, the targets, and whether taking that edge for ever would be accepted.
fn behaviour(automaton: &OmegaAutomaton) -> Vec<Vec<(u32, bool)>> {
    let cell = |state, letter: u32| {
        let edges = automaton.edges(state, move |proposition| letter >> proposition & 1 == 1);
        edges.map(|edge| (edge.target, automaton.accepts(&automaton.mark_lists[edge.marks as usize]))).collect()
    };
    (0..8).map(|index| cell(index / 4, index % 4)).collect()
}

#[test]
fn every_spelling_gives_the_same_automaton() {
    let doubling: String = (0..200).map(|n| format!("Alias: @x{} @x{n} & (@x{n} | 1) ", n + 1)).collect();
    let deep = format!("[{}1{}]", "!(".repeat(20_000), ")".repeat(20_000));
    let spellings = [
        ("HOA", "\u{feff}/* a /* nested */ comment */HOA"),
        ("States: 2", ""),
        ("States: 2", "States:\u{a0}2147483647\r\n"),
        ("States: 2", r#"tool: "x\"" "1" spot.note: 1 t "--BODY--" properties: !complete univ-branch Start: 0"#),
        ("States: 2", &format!("Alias: @x0 0 {doubling}")),
        (r#""a" "b""#, "“a” “\\b”"),
        ("--BODY--", "—BODY—"),
        ("[!0 & !1] 0 [0 & !1] 1 [1] 0", "0 1 0 0"),
        ("[!0 & !1] 0 [0 & !1] 1 [1] 0", "[1 | !0 & t] 0 [!(1 | !0)] 1 [1] 0 [f] 1"),
        ("[1]", &deep),
        ("1 {1} [t] 1", "[t] 1 \"sink\" {1 1} 1"),
        ("{1} [t] 1", "{} [t] 1 {1}"),
        ("2 Fin(0) & Inf(1)", "2000000000 (Inf(!0) & Fin(!1)) | f"),
    ];
    let expected: Vec<_> =
        [0, 1, 0, 0].map(|to| vec![(to, false)]).into_iter().chain(vec![vec![(1, true)]; 4]).collect();
    for (from, to) in spellings {
        let automaton = edited(from, to).unwrap();
        assert_eq!(behaviour(&automaton), expected, "{to}");
        assert!(automaton.deterministic && automaton.propositions == ["a", "b"]);
    }
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let cases = [
        ("HOA: v1", "never {", "expected `HOA: v1`"),
        ("v1", "v2", "the version `v1`"),
        ("Start: 0", "Start: 0&1", "alternating"),
        ("[t] 1", "[t] 0 & 1", "alternating"),
        ("Start: 0", "start: 0", "`start:` is not supported"),
        ("Start: 0", "Alphabet: 0", "`Alphabet:` is not supported"),
        ("Start: 0", "Start: 2", "no state 2"),
        ("Start: 0", "States: 2", "given twice"),
        ("Start: 0", "Alias: @a 2", "no proposition 2"),
        ("Start: 0", "Alias: @a @a", "not defined"),
        ("Start: 0", "Alias: @a 0 Alias: @a 0", "defined twice"),
        ("States: 2", "States: 2147483648", "below 2^31"),
        ("States: 2", "States: 02", "leading zero"),
        ("AP: 2", "AP: 2000000000", "names 2"),
        ("\"b\"", "\"a\"", "listed twice"),
        ("\"b\"", "\"b", "never closed"),
        ("Acceptance: 2 Fin(0) & Inf(1)", "", "missing"),
        ("Fin(0)", "!Fin(0)", "expected `Fin`"),
        ("Fin(0)", "Fin(2)", "no acceptance set 2"),
        ("{1}", "{2}", "no acceptance set 2"),
        ("--BODY--", "", "before the first state"),
        ("[t]", "[2]", "no proposition 2"),
        ("[t]", "[(t]", "expected `)`"),
        ("[t] 1", "1 1", "2^2 edges"),
        ("[1] 0", "0", "or none has"),
        ("State: 1", "State: [0] 1", "a state with a label"),
        ("State: 1", "State: 0", "defined twice"),
        ("--END--", "--ABORT--", "gave up"),
        ("--END--", "/* /* */ --END--", "never closed"),
        ("--END--", "--END-- HOA: v1", "several automata"),
    ];
    for (from, to, cause) in cases {
        let Err(Error::Input(error)) = edited(from, to) else { panic!("{to} was not refused") };
        assert!(error.message().contains(cause), "{to}: {error}");
    }
}

#[test]
fn the_edges_decide_what_kind_of_automaton_it_is() {
    let overlapping = PLAIN.replace("[1] 0", "[0] 0").replace("Fin(0)", "Inf(!0)");
    let automaton = read(&overlapping.replace("States: 2", "properties: deterministic")).unwrap();
    assert!(automaton.why_not_observing().unwrap().contains("deterministic"));
    assert!(edited("[t] 1", "[t] 1 {0}").unwrap().why_not_observing().unwrap().contains("on states"));
    let bodiless = edited("State: 1 {1} [t] 1", "").unwrap();
    assert_eq!(bodiless.why_not_observing(), None);
    assert!(bodiless.states[0].complete && !bodiless.states[1].complete);
}

#[test]
fn a_file_cut_anywhere_is_an_error() {
    let text = PLAIN.replace("\"a\"", "“é” /* ü */");
    assert!(text.char_indices().all(|(cut, _)| matches!(read(&text[..cut]), Err(Error::Input(_)))));
}
