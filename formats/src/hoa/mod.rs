//! Reads the Hanoi Omega-Automata format, version 1.

mod body;
mod choices;
mod expression;
mod header;
mod lexer;
mod reader;
#[cfg(test)]
mod tests;

use ppda_core::Budget;
use ppda_model::omega::OmegaAutomaton;

use crate::{Error, Source};
use reader::Reader;

/// Reads a deterministic automaton with any acceptance condition, or a nondeterministic (generalised) Büchi one.
///
/// Choices that cannot matter do not count as nondeterminism.
pub fn read_hoa(source: &Source, budget: &Budget) -> Result<OmegaAutomaton, Error> {
    let mut reader = Reader::new(source, budget)?;
    let acceptance = reader.header()?;
    reader.body()?;
    reader.finish(acceptance)
}
