//! A result in each of its forms, as plain data that Python can keep and pickle.

use std::io::{self, Write};

use ppda::Render;
use ppda::report::{FailureKind, Report};
use pyo3::prelude::*;

use crate::input::Input;

/// The states, the lower and the upper bounds as bytes, and why they are wider than was asked.
type Matrix = (Vec<String>, Vec<u8>, Vec<u8>, Option<String>);

/// What a job gives. Each job fills the fields that it has.
#[pyclass(frozen, get_all, module = "ppda._native")]
#[derive(Default)]
pub(crate) struct Output {
    pub(crate) text: String,
    pub(crate) json: String,
    pub(crate) csv: Option<String>,
    pub(crate) dot: Option<String>,
    pub(crate) svg: Option<String>,
    pub(crate) certificate: Option<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) input: Option<Input>,
    pub(crate) matrix: Option<Matrix>,
}

impl Output {
    pub(crate) fn of(result: &dyn Render) -> Self {
        Self { text: result.to_text(), json: result.to_json(), ..Self::default() }
    }

    pub(crate) fn of_report(report: &Report) -> Self {
        let mut output = Self::of(report);
        output.csv = Some(written(|out| report.write_csv(out)));
        output.svg = report.plot().ok();
        for failure in report.failures() {
            if matches!(failure.kind, FailureKind::Contradiction(..)) {
                output.notes.push(failure.to_string());
            }
        }
        if let Some(certification) = &report.certification {
            output.notes.extend(certification.gaps.iter().map(ToString::to_string));
            output.certificate = certification.certificate.as_ref().map(|certificate| certificate.to_json());
        }
        output
    }
}

pub(crate) fn written(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    // Writing to memory does not fail.
    let _ = write(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}
