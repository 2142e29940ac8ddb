//! `ppda simulate`: sample runs, and Monte Carlo estimates.

use std::io::{self, Write};

use ppda::{Checker, Configuration, Error, Format, Model};
use ppda_checker::tools::{End, Estimate, Sample};
use ppda_formats::{display_configuration, printable};
use ppda_model::Query;
use serde_json::{Value, json};

use crate::Outcome;
use crate::args::Simulate;
use crate::console::{self, Exit};
use crate::session::Session;

/// How much of each run is shown.
const SHOWN_STEPS: usize = 20;
const SHOWN_WORDS: usize = 200;
const MOST_SAMPLES: u64 = 1_000_000;

pub(crate) fn run(args: &Simulate, session: &Session) -> Outcome {
    let input = args.model.open(&session.budget)?.with_every_step();
    let (is_grammar, prover) = (input.format() == Format::Pcfg, ppda::solver::auto());
    let problem = super::load(input, args.property.as_deref(), session)?;
    let mut checker = Checker::new(&problem.model, &prover).with_budget(session.budget.clone());
    let mut simulator = checker.simulator(args.seed, args.max_steps)?;
    if args.property.is_some() {
        let (property, runs) = (&problem.properties[0], args.runs.unwrap_or(10_000));
        let Query::Probability(path) = property.query() else {
            return Err(Error::Invalid("simulation estimates a property of the form P=? [ … ]".to_owned()));
        };
        let estimate = checker.estimate(&mut simulator, path, runs)?;
        let cut = session.budget.check().err().filter(|_| estimate.runs() < runs);
        if let Some(cause) = cut.clone().filter(|_| estimate.runs() == 0) {
            return Err(cause.into());
        }
        let reason = cut.map(|cause| cause.to_string());
        session.print(
            || estimate_json(property.text(), estimate, reason.as_deref()),
            |out| estimate_text(property.text(), estimate, out),
        )?;
        reason.iter().for_each(|reason| console::note(format_args!("unknown: {reason} before all runs were made")));
        return Ok(if reason.is_some() { Exit::Unknown } else { Exit::Answered });
    }
    let runs = Some(args.runs.unwrap_or(10)).filter(|&runs| runs <= MOST_SAMPLES);
    let runs =
        runs.ok_or_else(|| Error::Invalid(format!("without a property, --runs has a limit of {MOST_SAMPLES}")))?;
    let shown = |sample: Sample| Shown::new(&problem.model, sample, is_grammar);
    let samples = (0..runs)
        .map(|_| simulator.sample(if is_grammar { 0 } else { SHOWN_STEPS }).map(shown))
        .collect::<Result<Vec<_>, _>>()?;
    session.finish();
    console::print(|out| match session.json {
        true => console::write_json(out, samples.iter().map(Shown::json)),
        false => samples.iter().try_for_each(|sample| sample.text(problem.model.is_translated(), out)),
    })?;
    Ok(Exit::Answered)
}

fn estimate_json(property: &str, estimate: Estimate, reason: Option<&str>) -> Value {
    let (low, high) = estimate.interval();
    let mut result = json!({
        "property": property, "status": if reason.is_some() { "unknown" } else { "ok" }, "solver": "simulation", "certified": false,
        "value": estimate.satisfied as f64 / estimate.runs() as f64, "lower": null, "upper": null, "exact": null, "verdict": null,
        "runs": estimate.runs(), "satisfied": estimate.satisfied, "violated": estimate.violated, "undecided": estimate.undecided,
        "confidence": {"level": 0.95, "low": low, "high": high},
    });
    reason.into_iter().for_each(|reason| result["reason"] = reason.into());
    result
}

fn estimate_text(property: &str, estimate: Estimate, out: &mut dyn Write) -> io::Result<()> {
    let ((low, high), Estimate { satisfied, violated, undecided }) = (estimate.interval(), estimate);
    let (low, high) = ((low * 1e6).floor() / 1e6, (high * 1e6).ceil() / 1e6);
    writeln!(out, "{}\n  in [{low:.6}, {high:.6}] with 95% confidence (an uncertified estimate)", printable(property))?;
    writeln!(
        out,
        "  of {} runs, {satisfied} satisfy it, {violated} violate it and {undecided} were cut off undecided",
        estimate.runs()
    )
}

/// A sample as words: a grammar's sentence, or the first configurations of a run.
struct Shown {
    words: Vec<String>,
    is_sentence: bool,
    steps: u64,
    end: End,
}

impl Shown {
    fn new(model: &Model, mut sample: Sample, is_sentence: bool) -> Self {
        let describe = |found: &Configuration| match model.is_translated() {
            true => model.describe(found.state, found.stack.first().copied()),
            false => display_configuration(model, found),
        };
        if sample.end != End::Empty {
            sample.sentence.truncate(SHOWN_WORDS);
        }
        let words = if is_sentence { sample.sentence } else { sample.start.iter().map(describe).collect() };
        Self { words, is_sentence, steps: sample.steps, end: sample.end }
    }

    fn ending(&self) -> &'static str {
        match self.end {
            End::Empty => "empty",
            End::Deadlock => "deadlock",
            End::CutOff => "cut off",
        }
    }

    fn json(&self) -> Value {
        json!({"status": "ok", "steps": self.steps, "end": self.ending(), (if self.is_sentence { "sentence" } else { "run" }): self.words})
    }

    fn text(&self, by_line: bool, out: &mut dyn Write) -> io::Result<()> {
        let separator = if by_line {
            "\n"
        } else if self.is_sentence {
            " "
        } else {
            " → "
        };
        let mut words: Vec<String> = self.words.iter().map(|word| printable(word)).collect();
        let is_whole = if self.is_sentence { self.end == End::Empty } else { self.words.len() as u64 > self.steps };
        words.extend((!is_whole).then(|| "…".to_owned()));
        match self.is_sentence && is_whole {
            true => writeln!(out, "{}", words.join(separator)),
            false => writeln!(
                out,
                "{}{}({} after {} steps)",
                words.join(separator),
                if by_line { "\n" } else { "  " },
                self.ending(),
                self.steps
            ),
        }
    }
}
