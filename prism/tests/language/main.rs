//! The PRISM language, as far as it needs no states.

mod expressions;
mod models;
mod properties;

use ppda_formats::{ReadOptions, Source, parse_constants};
use ppda_prism::{ProgramFile, read_program};

/// The options for an argument of `--const`, which may be empty.
fn options(constants: &str) -> ReadOptions {
    let mut options = ReadOptions::default();
    if !constants.is_empty() {
        let given = parse_constants(constants).unwrap();
        options.infinite = given.infinite;
        for (name, values) in given.finite {
            options.constants.push((name, values[0].clone()));
        }
    }
    options
}

fn read_with(text: &str, constants: &str) -> Result<ProgramFile, String> {
    read_program(&Source::new("m", text), &options(constants)).map_err(|error| error.to_string())
}

fn read(text: &str) -> Result<ProgramFile, String> {
    read_with(text, "")
}
