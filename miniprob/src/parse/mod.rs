//! Text to [`Code`](crate::code::Code) and formulas. Names and types are checked as they are read.

mod declaration;
mod expression;
mod file;
mod formula;
mod statement;
mod tokens;

pub(crate) use file::parse_file;
pub(crate) use formula::parse_condition;
