//! NLTK's probabilistic grammars, as people write them and as NLTK prints them.

mod read;
mod words;

pub use read::read_pcfg;
