//! `filter(max, property, "init")`: one result from those in several initial states.

use ppda_model::{Filter, Query};

use super::parser::Parser;
use crate::Error;

const FILTERS: [(&str, Filter); 7] = [
    ("min", Filter::Min),
    ("max", Filter::Max),
    ("avg", Filter::Average),
    ("forall", Filter::ForAll),
    ("&", Filter::ForAll),
    ("exists", Filter::Exists),
    ("|", Filter::Exists),
];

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
        let is_truth = match &inner {
            Query::Holds(_) | Query::Assertion(_) => true,
            Query::Cost { threshold, .. } => threshold.is_some(),
            Query::Probability(_) | Query::Expression(_) => false,
            Query::Filter(..) | Query::Unsupported(_) => {
                return Err(self.cursor.error_from(start, "a filter within a filter is not supported").into());
            }
        };
        if is_truth != matches!(filter, Filter::ForAll | Filter::Exists) {
            self.has_mistake = true;
            let message = "`min`, `max` and `avg` filter numbers, and `forall` and `exists` what is true or false";
            return Err(self.cursor.error_from(start, message).into());
        }

        let start = self.cursor.at;
        let states = if self.cursor.eat(",") { Some(self.state_formula()?) } else { None };
        if states != self.scope.label("init").ok() {
            let error = self.cursor.source.error(start..self.cursor.at, "only filters over \"init\" are supported");
            return Err(error.with_hint("write filter(max, …, \"init\")").into());
        }
        self.close(")")?;
        Ok(Query::Filter(filter, Box::new(inner)))
    }

    fn filter_name(&mut self) -> Result<Filter, Error> {
        for (spelling, filter) in FILTERS {
            if self.cursor.eat_word(spelling) || self.cursor.word().is_empty() && self.cursor.eat(spelling) {
                return Ok(filter);
            }
        }
        Err(self.cursor.error_here("only the filters min, max, avg, forall and exists are supported").into())
    }
}
