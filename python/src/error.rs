//! The engine's errors and notes, in Python's terms.

use ppda::{Diagnostic, Error, Misuse, Remedy};
use pyo3::{PyErr, import_exception};

import_exception!(ppda._errors, InputError);
import_exception!(ppda._errors, UnknownError);

pub(crate) fn exception(error: Error) -> PyErr {
    let (file, position) = match &error {
        Error::Input(diagnostic) => (Some(diagnostic.file().to_owned()), diagnostic.position()),
        Error::NotACertificate { file, position, .. } => (Some(file.clone()), *position),
        Error::CertificateVersion { file, .. } => (Some(file.clone()), None),
        unknown if unknown.is_unknown() => return UnknownError::new_err(error.to_string()),
        _ => (None, None),
    };
    let message = match &error {
        Error::Input(diagnostic) => wording(diagnostic),
        Error::Misuse(Misuse::NotAModel(_)) => format!("{error}; use solve()"),
        Error::Misuse(Misuse::NotASystem(_)) => format!("{error}; use check()"),
        Error::Misuse(Misuse::SeveralValues(name)) => format!("only sweep() takes a range; give {name} one value"),
        _ => error.to_string(),
    };
    let (line, column) = position.unzip();
    InputError::new_err((message, file, line, column))
}

/// The whole report but for its first word, the severity, which Python shows as the name of a class.
pub(crate) fn wording(diagnostic: &Diagnostic) -> String {
    let report = diagnostic.render_with(false, remedy);
    report.split_once(": ").map_or(report.as_str(), |(_, rest)| rest).trim_end().to_owned()
}

fn remedy(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::SetConstant(name) => format!("pass constants={{{name:?}: VALUE}}"),
        Remedy::Normalize => "pass normalize=True to rescale them".to_owned(),
        Remedy::SetFormat(Some(format)) => format!("pass format={:?}", format.name()),
        Remedy::SetFormat(None) => "pass format=".to_owned(),
        Remedy::SetInitial => "pass start=".to_owned(),
        Remedy::CorrectInitial => "the configuration comes from start=".to_owned(),
        _ => return None,
    })
}
