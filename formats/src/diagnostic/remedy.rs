//! Changes to the options that would mend an error.

use crate::Format;

/// A change to how an input is read, as opposed to a change to its text, that may mend an error.
///
/// A flag, a keyword argument and a method all set the same option, so each interface words a remedy for itself:
/// see [`Diagnostic::render_with`](crate::Diagnostic::render_with).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Give a value to the constant of this name.
    SetConstant(String),
    /// Give no value to this name, which is not a constant of the model.
    UnsetConstant(String),
    /// Have the weights of each head rescaled to sum to 1.
    Normalize,
    /// Name the format of the input. The likely one is given if it is known.
    SetFormat(Option<Format>),
    /// Give an initial configuration.
    SetInitial,
    /// Correct or leave out the initial configuration that was given.
    CorrectInitial,
}

impl Remedy {
    /// The remedy in terms of the flags of the `ppda` command.
    pub fn for_command_line(&self) -> String {
        match self {
            Self::SetConstant(name) => format!("pass --const {name}=VALUE"),
            Self::UnsetConstant(name) => format!("`{name}` comes from --const"),
            Self::Normalize => "pass --normalize to rescale them".to_owned(),
            Self::SetFormat(Some(format)) => format!("pass --format {}", format.name()),
            Self::SetFormat(None) => "pass --format".to_owned(),
            Self::SetInitial => "pass --from".to_owned(),
            Self::CorrectInitial => "the configuration comes from --from".to_owned(),
        }
    }
}
