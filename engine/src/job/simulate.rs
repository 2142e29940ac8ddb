//! Sample runs, and Monte Carlo estimates.

use std::io::{self, Write};

use ppda_checker::tools;
use ppda_formats::display_configuration;
use ppda_model::ModelInternals;
use ppda_model::Query;
use serde_json::{Value, json};

use crate::context::Context;
use crate::languages::Kind;
use crate::render::{status, write_results};
use crate::{Configuration, Error, Exhausted, Input, Misuse, Model, Problem, Render, printable};

const DEFAULT_ESTIMATE_RUNS: u64 = 10_000;
const DEFAULT_SAMPLES: u64 = 10;
/// Samples are all kept in memory.
const MOST_SAMPLES: u64 = 1_000_000;
/// How many configurations of a run are kept, and how many words of a sentence that does not end.
const SHOWN_STEPS: usize = 20;
const SHOWN_WORDS: usize = 200;
/// The level of [`tools::Estimate::interval`].
const CONFIDENCE: f64 = 0.95;
/// The text rounds that interval outward to six decimals.
const TEXT_SCALE: f64 = 1e6;

/// A request to run a model at random. Nothing that it finds is proved.
///
/// ```
/// use ppda::job::{Context, Simulate, Simulation};
/// use ppda::{Format, Input, Source};
///
/// let grammar = Input::new(Source::new("stutter", "S -> 'a' S [0.5] | 'b' [0.5]"), Format::Pcfg);
/// let Simulation::Samples(samples) = Simulate::new(grammar).run(&Context::default())? else { unreachable!() };
/// assert!(samples.runs.iter().all(|sentence| sentence.trace.last().unwrap() == "b"));
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulate {
    /// The model. With a property, `P=?` of an until, `F` or `G`, that is estimated. Without one, runs are sampled.
    pub input: Input,
    /// The number of runs. The default is 10,000 with a property and 10 without.
    pub runs: Option<u64>,
    /// The same seed gives the same runs.
    pub seed: u64,
    /// Each run is cut off after this many steps.
    pub max_steps: u64,
}

/// What a simulation gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Simulation {
    /// The input had a property.
    Estimate(Estimate),
    /// It had none.
    Samples(Samples),
}

/// A Monte Carlo estimate of a probability, from at least one run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The property as it was written.
    pub property: String,
    /// Runs that satisfy the path formula.
    pub satisfied: u64,
    /// Runs that violate it.
    pub violated: u64,
    /// Runs that were cut off before either was certain.
    pub undecided: u64,
    /// Wilson's 95% interval, with undecided runs counted against at the lower end and in favour at the upper.
    pub confidence: (f64, f64),
    /// Why there are fewer runs than were asked for.
    pub cut_short: Option<Exhausted>,
}

/// Sampled runs of a model, or sentences of a grammar.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Samples {
    /// The samples.
    pub runs: Vec<Sample>,
    kind: Kind,
}

/// One sampled run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// The words of a grammar's sentence, or the first configurations of another model's run.
    pub trace: Vec<String>,
    /// The number of its steps.
    pub steps: u64,
    /// How it ended.
    pub end: SampleEnd,
}

/// How a sampled run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleEnd {
    /// The stack got empty.
    Empty,
    /// A head had no rule.
    Deadlock,
    /// The steps ran out.
    CutOff,
}

impl Simulate {
    /// The default of [`Simulate::max_steps`].
    pub const DEFAULT_MAX_STEPS: u64 = 10_000;

    /// A request with the command's defaults.
    pub fn new(input: Input) -> Self {
        Self { input, runs: None, seed: 0, max_steps: Self::DEFAULT_MAX_STEPS }
    }

    /// Makes the runs.
    pub fn run(&self, context: &Context) -> Result<Simulation, Error> {
        if self.runs == Some(0) {
            return Err(Misuse::NoRuns.into());
        }
        let kind = self.input.language()?.kind;
        context.run(|| {
            let problem = context.load(self.input.clone().with_every_step())?;
            if self.input.property_sources().is_empty() {
                self.sample(&problem.model, kind, context).map(Simulation::Samples)
            } else {
                self.estimate(&problem, context).map(Simulation::Estimate)
            }
        })
    }

    fn estimate(&self, problem: &Problem, context: &Context) -> Result<Estimate, Error> {
        let property = problem.only_property()?;
        let Query::Probability(path) = property.query() else {
            return Err(Misuse::NotAProbability.into());
        };
        let runs = self.runs.unwrap_or(DEFAULT_ESTIMATE_RUNS);
        let mut checker = context.checker(&problem.model);
        let mut simulator = tools::simulator(&mut checker, self.seed, self.max_steps)?;
        let counts = tools::estimate(&mut checker, &mut simulator, path, runs)?;
        let cut_short = if counts.runs() < runs { context.budget().check().err() } else { None };
        match cut_short {
            Some(cause) if counts.runs() == 0 => Err(cause.into()),
            _ => Ok(Estimate {
                property: property.text().to_owned(),
                satisfied: counts.satisfied,
                violated: counts.violated,
                undecided: counts.undecided,
                confidence: counts.interval(),
                cut_short,
            }),
        }
    }

