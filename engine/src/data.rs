//! Models that a program holds as data. Each becomes an [`Input`], on which every job works.
//!
//! ```
//! use ppda::data::{Blocks, Matrix};
//! use ppda::job::{Context, FirstPassage};
//! use ppda::{Input, Rational};
//!
//! let block = |entry| Matrix::Doubles(vec![entry]);
//! let queue = Input::from_blocks(Blocks::new(1, block(0.2), block(0.2), block(0.6)));
//! let passage = FirstPassage::new(queue).run(&Context::default())?;
//! assert!(passage.entries[0].contains(&Rational::ratio(1, 3)));
//! # Ok::<(), ppda::Error>(())
//! ```

use std::sync::Arc;

pub use ppda_formats::data::{Blocks, Boundary, Grammar, Item, Matrix, Number, Rules, Stack};

use crate::{Error, Format, Input, Source};

impl Input {
    /// An automaton with these rules. Its [`source`](Input::source) is the same model as a `.ppda` file.
    pub fn from_rules(rules: &Rules) -> Result<Self, Error> {
        Ok(Self::new(rules.to_source()?, Format::Ppda))
    }

    /// A grammar with these productions. The line of an error is the number of its production.
    pub fn from_grammar(grammar: Grammar) -> Self {
        Self::new(grammar.to_source(), Format::Pcfg).with_front_end(Arc::new(grammar))
    }

    /// A queue with these blocks. Rows are rescaled under [`Input::with_normalize`], where a generator's diagonal
    /// is ignored.
    pub fn from_blocks(blocks: Blocks) -> Self {
        Self::new(Source::new(Blocks::NAME, ""), Format::Ppda).with_front_end(Arc::new(blocks))
    }
}
