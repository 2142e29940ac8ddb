//! The syntax of regular sets of configurations.

use std::sync::Arc;

use crate::{State, Symbol};

/// A regular expression over stack symbols. It matches a whole stack, top first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Regex {
    /// This symbol.
    Symbol(Symbol),
    /// Any one symbol: `_`.
    Any,
    /// The parts one after another; with no parts, the empty word.
    Sequence(Vec<Regex>),
    /// Any of the parts.
    Choice(Vec<Regex>),
    /// `*`
    Star(Box<Regex>),
    /// `+`
    Plus(Box<Regex>),
    /// `?`
    Optional(Box<Regex>),
}

/// A regular set of configurations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// `state<regex>`, or `<regex>` for any state.
    Stack(Option<State>, Regex),
    /// The complement.
    Not(Box<Pattern>),
    /// The intersection.
    And(Vec<Pattern>),
    /// The union.
    Or(Vec<Pattern>),
    /// The configurations with one of these states and top symbols; `None` is the empty stack.
    #[doc(hidden)]
    Heads(Arc<[(State, Option<Symbol>)]>),
}
