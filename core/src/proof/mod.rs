//! Proofs of bounds on a least solution, and their checker.
//!
//! For bounds, the checker shares no algorithm and no arithmetic with the solvers. They compute with `dashu` and with
//! doubles; it converts each number once, and computes with `num-rational` and `num-bigint`. It does share the algebra of
//! [`relations`](crate::relations) with the exact solver.
//!
//! ```
//! use ppda_core::proof::{Inference, Proof, Step, check};
//! use ppda_core::{Budget, Rational, SystemBuilder};
//!
//! // x = 2/5 + 3/5 x² has the solutions 2/3 and 1.
//! let mut builder = SystemBuilder::new();
//! let x = builder.variable();
//! builder.add(x, Rational::ratio(2, 5), &[]);
//! builder.add(x, Rational::ratio(3, 5), &[x, x]);
//! let system = builder.build()?;
//!
//! let least_is = |value| {
//!     let vectors = vec![vec![value], vec![Rational::ONE]];
//!     Proof::new(vec![Step { rule: Inference::Least, variables: vec![x], vectors }])
//! };
//! let bounds = check(&system, &least_is(Rational::ratio(2, 3)), &Budget::default())?;
//! assert_eq!(bounds.enclose(x.into()).exact(), Some(Rational::ratio(2, 3)));
//! assert!(check(&system, &least_is(Rational::ONE), &Budget::default()).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod check;
pub mod lumping;
mod meter;
mod number;
mod part;
mod rejection;
mod relating;
mod replay;
mod rules;
mod step;

pub use bounds::Bounds;
pub use check::check;
pub use meter::{MOST_BITS, MOST_WORK};
pub use rejection::{Condition, Flaw, Rejection};
pub use replay::Replay;
pub use step::{Hand, Inference, Proof, Step};
