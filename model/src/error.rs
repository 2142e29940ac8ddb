//! Why there is no model, and why a property does not fit one.

use ppda_core::{Exhausted, Rational};

/// Why rules do not form a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The weights of a head do not sum to 1.
    #[error("the weights of {head} sum to {sum}, not 1")]
    #[non_exhaustive]
    Sum {
        /// The head, as users write it.
        head: String,
        /// The exact sum.
        sum: Rational,
        /// The head's first rule, counted from 0 in the order of addition.
        rule: usize,
    },
    /// A reader refused a number that came up in adding or rescaling the weights of a head.
    #[doc(hidden)]
    #[error("the weights of {head} lead to numbers that are too large")]
    TooLarge { head: String, rule: usize },
    /// A weight or a reward is below 0.
    #[error("{0} is negative, so it is neither a weight nor a reward")]
    Negative(Rational),
    /// A rule of this floor leaves no floor in its place.
    #[doc(hidden)]
    #[error("a rule takes the floor `{0}` off the stack")]
    LostFloor(String),
    /// A label's name is taken.
    #[error("the label \"{0}\" is built in or defined twice")]
    Label(String),
    /// A translated model has no rules for some of what can follow this initial configuration.
    #[error("the program never reaches this configuration, so its model cannot start there")]
    Unreachable,
    /// A state or symbol comes from another model: this one has none with its number.
    #[error("a state or symbol does not belong to this model")]
    Foreign,
}

/// Why a property cannot be asked of a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FitError {
    /// The property has an atom that the model's source lacks.
    #[error("the model has no label \"{0}\"")]
    UnknownLabel(String),
    /// The property names a control state that the model lacks.
    #[error("the property was read for another model, and this one has no control state `{0}`")]
    UnknownState(String),
    /// The property names a stack symbol that the model lacks.
    #[error("the property was read for another model, and this one has no stack symbol `{0}`")]
    UnknownSymbol(String),
    /// The property names a word that the grammar lacks.
    #[error("the property was read for another grammar, and this one has no word `{0}`")]
    UnknownWord(String),
    /// The property speaks of sentences, and the model has none.
    #[error("SENTENCE speaks of a grammar's words, and this model is no grammar")]
    NoGrammar,
    /// The property has an operator of POTL, and the model is no program that starts at its first function.
    #[error("the operators of POTL follow the calls of a program from its start, and this model is no such program")]
    NoProgram,
    /// The property has a bound in steps and the model is in continuous time, or the other way round.
    #[error(
        "a bound counts time in a continuous-time model and steps in others, and this one was read for the other kind"
    )]
    OtherClock,
    /// The property holds what a constant, a label or an atom meant in another model, and here it means something else.
    #[error("the property was read for a model in which `{0}` has another meaning; read it again for this one")]
    Redefined(String),
    /// The property names states or symbols that a translation made up, and it needs another translation than that.
    #[error("the states and symbols of a translated model hold for one translation, and this property needs another")]
    GeneratedNames,
    /// The model has to be translated again, which would lose the initial configuration that was set.
    #[error("the model was translated for other properties, and its initial configuration has been replaced since")]
    MovedStart,
    /// Translating again met a fault, such as an atom that divides by zero. This is the message.
    #[error("{0}")]
    Translation(String),
    /// The budget ran out.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}
