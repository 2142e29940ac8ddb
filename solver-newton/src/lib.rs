//! Decomposed Newton's method for monotone polynomial systems.
