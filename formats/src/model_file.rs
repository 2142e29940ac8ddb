//! What the two readers of models take and give.

use ppda_core::{Budget, Rational};
use ppda_model::{Configuration, Model, Names};

use crate::diagnostic::known_names_hint;
use crate::{Constants, Diagnostic, Remedy};

/// How to read a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Values for constants that the model declares. They replace its own.
    pub constants: Vec<(String, Rational)>,
    /// The constants that are infinite, whatever value the model gives them. Only a PRISM model takes any.
    pub infinite: Vec<String>,
    /// The constants that the model need not declare, because a property file does.
    pub optional: Vec<String>,
    /// Whether to rescale the weights of each head that do not sum to 1.
    pub normalize: bool,
    /// Another initial configuration, such as `I I Z` or `p<A B>`. With it, a model needs no `init`.
    pub initial: Option<String>,
    /// Whether a front end that merges steps must keep them all, even those that the properties cannot see.
    pub every_step: bool,
    /// The time that reading may take.
    pub budget: Budget,
}

impl ReadOptions {
    /// The same options, for weights that are relative.
    pub(crate) fn rescaling(&self) -> Self {
        Self { normalize: true, ..self.clone() }
    }

    /// Refuses a value for a constant that is not among the `declared` ones.
    pub(crate) fn check_constants(&self, file: &str, declared: &Names) -> Result<(), Diagnostic> {
        for (name, _) in &self.constants {
            if declared.find(name).is_some() || self.optional.contains(name) {
                continue;
            }
            let message = format!("`{name}` is given a value, but the model declares no such constant");
            let known = known_names_hint("constant", name, declared.iter());
            return Err(Diagnostic::about(file, message)
                .with_hint(format!("a new one needs `const {name};` in the model or a property file; {known}"))
                .with_remedy(Remedy::UnsetConstant(name.clone())));
        }
        Ok(())
    }
}

/// A model as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelFile {
    /// The model.
    pub model: Model,
    /// Its constants, which properties may use.
    pub constants: Constants,
    /// Warnings, and a note if weights were rescaled.
    pub notes: Vec<Diagnostic>,
}

impl ModelFile {
    pub(crate) fn start_from(&mut self, initial: Configuration) {
        self.model.set_initial(initial).expect("its names were found in this model");
    }
}
