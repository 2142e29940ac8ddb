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
//! Everything else that the command does is a request in [`job`]: sweeps, bare systems, posteriors, simulation, export,
//! and making and verifying certificates. Each result can [`Render`] itself as the command's text or JSON.
//!
//! What these pages show stays compatible in later releases.

// The command is written against this package, as any other program is.
extern crate self as ppda;

#[doc(hidden)]
pub mod command;

pub use ppda_engine::*;
