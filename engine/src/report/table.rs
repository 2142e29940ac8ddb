//! The rows of a report, with what is needed to show their numbers.

use crate::numbers::{self, Digits, Fractions};
use crate::row::Row;
use crate::{Answer, Options};

/// How numbers are shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    pub(super) digits: Digits,
    pub(super) fractions: Fractions,
}

impl Style {
    pub(super) fn new(options: &Options) -> Self {
        let fractions = if options.exact { Fractions::All } else { Fractions::Short };
        Self { digits: Digits::new(&options.precision), fractions }
    }

    /// The bounds of an answer for programs, rounded outward.
    pub(super) fn bounds(self, answer: &Answer) -> Option<(String, String)> {
        Some(answer.signed_enclosure()?.to_decimals(self.digits.data))
    }

    pub(super) fn fraction(self, answer: &Answer) -> Option<String> {
        numbers::fraction(&answer.signed_enclosure()?, self.fractions)
    }
}

/// What the writers of each form see of a report.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub(super) rows: &'a [Row],
    pub(super) swept: &'a [String],
    pub(super) style: Style,
}

impl<'a> Table<'a> {
    /// The swept constants, with their values in one row.
    pub(super) fn point(self, row: &'a Row) -> impl Iterator<Item = (&'a str, String)> {
        self.swept.iter().map(|name| (name.as_str(), row.constant(name).map(numbers::constant).unwrap_or_default()))
    }
}

pub(super) fn unknown_reason(answer: &Answer) -> Option<String> {
    answer.is_unknown().then(|| answer.stop.to_string())
}
