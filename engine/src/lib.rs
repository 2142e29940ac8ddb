//! Every job of the `ppda` model checker, as a typed request and result. Depend on the package `ppda`, which
//! re-exports all of this.
//!
//! An [`Input`] goes into a request of [`job`], whose result can [`Render`] itself. Nothing here prints, reads
//! arguments or handles signals, and no message names a flag of the command.

pub mod certificate;
mod context;
pub mod cross_check;
pub mod data;
mod error;
mod input;
pub mod job;
mod languages;
mod numbers;
mod output_file;
mod render;
pub mod report;
mod row;
pub mod solver;
mod sweep;
mod system;

pub use error::{Error, Misuse};
pub use input::{Input, Problem, parse_number, parse_property};
pub use output_file::OutputFile;
pub use ppda_checker::{Answer, Checker, Counterexample, Error as CheckError, Options, Statistics};
pub use ppda_core::{
    Budget, Comparison, Enclosure, Exhausted, Limits, Progress, Rational, Rung, SignedEnclosure, Stop, Threshold, Value,
};
pub use ppda_formats::{Diagnostic, Error as ReadError, Format, Remedy, Source};
pub use ppda_model::{Configuration, Model, ModelBuilder, ModelError, Pattern, Property, Regex, Rule, State, Symbol};
pub use render::{Render, printable};
