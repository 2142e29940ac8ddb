//! POTL by its definitions, on the runs of the interpreter, and the checker against that.

mod agreement;
mod generator;
mod known;
mod meaning;
mod reader;
mod syntax;
mod traces;

use ppda_model::Formula;

use crate::program;

/// A formula as a file's header would have it.
fn formula_of(formula: &str, text: &str) -> Formula {
    let file = format!("probabilistic query: quantitative; formula = {formula}; program: {text}");
    let property = program(&file).default_property().unwrap_or_else(|error| panic!("{error}"));
    property.query().formulas()[0].clone()
}
