//! Kleene iteration for monotone polynomial systems.
