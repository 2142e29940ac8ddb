//! Writes results as they come.

use std::io::{self, Write};

use super::{Obstacle, ScoredSentence, ScoredWord, Totals, csv, json, text};
use crate::numbers::Digits;
use crate::{Error, Rational};

/// How the end of a sentence is shown among words.
pub(super) const END: &str = "</s>";

/// The form of written scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScoreForm {
    /// For people. The wording may change between releases.
    Text,
    /// One JSON object, with a line for each result.
    Json,
    /// A row for each word and for each end of a sentence.
    Csv,
}

/// Writes sentences batch by batch, and then their totals. [`Scorer::writer`](super::Scorer::writer) makes one.
#[derive(Clone, Debug)]
pub struct ScoreWriter {
    form: ScoreForm,
    digits: Digits,
    written: u64,
}

impl ScoreWriter {
    pub(super) fn new(form: ScoreForm, precision: &Rational) -> Self {
        Self { form, digits: Digits::new(precision), written: 0 }
    }

    /// Writes the next sentences.
    pub fn write(&mut self, sentences: &[ScoredSentence], out: &mut dyn Write) -> io::Result<()> {
        for sentence in sentences {
            if self.written == 0 {
                self.open(out)?;
            }
            self.written += 1;
            match self.form {
                ScoreForm::Text => text::write_sentence(sentence, self.digits, out)?,
                ScoreForm::Csv => csv::write_sentence(self.written, sentence, self.digits, out)?,
                ScoreForm::Json => {
                    // The comma starts the line, so that each result is a whole line as soon as it is known.
                    out.write_all(if self.written == 1 { b"  " } else { b", " })?;
                    serde_json::to_writer(&mut *out, &json::sentence(sentence, self.digits))?;
                    writeln!(out)?;
                }
            }
        }
        Ok(())
    }

    /// Ends the output. `cut_short` says why not all of the sentences were read.
    pub fn finish(&self, totals: &Totals, cut_short: Option<&Error>, out: &mut dyn Write) -> io::Result<()> {
        if self.written == 0 {
            self.open(out)?;
        }
        match self.form {
            ScoreForm::Text => text::write_totals(totals, cut_short, self.digits, out),
            ScoreForm::Json => writeln!(out, r#"], "totals": {}}}"#, json::totals(totals, cut_short, self.digits)),
            ScoreForm::Csv => Ok(()),
        }
    }

    fn open(&self, out: &mut dyn Write) -> io::Result<()> {
        match self.form {
            ScoreForm::Text => Ok(()),
            ScoreForm::Json => writeln!(out, r#"{{"version": 1, "results": ["#),
            ScoreForm::Csv => writeln!(out, "{}", csv::HEADER),
        }
    }
}

/// What is special about a word, for programs.
pub(super) fn note(word: &ScoredWord) -> Option<&'static str> {
    match word.obstacle {
        Some(Obstacle::Unknown) => Some("unknown"),
        Some(_) => Some("impossible"),
        None => word.is_replaced.then_some("replaced"),
    }
}

pub(super) fn sentence_text(sentence: &ScoredSentence) -> String {
    sentence.words.iter().map(|word| word.word.as_str()).collect::<Vec<_>>().join(" ")
}
