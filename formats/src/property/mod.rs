//! Properties and property files.

mod scope;

pub use scope::{Rejection, Scope};
