//! From text to a model with its properties.

use std::path::Path;
use std::sync::Arc;

use ppda_formats::{ModelScope, ReadOptions, Scope};
use ppda_miniprob::Program;

use crate::{Answer, Budget, Checker, Diagnostic, Error, Format, Model, Property, Rational, Source, solver};

/// What is checked when no property is given, unless the file has a query of its own.
pub const DEFAULT_PROPERTY: &str = r#"P=? [ F "empty" ]"#;

/// The text of a model and of its properties, with the options for reading them.
#[derive(Clone, Debug)]
pub struct Input {
    source: Arc<Source>,
    format: Format,
    options: ReadOptions,
    /// Each with whether it is a whole file of properties.
    properties: Vec<(Arc<Source>, bool)>,
    every_step: bool,
}

/// A model with properties that were read for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The model. A program's model is made for these properties, and fits no others.
    pub model: Model,
    /// The properties in order.
    pub properties: Vec<Property>,
    /// The values of the model's constants.
    pub constants: Vec<(String, Rational)>,
    /// What the user should know about the text, though it is no error.
    pub warnings: Vec<Diagnostic>,
}

impl Input {
    /// A model in this format, with the default property.
    pub fn new(source: Source, format: Format) -> Self {
        Self {
            source: Arc::new(source),
            format,
            options: ReadOptions::default(),
            properties: Vec::new(),
            every_step: false,
        }
    }

    /// Reads a file, whose extension gives the format.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let source = Source::read(path.as_ref())?;
        let unknown = || {
            Diagnostic::about(source.name(), "the extension names no format")
                .with_hint("rename it to .ppda, .pcfg, .pomc or .g, or give --format")
        };
        let format = Format::from_path(path.as_ref()).ok_or_else(unknown)?;
        Ok(Self::new(source, format))
    }

    /// Sets a constant, as `--const` does.
    #[must_use]
    pub fn with_constant(mut self, name: &str, value: Rational) -> Self {
        self.options.constants.retain(|(other, _)| other != name);
        self.options.constants.push((name.to_owned(), value));
        self
    }

    /// Starts from another configuration, written as for `--from`: `I I Z` or `p<A B>`.
    #[must_use]
    pub fn with_initial(mut self, configuration: &str) -> Self {
        self.options.initial = Some(configuration.to_owned());
        self
    }

    /// Whether to rescale weights that do not sum to 1, as `--normalize` does.
    #[must_use]
    pub fn with_normalize(mut self, normalize: bool) -> Self {
        self.options.normalize = normalize;
        self
    }

    /// Limits the work of [`Input::load`].
    #[must_use]
    pub fn with_budget(mut self, budget: Budget) -> Self {
        self.options.budget = budget;
        self
    }

    /// Adds a property.
    #[must_use]
    pub fn with_property(mut self, text: &str) -> Self {
        self.properties.push((Arc::new(Source::new("property", text)), false));
        self
    }

    /// Adds the properties of a file, as `--props` does.
    #[must_use]
    pub fn with_property_file(mut self, file: Source) -> Self {
        self.properties.push((Arc::new(file), true));
        self
    }

    /// Makes each step of a program's model one position of its trace, whatever the properties can see.
    #[doc(hidden)]
    #[must_use]
    pub fn with_every_step(self) -> Self {
        Self { every_step: true, ..self }
    }

    /// The model's text.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The model's format.
    #[doc(hidden)]
    pub fn format(&self) -> Format {
        self.format
    }

    /// Reads the model and the properties.
    pub fn load(&self) -> Result<Problem, Error> {
        let read = match self.format {
            Format::Ppda => ppda_formats::read_ppda,
            Format::Pcfg => ppda_formats::read_pcfg,
            Format::Pomc => return self.load_program(),
            _ => {
                return Err(self
                    .refusal("this is a system of equations, not a model")
                    .with_hint("use `ppda solve`")
                    .into());
            }
        };
        let mut options = self.options.clone();
        options.optional = self.open_constants();
        let file = read(&self.source, &options)?;
        let extra: Vec<_> =
            options.constants.into_iter().filter(|(name, _)| file.constants.get(name).is_none()).collect();
        let mut scope = ModelScope::new(&file).with_constants(extra.clone()).with_budget(options.budget);
        let mut properties = self.parse_properties(&mut scope)?;
        if self.properties.is_empty() {
            properties.push(ppda_formats::parse_property(&Source::new("property", DEFAULT_PROPERTY), &mut scope)?);
        }
        let constants =
            file.constants.iter().map(|(name, value)| (name.to_owned(), value.clone())).chain(extra).collect();
        Ok(Problem { model: file.model, properties, constants, warnings: file.notes })
    }

    /// The program, if that is what the text is and the options fit one.
    #[doc(hidden)]
    pub fn program(&self) -> Result<Program, Error> {
        let refusal = match (self.options.constants.first(), &self.options.initial) {
            _ if self.format != Format::Pomc => "this is not a MiniProb program".to_owned(),
            (Some((name, _)), _) => format!("a program has no constants, so --const cannot set {name}"),
            (_, Some(_)) => "a program starts at its first function, so --from does not apply".to_owned(),
            _ => return Ok(Program::parse(&self.source)?),
        };
        Err(self.refusal(&refusal).into())
    }

    fn load_program(&self) -> Result<Problem, Error> {
        let program = self.program()?;
        let mut scope = program.scope();
        let mut properties = self.parse_properties(&mut scope)?;
        if self.properties.is_empty() && !self.every_step {
            properties.push(program.default_property()?);
        }
        let counting = self
            .every_step
            .then(|| ppda_formats::parse_property(&Source::new("property", r#"T=? [ F "empty" ]"#), &mut scope))
            .transpose()?;
        let model = program.translate(&properties.iter().chain(&counting).collect::<Vec<_>>(), &self.options.budget)?;
        let warnings = program.warnings().iter().chain(scope.warnings()).cloned().collect();
        Ok(Problem { model, properties, constants: Vec::new(), warnings })
    }

    /// The constants that property files leave open, so that the model need not have them.
    fn open_constants(&self) -> Vec<String> {
        let files = self.properties.iter().filter(|(_, is_file)| *is_file);
        files.flat_map(|(file, _)| ppda_formats::open_constants(file)).collect()
    }

    fn parse_properties(&self, scope: &mut dyn Scope) -> Result<Vec<Property>, Error> {
        let mut properties = Vec::new();
        for (source, is_file) in &self.properties {
            match is_file {
                true => properties.extend(ppda_formats::parse_properties(source, scope)?),
                false => properties.push(ppda_formats::parse_property(source, scope)?),
            }
        }
        Ok(properties)
    }

    fn refusal(&self, message: &str) -> Diagnostic {
        Diagnostic::about(self.source.name(), message)
    }
}

impl Problem {
    /// Answers the properties with the command's defaults.
    pub fn check(&self) -> Result<Vec<Answer>, Error> {
        let solver = solver::auto();
        let mut checker = Checker::new(&self.model, &solver);
        self.properties.iter().map(|property| Ok(checker.check(property)?)).collect()
    }
}

/// Reads a property for a model that was made in code.
pub fn parse_property(model: &Model, text: &str) -> Result<Property, Error> {
    Ok(ppda_formats::parse_property(&Source::new("property", text), &mut ModelScope::of_model(model))?)
}
