//! From text to a model with its properties.

use std::path::Path;
use std::sync::Arc;

use ppda_formats::{FrontEnd, Loaded, ModelScope, PropertySource, ReadOptions, Remedy};

use crate::languages::{Language, language_of};
use crate::{Answer, Budget, Checker, Diagnostic, Error, Format, Misuse, Model, Property, Rational, Source, solver};

/// The text of a model and of its properties, with the options for reading them.
#[derive(Clone, Debug)]
pub struct Input {
    source: Arc<Source>,
    format: Format,
    /// Takes the place of the format's own, for a model that is made from data or has been read before.
    front_end: Option<Arc<dyn FrontEnd>>,
    options: ReadOptions,
    properties: Vec<PropertySource>,
}

/// A model with properties that were read for it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem {
    /// The model. A program's model is made for these properties, and is made again for one that sees more.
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
            front_end: None,
            options: ReadOptions::default(),
            properties: Vec::new(),
        }
    }

    /// Reads a file, whose extension gives the format. A grammar is also recognised by its content.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let source = Source::read(path.as_ref())?;
        let Some(format) = Format::from_path(path.as_ref()).or_else(|| Format::from_content(&source)) else {
            let refusal = Diagnostic::about(source.name(), "the extension names no format");
            return Err(refusal
                .with_hint("rename it to .ppda, .pcfg, .gr, .pomc, .prism or .g, or name its format")
                .with_remedy(Remedy::SetFormat(None))
                .into());
        };
        Ok(Self::new(source, format))
    }

    /// Sets a constant.
    #[must_use]
    pub fn with_constant(mut self, name: &str, value: Rational) -> Self {
        self.options.constants.retain(|(other, _)| other != name);
        self.options.infinite.retain(|other| other != name);
        self.options.constants.push((name.to_owned(), value));
        self
    }

    /// Makes a constant of a PRISM model infinite, which lifts the capacity that it stands for.
    #[must_use]
    pub fn with_infinite_constant(mut self, name: &str) -> Self {
        self.options.constants.retain(|(other, _)| other != name);
        self.options.infinite.retain(|other| other != name);
        self.options.infinite.push(name.to_owned());
        self
    }

    /// Starts from another configuration, such as `I I Z` or `p<A B>`.
    #[must_use]
    pub fn with_initial(mut self, configuration: &str) -> Self {
        self.options.initial = Some(configuration.to_owned());
        self
    }

    /// Whether to rescale weights that do not sum to 1.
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
        self.properties.push(PropertySource::single(text));
        self
    }

    /// Adds the properties of a file.
    #[must_use]
    pub fn with_property_file(mut self, file: Source) -> Self {
        self.properties.push(PropertySource::file(file));
        self
    }

    /// The model's text.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The model's format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Reads the model and the properties.
    pub fn load(&self) -> Result<Problem, Error> {
        let Ok(front_end) = self.front_end() else {
            let refusal = Diagnostic::about(self.source.name(), "this is a system of equations, not a model");
            return Err(refusal.with_hint("solve it instead").into());
        };
        self.check_infinite_constants()?;
        let Loaded { model, properties, constants, warnings } =
            front_end.load(&self.source, &self.options, &self.properties)?;
        Ok(Problem { model, properties, constants, warnings })
    }

    pub(crate) fn check_infinite_constants(&self) -> Result<(), Error> {
        if let Some(name) = self.options.infinite.first().filter(|_| self.format != Format::Prism) {
            let message = format!("`{name}` is set to `inf`, but only a PRISM model takes an infinite constant");
            let hint = "give a large number, or a range such as 100:100:1000 to see its effect";
            return Err(Diagnostic::about(self.source.name(), message).with_hint(hint).into());
        }
        Ok(())
    }

    /// Keeps every step in the model, even those that the properties cannot see.
    pub(crate) fn with_every_step(mut self) -> Self {
        self.options.every_step = true;
        self
    }

    pub(crate) fn with_constants(mut self, constants: &[(String, Rational)]) -> Self {
        for (name, value) in constants {
            self = self.with_constant(name, value.clone());
        }
        self
    }

    /// The model's text alone, without options or properties.
    pub fn bare(&self) -> Self {
        Self { options: ReadOptions::default(), properties: Vec::new(), ..self.clone() }
    }

    /// Fails if the text is no model.
    pub(crate) fn language(&self) -> Result<Language, Misuse> {
        language_of(self.format).ok_or_else(|| Misuse::NotAModel(self.source.name().to_owned()))
    }

    pub(crate) fn with_front_end(self, front_end: Arc<dyn FrontEnd>) -> Self {
        Self { front_end: Some(front_end), ..self }
    }

    pub(crate) fn front_end(&self) -> Result<Arc<dyn FrontEnd>, Misuse> {
        Ok(self.front_end.clone().unwrap_or(self.language()?.front_end))
    }

    pub(crate) fn read_options(&self) -> &ReadOptions {
        &self.options
    }

    pub(crate) fn property_sources(&self) -> &[PropertySource] {
        &self.properties
    }
}

impl Problem {
    /// Answers the properties with the command's defaults.
    pub fn check(&self) -> Result<Vec<Answer>, Error> {
        let solver = solver::auto();
        let mut checker = Checker::new(&self.model, &solver);
        self.properties.iter().map(|property| Ok(checker.check(property)?)).collect()
    }

    pub(crate) fn only_property(&self) -> Result<&Property, Misuse> {
        match &self.properties[..] {
            [property] => Ok(property),
            _ => Err(Misuse::NotOneProperty),
        }
    }
}

/// Reads a property for a model that was made in code.
pub fn parse_property(model: &Model, text: &str) -> Result<Property, Error> {
    Ok(ppda_formats::parse_property(&Source::new("property", text), &mut ModelScope::of_model(model))?)
}

/// Reads a number as models write it, exactly: `0.1`, `1e-9`, `1/3` or `1/2^40`.
pub fn parse_number(text: &str) -> Result<Rational, Error> {
    Ok(ppda_formats::parse_number(text)?)
}
