//! A grammar that is ready to score sentences.

use std::fmt;
use std::io::Read;
use std::sync::atomic::{AtomicU64, Ordering};

use ppda_checker::score::{self, Settings};

use super::{Score, ScoreForm, ScoreStream, ScoreWriter, ScoredSentence, Totals};
use crate::context::Context;
use crate::{Error, Exhausted, Model, Options};

/// Scores any number of sentences with one grammar, in memory that does not grow with their number.
///
/// It keeps the [`Context`] that it was started in, whose budget is for all of its work.
///
/// ```
/// use ppda::job::{Context, Score};
/// use ppda::{Format, Input, Source};
///
/// let grammar = Source::new("laughs", "S -> 'ha' S [0.75] | '!' [0.25]");
/// let mut request = Score::new(Input::new(grammar, Format::Pcfg));
/// request.next = 1;
/// let mut scorer = request.start(&Context::default())?;
/// let scored = scorer.score(&[vec!["ha".to_owned()]])?;
/// assert_eq!(scored[0].next[0].word.as_deref(), Some("ha"));
///
/// for batch in scorer.stream("corpus", "ha !\n!\n".as_bytes()) {
///     assert!(batch?.iter().all(|sentence| sentence.surprisal.is_some()));
/// }
/// assert_eq!(scorer.totals().events, 5);
/// # Ok::<(), ppda::Error>(())
/// ```
pub struct Scorer {
    model: Model,
    options: Options,
    context: Context,
    inner: score::Scorer,
    expected: Option<u64>,
}

impl Scorer {
    pub(super) fn new(request: &Score, context: &Context) -> Result<Self, Error> {
        let mut options = Options::default();
        options.precision = request.precision.clone();
        options.validate()?;
        let settings = Settings {
            next: request.next,
            parse: request.parse,
            unknown: request.unknown.clone(),
            max_words: request.max_words,
        };
        context.run(|| {
            let model = context.load(request.input.clone())?.model;
            let inner = score::Scorer::new(&mut context.checker(&model).with_options(options.clone()), settings)?;
            Ok(Self { model, options, context: context.clone(), inner, expected: None })
        })
    }

    /// Splits a line at white space. A word of the grammar that holds a space stays whole between tabs.
    pub fn words_of(&self, line: &str) -> Vec<String> {
        let mut words = Vec::new();
        for field in line.split('\t') {
            // No tab sets a whole line off, so it is one word only if its parts are none.
            let has_parts = || field.split_whitespace().all(|part| self.inner.has_word(part));
            if self.inner.has_word(field) && (line.contains('\t') || !has_parts()) {
                words.push(field.to_owned());
            } else {
                words.extend(field.split_whitespace().map(str::to_owned));
            }
        }
        words
    }

    /// Says how many sentences there will be in all, for the reports of progress.
    pub fn expect_sentences(&mut self, count: u64) {
        self.expected = Some(count);
    }

    /// Scores lists of words on all threads, and keeps their order. When the budget ends, those that remain are unknown.
    pub fn score(&mut self, sentences: &[Vec<String>]) -> Result<Vec<ScoredSentence>, Error> {
        let budget = self.context.budget();
        let done = AtomicU64::new(self.inner.totals().sentences);
        let report = || budget.report("scoring sentences", done.fetch_add(1, Ordering::Relaxed) + 1, self.expected);
        self.context.run_in_pool(|| {
            let mut checker = self.context.checker(&self.model).with_options(self.options.clone());
            Ok(self.inner.score(&mut checker, sentences, report)?)
        })
    }

    /// Scores each line of a text as it arrives. Errors call the text `name`.
    pub fn stream<R: Read>(&mut self, name: &str, text: R) -> ScoreStream<'_, R> {
        ScoreStream::new(self, name, text)
    }

    /// The sums over all sentences so far, and their perplexity.
    pub fn totals(&self) -> &Totals {
        self.inner.totals()
    }

    /// A writer for its results, with as many digits as its precision needs.
    pub fn writer(&self, form: ScoreForm) -> ScoreWriter {
        ScoreWriter::new(form, &self.options.precision)
    }

    pub(super) fn refuse(&mut self, cause: Exhausted) -> ScoredSentence {
        self.inner.refuse(cause)
    }

    pub(super) fn check_budget(&self) -> Result<(), Exhausted> {
        self.context.budget().check()
    }
}

impl fmt::Debug for Scorer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Scorer").field("totals", self.totals()).finish_non_exhaustive()
    }
}
