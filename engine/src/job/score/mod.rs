//! The probabilities of a grammar's sentences.

mod csv;
mod json;
mod scorer;
mod stream;
mod text;
mod writer;

use std::io::{self, Write};

pub use ppda_checker::score::{Continuation, Obstacle, Parse, ScoredSentence, ScoredWord, Totals};
pub use scorer::Scorer;
pub use stream::ScoreStream;
pub use writer::{ScoreForm, ScoreWriter};

use crate::context::Context;
use crate::{Error, Input, Options, Rational, Render, Stop};

/// A request for the probabilities of sentences, and for each word's prefix probability and surprisal, all proved.
///
/// [`Score::run`] takes a list of sentences. [`Score::start`] gives a [`Scorer`], for sentences that come bit by bit.
///
/// ```
/// use ppda::job::{Context, Score};
/// use ppda::{Format, Input, Rational, Source};
///
/// let grammar = Source::new("laughs", "S -> 'ha' S [0.75] | '!' [0.25]");
/// let scores = Score::new(Input::new(grammar, Format::Pcfg)).run(["ha ha !", "! ha"], &Context::default())?;
/// let laugh = &scores.sentences[0];
/// assert!(laugh.probability.contains(&Rational::ratio(9, 64)));
/// assert!(laugh.words[2].surprisal.as_ref().unwrap().contains(&Rational::from(2)));
/// assert_eq!(scores.totals.impossible, 1);
/// # Ok::<(), ppda::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Score {
    /// The grammar. Its properties play no part.
    pub input: Input,
    /// The relative width that every probability has to reach. The default is 1e-9.
    pub precision: Rational,
    /// How many of the likeliest continuations to list after each word. The default is none.
    pub next: usize,
    /// Whether to find each sentence's likeliest tree.
    pub parse: bool,
    /// A word of the grammar that stands in for those that it lacks.
    pub unknown: Option<String>,
    /// The result for a longer sentence is unknown. The default is [`Score::DEFAULT_MAX_WORDS`].
    pub max_words: usize,
}

/// The result of [`Score::run`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scores {
    /// One result for each sentence, in order.
    pub sentences: Vec<ScoredSentence>,
    /// Their sums, and the perplexity.
    pub totals: Totals,
    precision: Rational,
}

impl Score {
    /// The time for a sentence may grow with the cube of its length, so a text without line breaks is refused.
    pub const DEFAULT_MAX_WORDS: usize = 1000;

    /// A request with the command's defaults.
    pub fn new(input: Input) -> Self {
        let precision = Options::default().precision;
        Self { input, precision, next: 0, parse: false, unknown: None, max_words: Self::DEFAULT_MAX_WORDS }
    }

    /// Reads and indexes the grammar.
    pub fn start(&self, context: &Context) -> Result<Scorer, Error> {
        Scorer::new(self, context)
    }

    /// Scores sentences, each split as by [`Scorer::words_of`]. When the budget ends, those that remain are unknown.
    pub fn run(
        &self,
        sentences: impl IntoIterator<Item = impl AsRef<str>>,
        context: &Context,
    ) -> Result<Scores, Error> {
        let mut scorer = self.start(context)?;
        let words: Vec<_> = sentences.into_iter().map(|line| scorer.words_of(line.as_ref())).collect();
        scorer.expect_sentences(words.len() as u64);
        let sentences = scorer.score(&words)?;
        Ok(Scores { sentences, totals: scorer.totals().clone(), precision: self.precision.clone() })
    }
}

impl Scores {
    /// Writes comma-separated values: a header, and a row for each word and for each end of a sentence.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(ScoreForm::Csv, out)
    }

    fn write(&self, form: ScoreForm, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = ScoreWriter::new(form, &self.precision);
        writer.write(&self.sentences, out)?;
        writer.finish(&self.totals, None, out)
    }
}

impl Render for Scores {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(ScoreForm::Text, out)
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(ScoreForm::Json, out)
    }

    fn unknown_reasons(&self) -> Vec<String> {
        let mut reasons: Vec<String> = self.sentences.iter().filter_map(unknown_reason).collect();
        reasons.dedup();
        reasons
    }
}

fn unknown_reason(sentence: &ScoredSentence) -> Option<String> {
    (sentence.stop != Stop::Proved).then(|| sentence.stop.to_string())
}
