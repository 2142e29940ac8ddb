//! Each function makes a request of the engine, and starts it.

use std::fs::File;
use std::path::{Path, PathBuf};

use ppda::certificate::{Certificate, Verification};
use ppda::job::{self, ExportKind, ScoreForm};
use ppda::report::Report;
use ppda::solver::Choice;
use ppda::{Diagnostic, Error, Options, OutputFile, Rational, Source};
use pyo3::prelude::*;

use crate::input::{Input, Reading};
use crate::output::{Output, written};
use crate::task::{Limits, Task};

/// How to solve.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Solving {
    solver: String,
    precision: String,
    exact: bool,
    tolerance: Option<String>,
    stats: bool,
    certify: bool,
    certificate: Option<PathBuf>,
}

impl Solving {
    fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.precision = number("precision", &self.precision)?;
        options.exact = self.exact;
        options.tolerance = tolerance(self.tolerance.as_deref())?;
        Ok(options)
    }

    fn solver(&self) -> Choice {
        Choice::from(self.solver.to_ascii_lowercase().as_str())
    }

    fn certificate_file(&self, input: &Input, props: Option<&Path>) -> Result<Option<OutputFile>, Error> {
        let mut inputs = vec![Path::new(input.bare.source().name())];
        inputs.extend(props);
        self.certificate.as_ref().map(|path| OutputFile::for_certificate(path, &inputs)).transpose()
    }

    fn finish(&self, mut report: Report, certificate_file: Option<OutputFile>) -> Result<Output, Error> {
        report.statistics_in_json = self.stats;
        let output = Output::of_report(&report);
        match (certificate_file, &output.certificate) {
            (Some(file), Some(certificate)) => file.write(certificate)?,
            (Some(file), None) => _ = file.withdraw()?,
            (None, _) => {}
        }
        Ok(output)
    }
}

fn number(option: &str, text: &str) -> Result<Rational, Error> {
    ppda::command::number(text).map_err(|cause| Error::Invalid(format!("{option}: {cause}")))
}

fn tolerance(text: Option<&str>) -> Result<Option<Rational>, Error> {
    text.map(|text| number("tolerance", text)).transpose()
}

#[pyfunction]
pub(crate) fn check(input: Input, solving: Solving, reading: Reading, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let file = solving.certificate_file(&input, reading.props.as_deref())?;
        let mut request = job::Check::new(reading.for_sweep(input.bare)?);
        request.sweep = reading.sweep()?;
        request.options = solving.options()?;
        request.solver = solving.solver();
        request.certify = solving.certify;
        request.outputs.extend(file.clone());
        solving.finish(request.run(context)?, file)
    })
}

#[pyfunction]
pub(crate) fn solve(input: Input, solving: Solving, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let file = solving.certificate_file(&input, None)?;
        let mut request = job::Solve::new(input.bare);
        request.options = solving.options()?;
        request.solver = solving.solver();
        request.certify = solving.certify;
        solving.finish(request.run(context)?, file)
    })
}

#[pyfunction]
pub(crate) fn posterior(
    input: Input,
    variables: Vec<String>,
    solving: Solving,
    reading: Reading,
    limits: Limits,
) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let mut request = job::Posterior::new(reading.apply_to(input.bare)?, variables);
        request.options = solving.options()?;
        solving.finish(request.run(context)?, None)
    })
}

#[pyfunction]
pub(crate) fn first_passage(
    input: Input,
    symbol: Option<String>,
    precision: String,
    reading: Reading,
    limits: Limits,
) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let mut request = job::FirstPassage::new(reading.apply_to(input.bare)?);
        request.symbol = symbol;
        request.options.precision = number("precision", &precision)?;
        let matrix = request.run(context)?;
        let (lower, upper) = matrix.to_doubles();
        let bytes = |doubles: Vec<f64>| doubles.into_iter().flat_map(f64::to_ne_bytes).collect();
        let reason = matrix.unknown_reason();
        Ok(Output { matrix: Some((matrix.states, bytes(lower), bytes(upper), reason)), ..Output::default() })
    })
}

