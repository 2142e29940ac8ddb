//! The translation of programs with unbounded variables.

mod against_finite;
mod scope;

use ppda_formats::{FrontEnd, Loaded, PropertySource, ReadOptions, Source, parse_constants};
use ppda_prism::PrismFrontEnd;

/// Loads a model with an argument of `--const`. With no property, it gets all its labels and rewards.
fn load(text: &str, constants: &str, property: Option<&str>) -> Result<Loaded, String> {
    let given = parse_constants(constants).unwrap();
    let mut options = ReadOptions::default();
    options.constants = given.finite.into_iter().map(|(name, values)| (name, values[0].clone())).collect();
    options.infinite = given.infinite;
    options.every_step = property.is_none();
    let properties: Vec<_> = property.map(PropertySource::single).into_iter().collect();
    PrismFrontEnd.load(&Source::new("m", text), &options, &properties).map_err(|error| error.to_string())
}
