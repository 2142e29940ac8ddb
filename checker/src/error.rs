//! Why a property could not be checked.

use ppda_core::{Exhausted, SystemError};
use ppda_model::FitError;

/// Why a property has no answer, not even an unknown one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The property names a label that the model lacks.
    #[error("the model has no label \"{0}\"")]
    UnknownLabel(String),
    /// The property names a reward that the model lacks.
    #[error("the model has no reward \"{0}\"")]
    UnknownReward(String),
    /// An option is out of range, or the property does not fit what is asked of it.
    #[error("{0}")]
    Invalid(String),
    /// The budget ran out. [`Checker::check`](crate::Checker::check) reports that as an unknown answer instead.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
    /// The question is beyond what could be decided, for this reason. Here too `check` gives an unknown answer.
    #[error("{0}")]
    Undecided(String),
    /// A part of a certificate does not prove what it is meant to.
    #[error("{part}: {cause}")]
    Rejected {
        /// Which part, such as "the proof of termination".
        part: String,
        /// What is wrong with it.
        cause: String,
    },
}

impl From<SystemError> for Error {
    fn from(error: SystemError) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<FitError> for Error {
    fn from(error: FitError) -> Self {
        match error {
            FitError::UnknownLabel(name) => Self::UnknownLabel(name),
            FitError::Exhausted(cause) => Self::Exhausted(cause),
            other => Self::Invalid(other.to_string()),
        }
    }
}

impl From<ppda_omega::Error> for Error {
    fn from(error: ppda_omega::Error) -> Self {
        match error {
            ppda_omega::Error::Exhausted(cause) => Self::Exhausted(cause),
            ppda_omega::Error::Unsupported(reason) => Self::Invalid(reason),
        }
    }
}

pub(crate) type Result<T> = std::result::Result<T, Error>;
