//! The one way from the text of a model and of its properties to what the checker takes.

use std::fmt::Debug;
use std::sync::Arc;

use ppda_core::Rational;
use ppda_model::{Model, Property};

use crate::pcfg::{read_bare, read_gr, read_unweighted};
use crate::{
    Diagnostic, Error, ModelFile, ModelScope, ReadOptions, Scope, Source, open_constants, parse_properties,
    parse_property, read_pcfg, read_ppda,
};

/// What is checked when no property is given, unless the file has a query of its own.
pub const DEFAULT_PROPERTY: &str = r#"P=? [ F "empty" ]"#;

/// Reads one language of models.
///
/// It gets the properties with the model, because it may leave out of the model what they cannot see.
pub trait FrontEnd: Debug + Send + Sync {
    /// Reads a model and its properties. An option that does not apply to the language is an error.
    ///
    /// With no `properties`, the result has the file's own query, or else [`DEFAULT_PROPERTY`]. With
    /// [`ReadOptions::every_step`] it may then have none, since the caller is after the model itself.
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error>;

    /// Reads the model alone, if it is the same whatever the properties are.
    fn read_rules(&self, _source: &Source, _options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        None
    }
}

/// The text of one or more properties.
#[derive(Clone, Debug)]
pub enum PropertySource {
    /// One property.
    Single(Arc<Source>),
    /// A file of properties, constants and labels.
    File(Arc<Source>),
}

impl PropertySource {
    /// One property, which messages call `property`.
    pub fn single(text: &str) -> Self {
        Self::Single(Arc::new(Source::new("property", text)))
    }

    /// A file of properties.
    pub fn file(source: Source) -> Self {
        Self::File(Arc::new(source))
    }

    /// The properties of all `sources`, in order.
    pub fn parse_all(sources: &[Self], scope: &mut dyn Scope) -> Result<Vec<Property>, Error> {
        let mut properties = Vec::new();
        for source in sources {
            match source {
                Self::Single(text) => properties.push(parse_property(text, scope)?),
                Self::File(text) => properties.extend(parse_properties(text, scope)?),
            }
        }
        Ok(properties)
    }

    /// The constants that the files among `sources` declare without a value, so that the model need not have them.
    pub fn open_constants(sources: &[Self]) -> Vec<String> {
        let mut names = Vec::new();
        for source in sources {
            if let Self::File(text) = source {
                names.extend(open_constants(text));
            }
        }
        names
    }
}

/// What a [`FrontEnd`] has read.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The model.
    pub model: Model,
    /// The properties in order.
    pub properties: Vec<Property>,
    /// The values of the model's constants, and of those that only property files declare.
    pub constants: Vec<(String, Rational)>,
    /// What the user should know about the text, though it is no error.
    pub warnings: Vec<Diagnostic>,
}

/// The front end for probabilistic pushdown automata: `.ppda`.
#[derive(Clone, Copy, Debug)]
pub struct PpdaFrontEnd;

impl FrontEnd for PpdaFrontEnd {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        load_rules(read_ppda, source, options, properties)
    }

    fn read_rules(&self, source: &Source, options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        Some(read_ppda(source, options))
    }
}

/// The front end for weighted grammars: `.pcfg`.
#[derive(Clone, Copy, Debug)]
pub struct PcfgFrontEnd;

impl FrontEnd for PcfgFrontEnd {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        load_rules(read_pcfg, source, options, properties)
    }

    fn read_rules(&self, source: &Source, options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        Some(read_pcfg(source, options))
    }
}

/// The front ends for grammars whose format says more than their text does.
#[derive(Clone, Copy, Debug)]
pub enum DialectFrontEnd {
    /// For [`Format::Gr`](crate::Format::Gr).
    Gr,
    /// For [`Format::Bare`](crate::Format::Bare).
    Bare,
    /// For [`Format::Unweighted`](crate::Format::Unweighted).
    Unweighted,
}

impl DialectFrontEnd {
    fn reader(self) -> fn(&Source, &ReadOptions) -> Result<ModelFile, Error> {
        match self {
            Self::Gr => read_gr,
            Self::Bare => read_bare,
            Self::Unweighted => read_unweighted,
        }
    }
}

impl FrontEnd for DialectFrontEnd {
    fn load(&self, source: &Source, options: &ReadOptions, properties: &[PropertySource]) -> Result<Loaded, Error> {
        load_rules(self.reader(), source, options, properties)
    }

    fn read_rules(&self, source: &Source, options: &ReadOptions) -> Option<Result<ModelFile, Error>> {
        Some(self.reader()(source, options))
    }
}

/// Loads a file that lists its rules, so that the model is the same whatever the properties are.
pub(crate) fn load_rules(
    read: impl FnOnce(&Source, &ReadOptions) -> Result<ModelFile, Error>,
    source: &Source,
    options: &ReadOptions,
    properties: &[PropertySource],
) -> Result<Loaded, Error> {
    let mut options = options.clone();
    options.optional.extend(PropertySource::open_constants(properties));
    let file = read(source, &options)?;

    let mut only_in_properties = options.constants;
    only_in_properties.retain(|(name, _)| file.constants.get(name).is_none());
    let mut scope = ModelScope::new(&file).with_constants(only_in_properties.clone()).with_budget(options.budget);
    let properties = if properties.is_empty() {
        PropertySource::parse_all(&[PropertySource::single(DEFAULT_PROPERTY)], &mut scope)?
    } else {
        PropertySource::parse_all(properties, &mut scope)?
    };

    let mut constants: Vec<_> = file.constants.iter().map(|(name, value)| (name.to_owned(), value.clone())).collect();
    constants.extend(only_in_properties);
    let about_properties = scope.into_warnings();
    let mut warnings = file.notes;
    warnings.extend(about_properties);
    Ok(Loaded { model: file.model, properties, constants, warnings })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_that_only_a_property_file_declares_can_be_set() {
        let model = Source::new("walk.ppda", "const x = 2/3; init X; X -> X X [x] | [1 - x];");
        let file = PropertySource::file(Source::new("walk.props", "const k;\nP=? [ F<=k \"empty\" ]"));
        let options = ReadOptions { constants: vec![("k".to_owned(), Rational::ratio(3, 1))], ..Default::default() };

        let loaded = PpdaFrontEnd.load(&model, &options, &[file]).unwrap();
        let names: Vec<_> = loaded.constants.iter().map(|(name, _)| name.as_str()).collect();
        assert_eq!(names, ["k", "x"]);
        assert!(PpdaFrontEnd.load(&model, &options, &[]).is_err());
    }

    #[test]
    fn without_properties_the_question_is_termination() {
        let grammar = Source::new("trees.pcfg", "S -> S S [0.5] | 'a' [0.5]");
        let loaded = PcfgFrontEnd.load(&grammar, &ReadOptions::default(), &[]).unwrap();
        let texts: Vec<_> = loaded.properties.iter().map(Property::text).collect();
        assert_eq!(texts, [DEFAULT_PROPERTY]);
    }
}
