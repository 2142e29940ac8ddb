//! The results of checking properties, solving a system or finding a posterior, and their forms.

pub(crate) mod csv;
mod json;
mod partial;
pub(crate) mod plot;
mod table;
mod text;
mod whole;

pub use partial::PartialReport;
pub use whole::{Failure, FailureKind, Report};

pub use crate::row::{Row, SolverAnswer, Subject};
