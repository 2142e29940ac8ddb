//! A finished report.

use std::fmt;
use std::io::{self, Write};

use super::table::{Style, Table, unknown_reason};
use super::{csv, json, plot, text};
use crate::certificate::Certification;
use crate::cross_check::Standing;
use crate::render::write_results;
use crate::row::Row;
use crate::{Error, Options, Render};

/// A table of results. As text and as JSON it is a [`Render`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The results: for each point of a sweep in turn, one for each property.
    pub rows: Vec<Row>,
    /// The constants that take several values.
    pub swept: Vec<String>,
    /// The constants that are infinite in every row, and so are not among [`Row::constants`].
    pub infinite: Vec<String>,
    /// The certificate, if one was asked for.
    pub certification: Option<Certification>,
    /// Whether the JSON has the field `stats`. It is off at first, as times differ from run to run.
    pub statistics_in_json: bool,
    style: Style,
}

/// A result that fails a test, for a caller that wants one answer to "is all well?". It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// Its place in [`Report::rows`].
    pub row: usize,
    /// What is wrong.
    pub kind: FailureKind,
    heading: String,
}

/// What is wrong with a result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// The first of these solvers cannot be right if the second is.
    Contradiction(String, String),
    /// The property is proved false.
    False,
    /// The property is false by an estimate.
    ProbablyFalse,
}

impl Report {
    /// The report of rows that were found with these valid options.
    pub(crate) fn new(rows: Vec<Row>, swept: Vec<String>, options: &Options) -> Self {
        Self {
            rows,
            swept,
            infinite: Vec::new(),
            certification: None,
            statistics_in_json: false,
            style: Style::new(options),
        }
    }

    fn table(&self) -> Table<'_> {
        Table { rows: &self.rows, swept: &self.swept, style: self.style }
    }

    /// Writes comma-separated values, with a header.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        csv::write(self.table(), out)
    }

    /// Writes a line of sizes and times for each property, or one for a whole system or posterior.
    pub fn write_statistics(&self, out: &mut dyn Write) -> io::Result<()> {
        text::write_statistics(self.table(), out)
    }

    /// Draws a sweep as SVG: over the first swept constant, a curve for each property and each value of the others.
    pub fn plot(&self) -> Result<String, Error> {
        plot::draw(self.table())
    }

    /// The results on which solvers contradict each other, and the properties that are false.
    pub fn failures(&self) -> Vec<Failure> {
        let mut failures = Vec::new();
        for (place, row) in self.rows.iter().enumerate() {
            if let Some(kind) = failure_of(row) {
                failures.push(Failure { row: place, kind, heading: text::heading(self.table(), row) });
            }
        }
        failures
    }
}

fn failure_of(row: &Row) -> Option<FailureKind> {
    for one in &row.solvers {
        if let Standing::Contradicts(other) = one.standing {
            return Some(FailureKind::Contradiction(one.solver.clone(), row.solvers[other].solver.clone()));
        }
    }
    match row.answer.verdict {
        Some(false) if row.answer.is_certified() => Some(FailureKind::False),
        Some(false) => Some(FailureKind::ProbablyFalse),
        Some(true) | None => None,
    }
}

impl Render for Report {
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        text::write(self.table(), out)
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let result = |row: &Row| {
            let mut result = json::result(row, self.style);
            for name in &self.infinite {
                result["constants"][name] = "inf".into();
            }
            if self.statistics_in_json {
                result["stats"] = json::statistics(&row.answer.statistics);
            }
            result
        };
        write_results(out, self.rows.iter().map(result))
    }

    fn unknown_reasons(&self) -> Vec<String> {
        let mut reasons: Vec<String> = self.rows.iter().filter_map(|row| unknown_reason(&row.answer)).collect();
        reasons.dedup();
        reasons
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            FailureKind::Contradiction(solver, other) => write!(out, "{solver} contradicts {other}")?,
            FailureKind::False => write!(out, "the property is false")?,
            FailureKind::ProbablyFalse => write!(out, "the property is false by an uncertified estimate")?,
        }
        write!(out, ": {}", self.heading)
    }
}
