//! Exploration finds the outcomes that are possible, and no others.

use std::collections::BTreeSet;

use ppda_core::Budget;
use ppda_model::{Model, State, Symbol};

use super::support::load;
use crate::ids::{Memory, StackClass};
use crate::product::{Bare, Explorer, Head, Stacks};

/// The triples `[pXq]` that are not 0, by plain iteration to a fixed point.
fn possible_returns(model: &Model) -> BTreeSet<(State, Symbol, State)> {
    let last = model.states().last().unwrap();
    let mut found = BTreeSet::new();
    loop {
        let before = found.clone();
        for (state, symbol) in model.states().flat_map(|state| model.symbols().map(move |symbol| (state, symbol))) {
            for rule in model.rules(state, symbol) {
                let mut states = BTreeSet::from([rule.target]);
                for &pushed in rule.push {
                    let steps = |&from: &State| before.range((from, pushed, State::ONLY)..=(from, pushed, last));
                    states = states.iter().flat_map(steps).map(|&(_, _, to)| to).collect();
                }
                found.extend(states.into_iter().map(|end| (state, symbol, end)));
            }
        }
        if found == before {
            return found;
        }
    }
}

#[test]
fn saturation_agrees_with_plain_iteration() {
    let mut rng = fastrand::Rng::with_seed(5);
    // With over 64 states the outcomes of one node fill several blocks.
    for state_count in [1, 2, 3, 3, 5, 66] {
        let mut text = String::from("init s0<X0>;\n");
        for (state, symbol) in (0..state_count).flat_map(|state| (0..2).map(move |symbol| (state, symbol))) {
            for _ in 0..2 {
                let length = [0, 0, 1, 2, 2, if state_count < 10 { 9 } else { 1 }][rng.usize(..6)];
                let word: Vec<String> = (0..length).map(|_| format!("X{}", rng.usize(..2))).collect();
                text += &format!("s{state}<X{symbol}> -> s{}<{}> [1/2];\n", rng.usize(..state_count), word.join(" "));
            }
        }
        let model = &load(&text, &[]).model;
        let mut monitor = Bare(model);
        let mut explorer = Explorer::new(model, Stacks::new(None), &mut monitor);
        let mut roots = Vec::new();
        for (state, symbol) in model.states().flat_map(|state| model.symbols().map(move |symbol| (state, symbol))) {
            let head = Head { state, top: Some(symbol), below: StackClass::EMPTY };
            roots.push((state, symbol, explorer.add_head(head, Memory::START)));
        }
        let summary = explorer.explore(&Budget::default()).unwrap();
        let mut explored = BTreeSet::new();
        for (state, symbol, node) in roots {
            for control in summary.triples(node).filter_map(|triple| summary.outcome(triple).control()) {
                explored.insert((state, symbol, summary.controls[control].state));
            }
        }
        assert!(!explored.is_empty());
        assert_eq!(explored, possible_returns(model), "{text}");
    }
}
