//! Prints a report, and works out the exit status.

use std::io::{self, IsTerminal};

use ppda::Render;
use ppda::report::{FailureKind, Report};

use super::console::{self, Exit, Outcome};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Text,
    Json,
    Csv,
}

/// The flags that say what to do with a report.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reporting {
    pub(crate) form: Form,
    pub(crate) statistics: bool,
    pub(crate) assert: bool,
}

impl Reporting {
    pub(crate) fn print(self, mut report: Report) -> Outcome {
        report.statistics_in_json = self.statistics;
        console::print(|out| match self.form {
            Form::Text => report.write_text(out),
            Form::Json => report.write_json(out),
            Form::Csv => report.write_csv(out),
        })?;
        if self.statistics {
            console::print_aside(|out| report.write_statistics(out));
        }

        let reasons = report.unknown_reasons();
        let user_has_seen_reasons = self.form == Form::Text && io::stdout().is_terminal();
        if !user_has_seen_reasons {
            console::note_each("unknown", &reasons);
        }
        if self.assert && reasons.is_empty() && report.rows.iter().all(|row| row.answer.verdict.is_none()) {
            console::note("note: --assert has nothing to test, as no property is true or false");
        }

        let mut failures = report.failures();
        if !self.assert {
            failures.retain(|failure| matches!(failure.kind, FailureKind::Contradiction(..)));
        }
        console::note_each("failed", &failures);
        Ok(if !failures.is_empty() {
            Exit::Failed
        } else if !reasons.is_empty() {
            Exit::Unknown
        } else {
            Exit::Answered
        })
    }
}