/// The certificate is read from `path` unless its `text` is given.
#[pyfunction]
pub(crate) fn verify(input: Input, path: PathBuf, text: Option<String>, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let source = match text {
            Some(text) => Source::at(&path, text),
            None => Source::read(&path)?,
        };
        let verification = job::Verify::of_input(input.bare, Certificate::from_json(&source)?).run(context)?;
        let mut output = Output::of(&verification);
        if let Verification::Verified(verified) = verification {
            output.notes.extend(verified.notes.iter().map(ToString::to_string));
        }
        Ok(output)
    })
}

#[pyfunction]
pub(crate) fn sat(input: Input, tolerance: Option<String>, reading: Reading, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let mut request = job::Sat::new(reading.apply_to(input.bare)?);
        request.tolerance = self::tolerance(tolerance.as_deref())?;
        let found = request.run(context)?;
        Ok(Output { dot: Some(written(|out| found.write_dot(out))), ..Output::of(&found) })
    })
}

#[pyfunction]
pub(crate) fn info(input: Input, reading: Reading, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| Ok(Output::of(&job::Info::new(reading.apply_to(input.bare)?).run(context)?)))
}

#[pyfunction]
pub(crate) fn export(input: Input, kind: String, consistent: bool, reading: Reading, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let kind = ppda::command::export_kind(&kind).map_err(Error::Invalid)?;
        let mut request = job::Export::new(reading.apply_to(input.bare)?, kind);
        request.consistent = consistent;
        let exported = request.run(context)?;
        let mut output = Output::of(&exported);
        output.notes.extend(exported.note().map(str::to_owned));
        output.dot = match exported.chain() {
            Some(chain) => Some(written(|out| chain.write_dot(out))),
            None => (kind == ExportKind::Dot).then(|| output.text.clone()),
        };
        Ok(output)
    })
}

#[pyfunction]
pub(crate) fn simulate(
    input: Input,
    runs: Option<u64>,
    seed: u64,
    max_steps: Option<u64>,
    reading: Reading,
    limits: Limits,
) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let mut request = job::Simulate::new(reading.apply_to(input.bare)?);
        request.runs = runs;
        request.seed = seed;
        request.max_steps = max_steps.unwrap_or(request.max_steps);
        Ok(Output::of(&request.run(context)?))
    })
}

#[derive(FromPyObject)]
pub(crate) enum Sentence {
    Line(String),
    Words(Vec<String>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Scoring {
    sentences: Vec<Sentence>,
    /// A file of further sentences.
    file: Option<PathBuf>,
    precision: String,
    next: usize,
    parse: bool,
    unknown: Option<String>,
    max_words: Option<usize>,
}

#[pyfunction]
pub(crate) fn score(input: Input, scoring: Scoring, reading: Reading, limits: Limits) -> PyResult<Task> {
    Task::start(limits, move |context| {
        let mut request = job::Score::new(reading.apply_to(input.bare)?);
        request.precision = number("precision", &scoring.precision)?;
        request.next = scoring.next;
        request.parse = scoring.parse;
        request.unknown = scoring.unknown;
        request.max_words = scoring.max_words.unwrap_or(request.max_words);
        let mut scorer = request.start(context)?;

        let words = |sentence| match sentence {
            Sentence::Line(line) => scorer.words_of(&line),
            Sentence::Words(words) => words,
        };
        let sentences: Vec<_> = scoring.sentences.into_iter().map(words).collect();
        if scoring.file.is_none() {
            scorer.expect_sentences(sentences.len() as u64);
        }
        let mut scored = scorer.score(&sentences)?;
        let mut cut_short = None;
        if let Some(path) = &scoring.file {
            let name = path.display().to_string();
            let unreadable = |cause| Diagnostic::about(&name, format!("cannot read the sentences: {cause}"));
            for batch in scorer.stream(&name, File::open(path).map_err(unreadable)?) {
                match batch {
                    Ok(batch) => scored.extend(batch),
                    Err(cause) if cause.is_unknown() => {
                        cut_short = Some(cause);
                        break;
                    }
                    Err(fault) => return Err(fault),
                }
            }
        }
        let in_form = |form| {
            let mut writer = scorer.writer(form);
            written(|out| {
                writer.write(&scored, out)?;
                writer.finish(scorer.totals(), cut_short.as_ref(), out)
            })
        };
        let csv = Some(in_form(ScoreForm::Csv));
        Ok(Output { text: in_form(ScoreForm::Text), json: in_form(ScoreForm::Json), csv, ..Output::default() })
    })
}
