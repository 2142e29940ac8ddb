//! Small models from text, and runs on them.

use ppda_core::Solver;
use ppda_formats::{FrontEnd, Loaded, PpdaFrontEnd, PropertySource, ReadOptions, Source};
use ppda_solver_exact::Exact;
use ppda_solver_newton::Newton;

pub(super) fn load_with(front_end: &dyn FrontEnd, text: &str, properties: &[&str]) -> Loaded {
    let properties: Vec<_> = properties.iter().map(|text| PropertySource::single(text)).collect();
    front_end.load(&Source::new("test", text), &ReadOptions::default(), &properties).unwrap()
}

pub(super) fn load(text: &str, properties: &[&str]) -> Loaded {
    load_with(&PpdaFrontEnd, text, properties)
}

/// The whole ladder, without SMT.
pub(super) fn solver() -> impl Solver {
    Exact::new(Newton::default()).with_smt_command(None)
}
