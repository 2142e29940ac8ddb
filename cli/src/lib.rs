//! A model checker for probabilistic pushdown automata that proves its answers.
//!
//! This crate is the `ppda` command and the one dependency that a Rust program needs. [`Input`] reads a model and its
//! properties, and [`Problem::check`] answers them as the command does by default.
//!
//! ```
//! use ppda::{Format, Input, Rational, Source};
//!
//! let trees = Source::new("trees", "init X; X -> X X [2/3] | [1/3];");
//! let problem = Input::new(trees, Format::Ppda).with_property(r#"P=? [ F "empty" ]"#).load()?;
//! let answer = &problem.check()?[0];
//! assert!(answer.is_certified());
//! assert!(answer.enclosure().is_some_and(|bounds| bounds.contains(&Rational::ratio(1, 2))));
//! # Ok::<(), ppda::Error>(())
//! ```
//!
//! For options, a budget or another solver, use a [`Checker`]. To make a model in code, use a [`ModelBuilder`].
//!
//! What these pages show stays compatible in later releases. Hidden items serve the command, and may change.

#[doc(hidden)]
pub mod cross_check;
mod error;
mod input;

pub use error::Error;
#[doc(hidden)]
pub use input::DEFAULT_PROPERTY;
pub use input::{Input, Problem, parse_property};
pub use ppda_checker::{Answer, Checker, Counterexample, Error as CheckError, Options, Statistics};
pub use ppda_core::{
    Budget, Comparison, Enclosure, Exhausted, Limits, Progress, Rational, Rung, Stop, Threshold, Value,
};
pub use ppda_formats::{Diagnostic, Error as ReadError, Format, Source};
pub use ppda_model::{Configuration, Model, ModelBuilder, ModelError, Pattern, Property, Regex, Rule, State, Symbol};

/// Monotone polynomial systems, the solvers, and the traits for plugging in another.
pub mod solver {
    pub use ppda_core::{
        Approximation, Block, Coefficient, Estimator, Goal, Linearization, Method, Need, Quantity, Solution, Solver,
        System, SystemBuilder, SystemError, Task, Term, Variable,
    };
    pub use ppda_solver_exact::Exact;
    pub use ppda_solver_interval::Interval;
    pub use ppda_solver_kleene::Kleene;
    pub use ppda_solver_newton::Newton;

    /// The command's default: proved enclosures around Newton's method, with exact reasoning where those do not decide.
    pub fn auto() -> Exact<Newton> {
        Exact::new(Newton::default())
    }
}
