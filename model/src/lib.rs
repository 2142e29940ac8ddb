//! Probabilistic pushdown automata, regular sets of their configurations, and the syntax of properties.
//!
//! ```
//! use ppda_core::Rational;
//! use ppda_model::{Configuration, ENTROPY, ModelBuilder, State};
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

mod binding;
mod builder;
mod by_head;
mod deadlock;
mod deferred;
mod digest;
mod error;
mod expression;
mod fit;
mod model;
mod names;
pub mod omega;
mod pattern;
mod potl;
mod property;
mod sentence;
pub mod sets;
mod starts;
mod sums;
mod time;
mod translation;

pub use binding::Captures;
pub use builder::{BuilderInternals, ModelBuilder};
pub use by_head::{HeadReward, HeadTable, HeadTableBuilder, ValueId};
pub use deferred::DeferredRules;
pub use digest::digest;
pub use error::{FitError, ModelError};
pub use expression::{Assertion, Averaged, Expression, Operand};
pub use fit::{Fitted, fit};
pub use model::{Configuration, ENTROPY, HEIGHT, Model, ModelInternals, Reward, Rule, State, Symbol, Terminal};
pub use names::Names;
pub use pattern::{Pattern, Regex};
pub use potl::{Direction, PotlOperator};
pub use ppda_core::Threshold;
pub use property::{Filter, Formula, Property, PropertyInternals, Query};
pub use sentence::Sentences;
pub use starts::start_at_heads;
pub use time::{Clock, Moment, TimedReward, Window};
pub use translation::Translation;
