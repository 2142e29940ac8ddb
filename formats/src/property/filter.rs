//! `filter(max, property, states)` and its old form: one result from those in several states.

use ppda_model::{Filter, Formula, Query};

use super::parser::Parser;
use crate::Error;

const FILTERS: [(&str, Filter); 11] = [
    ("min", Filter::Min),
    ("max", Filter::Max),
    ("avg", Filter::Average),
    ("sum", Filter::Sum),
    ("+", Filter::Sum),
    ("count", Filter::Count),
    ("state", Filter::State),
    ("forall", Filter::ForAll),
    ("&", Filter::ForAll),
    ("exists", Filter::Exists),
    ("|", Filter::Exists),
];

/// The old form of a filter, which stands before the closing bracket: `P=? [ F "a" {"b"}{max} ]`.
pub(super) enum OldFilter {
    /// None can stand here.
    Unexpected,
    Expected,
    /// Its first brace has been seen.
    Begun,
    Read(Filter, Formula),
}

impl Parser<'_, '_> {
    pub(super) fn sees_filter(&mut self) -> bool {
        self.scope.takes_filters() && self.cursor.peek(|ahead| ahead.eat_word("filter") && ahead.sees("("))
    }

    pub(super) fn filter(&mut self) -> Result<Query, Error> {
        self.cursor.eat_word("filter");
        self.cursor.expect("(")?;
        let filter = self.filter_name()?;
        self.cursor.expect(",")?;
        let start = self.cursor.at;
        let inner = self.nested(Self::query)?;
        self.check_filtered(filter, &inner, start)?;
        let states = if self.cursor.eat(",") { self.filter_states()? } else { Formula::Constant(true) };
        self.close(")")?;
        Ok(Query::Filter(filter, Box::new(inner), states))
    }

    /// Reads one operator with a filter in the old form. If it has none, the result is `error`.
    pub(super) fn operator_with_old_filter(&mut self, error: Error) -> Result<Query, Error> {
        if !self.scope.takes_filters() || !matches!(error, Error::Input(_)) || !self.sees_operator() {
            return Err(error);
        }
        let start = self.cursor.at;
        self.old_filter = OldFilter::Expected;
        let operator = self.outermost_operator();
        match std::mem::replace(&mut self.old_filter, OldFilter::Unexpected) {
            OldFilter::Read(filter, states) => {
                let inner = operator?.into_query();
                self.check_filtered(filter, &inner, start)?;
                Ok(Query::Filter(filter, Box::new(inner), states))
            }
            OldFilter::Begun => operator.and(Err(error)),
            OldFilter::Expected | OldFilter::Unexpected => Err(error),
        }
    }

    /// Reads `{states}`, `{states}{min}` or `{states}{max}`, if it is expected and comes next.
    pub(super) fn eat_old_filter(&mut self) -> Result<(), Error> {
        if !matches!(self.old_filter, OldFilter::Expected) || !self.cursor.eat("{") {
            return Ok(());
        }
        self.old_filter = OldFilter::Begun;
        let states = self.filter_states()?;
        self.close("}")?;
        let mut filter = Filter::State;
        if self.cursor.eat("{") {
            filter = match self.cursor.word() {
                "min" => Filter::Min,
                "max" => Filter::Max,
                _ => return Err(self.cursor.expected("`min` or `max`").into()),
            };
            self.cursor.eat_word(self.cursor.word());
            self.cursor.expect("}")?;
        }
        if self.cursor.sees("{") {
            return Err(self.cursor.error_here("a filter gives one result, so ask for `min` and `max` apart").into());
        }
        self.old_filter = OldFilter::Read(filter, states);
        Ok(())
    }

    /// Refuses a query, read from `start` on, whose results the filter cannot combine.
    fn check_filtered(&mut self, filter: Filter, inner: &Query, start: usize) -> Result<(), Error> {
        let is_truth = match inner {
            Query::Holds(_) | Query::Assertion(_) => true,
            Query::Cost { threshold, .. } => threshold.is_some(),
            Query::Probability(_) | Query::Expression(_) => false,
            Query::Filter(..) | Query::Unsupported(_) => {
                return Err(self.cursor.error_from(start, "a filter within a filter is not supported").into());
            }
        };
        if filter != Filter::State && is_truth != matches!(filter, Filter::ForAll | Filter::Exists | Filter::Count) {
            self.has_mistake = true;
            let message = "`min`, `max`, `avg` and `sum` filter numbers, and `forall`, `exists` and `count` what is true or false";
            return Err(self.cursor.error_from(start, message).into());
        }
        Ok(())
    }

    fn filter_states(&mut self) -> Result<Formula, Error> {
        let start = self.cursor.at;
        let states = self.state_formula()?;
        if states.has_probability() {
            return Err(self.cursor.error_from(start, "the states of a filter cannot depend on a probability").into());
        }
        Ok(states)
    }

    fn filter_name(&mut self) -> Result<Filter, Error> {
        for (spelling, filter) in FILTERS {
            if self.cursor.eat_word(spelling) || self.cursor.word().is_empty() && self.cursor.eat(spelling) {
                return Ok(filter);
            }
        }
        let message = "only the filters min, max, avg, sum, count, state, forall and exists are supported";
        Err(self.cursor.error_here(message).into())
    }
}
