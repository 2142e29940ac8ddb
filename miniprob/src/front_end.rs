//! Programs as one of the languages that `ppda` reads.

use ppda_formats::{Diagnostic, Error, FrontEnd, Loaded, PropertySource, ReadOptions, Remedy, Source};
use ppda_model::Property;

use crate::translate::{Merging, translate};
use crate::{Program, ProgramScope};

/// The front end for MiniProb programs: `.pomc`.
#[derive(Clone, Copy, Debug)]
pub struct ProgramFrontEnd;

impl ProgramFrontEnd {
    /// Reads a program without translating it, and refuses the options that do not apply to one.
    pub fn program(self, source: &Source, options: &ReadOptions) -> Result<Program, Error> {
        let refusal =
            |message: &str, remedy| Error::from(Diagnostic::about(source.name(), message).with_remedy(remedy));
        if let Some((name, _)) = options.constants.first() {
            let message = format!("a program has no constants, so `{name}` cannot be set");
            return Err(refusal(&message, Remedy::UnsetConstant(name.clone())));
        }
        if options.initial.is_some() {
            let message = "a program starts at its first function, so it takes no initial configuration";
            return Err(refusal(message, Remedy::CorrectInitial));
        }
        Program::parse(source)
    }
}

impl FrontEnd for ProgramFrontEnd {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        let open_constants = PropertySource::open_constants(properties);
        let mut for_program = options.clone();
        for_program.constants.retain(|(name, _)| !open_constants.contains(name));
        let program = self.program(source, &for_program)?;
        let mut scope = ProgramScope { constants: &options.constants, ..program.scope() };
        let mut properties = PropertySource::parse_all(properties, &mut scope)?;
        if properties.is_empty() && !options.every_step {
            properties.push(program.default_property()?);
        }
        let merging = if options.every_step { Merging::None } else { Merging::Alike };
        let queries: Vec<_> = properties.iter().map(Property::query).collect();
        let model = translate(&program.code, &queries, merging, &options.budget)?;
        let warnings = program.warnings().iter().chain(scope.warnings()).cloned().collect();
        Ok(Loaded { model, properties, constants: options.constants.clone(), warnings })
    }
}
