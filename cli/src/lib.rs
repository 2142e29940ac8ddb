//! A model checker for probabilistic pushdown automata that proves its answers.
