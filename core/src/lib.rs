//! Monotone polynomial systems, and the traits behind which solvers find their least solutions.
//!
//! Every question that `ppda` answers reduces to the least non-negative solution of `x = f(x)`, where `f` is a vector
//! of polynomials with positive coefficients. This crate knows nothing of automata or files.
//!
//! ```
//! use ppda_core::{Rational, SystemBuilder};
//!
//! // x = 2/5 + 3/5 x²
//! let mut builder = SystemBuilder::new();
//! let x = builder.variable();
//! builder.add(x, Rational::ratio(2, 5), &[]);
//! builder.add(x, Rational::ratio(3, 5), &[x, x]);
//! let system = builder.build()?;
//! assert_eq!(system.terms(x).count(), 2);
//! # Ok::<(), ppda_core::SystemError>(())
//! ```

mod block;
mod budget;
mod builder;
mod decomposition;
pub mod elimination;
mod estimator;
mod giant;
pub mod graph;
pub mod local;
pub mod matrices;
pub mod memory;
mod method;
mod number;
pub mod proof;
pub mod queue;
pub mod relations;
pub mod self_loops;
mod solver;
mod system;

pub use block::Block;
pub use budget::{Budget, Exhausted, Limits, Progress, Ticker};
pub use builder::{Coefficient, SystemBuilder, SystemError};
pub use decomposition::{Component, Decomposition};
pub use estimator::Estimator;
pub use method::{Approximation, Linearization, Method, Stop};
pub use number::{Comparison, Enclosure, Float, Rational, Rounding, SignedEnclosure, Threshold};
pub use proof::{Inference, Proof, Rejection, Replay, Step};
pub use solver::{Goal, Need, Quantity, Rung, Solution, Solver, Task, Value};
pub use system::{System, Term, Variable};
