//! One module for each command.

pub(crate) mod check;
pub(crate) mod export;
pub(crate) mod info;
pub(crate) mod manual;
mod posterior;
pub(crate) mod sat;
pub(crate) mod simulate;
pub(crate) mod solve;
pub(crate) mod verify;

use ppda::{Error, Input, Problem, Property};
use ppda_model::{Formula, Query};

use crate::session::Session;

/// Loads a model with one property, or with its default one, and shows the warnings.
fn load(input: Input, property: Option<&str>, session: &Session) -> Result<Problem, Error> {
    let problem = property.into_iter().fold(input, Input::with_property).load()?;
    session.warn(&problem.warnings);
    Ok(problem)
}

/// The path formula of a property that is a single `P`.
fn path_of(property: &Property) -> Result<&Formula, Error> {
    match property.query() {
        Query::Probability(path) => Ok(path),
        Query::Holds(Formula::Probability(_, path)) => Ok(path),
        _ => Err(Error::Invalid("this command takes a property of the form P=? [ … ]".to_owned())),
    }
}
