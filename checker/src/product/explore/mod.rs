//! Exploration of a product.

pub(crate) mod direct;
mod explorer;
mod heads;
mod lookahead;
mod pairs;
mod saturation;
mod tables;

use ppda_core::{Budget, Exhausted};

pub(crate) use explorer::Explorer;

const PHASE: &str = "exploring the model";

#[inline]
fn honour_limits(node_count: usize, term_count: usize, budget: &Budget) -> Result<(), Exhausted> {
    Exhausted::limit(node_count, budget.limits().states, "the number of states in the product with the property")?;
    Exhausted::limit(term_count, budget.limits().terms, "the number of terms")
}
