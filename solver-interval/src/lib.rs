//! Proved enclosures of least solutions of monotone polynomial systems.
