//! What the two readers of models take and give, and the last step of both.

use ppda_core::{Budget, Rational};
use ppda_model::{Configuration, Model, ModelBuilder, ModelError};

use crate::syntax::Cursor;
use crate::{Constants, Diagnostic, Error, Rejection, limits};

/// How to read a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Values for constants that the model declares. They replace its own.
    pub constants: Vec<(String, Rational)>,
    /// The constants that the model need not declare, because a property file does.
    pub optional: Vec<String>,
    /// Whether to rescale the weights of each head that do not sum to 1.
    pub normalize: bool,
    /// Another initial configuration, such as `I I Z` or `p<A B>`. With it, a model needs no `init`.
    pub initial: Option<String>,
    /// Whether a front end that merges steps must keep them all, even those that the properties cannot see.
    pub every_step: bool,
    /// The time that reading may take.
    pub budget: Budget,
}

impl ReadOptions {
    /// Refuses a value for a constant that is not among the `declared` ones.
    pub(crate) fn check_constants(&self, file: &str, declared: &ppda_model::Names) -> Result<(), Diagnostic> {
        let Some((name, _)) =
            self.constants.iter().find(|(name, _)| declared.find(name).is_none() && !self.optional.contains(name))
        else {
            return Ok(());
        };
        let error = Diagnostic::about(file, format!("--const sets `{name}`, but the model declares no such constant"));
        let known = Rejection::unknown("constant", name, declared.iter()).hint.unwrap_or_default();
        Err(error.with_hint(format!("a new one needs `const {name};` in the model or a property file; {known}")))
    }
}

/// A model as it was read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelFile {
    /// The model.
    pub model: Model,
    /// Its constants, which properties may use.
    pub constants: Constants,
    /// Warnings, and a note if weights were rescaled.
    pub notes: Vec<Diagnostic>,
}

impl ModelFile {
    pub(crate) fn start_from(&mut self, initial: Configuration) {
        self.model.set_initial(initial).expect("its names were found in this model");
    }
}

/// The rules read so far, with their places in the source.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) builder: ModelBuilder,
    /// For each statement, the number of its first rule and where its head starts.
    heads: Vec<(u32, u32)>,
}

impl Draft {
    /// Records that the rules after the next `waiting` ones belong to the head at `start`.
    #[inline]
    pub(crate) fn begin_head(&mut self, waiting: usize, start: usize) {
        self.heads.push(((self.builder.rule_count() + waiting) as u32, start as u32));
    }

    /// Checks the sums. Those within `slack` of 1 are rescaled even without [`ReadOptions::normalize`].
    pub(crate) fn finish(
        self,
        cursor: &mut Cursor,
        initial: Configuration,
        options: &ReadOptions,
        slack: &Rational,
    ) -> Result<ModelFile, Error> {
        let (mut rescaled, mut widest_gap, mut refusal) = (0usize, Rational::ZERO, None);
        let rescale = |sum: &Rational| {
            let gap = if *sum < Rational::ONE { &Rational::ONE - sum } else { sum - &Rational::ONE };
            let allowed = options.normalize || gap <= *slack;
            rescaled += 1;
            widest_gap = gap.max(std::mem::take(&mut widest_gap));
            allowed
        };
        let admit = |value: &Rational| cursor.admit(value, 0).map_err(|error| refusal = Some(error)).is_ok();
        let built = self.builder.build_guarded(initial, rescale, admit);
        let source = cursor.source;
        let at_head = |rule: usize, message: String| {
            let start = self.heads[self.heads.partition_point(|&(first, _)| first as usize <= rule) - 1].1 as usize;
            source.error(start..start + source.text()[start..].find(char::is_whitespace).unwrap_or(1), message)
        };
        let model = built.map_err(|error| match (error, refusal) {
            (_, Some(Error::Exhausted(exhausted))) => Error::from(exhausted),
            (ModelError::Sum { head, sum, rule, .. }, _) if sum.is_zero() => {
                at_head(rule, format!("the weights of {head} sum to 0, not 1"))
                    .with_hint("not even --normalize can rescale them; for a deadlock, give the head no rules")
                    .into()
            }
            (ModelError::Sum { head, sum, rule, .. }, _) => {
                at_head(rule, format!("the weights of {head} sum to {}, not 1", with_decimal(&sum)))
                    .with_hint("correct them (fractions such as 1/3 are exact), or pass --normalize to rescale them")
                    .into()
            }
            (ModelError::TooLarge { head, rule, .. }, _) => {
                let (each, all) = (limits::NUMBER_BITS, limits::TOTAL_NUMBER_BITS);
                at_head(rule, format!("adding up or rescaling the weights of {head} makes numbers that are too large"))
                    .with_hint(format!("the limit is {each} bits for one number, and {all} for all large ones"))
                    .into()
            }
            (other, _) => Diagnostic::about(source.name(), other.to_string()).into(),
        })?;
        let note = (rescaled > 0).then(|| {
            let heads = if rescaled == 1 { "1 head".to_owned() } else { format!("{rescaled} heads") };
            source.note(format!(
                "rescaled the weights of {heads} to sum to 1; the largest gap was {:.1e}",
                widest_gap.to_f64()
            ))
        });
        Ok(ModelFile { model, constants: Constants::default(), notes: note.into_iter().collect() })
    }
}

/// A fraction, followed by its decimal form where that is easier to read.
fn with_decimal(value: &Rational) -> String {
    let rounded = format!("{:.15}", value.to_f64());
    let decimal = rounded.trim_end_matches('0').trim_end_matches('.');
    match crate::parse_number(decimal) {
        _ if !decimal.contains('.') => value.to_string(),
        Ok(exact) if exact == *value => format!("{value} = {decimal}"),
        _ => format!("{value} (about {decimal})"),
    }
}
