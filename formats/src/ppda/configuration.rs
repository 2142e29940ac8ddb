//! Configurations on their own: `I I Z` or `p<A B>`.

use ppda_core::Budget;
use ppda_model::{Configuration, Model, State, Symbol};

use crate::syntax::{Cursor, ModelNames, PatternNames, is_empty_word};
use crate::{Error, Source, quote_name};

/// Reads a configuration of `model`, with the top of the stack first: `I I Z`, or `p<A B>`.
pub fn parse_configuration(text: &str, model: &Model) -> Result<Configuration, Error> {
    let (source, budget) = (Source::new("--from", text), Budget::default());
    let (mut cursor, mut names) = (Cursor::new(&source, &budget), ModelNames::of(model));
    let state = if cursor.peek(|ahead| matches!(ahead.name(), Ok(Some(_))) && ahead.sees("<")) {
        let name = cursor.expect_name("a control state")?;
        names.state(&cursor, &name)?
    } else if model.state_count() > 1 {
        let example = quote_name(names.states.get(0));
        let error = cursor.error_here("this model has control states, and the configuration names none");
        return Err(error.with_hint(format!("write state<stack>, as in {example}<…>")).into());
    } else {
        State::ONLY
    };
    let (bracketed, mut stack) = (cursor.eat("<"), Vec::new());
    while let Some(name) = cursor.name()? {
        if name.quoted || !is_empty_word(&name.text) {
            stack.push(names.symbol(&cursor, &name)?);
        }
    }
    if bracketed {
        cursor.expect(">")?;
    }
    if !cursor.at_end() {
        return Err(cursor.expected("a stack symbol").with_hint("separate symbols by spaces, top first").into());
    }
    Ok(Configuration::new(state, stack))
}

/// A configuration as [`parse_configuration`] reads it.
#[doc(hidden)]
pub fn display_configuration(model: &Model, configuration: &Configuration) -> String {
    let mut text = String::new();
    push_configuration(&mut text, model, configuration.state, &configuration.stack);
    text
}

pub(super) fn push_configuration(text: &mut String, model: &Model, state: State, stack: &[Symbol]) {
    let state = model.state_name(state);
    if let Some(state) = state {
        text.extend([&*quote_name(state), "<"]);
    }
    for (index, &symbol) in stack.iter().enumerate() {
        text.extend([if index == 0 { "" } else { " " }, &quote_name(model.symbol_name(symbol))]);
    }
    match state {
        Some(_) => text.push('>'),
        None if stack.is_empty() => text.push('ε'),
        None => {}
    }
}
