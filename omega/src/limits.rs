//! Limits of the translation that do not depend on the budget.

use ppda_core::Exhausted;

/// The nesting of a path formula. Converting one recurses, so this bounds the stack.
const NESTING: usize = 1000;

/// Splitting steps within one another. They recurse too, and each takes several frames of the stack.
pub(crate) const SPLITTING_DEPTH: usize = 400;

/// Components of one formula. Splitting can make exponentially many, and each edge of the product steps them all.
pub(crate) const COMPONENTS: usize = 20_000;

/// Unknowns of a formula of POTL. Each new edge of its tracker goes through them all.
pub(crate) const POTL_UNKNOWNS: usize = 1000;

/// States of a tracker. Their number can be doubly exponential, and the product grows with its square.
pub(crate) const POTL_STATES: usize = 50_000;

/// Edges of a tracker. Each takes some microseconds to build.
pub(crate) const POTL_EDGES: usize = 300_000;

/// Edges of a bottom component, once it is split by the values of the unknowns.
pub(crate) const POTL_SPLIT_EDGES: usize = 20_000_000;

/// The depth one level further into a path formula.
pub(crate) fn deeper(depth: usize) -> Result<usize, Exhausted> {
    Exhausted::limit(depth, NESTING, "the nesting of a formula")?;
    Ok(depth + 1)
}
