//! What the names in a property stand for.

use ppda_core::{Budget, Rational};
use ppda_model::{Clock, ENTROPY, Formula, Model, ModelInternals};

use crate::{Condition, ConditionSite, Constants, Diagnostic, Error, ModelFile, Rejection};

/// Resolves the names in a property, for a model or for a program.
pub trait Scope {
    /// The state formula that `"name"` stands for.
    fn label(&mut self, name: &str) -> Result<Formula, Rejection>;

    /// Whether `"name"` is a label.
    fn has_label(&mut self, name: &str) -> bool {
        self.label(name).is_ok()
    }

    /// The state formula that `[f|e]` or `[|e]` stands for, given the text between the outer brackets.
    fn program_atom(&mut self, _text: &str) -> Result<Formula, Rejection> {
        Err(not_a_program())
    }

    /// Reads an expression over the model's variables, if one starts at the site.
    ///
    /// The parser asks before it tries anything else, so an error counts only if the text has no other reading.
    fn condition(&mut self, _site: ConditionSite<'_>) -> Result<Option<Condition>, Error> {
        Ok(None)
    }

    /// Whether a property may be a filter over states.
    fn takes_filters(&self) -> bool {
        false
    }

    /// Whether a property of a file that uses an unsupported part of PRISM's logic is unknown, and no error.
    fn skips_unsupported(&self) -> bool {
        false
    }

    /// The model's names for the rewards of `R{1}`, `R{2}` and so on, if it numbers them.
    fn numbered_rewards(&self) -> Vec<String> {
        self.model().map_or(Vec::new(), |model| model.numbered_rewards().to_vec())
    }

    /// The model's name for the reward of `R{"name"}`; for a bare `R`, of the only reward.
    fn reward(&mut self, name: Option<&str>) -> Result<String, Rejection> {
        let rejection = match name {
            Some(name) => Rejection::unknown("reward", name, []),
            None => Rejection::new("the model has no rewards"),
        };
        Err(rejection.with_hint("`T` counts steps"))
    }

    /// The value of a constant.
    fn constant(&self, name: &str) -> Result<Rational, Rejection> {
        Err(Rejection::unknown("constant", name, []))
    }

    /// The model whose states and symbols patterns name. With `None`, patterns are refused.
    fn model(&self) -> Option<&Model> {
        None
    }

    /// What a bound such as that of `F<=10` counts.
    fn clock(&self) -> Clock {
        self.model().map_or(Clock::Steps, ModelInternals::clock)
    }

    /// Takes a warning about a property that was read.
    fn warn(&mut self, _warning: Diagnostic) {}

    /// The budget for arithmetic and for reading automata.
    fn budget(&self) -> Budget {
        Budget::default()
    }
}

fn not_a_program() -> Rejection {
    Rejection::new("atoms in square brackets speak of programs, and this is not a program")
        .with_hint("write a label as \"name\", or a pattern as {<A _*>}")
}

/// The labels, rewards, constants, states and symbols of a model, and the atoms of the program that it came from.
#[derive(Clone, Debug)]
pub struct ModelScope<'a> {
    model: &'a Model,
    constants: Constants,
    budget: Budget,
    warnings: Vec<Diagnostic>,
}

impl<'a> ModelScope<'a> {
    /// The names of a model that was read from a file.
    pub fn new(file: &'a ModelFile) -> Self {
        Self { constants: file.constants.clone(), ..Self::of_model(&file.model) }
    }

    /// The names of a model that has no constants.
    pub fn of_model(model: &'a Model) -> Self {
        Self { model, constants: Constants::default(), budget: Budget::default(), warnings: Vec::new() }
    }

    /// Adds constants, such as the [open ones](crate::open_constants) of a property file.
    #[must_use]
    pub fn with_constants(mut self, constants: impl IntoIterator<Item = (String, Rational)>) -> Self {
        for (name, value) in constants {
            self.constants.set(name, value);
        }
        self
    }

    /// Limits the time that reading properties may take.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// The warnings about the properties that were read.
    pub fn into_warnings(self) -> Vec<Diagnostic> {
        self.warnings
    }

    /// What `"name"` means in the model's program, whichever atoms the model was made for.
    fn program_name(&self, name: &str) -> Option<Formula> {
        self.model.translation()?.atom(name)
    }
}

impl Scope for ModelScope<'_> {
    fn label(&mut self, name: &str) -> Result<Formula, Rejection> {
        if let Some(atom) = self.program_name(name) {
            return Ok(atom);
        }
        if self.has_label(name) {
            return Ok(Formula::Label(name.to_owned()));
        }
        if self.model.find_symbol(name).is_some() {
            let hint = format!("it is a stack symbol; {{<{} _*>}} holds when it is on top", crate::quote_name(name));
            return Err(Rejection::unknown("label", name, []).with_hint(hint));
        }
        let known = self.model.labels().keys().map(String::as_str).chain(Model::BUILT_IN_LABELS);
        Err(Rejection::unknown("label", name, known))
    }

    fn has_label(&mut self, name: &str) -> bool {
        Model::BUILT_IN_LABELS.contains(&name)
            || self.model.labels().contains_key(name)
            || self.program_name(name).is_some()
    }

    fn program_atom(&mut self, text: &str) -> Result<Formula, Rejection> {
        let translation = self.model.translation().ok_or_else(not_a_program)?;
        translation.condition(text).map_err(Rejection::new)
    }

    fn reward(&mut self, name: Option<&str>) -> Result<String, Rejection> {
        let name = name.or(self.model.numbered_rewards().first().map(String::as_str));
        let known: Vec<_> = self.model.rewards().keys().map(String::as_str).collect();
        match (name, &known[..]) {
            (None, &[only]) => Ok(only.to_owned()),
            (None, []) => Err(Rejection::new("the model has no rewards").with_hint("`T` counts steps")),
            (None, [first, ..]) => Err(Rejection::new("the model has several rewards, so `R` needs a name")
                .with_hint(format!("write R{{\"{first}\"}}"))),
            (Some(name), _) if known.contains(&name) || self.model.is_entropy(name) => Ok(name.to_owned()),
            (Some(name), _) if self.model.is_height(name) => Ok(name.to_owned()),
            (Some(name), _) => {
                let entropy = self.model.vocabulary().map(|_| ENTROPY);
                Err(Rejection::unknown("reward", name, known.into_iter().chain(entropy)))
            }
        }
    }

    fn constant(&self, name: &str) -> Result<Rational, Rejection> {
        self.constants.find(name)
    }

    fn model(&self) -> Option<&Model> {
        Some(self.model)
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    fn budget(&self) -> Budget {
        self.budget.clone()
    }
}
