//! Exact values and comparisons for monotone polynomial systems.
