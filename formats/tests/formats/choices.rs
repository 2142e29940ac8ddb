use ppda_core::Budget;
use ppda_formats::hoa::read_hoa;
use ppda_formats::{Error, Source};
use ppda_model::omega::OmegaAutomaton;

use crate::assert_refused;

fn co_buchi(starts_and_body: &str) -> Result<OmegaAutomaton, Error> {
    let text = format!("HOA: v1 AP: 1 \"a\" Acceptance: 1 Fin(0) Start: 0 {starts_and_body} --END--");
    read_hoa(&Source::new("a.hoa", text), &Budget::default())
}

/// Whether a deterministic automaton accepts the word that has the letter `first` once, and then `rest` for ever.
fn accepts(automaton: &OmegaAutomaton, first: bool, rest: bool) -> bool {
    const STEPS_TO_SETTLE: usize = 5;
    let mut state = automaton.starts[0];
    let mut marks = 0;
    for letter in [first].into_iter().chain([rest; STEPS_TO_SETTLE]) {
        let edges: Vec<_> = automaton.edges(state, |_| letter).collect();
        assert!(edges.len() <= 1);
        let Some(edge) = edges.first() else { return false };
        state = edge.target;
        marks = edge.marks;
    }
    automaton.accepts(&automaton.mark_lists[marks as usize])
}

#[test]
fn choices_that_cannot_matter_are_dropped() {
    const SETTLES: &str = "State: 1 [0] 1 [!0] 1 {0}";
    // The verdicts are for the words 00…, 01…, 10… and 11….
    for (body, verdicts) in [
        ("--BODY-- State: 0 [t] 1 State: 2 [t] 1 [t] 2", [false, true, false, true]),
        ("--BODY-- State: 0 [t] 1 [t] 2 State: 2 [t] 2 {0}", [false, true, false, true]),
        ("--BODY-- State: 0 [t] 1 [0] 2 State: 2 [t] 2", [false, true, true, true]),
        ("--BODY-- State: 0 [0] 1 [0] 2 State: 2 [0] 2 [!0] 1 {0}", [false, false, false, true]),
        ("--BODY-- State: 0 [0] 1 {0} [t] 1", [false, true, false, true]),
        ("Start: 2 --BODY-- State: 0 [!0] 1", [false, true, false, false]),
        ("Start: 2 --BODY-- State: 0 [!0] 1 State: 2 [t] 2", [true; 4]),
    ] {
        let automaton = co_buchi(&format!("{body} {SETTLES}")).unwrap();
        assert!(automaton.deterministic);
        let words = [(false, false), (false, true), (true, false), (true, true)];
        assert_eq!(words.map(|(first, rest)| accepts(&automaton, first, rest)), verdicts, "{body}");
    }
}

#[test]
fn choices_that_matter_are_refused() {
    assert_refused(
        co_buchi,
        &[
            ("--BODY-- State: 0 [t] 0 {0} [0] 1 State: 1 [0] 1", "two edges of state 0"),
            ("Start: 1 --BODY-- State: 0 [0] 0 State: 1 [!0] 1", "several initial states"),
        ],
    );
}

#[test]
fn an_observer_may_have_choices_only_where_it_never_gets() {
    assert!(co_buchi("--BODY-- State: 0 [t] 0 State: 1 [t] 0 [t] 1").unwrap().why_not_observing().is_none());
    assert!(co_buchi("--BODY-- State: 0 [t] 0 [t] 1 State: 1 {0} [t] 1").unwrap().why_not_observing().is_some());
}