    fn sample(&self, model: &Model, kind: Kind, context: &Context) -> Result<Samples, Error> {
        let count = self.runs.unwrap_or(DEFAULT_SAMPLES);
        if count > MOST_SAMPLES {
            return Err(Misuse::TooManySamples(MOST_SAMPLES).into());
        }
        let kept_configurations = if kind == Kind::Grammar { 0 } else { SHOWN_STEPS };
        let mut simulator = tools::simulator(&mut context.checker(model), self.seed, self.max_steps)?;
        let mut runs = Vec::new();
        for _ in 0..count {
            runs.push(Sample::new(model, kind, simulator.sample(kept_configurations)?));
        }
        Ok(Samples { runs, kind })
    }
}

impl Estimate {
    /// The number of runs.
    pub fn runs(&self) -> u64 {
        self.satisfied + self.violated + self.undecided
    }

    /// The share of the runs that satisfy the path formula.
    pub fn value(&self) -> f64 {
        self.satisfied as f64 / self.runs() as f64
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { satisfied, violated, undecided, .. } = self;
        let low = (self.confidence.0 * TEXT_SCALE).floor() / TEXT_SCALE;
        let high = (self.confidence.1 * TEXT_SCALE).ceil() / TEXT_SCALE;
        let runs = self.runs();
        writeln!(out, "{}", printable(&self.property))?;
        writeln!(out, "  in [{low:.6}, {high:.6}] with 95% confidence (an uncertified estimate)")?;
        writeln!(
            out,
            "  of {runs} runs, {satisfied} satisfy it, {violated} violate it and {undecided} were cut off undecided"
        )
    }

    fn json(&self) -> Value {
        let (low, high) = self.confidence;
        let mut result = json!({
            "property": self.property,
            "status": status(self.cut_short.as_ref()),
            "solver": "simulation",
            "certified": false,
            "value": self.value(),
            "lower": null,
            "upper": null,
            "exact": null,
            "verdict": null,
            "runs": self.runs(),
            "satisfied": self.satisfied,
            "violated": self.violated,
            "undecided": self.undecided,
            "confidence": {"level": CONFIDENCE, "low": low, "high": high},
        });
        if let Some(cause) = &self.cut_short {
            result["reason"] = cause.to_string().into();
        }
        result
    }
}

impl SampleEnd {
    /// Its name in text and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::Deadlock => "deadlock",
            Self::CutOff => "cut off",
        }
    }
}

impl Sample {
    fn new(model: &Model, kind: Kind, sample: tools::Sample) -> Self {
        let end = match sample.end {
            tools::End::Empty => SampleEnd::Empty,
            tools::End::Deadlock => SampleEnd::Deadlock,
            tools::End::CutOff => SampleEnd::CutOff,
        };
        let head = |configuration: &Configuration| match model.translation() {
            Some(translation) => translation.describe_configuration(configuration),
            None => model.describe(configuration.state, configuration.stack.first().copied()),
        };
        let trace = match kind {
            Kind::Automaton => sample.start.iter().map(|found| display_configuration(model, found)).collect(),
            Kind::Program | Kind::Chain => sample.start.iter().map(head).collect(),
            Kind::Grammar if end == SampleEnd::Empty => sample.sentence,
            Kind::Grammar => sample.sentence.iter().take(SHOWN_WORDS).cloned().collect(),
        };
        Self { trace, steps: sample.steps, end }
    }

    fn write_text(&self, kind: Kind, out: &mut dyn Write) -> io::Result<()> {
        let is_whole = match kind {
            Kind::Grammar => self.end == SampleEnd::Empty,
            Kind::Automaton | Kind::Program | Kind::Chain => self.trace.len() as u64 > self.steps,
        };
        let mut parts: Vec<String> = self.trace.iter().map(|part| printable(part)).collect();
        if !is_whole {
            parts.push("…".to_owned());
        }
        let ending = format!("({} after {} steps)", self.end.name(), self.steps);
        match kind {
            Kind::Grammar if is_whole => writeln!(out, "{}", parts.join(" ")),
            Kind::Grammar => writeln!(out, "{}  {ending}", parts.join(" ")),
            Kind::Automaton => writeln!(out, "{}  {ending}", parts.join(" → ")),
            Kind::Program | Kind::Chain => writeln!(out, "{}\n{ending}", parts.join("\n")),
        }
    }

    fn json(&self, kind: Kind) -> Value {
        let key = if kind == Kind::Grammar { "sentence" } else { "run" };
        json!({"status": "ok", "steps": self.steps, "end": self.end.name(), key: self.trace})
    }
}

impl Render for Simulation {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Estimate(estimate) => estimate.write_text(out),
            Self::Samples(samples) => {
                for run in &samples.runs {
                    run.write_text(samples.kind, out)?;
                }
                Ok(())
            }
        }
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        match self {
            Self::Estimate(estimate) => write_results(out, [estimate.json()]),
            Self::Samples(samples) => write_results(out, samples.runs.iter().map(|run| run.json(samples.kind))),
        }
    }

    fn unknown_reasons(&self) -> Vec<String> {
        match self {
            Self::Estimate(Estimate { cut_short: Some(cause), .. }) => {
                vec![format!("{cause} before all runs were made")]
            }
            _ => Vec::new(),
        }
    }
}
