//! Probabilistic pushdown automata, regular sets of their configurations, and the syntax of properties.
//!
//! ```
//! use ppda_core::Rational;
//! use ppda_model::{Configuration, ModelBuilder, State};
//!
//! // X -> X X [2/3] | [1/3]
//! let mut builder = ModelBuilder::new();
//! let x = builder.symbol("X");
//! builder.add_rule(State::ONLY, x, Rational::ratio(2, 3), State::ONLY, &[x, x]);
//! builder.add_rule(State::ONLY, x, Rational::ratio(1, 3), State::ONLY, &[]);
//! let model = builder.build(Configuration::new(State::ONLY, vec![x]))?;
//! assert_eq!(model.rules(State::ONLY, x).len(), 2);
//! # Ok::<(), ppda_model::ModelError>(())
//! ```

mod builder;
mod model;
mod names;
#[doc(hidden)]
pub mod omega;
mod pattern;
mod property;
#[doc(hidden)]
pub mod sets;

pub use builder::{ModelBuilder, ModelError};
pub use model::{Configuration, Model, Rule, State, Symbol};
#[doc(hidden)]
pub use model::{HeadNotes, Reward, Terminal};
#[doc(hidden)]
pub use names::Names;
pub use pattern::{Pattern, Regex};
#[doc(hidden)]
pub use ppda_core::Threshold;
pub use property::Property;
#[doc(hidden)]
pub use property::{Formula, Query};
