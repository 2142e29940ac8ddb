//! Properties and property files, in PRISM's syntax.
//!
//! It is one recursive-descent parser, whose state is in `parser`. From the outside in, `file` reads statements,
//! `query` a whole property, `arithmetic` what stands around outermost operators, `formula` the operators of logic,
//! and `atom`, `automaton` and `sentence` the leaves.

mod advice;
mod arithmetic;
mod atom;
mod automaton;
mod bounds;
mod captures;
mod condition;
mod file;
mod filter;
mod formula;
mod keyword;
mod parser;
mod pctl;
mod potl;
mod query;
mod regrouping;
mod scope;
mod sentence;
mod statements;
mod truth;
mod unsupported;

pub use condition::{Condition, ConditionSite, Extent, FileConstant};
pub use file::{open_constants, parse_properties, parse_property};
pub use regrouping::warns_of_regrouping;
pub use scope::{ModelScope, Scope};
