//! Translation of MiniProb programs to probabilistic pushdown automata.
