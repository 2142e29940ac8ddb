//! Names for states and symbols that do not depend on the order in which the translation met them.
//!
//! A name has a place in a function, and then the values that matter there, packed and in hexadecimal: `flip.3 1a`.

use std::fmt::Write;

use ppda_model::{State, Symbol};

use super::machine::{FAILING, RUNNING};
use super::notes::Notes;
use super::observer::Letter;
use crate::code::{Code, Pc};

pub(super) fn of_symbol(notes: &Notes, symbol: Symbol) -> String {
    let (pc, values) = notes.tables.symbols.get(symbol.0);
    place_with_values(&notes.plan.code, pc, values)
}

pub(super) fn of_state(notes: &Notes, state: State) -> String {
    if state == RUNNING {
        return "running".to_owned();
    }
    if state == FAILING {
        return "failing".to_owned();
    }
    let (pc, words) = notes.tables.states.get(state.0);
    let Some((&letter, values)) = words.split_last() else { return String::new() };
    let mut name = place_with_values(&notes.plan.code, pc, values);
    // Letters are numbered as they are met, so it is spelt out by its atoms.
    for (atom, label) in notes.plan.observer.labels().iter().enumerate() {
        if notes.letters.holds(letter as Letter, atom) {
            name.push(' ');
            name.push_str(label);
        }
    }
    name
}

fn place_with_values(code: &Code, pc: Pc, values: &[u64]) -> String {
    let function = &code.functions[code.nodes[pc].function];
    let mut name = if code.entry_frame().contains(&pc) {
        format!("(entry).{pc}")
    } else {
        format!("{}.{}", function.name, pc - function.body.start)
    };
    for word in values {
        // Writing to a string cannot fail.
        let _ = write!(name, " {word:x}");
    }
    name
}
