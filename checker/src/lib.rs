//! Reduction of properties of probabilistic pushdown automata to polynomial systems.
