//! The words that start an operator. A model has no choices, so PRISM's `min` and `max` forms mean the plain one.

pub(super) fn is_probability(word: &str) -> bool {
    matches!(word, "P" | "Pmin" | "Pmax")
}

pub(super) fn is_reward(word: &str) -> bool {
    matches!(word, "R" | "Rmin" | "Rmax")
}

/// Whether a word asks for expected steps or an expected reward.
pub(super) fn is_cost(word: &str) -> bool {
    matches!(word, "T" | "Tmin" | "Tmax") || is_reward(word)
}

/// Whether a word asks for a long-run average. `LRA` is Storm's spelling.
pub(super) fn is_long_run(word: &str) -> bool {
    matches!(word, "S" | "LRA")
}
