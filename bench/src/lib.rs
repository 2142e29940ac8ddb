//! Benchmarks and model generators for ppda.
//!
//! ```
//! use ppda_bench::Family;
//!
//! let text = "queue".parse::<Family>()?.generate(3, Some(-0.01))?;
//! assert!(text.contains("init p0<C>;"));
//! # Ok::<(), ppda_bench::Error>(())
//! ```

mod branching;
pub mod critical;
mod family;
mod walks;
mod weights;

pub use family::{Error, Family};
