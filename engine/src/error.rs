//! One error type for reading and checking.

use std::io;
use std::path::PathBuf;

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
    /// A job was asked for something that it does not do.
    #[error(transparent)]
    Misuse(#[from] Misuse),
    /// A text is not a certificate, or is a damaged one.
    #[error("{file}{}: this is not a certificate{}", place(*.position), detail(.cause.as_deref()))]
    #[non_exhaustive]
    NotACertificate {
        /// The name of the text.
        file: String,
        /// The line and the column of the fault, if it has a place.
        position: Option<(usize, usize)>,
        /// What the reader of JSON found wrong.
        cause: Option<String>,
    },
    /// A certificate was written by a later release.
    #[error("{file}: this certificate has version {version}, and this ppda reads version {latest}")]
    #[non_exhaustive]
    CertificateVersion {
        /// The name of the text.
        file: String,
        /// Its version.
        version: u64,
        /// The latest version that this release reads.
        latest: u64,
    },
    /// An [`OutputFile`](crate::OutputFile) cannot be written.
    #[error("cannot write {}: {cause}", .path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: io::ErrorKind,
    },
}

fn place(position: Option<(usize, usize)>) -> String {
    position.map(|(line, column)| format!(":{line}:{column}")).unwrap_or_default()
}

fn detail(cause: Option<&str>) -> String {
    cause.map(|cause| format!(": {cause}")).unwrap_or_default()
}

impl Error {
    /// Whether the question was a proper one and stayed open. Every other error is a fault of the request.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Exhausted(_) | Self::Undecided(_))
    }
}

/// A request that no amount of work could answer. A caller can match on it to give advice in its own terms.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Misuse {
    /// The job takes a model, and the file of this name is a system of equations.
    #[error("{0}: this is a system of equations, not a model")]
    NotAModel(String),
    /// The job takes a system of equations, and the file of this name is a model.
    #[error("{0}: this is a model, not a system of equations")]
    NotASystem(String),
    /// The registry has no solver of this name.
    #[error("there is no solver called {0}")]
    UnknownSolver(String),
    /// This constant has several values, and the job takes one.
    #[error("only a check sweeps a range; give {0} one value")]
    SeveralValues(String),
    /// This constant has an empty list of values.
    #[error("the sweep gives {0} no value")]
    NoValue(String),
    /// A sweep has more points than this limit.
    #[error("the sweep exceeds the limit of {0} points")]
    TooManyPoints(usize),
    /// A certificate was asked of a sweep.
    #[error("a certificate is for one point, not for a sweep")]
    CertificateOfSweep,
    /// A plot was asked of results without a sweep.
    #[error("a plot needs a sweep")]
    PlotWithoutSweep,
    /// A plot would have more curves than this limit.
    #[error("a plot has a limit of {0} curves")]
    TooManyCurves(usize),
    /// The file for a plot has the extension of another format.
    #[error("a plot is SVG, so {} should end in .svg", .0.display())]
    PlotExtension(PathBuf),
    /// An output file is a folder.
    #[error("cannot write {}: it is a folder", .0.display())]
    OutputIsFolder(PathBuf),
    /// An output file is in a folder that does not exist.
    #[error("cannot write {}: its folder does not exist", .0.display())]
    OutputWithoutFolder(PathBuf),
    /// An output file is also read by the job.
    #[error("cannot write {}: it is an input", .0.display())]
    OutputIsInput(PathBuf),
    /// The job takes one property, and the input has several or none.
    #[error("this job takes one property")]
    NotOneProperty,
    /// The job takes the probability of a path formula.
    #[error("this job takes a property of the form P=? [ … ]")]
    NotAProbability,
    /// The job takes a state formula.
    #[error("this job takes a formula that is true or false, such as P>0 [ F \"empty\" ]")]
    NotAStateFormula,
    /// A set of configurations was asked of a program.
    #[error("this job takes a model or a grammar: a program's stack symbols have no names")]
    SetOfProgram,
    /// More sample runs were asked for than this limit.
    #[error("without a property, the number of runs has a limit of {0}")]
    TooManySamples(u64),
    /// A simulation was asked for no runs.
    #[error("a simulation needs at least one run")]
    NoRuns,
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
