//! Automata in the HOA format, read and then run for a few steps.

#![no_main]

use std::sync::Arc;

use ppda_formats::hoa::read_hoa;
use ppda_fuzz::{accepted, small_budget, source};
use ppda_model::omega::OmegaAutomaton;
use ppda_omega::{Automaton, Error, Marks, Path};

/// Each byte of `word` gives one letter.
fn run(automaton: Arc<OmegaAutomaton>, observing: bool, word: &[u8]) -> Result<(), Error> {
    let atoms = (0..8).cycle().take(automaton.propositions.len()).collect();
    let mut automaton = Automaton::new(&Path::Automaton { automaton, atoms, observing }, &small_budget())?;
    let (mut state, mut seen) = (automaton.initial(), Marks::NONE);
    for (index, byte) in word.iter().enumerate() {
        let verdict = automaton.decided(state);
        let letter = automaton.letter(&std::array::from_fn::<_, 8, _>(|bit| byte >> bit & 1 == 1));
        let marks;
        (state, marks) = automaton.step(state, letter)?;
        seen = automaton.union(seen, marks);
        if automaton.has_observers() && index % 3 == 0 {
            state = automaton.at_minimum(state)?.0;
        }
        assert!(verdict.is_none() || verdict == automaton.decided(state), "a verdict is final");
        automaton.describe_state(state);
        automaton.describe_marks(seen);
        automaton.accepts(seen);
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = source(bytes);
    let Some(automaton) = accepted(read_hoa(&source, &small_budget()), &source).map(Arc::new) else { return };
    for observing in [false, true] {
        // A typed refusal is a proper outcome.
        run(automaton.clone(), observing, &bytes[bytes.len().saturating_sub(24)..]).ok();
    }
});
