//! What the readers share: characters, names, numbers and patterns.

mod call;
mod characters;
mod cursor;
mod definitions;
mod escape;
mod height;
mod literal;
mod name;
mod number;
mod pattern;
mod pattern_size;
mod weights;

pub(crate) use characters::{arrow_length, composed, is_blank, is_invisible, quote_kind, tidy_name};
pub(crate) use cursor::Cursor;
pub(crate) use definitions::Definitions;
pub(crate) use escape::{Escape, unescaped};
pub(crate) use height::{HEIGHT, Relation};
pub use name::quote_name;
pub(crate) use name::{Name, is_empty_word, plain_length};
pub(crate) use number::no_constants;
pub(crate) use pattern::{Mentions, ModelNames, PatternNames, joined};
pub(crate) use pattern_size::{pattern_size, regex_size};
pub(crate) use weights::{WeightCache, WeightSlot};
