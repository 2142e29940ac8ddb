//! Sentences from the lines of a text.

use std::io::{self, BufRead, BufReader, Read};

use super::{ScoredSentence, Scorer, Totals};
use crate::{Diagnostic, Error, Exhausted};

/// Enough sentences to keep the threads busy, and few enough for results to come steadily.
const MOST_BATCH_LINES: usize = 256;
const BUFFER_BYTES: usize = 1 << 15;
/// A longer line is skipped unread.
const MOST_LINE_BYTES: usize = 1 << 20;

const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";
const UTF_16_MARKS: [&[u8]; 2] = [b"\xFF\xFE", b"\xFE\xFF"];

/// The results for the lines of a text, in order and in batches.
///
/// A batch has the lines that have arrived, so a program can write one line to a pipe and wait for its result. Lines
/// are UTF-8, or else Latin-1. The stream ends after an error, which is [`Error::Exhausted`] if lines remain when the
/// budget ends.
#[derive(Debug)]
pub struct ScoreStream<'a, R> {
    scorer: &'a mut Scorer,
    name: String,
    text: BufReader<R>,
    is_at_start: bool,
    has_failed: bool,
}

impl<'a, R: Read> ScoreStream<'a, R> {
    pub(super) fn new(scorer: &'a mut Scorer, name: &str, text: R) -> Self {
        let text = BufReader::with_capacity(BUFFER_BYTES, text);
        Self { scorer, name: name.to_owned(), text, is_at_start: true, has_failed: false }
    }

    /// The sums over all sentences so far.
    pub fn totals(&self) -> &Totals {
        self.scorer.totals()
    }

    /// It is empty at the end of the text.
    fn batch(&mut self) -> Result<Vec<ScoredSentence>, Error> {
        let mut sentences = Vec::new();
        loop {
            let mut line = Vec::new();
            let mut limited = self.text.by_ref().take(MOST_LINE_BYTES as u64 + 1);
            if limited.read_until(b'\n', &mut line).map_err(|error| self.unreadable(&error))? == 0 {
                break;
            }
            if sentences.is_empty() {
                self.scorer.check_budget()?;
            }
            line.pop_if(|byte| *byte == b'\n');
            // Such a line does not fit the buffer, so it is the first of its batch.
            if let Err(cause) = Exhausted::limit(line.len(), MOST_LINE_BYTES, "the number of bytes in a line") {
                self.text.skip_until(b'\n').map_err(|error| self.unreadable(&error))?;
                return Ok(vec![self.scorer.refuse(cause)]);
            }
            let line = self.decode(&line)?;
            sentences.push(self.scorer.words_of(line.trim_end_matches('\r')));
            if sentences.len() == MOST_BATCH_LINES || !self.text.buffer().contains(&b'\n') {
                break;
            }
        }
        self.scorer.score(&sentences)
    }

    fn decode(&mut self, mut line: &[u8]) -> Result<String, Diagnostic> {
        if std::mem::take(&mut self.is_at_start) {
            if UTF_16_MARKS.iter().any(|mark| line.starts_with(mark)) {
                return Err(
                    Diagnostic::about(&self.name, "the sentences are in UTF-16").with_hint("save them as UTF-8")
                );
            }
            line = line.strip_prefix(UTF_8_MARK).unwrap_or(line);
        }
        Ok(match str::from_utf8(line) {
            Ok(text) => text.to_owned(),
            Err(_) => line.iter().copied().map(char::from).collect(),
        })
    }

    fn unreadable(&self, error: &io::Error) -> Diagnostic {
        Diagnostic::about(&self.name, format!("cannot read the sentences: {error}"))
    }
}

impl<R: Read> Iterator for ScoreStream<'_, R> {
    type Item = Result<Vec<ScoredSentence>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let batch = self.batch();
        self.has_failed = batch.is_err();
        (!batch.as_ref().is_ok_and(Vec::is_empty)).then_some(batch)
    }
}
