//! What comes of asking for a certificate.

use std::fmt;

use super::file::Certificate;
use super::verification::Rejection;
use crate::Error;
use crate::row::Subject;

/// What came of asking for a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Certification {
    /// The certificate, which has passed its check. There is none if every result is among the gaps.
    pub certificate: Option<Certificate>,
    /// The results that it claims nothing of.
    pub gaps: Vec<Gap>,
}

/// A result without a certificate. It displays as a sentence.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gap {
    /// Its place among the rows of the report.
    pub row: usize,
    /// What it is about.
    pub subject: Subject,
    /// Why it has none.
    pub cause: GapCause,
}

/// Why a result has no certificate.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GapCause {
    /// It is unknown.
    #[error("it is not a proved result")]
    NotProved,
    /// It comes from a solver that proves nothing.
    #[error("it is an estimate")]
    Estimate,
    /// It rests on the word of an SMT solver.
    #[error("it was decided by the SMT solver")]
    Smt,
    /// Its proof does not pass the check, as when its numbers are too long to write down.
    #[error("its proof cannot be written down in full: {}", .0.cause)]
    Unwritable(Rejection),
    /// The check of its proof did not finish.
    #[error("its proof could not be checked: {0}")]
    Unchecked(Error),
}

impl fmt::Display for Gap {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "there is no certificate for {}: {}", self.subject.label(), self.cause)
    }
}
