//! The results of `check` and `solve`, and their three forms.

mod csv;
mod json;
pub(crate) mod numbers;
mod text;

use std::io::IsTerminal;
use std::sync::Arc;

use ppda::cross_check::{Standing, standings};
use ppda::{Answer, Error, Rational, Rung, Stop};

use crate::args::{SolverName, Solving};
use crate::console::{self, Exit};
use numbers::Digits;

/// What a result is about.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Property {
        text: String,
        name: Option<String>,
    },
    Variable(String),
    /// One way for a program to end, with the values of the variables if it returns.
    Ending {
        text: String,
        values: Option<Vec<(String, String)>>,
    },
}

impl Subject {
    /// Its shortest name.
    pub(crate) fn label(&self) -> &str {
        match self {
            Self::Property { name: Some(name), .. } | Self::Variable(name) => name,
            Self::Property { text, .. } | Self::Ending { text, .. } => text,
        }
    }
}

/// One result.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) subject: Subject,
    pub(crate) constants: Arc<[(String, Rational)]>,
    pub(crate) answer: Answer,
    /// With `--solver all`: each solver's name, answer and standing.
    pub(crate) rivals: Vec<(String, Answer, Standing)>,
}

impl Row {
    /// The first answer is the result. If there are several, they are compared.
    pub(crate) fn new(
        subject: Subject,
        constants: Arc<[(String, Rational)]>,
        mut answers: Vec<(&str, Answer)>,
    ) -> Self {
        if answers.len() == 1 {
            return Self { subject, constants, answer: answers.remove(0).1, rivals: Vec::new() };
        }
        let standings = standings(&answers.iter().map(|(_, answer)| answer).collect::<Vec<_>>());
        let rivals: Vec<_> = answers
            .into_iter()
            .zip(standings)
            .map(|((name, answer), standing)| (name.to_owned(), answer, standing))
            .collect();
        let mut row = Self { subject, constants, answer: rivals[0].1.clone(), rivals };
        // When two proofs disagree, neither can be believed.
        if matches!(row.rivals[0].2, Standing::Contradicts(_)) {
            row.answer = Answer::new(None, Stop::Undecided("two solvers prove different things".to_owned()));
        }
        row
    }

    /// A result that was not reached.
    pub(crate) fn unknown(subject: Subject, constants: Arc<[(String, Rational)]>, reason: &str) -> Self {
        Self { subject, constants, answer: Answer::new(None, Stop::Undecided(reason.to_owned())), rivals: Vec::new() }
    }

    /// The value of one constant.
    pub(crate) fn constant(&self, name: &str) -> Option<&Rational> {
        self.constants.iter().find(|(other, _)| other == name).map(|(_, value)| value)
    }

    /// The swept constants with their values here.
    pub(crate) fn point<'a>(&'a self, report: &'a Report) -> impl Iterator<Item = (&'a str, String)> {
        report.swept.iter().map(|name| (name.as_str(), self.constant(name).map(numbers::constant).unwrap_or_default()))
    }

    fn contradiction(&self) -> Option<String> {
        self.rivals.iter().find_map(|(name, _, standing)| match standing {
            Standing::Contradicts(other) => Some(format!("{name} contradicts {}", self.rivals[*other].0)),
            _ => None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Text,
    Json,
    Csv,
}

/// How to print results.
#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub(crate) form: Form,
    pub(crate) digits: Digits,
    /// The constants that take several values.
    pub(crate) swept: Vec<String>,
    solver: SolverName,
    stats: bool,
    /// Whether fractions were asked for, however long they are.
    exact: bool,
}

impl Report {
    pub(crate) fn new(solving: &Solving, form: Form, swept: Vec<String>) -> Self {
        let exact = solving.exact || solving.solver == SolverName::Exact;
        Self {
            form,
            digits: Digits::new(&solving.precision),
            swept,
            solver: solving.solver,
            stats: solving.stats,
            exact,
        }
    }

    /// The back end that gave an answer.
    fn solver(&self, answer: &Answer) -> &'static str {
        match (self.solver, answer.statistics.rung) {
            (SolverName::Kleene, _) => "kleene",
            (SolverName::Newton, _) => "newton",
            (SolverName::Interval, _) | (SolverName::Auto | SolverName::All, Rung::Doubles | Rung::Precision(_)) => {
                "interval"
            }
            _ => "exact",
        }
    }

    /// Prints the rows, and what else there is to say about them, and returns the exit status.
    pub(crate) fn print(&self, rows: &[Row], assert: bool) -> Result<Exit, Error> {
        console::print(|out| match self.form {
            Form::Text => text::write(self, rows, out),
            Form::Json => console::write_json(out, rows.iter().map(|row| json::result(self, row))),
            Form::Csv => csv::write(self, rows, out),
        })?;
        if self.stats {
            text::statistics(self, rows);
        }
        let mut reasons: Vec<String> =
            rows.iter().filter(|row| row.answer.is_unknown()).map(|row| row.answer.stop.to_string()).collect();
        let unknown = !reasons.is_empty();
        // On a terminal the text has just said why.
        if self.form != Form::Text || !std::io::stdout().is_terminal() {
            reasons.dedup();
            reasons
                .iter()
                .take(10)
                .for_each(|reason| console::note(format_args!("unknown: {}", ppda_formats::printable(reason))));
        }
        if assert && !unknown && rows.iter().all(|row| row.answer.verdict.is_none()) {
            console::note("note: --assert has nothing to test, as no property is true or false");
        }
        let failure = |row: &Row| {
            let finding = if row.answer.is_certified() { "is false" } else { "is false by an uncertified estimate" };
            row.contradiction()
                .or((assert && row.answer.verdict == Some(false)).then(|| format!("the property {finding}")))
        };
        let failures: Vec<String> =
            rows.iter().filter_map(|row| Some(format!("{}: {}", failure(row)?, text::heading(self, row)))).collect();
        failures.iter().take(10).for_each(|failure| console::note(format_args!("failed: {failure}")));
        Ok(match (failures.is_empty(), unknown) {
            (false, _) => Exit::Failed,
            (true, true) => Exit::Unknown,
            (true, false) => Exit::Answered,
        })
    }
}
