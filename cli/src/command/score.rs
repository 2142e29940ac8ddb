//! The command `score`, which prints its results while it still reads.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use ppda::job::{self, ScoreForm, ScoreWriter, ScoredSentence, Totals};
use ppda::{Diagnostic, Error, Stop};

use super::args;
use super::console::{self, Exit, Outcome};
use super::files::{STDIN_NAME, is_standard_stream};
use super::reporting::Form;
use super::session::Session;

/// The output so far, which any thread can bring to a proper end.
pub(crate) struct Printed {
    writer: ScoreWriter,
    totals: Totals,
    /// The first few sentences whose results are unknown, and why.
    reasons: Vec<String>,
    has_reader: bool,
}

pub(crate) fn score(args: &args::Score, session: &Session) -> Outcome {
    let is_piped = is_standard_stream(&args.sentences);
    if is_piped && is_standard_stream(&args.model.file.path) {
        return Err(Error::Invalid("the grammar takes standard input, so name a file of sentences".to_owned()));
    }
    let name = if is_piped { STDIN_NAME.to_owned() } else { args.sentences.display().to_string() };
    let unreadable = |error| Diagnostic::about(&name, format!("cannot read the sentences: {error}"));
    let text: Box<dyn Read> = if is_piped {
        Box::new(io::stdin().lock())
    } else {
        Box::new(File::open(&args.sentences).map_err(unreadable)?)
    };

    let mut request = job::Score::new(args.model.open(None)?);
    request.precision = args.precision.clone();
    request.next = args.next.unwrap_or(0) as usize;
    request.parse = args.parse;
    request.unknown = args.unknown.clone();
    request.max_words = args.max_words;
    let mut scorer = request.start(&session.context())?;
    if let Some(count) = line_count_for_progress(&args.sentences) {
        scorer.expect_sentences(count);
    }
    let form = match session.form() {
        _ if args.csv => ScoreForm::Csv,
        Form::Json => ScoreForm::Json,
        Form::Text | Form::Csv => ScoreForm::Text,
    };
    let totals = scorer.totals().clone();
    session.start_stream(Printed { writer: scorer.writer(form), totals, reasons: Vec::new(), has_reader: true });

    let mut stream = scorer.stream(&name, text);
    while let Some(batch) = stream.next() {
        let batch = batch?;
        let printed = session.with_stream(|printed| printed.add(&batch, stream.totals()).map(|()| printed.has_reader));
        if printed.transpose()? != Some(true) {
            break;
        }
    }
    session.take_stream().map_or(Ok(Exit::Unknown), |printed| printed.end(None))
}

/// Only a bar needs it, and only a plain file can be read twice.
fn line_count_for_progress(path: &Path) -> Option<u64> {
    if !console::takes_escape_codes() || !path.is_file() {
        return None;
    }
    let mut text = BufReader::new(File::open(path).ok()?);
    let mut count = 0;
    while text.skip_until(b'\n').ok()? > 0 {
        count += 1;
    }
    Some(count)
}

impl Printed {
    fn add(&mut self, batch: &[ScoredSentence], totals: &Totals) -> Result<(), Error> {
        for (sentence, number) in batch.iter().zip(self.totals.sentences + 1..) {
            if sentence.stop != Stop::Proved && self.reasons.len() < console::MOST_NOTES {
                self.reasons.push(format!("line {number}: {}", sentence.stop));
            }
        }
        self.totals = totals.clone();
        console::print(|out| {
            let written = self.writer.write(batch, out).and_then(|()| out.flush());
            self.has_reader = written.is_ok();
            written
        })
    }

    /// Prints the totals. `cut_short` says why not all of the input was scored.
    pub(crate) fn end(&self, cut_short: Option<&Error>) -> Outcome {
        console::print(|out| self.writer.finish(&self.totals, cut_short, out))?;
        console::note_each("unknown", &self.reasons);
        console::note_each("unknown", cut_short);
        Ok(if self.reasons.is_empty() && cut_short.is_none() { Exit::Answered } else { Exit::Unknown })
    }
}
