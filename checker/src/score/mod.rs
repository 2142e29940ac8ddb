//! The probabilities of a grammar's sentences and of their beginnings, in one pass from left to right.
//!
//! The method is that of Stolcke (1995), with the rule bodies in one trie (Opedal et al., 2023), and without the
//! assumption that derivations end. `Z(A)` is the probability that a derivation from `A` ends, and `e(A)` that it ends
//! without a word.
//!
//! `grammar` has the structure, `masses` finds `Z` and `e`, and `tables` turns both into the numbers that `pass` needs
//! for a sentence. All of these are proved bounds, in one of the two kinds of `number`. `scorer` repeats the work with
//! longer numbers for the sentences whose bounds are too wide.

mod closure;
mod grammar;
mod likeliest;
mod masses;
mod number;
mod pass;
mod result;
mod scorer;
mod sparse;
mod tables;
mod tree;
mod waiting;

pub use result::{Continuation, Obstacle, Parse, ScoredSentence, ScoredWord, Totals};
pub use scorer::{Scorer, Settings};
