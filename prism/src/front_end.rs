//! PRISM models as one of the languages that `ppda` reads.

use std::sync::Arc;

use ppda_formats::{Diagnostic, Error, FrontEnd, Loaded, PropertySource, ReadOptions, Remedy, Source};
use ppda_model::{FitError, Property, fit};

use crate::questions::{Mentions, for_initial_states};
use crate::translate::translate;
use crate::{Questions, read_program, read_properties};

/// What is checked when no property is given. A chain never empties its stack, but it can come to rest.
pub const DEFAULT_PROPERTY: &str = r#"P=? [ F "deadlock" ]"#;

/// The front end for Markov chains in the PRISM language: `.pm`, `.sm` and `.prism`.
#[derive(Clone, Copy, Debug)]
pub struct PrismFrontEnd;

impl FrontEnd for PrismFrontEnd {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        if options.initial.is_some() {
            let message = "a PRISM model starts where its `init` says, so it takes no initial configuration";
            return Err(Diagnostic::about(source.name(), message).with_remedy(Remedy::CorrectInitial).into());
        }
        let mut options = options.clone();
        options.optional.extend(PropertySource::open_constants(properties));
        let file = Arc::new(read_program(source, &options)?);
        let default = [PropertySource::single(DEFAULT_PROPERTY)];
        let properties = if properties.is_empty() && !options.every_step { &default } else { properties };
        let Questions { properties, atoms, constants, mut warnings } = read_properties(&file, properties, &options)?;

        let mentions = Mentions::of(properties.iter().map(Property::query));
        let translated = translate(&file, atoms, &mentions, &options)?;
        let properties = for_initial_states(&file, properties, translated.initial_count)?;
        // Jobs that do not go through the checker, such as simulation, must not misread a property either.
        for property in &properties {
            match fit(&translated.model, property, &options.budget) {
                Ok(_) => {}
                Err(FitError::Exhausted(cause)) => return Err(cause.into()),
                Err(cause) => return Err(Diagnostic::about(property.text(), cause.to_string()).into()),
            }
        }
        warnings.extend(translated.warnings);
        Ok(Loaded { model: translated.model, properties, constants, warnings })
    }
}
