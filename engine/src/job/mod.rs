//! Every job of the command, as a request that is run in a [`Context`].
//!
//! | Request | Asks for | Result |
//! |---|---|---|
//! | [`Check`] | properties of a model, at one point or over a [`Sweep`] | [`Report`](crate::report::Report) |
//! | [`Solve`] | the least solution of a polynomial system | [`Report`](crate::report::Report) |
//! | [`Posterior`] | the distribution of a program's variables | [`Report`](crate::report::Report) |
//! | [`Info`] | the structure of a model | [`Description`] |
//! | [`Sat`] | the configurations that satisfy a formula | [`Satisfaction`] |
//! | [`Simulate`] | sample runs, or an estimate without proof | [`Simulation`] |
//! | [`Score`] | the probabilities of a grammar's sentences | [`Scores`], or a [`Scorer`] for a stream |
//! | [`Export`] | a model, its equations or its chain of minima | [`Exported`] |
//! | [`Verify`] | the check of a certificate | [`Verification`](crate::certificate::Verification) |
//! | [`FirstPassage`] | the probabilities of popping a symbol, from each state into each | [`PassageMatrix`] |
//! | [`Prepare`] | a model that is read once, for many jobs | [`Prepared`] |
//!
//! Make a request with `new`, set the fields that should differ from their defaults, and call `run`. Requests and
//! results own their data and are `Send + 'static`. Every result of the command can [`Render`](crate::Render) itself.
//!
//! ```
//! use ppda::job::{Check, Context, Sweep};
//! use ppda::{Format, Input, Rational, Render, Source};
//!
//! let trees = Source::new("trees", "const x; init X; X -> X X [x] | [1 - x];");
//! let mut check = Check::new(Input::new(trees, Format::Ppda).with_property(r#"P=? [ F "empty" ]"#));
//! check.sweep = Sweep::parse("x=1/4:1/4:3/4")?;
//! check.options.exact = true;
//! let report = check.run(&Context::default())?;
//! assert_eq!(report.rows[2].answer.enclosure().unwrap().exact(), Some(Rational::ratio(1, 3)));
//! assert!(report.to_json().contains(r#""exact":"1/3""#));
//! assert!(report.plot()?.starts_with("<svg"));
//! # Ok::<(), ppda::Error>(())
//! ```

mod chain;
mod check;
mod consistent;
mod export;
mod first_passage;
mod info;
mod posterior;
mod prepare;
mod sat;
mod score;
mod simulate;
mod solve;
mod verify;

pub use chain::{Chain, ChainEdge, ChainState};
pub use check::Check;
pub use export::{Export, ExportKind, Exported};
pub use first_passage::{FirstPassage, PassageMatrix};
pub use info::{Class, Description, Info, Leak, Recursion, Regime};
pub use posterior::Posterior;
pub use prepare::{Prepare, Prepared};
pub use sat::{ConfigurationSet, Sat, Satisfaction, SetEdge, SetState};
pub use score::{
    Continuation, Obstacle, Parse, Score, ScoreForm, ScoreStream, ScoreWriter, ScoredSentence, ScoredWord, Scorer,
    Scores, Totals,
};
pub use simulate::{Estimate, Sample, SampleEnd, Samples, Simulate, Simulation};
pub use solve::Solve;
pub use verify::Verify;

pub use crate::context::{Context, Listener};
pub use crate::sweep::Sweep;
