//! Models that a program holds as data: rules, a grammar's productions, and the blocks of a queue.

mod blocks;
mod double_blocks;
mod grammar;
mod number;
mod rules;

pub use blocks::{Blocks, Boundary, Matrix};
pub use grammar::{Grammar, Item};
pub use number::Number;
pub(crate) use number::Slack;
pub use rules::{Rules, Stack};
