//! Start values for a program's globals, which are given like the constants of a model.

use std::sync::Arc;

use ppda_core::Rational;
use ppda_formats::{Diagnostic, Remedy};

use crate::Program;
use crate::code::{Code, Variable};

impl Program {
    /// Lets the global `name` start at `value` instead of 0.
    pub(crate) fn set_start(&mut self, name: &str, value: &Rational) -> Result<(), Diagnostic> {
        let code = Arc::make_mut(&mut self.code);
        let refusal = |message: String| {
            Diagnostic::about(code.source.name(), message).with_remedy(Remedy::UnsetConstant(name.to_owned()))
        };
        let Some(global) = code.globals.find(name) else {
            let error = refusal(format!("`{name}` is given a value, but the program has no such global"));
            return Err(with_advice(error, code, name));
        };
        if global.is_array {
            return Err(refusal(format!("`{name}` is an array, so it cannot be given a start value")));
        }
        let Some(stored) = stored_value(global, value) else {
            let range = global.ty.range();
            let error = refusal(format!("`{name}` cannot start at {value}, which does not fit its type {}", global.ty));
            return Err(error.with_hint(format!(
                "it holds the whole numbers from {} to {}",
                range.start(),
                range.end()
            )));
        };
        code.start_values.push((global.slots.start, stored));
        Ok(())
    }
}

/// How memory holds `value`, if the variable's type has it.
fn stored_value(variable: &Variable, value: &Rational) -> Option<i64> {
    match value.small_parts()? {
        // The upper half of a `u64` is kept as negative numbers with the same bits.
        (number, 1) if variable.ty.range().contains(&number) => Some(number as i64),
        _ => None,
    }
}

fn with_advice(error: Diagnostic, code: &Code, name: &str) -> Diagnostic {
    match code.functions.iter().find(|function| function.locals.find(name).is_some()) {
        Some(owner) => error.with_hint(format!("it is a local of `{}`; only a global takes a start value", owner.name)),
        None => error.suggesting(name, code.globals.list.iter().map(|global| global.name.as_str())),
    }
}
