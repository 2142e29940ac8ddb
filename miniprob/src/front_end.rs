//! Programs as one of the languages that `ppda` reads.

use ppda_formats::{Diagnostic, Error, FrontEnd, Loaded, PropertySource, ReadOptions, Remedy, Source};
use ppda_model::Property;

use crate::translate::{Merging, translate};
use crate::{Program, ProgramScope};

/// The front end for MiniProb programs: `.pomc`.
#[derive(Clone, Copy, Debug)]
pub struct ProgramFrontEnd;

impl ProgramFrontEnd {
    /// Reads a program without translating it. The constants of the options are the start values of its globals.
    pub fn program(self, source: &Source, options: &ReadOptions) -> Result<Program, Error> {
        read_program(source, options, &[])
    }
}

/// The `open_constants` of property files need not be globals.
fn read_program(source: &Source, options: &ReadOptions, open_constants: &[String]) -> Result<Program, Error> {
    if options.initial.is_some() {
        let message = "a program starts at its first function, so it takes no initial configuration";
        return Err(Diagnostic::about(source.name(), message).with_remedy(Remedy::CorrectInitial).into());
    }
    let mut program = Program::parse(source)?;
    for (name, value) in &options.constants {
        if program.code.globals.find(name).is_some() || !open_constants.contains(name) {
            program.set_start(name, value)?;
        }
    }
    Ok(program)
}

impl FrontEnd for ProgramFrontEnd {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        let open_constants = PropertySource::open_constants(properties);
        let program = read_program(source, options, &open_constants)?;
        // A global stays a variable in properties, whatever it starts at: `height>=2` must not become a constant.
        let mut for_properties = options.constants.clone();
        for_properties.retain(|(name, _)| open_constants.contains(name));
        let mut scope = ProgramScope { constants: &for_properties, ..program.scope() };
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
