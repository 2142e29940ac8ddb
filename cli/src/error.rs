//! One error type for reading and checking.

use crate::{CheckError, Diagnostic, Exhausted, ModelError, ReadError};

/// Why there is no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or a property is wrong at some place.
    #[error("{0}")]
    Input(Diagnostic),
    /// The parts of a request do not fit together.
    #[error("{0}")]
    Invalid(String),
    /// The budget ran out before there was anything to report.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// Something that the request needs could not be decided.
    #[error("{0}")]
    Undecided(String),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic)
    }
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        match error {
            ReadError::Input(diagnostic) => Self::Input(diagnostic),
            ReadError::Exhausted(cause) => Self::Exhausted(cause),
            other => Self::Invalid(other.to_string()),
        }
    }
}

impl From<CheckError> for Error {
    fn from(error: CheckError) -> Self {
        match error {
            CheckError::Exhausted(cause) => Self::Exhausted(cause),
            CheckError::Undecided(reason) => Self::Undecided(reason),
            other => Self::Invalid(other.to_string()),
        }
    }
}

impl From<ModelError> for Error {
    fn from(error: ModelError) -> Self {
        Self::Invalid(error.to_string())
    }
}
