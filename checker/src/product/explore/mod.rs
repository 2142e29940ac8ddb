//! Exploration of a product.

mod explorer;
mod lookahead;
mod pairs;
mod saturation;
mod tables;

pub(crate) use explorer::Explorer;
