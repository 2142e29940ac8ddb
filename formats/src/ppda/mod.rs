//! Models in the `.ppda` format.

mod advice;
mod configuration;
mod keyword;
mod parts;
mod queue;
mod read;
mod rules;
mod stray;
mod write;
mod write_pattern;

pub use configuration::{display_configuration, parse_configuration};
pub use read::read_ppda;
pub use write::write_ppda;
