//! Deterministic automata for LTL and omega-automata, built on demand.
