//! NLTK's probabilistic grammars, as people write them and as NLTK prints them.
//!
//! `read` knows the layout of a file, and finds its words with `nonterminal` and `terminal`. It hands the rules to
//! `grammar`, which makes the model and knows nothing of the layout.

mod grammar;
mod line;
mod nonterminal;
mod read;
mod terminal;

pub use read::read_pcfg;
