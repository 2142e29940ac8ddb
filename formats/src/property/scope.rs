//! What the names in a property stand for.

use ppda_core::Rational;
use ppda_model::{Formula, Model};

use crate::closest;

/// Why a [`Scope`] refuses a name or an atom. The parser adds the place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The cause.
    pub message: String,
    /// Advice on what to do.
    pub hint: Option<String>,
}

impl Rejection {
    /// A rejection without a hint.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), hint: None }
    }

    /// Adds advice on what to do.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// "There is no `kind` called `name`", with the closest of the `known` names, or else the first few.
    pub fn unknown<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        const LISTED: usize = 12;
        let known: Vec<_> = known.into_iter().collect();
        let hint = match closest(name, known.iter().copied()) {
            Some(close) => format!("did you mean `{close}`?"),
            None if known.is_empty() => format!("the model has no {kind}s"),
            None if known.len() <= LISTED => format!("the {kind}s are {}", known.join(", ")),
            None => format!("the {kind}s are {} and {} more", known[..LISTED].join(", "), known.len() - LISTED),
        };
        Self::new(format!("unknown {kind} `{name}`")).with_hint(hint)
    }
}

/// Resolves the names in a property, for a model or for a program.
pub trait Scope {
    /// The state formula that `"name"` stands for.
    fn label(&mut self, name: &str) -> Result<Formula, Rejection>;

    /// The state formula that `[f|e]` or `[|e]` stands for, given the text between the outer brackets.
    fn program_atom(&mut self, _text: &str) -> Result<Formula, Rejection> {
        Err(Rejection::new("atoms in square brackets speak of programs, and this is not a program")
            .with_hint("write a label as \"name\", or a pattern as {<A _*>}"))
    }

    /// The model's name for the reward of `R{"name"}`; for a bare `R`, of the only reward.
    fn reward(&mut self, name: Option<&str>) -> Result<String, Rejection> {
        Err(name
            .map_or_else(|| Rejection::new("the model has no rewards"), |name| Rejection::unknown("reward", name, []))
            .with_hint("`T` counts steps"))
    }

    /// The value of a constant.
    fn constant(&mut self, name: &str) -> Result<Rational, Rejection> {
        Err(Rejection::unknown("constant", name, []))
    }

    /// The model whose states and symbols patterns name. With `None`, patterns are refused.
    fn model(&self) -> Option<&Model> {
        None
    }
}
