//! MiniProb, the language of POPACheck's recursive probabilistic programs, translated to pushdown automata.
//!
//! ```
//! use ppda_core::Budget;
//! use ppda_formats::Source;
//! use ppda_miniprob::Program;
//!
//! let text = "main() { bool again; again = true {1 : 3} false; if (again) { main(); main(); } }";
//! let program = Program::parse(&Source::new("split.pomc", text))?;
//! let property = program.default_property()?;
//! assert_eq!(property.text(), r#"P=? [ F "empty" ]"#);
//! let model = program.translate(&[&property], &Budget::default())?;
//! assert!(model.rule_count() < 20);
//! # Ok::<(), ppda_formats::Error>(())
//! ```

mod atoms;
mod code;
mod expression;
mod front_end;
mod parse;
mod scope;
mod start;
mod translate;

use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::{Diagnostic, Error, Source};
use ppda_model::{Model, Property};

use code::Code;
pub use front_end::ProgramFrontEnd;
pub use scope::ProgramScope;
use translate::Merging;
pub use translate::{Outcome, Posterior};

/// A program whose names and types have been checked, with the query of its file.
#[derive(Clone, Debug)]
pub struct Program {
    code: Arc<Code>,
    property: Result<Property, Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Reads a `.pomc` file.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        Ok(parse::parse_file(source)?)
    }

    /// The places in the file that may not mean what they seem to.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The file's own query; without one, the probability of termination.
    ///
    /// A fault in the query, such as an unknown atom, is reported only here, so other properties can still be checked.
    pub fn default_property(&self) -> Result<Property, Error> {
        Ok(self.property.clone()?)
    }

    /// The program's atoms, for reading properties: kinds, functions, variables, `"empty"`, `[f|e]` and `[|e]`.
    pub fn scope(&self) -> ProgramScope<'_> {
        ProgramScope { code: &self.code, constants: &[], warnings: Vec::new() }
    }

    /// A model of the program on which these properties have the program's answers. For any other property,
    /// [`ppda_model::fit`] translates it again.
    ///
    /// What they cannot see is left out. With no properties, each step is one position of the trace.
    /// A fault that some run meets, such as a division by zero, is an [`Error::Input`].
    pub fn translate(&self, properties: &[&Property], budget: &Budget) -> Result<Model, Error> {
        let merging = if properties.is_empty() { Merging::None } else { Merging::Alike };
        let queries: Vec<_> = properties.iter().map(|property| property.query()).collect();
        translate::translate(&self.code, &queries, merging, budget)
    }

    /// A model for the joint distribution of globals and locals of the entry function, at its return.
    pub fn translate_posterior(&self, variables: &[String], budget: &Budget) -> Result<Posterior, Error> {
        Posterior::new(&self.code, variables, budget)
    }
}
