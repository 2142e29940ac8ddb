//! Polynomial systems in FPsolve's `.g` format.

mod group;
mod read;
mod write;

pub use read::{SystemFile, read_system};
pub use write::write_g;
