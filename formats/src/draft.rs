//! The last step of both readers of models: from rules with places in a text to a model, or an error at a place.

use ppda_core::Rational;
use ppda_model::{BuilderInternals, Configuration, ModelBuilder, ModelError};

use crate::data::Slack;
use crate::syntax::{Cursor, WeightSlot};
use crate::{Constants, Diagnostic, Error, ModelFile, ReadOptions, Remedy, Source, limits, parse_number};

/// The rules read so far, with their places in the source.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) builder: ModelBuilder,
    /// In the order of the text.
    statements: Vec<Statement>,
    /// Whether rescaling goes without saying.
    has_relative_weights: bool,
    /// A sum that is off by no more than this is rescaled without a note.
    slack: Slack,
}

/// One head with its alternatives. [`limits::FILE_BYTES`] keeps both numbers within 32 bits.
struct Statement {
    first_rule: u32,
    head_start: u32,
}

impl Draft {
    /// Records that the rules from the number `first_rule` on belong to the head that is written at `head_start`.
    #[inline]
    pub(crate) fn begin_head(&mut self, first_rule: usize, head_start: usize) {
        self.statements.push(Statement { first_rule: first_rule as u32, head_start: head_start as u32 });
    }

    #[inline]
    pub(crate) fn store_weight(&mut self, weight: Rational) -> WeightSlot {
        WeightSlot(self.builder.weight(weight))
    }

    /// Adds the rules that come next in the text, and returns the amount by which their weights' slots have grown.
    pub(crate) fn append(&mut self, part: Self) -> u32 {
        let earlier_rules = self.builder.rule_count() as u32;
        let moved =
            |statement: &Statement| Statement { first_rule: earlier_rules + statement.first_rule, ..*statement };
        self.statements.extend(part.statements.iter().map(moved));
        self.builder.append(part.builder)
    }

    /// Leaves out the note on rescaling.
    pub(crate) fn expect_relative_weights(&mut self) {
        self.has_relative_weights = true;
    }

    /// Leaves out the note where floats miss 1 by rounding alone.
    pub(crate) fn expect_rounding(&mut self, slack: Slack) {
        self.slack = slack;
    }

    /// Checks the sums. Those within `tolerance` of 1 are rescaled even without [`ReadOptions::normalize`].
    pub(crate) fn finish(
        self,
        cursor: &mut Cursor,
        initial: Configuration,
        options: &ReadOptions,
        tolerance: &Rational,
    ) -> Result<ModelFile, Error> {
        let mut rescaling = Rescaling::default();
        let may_rescale = |sum: &Rational| {
            let gap = if *sum < Rational::ONE { &Rational::ONE - sum } else { sum - &Rational::ONE };
            let allowed = options.normalize || gap <= *tolerance;
            if !self.slack.covers(sum, &Rational::ONE) {
                rescaling.record(gap);
            }
            allowed
        };
        // The builder hears only yes or no, so a budget that runs out is remembered here.
        let mut exhausted = None;
        let may_keep = |number: &Rational| match cursor.admit(number, 0) {
            Ok(()) => true,
            Err(Error::Input(_)) => false,
            Err(Error::Exhausted(cause)) => {
                exhausted = Some(cause);
                false
            }
        };
        let built = self.builder.build_guarded(initial, may_rescale, may_keep);
        if let Some(cause) = exhausted {
            return Err(cause.into());
        }
        let model = built.map_err(|error| explain(error, cursor.source, &self.statements))?;
        let notes = rescaling.note(cursor.source).filter(|_| !self.has_relative_weights).into_iter().collect();
        Ok(ModelFile { model, constants: Constants::default(), notes })
    }
}

/// The heads whose weights did not sum to 1.
#[derive(Default)]
struct Rescaling {
    heads: usize,
    widest_gap: Rational,
}

impl Rescaling {
    fn record(&mut self, gap: Rational) {
        self.heads += 1;
        if gap > self.widest_gap {
            self.widest_gap = gap;
        }
    }

    fn note(&self, source: &Source) -> Option<Diagnostic> {
        let heads = match self.heads {
            0 => return None,
            1 => "1 head".to_owned(),
            count => format!("{count} heads"),
        };
        let gap = self.widest_gap.to_f64();
        Some(source.note(format!("rescaled the weights of {heads} to sum to 1; the largest gap was {gap:.1e}")))
    }
}

/// Gives an error of the builder its place in the text.
fn explain(error: ModelError, source: &Source, statements: &[Statement]) -> Diagnostic {
    let at_head_of = |rule: usize, message: String| {
        let begun = statements.partition_point(|statement| statement.first_rule as usize <= rule);
        let start = statements[begun - 1].head_start as usize;
        let length = source.text()[start..].find(char::is_whitespace).unwrap_or(1);
        source.error(start..start + length, message)
    };
    match error {
        ModelError::Sum { head, sum, rule, .. } if sum.is_zero() => {
            at_head_of(rule, format!("the weights of {head} sum to 0, not 1"))
                .with_hint("they cannot be rescaled; for a deadlock, give the head no rules")
        }
        ModelError::Sum { head, sum, rule, .. } => {
            at_head_of(rule, format!("the weights of {head} sum to {}, not 1", with_decimal(&sum)))
                .with_hint("correct them (fractions such as 1/3 are exact), or have them rescaled")
                .with_remedy(Remedy::Normalize)
        }
        ModelError::TooLarge { head, rule, .. } => {
            let each = limits::NUMBER_BITS;
            let all = limits::TOTAL_NUMBER_BITS;
            at_head_of(rule, format!("adding up or rescaling the weights of {head} makes numbers that are too large"))
                .with_hint(format!("the limit is {each} bits for one number, and {all} for all large ones"))
        }
        other => Diagnostic::about(source.name(), other.to_string()),
    }
}

/// A fraction, followed by its decimal form where that is easier to read.
pub(crate) fn with_decimal(value: &Rational) -> String {
    let rounded = format!("{:.*}", f64::DIGITS as usize, value.to_f64());
    let decimal = rounded.trim_end_matches('0').trim_end_matches('.');
    if !decimal.contains('.') {
        return value.to_string();
    }
    let is_exact = parse_number(decimal).is_ok_and(|parsed| parsed == *value);
    if is_exact { format!("{value} = {decimal}") } else { format!("{value} (about {decimal})") }
}
