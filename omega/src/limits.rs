//! Limits of the translation that do not depend on the budget.

use ppda_core::Exhausted;

/// The nesting of a path formula. Converting one recurses, so this bounds the stack.
const NESTING: usize = 1000;

/// Splitting steps within one another. They recurse too, and each takes several frames of the stack.
pub(crate) const SPLITTING_DEPTH: usize = 400;

/// Components of one formula. Splitting can make exponentially many, and each edge of the product steps them all.
pub(crate) const COMPONENTS: usize = 20_000;

/// The depth one level further into a path formula.
pub(crate) fn deeper(depth: usize) -> Result<usize, Exhausted> {
    Exhausted::limit(depth, NESTING, "the nesting of a formula")?;
    Ok(depth + 1)
}
