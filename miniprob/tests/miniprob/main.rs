//! Programs against closed forms and against a direct interpreter.

mod diagnostics;
mod interpreter;
mod language;
mod potl;
mod random;
mod walk;

use ppda_formats::Source;
use ppda_miniprob::Program;

fn program(text: &str) -> Program {
    Program::parse(&Source::new("test.pomc", text)).unwrap_or_else(|error| panic!("{error}\n{text}"))
}
