//! Properties and property files, in PRISM's syntax.

mod automaton;
mod captures;
mod file;
mod formula;
mod parser;
mod query;
mod scope;

pub use file::{open_constants, parse_properties, parse_property};
pub use scope::{ModelScope, Rejection, Scope};
