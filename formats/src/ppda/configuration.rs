//! Configurations on their own: `I I Z` or `p<A B>`.

use ppda_core::Budget;
use ppda_model::{Configuration, Model, State, Symbol};

use crate::syntax::{Cursor, ModelNames, PatternNames, quote_name};
use crate::{Diagnostic, Error, Remedy, Source};

/// Reads a configuration of `model`, with the top of the stack first: `I I Z`, or `p<A B>`.
pub fn parse_configuration(text: &str, model: &Model) -> Result<Configuration, Error> {
    let source = Source::new("configuration", text);
    let budget = Budget::default();
    let mut cursor = Cursor::new(&source, &budget);
    read_configuration(&mut cursor, model).map_err(|error| error.with_remedy(Remedy::CorrectInitial).into())
}

fn read_configuration(cursor: &mut Cursor, model: &Model) -> Result<Configuration, Diagnostic> {
    let mut names = ModelNames::of(model);
    let names_state = cursor.peek(|ahead| matches!(ahead.name(), Ok(Some(_))) && ahead.sees("<"));
    let state = if names_state {
        let name = cursor.expect_name("a control state")?;
        names.state(cursor, &name)?
    } else if model.state_count() > 1 {
        let example = quote_name(names.states.get(0));
        let error = cursor.error_here("this model has control states, and the configuration names none");
        return Err(error.with_hint(format!("write state<stack>, as in {example}<…>")));
    } else {
        State::ONLY
    };
    let bracketed = cursor.eat("<");
    let mut stack = Vec::new();
    while let Some(name) = cursor.name()? {
        if !name.is_empty_word() {
            stack.push(names.symbol(cursor, &name)?);
        }
    }
    if bracketed {
        cursor.expect(">")?;
    }
    if !cursor.at_end() {
        return Err(cursor.expected("a stack symbol").with_hint("separate symbols by spaces, top first"));
    }
    Ok(Configuration::new(state, stack))
}

/// A configuration as [`parse_configuration`] reads it.
pub fn display_configuration(model: &Model, configuration: &Configuration) -> String {
    let mut text = String::new();
    push_configuration(&mut text, model, configuration.state, &configuration.stack);
    text
}

pub(super) fn push_configuration(text: &mut String, model: &Model, state: State, stack: &[Symbol]) {
    match model.state_name(state) {
        Some(name) => {
            text.push_str(&quote_name(name));
            text.push('<');
            push_stack(text, model, stack);
            text.push('>');
        }
        None if stack.is_empty() => text.push('ε'),
        None => push_stack(text, model, stack),
    }
}

fn push_stack(text: &mut String, model: &Model, stack: &[Symbol]) {
    for (depth, &symbol) in stack.iter().enumerate() {
        if depth > 0 {
            text.push(' ');
        }
        text.push_str(&quote_name(model.symbol_name(symbol)));
    }
}
