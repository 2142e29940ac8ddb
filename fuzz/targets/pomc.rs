//! MiniProb programs, read and then translated for their own query and for none.

#![no_main]

use ppda_fuzz::{accepted, check_diagnostic, check_writers, small_budget, source};
use ppda_miniprob::Program;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let source = source(bytes);
    let Some(program) = accepted(Program::parse(&source), &source) else { return };
    program.warnings().iter().for_each(|warning| check_diagnostic(warning, &source));
    if let Some(property) = accepted(program.default_property(), &source)
        && let Some(model) = accepted(program.translate(&[&property], &small_budget()), &source)
    {
        check_writers(&model);
    }
    accepted(program.translate(&[], &small_budget()), &source);
});
