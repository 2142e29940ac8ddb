//! The two forms that every result has: text for people, and JSON for programs.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::Error;

/// A result that can write itself as the command prints it.
pub trait Render {
    /// Writes it for people. The wording may change between releases.
    fn write_text(&self, out: &mut dyn Write) -> io::Result<()>;

    /// Writes one JSON object, `{"version": 1, "results": […]}`.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()>;

    /// Why a part of it is unknown. There are no reasons exactly when everything was answered.
    fn unknown_reasons(&self) -> Vec<String> {
        Vec::new()
    }

    /// The text as a string.
    fn to_text(&self) -> String {
        in_memory(|out| self.write_text(out))
    }

    /// The JSON as a string.
    fn to_json(&self) -> String {
        in_memory(|out| self.write_json(out))
    }
}

/// An error that [`is_unknown`](Error::is_unknown) stands for a result: it has no text, and says why in JSON.
impl Render for Error {
    fn write_text(&self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_results(out, [json!({"status": "unknown", "reason": self.to_string(), "certified": false})])
    }

    fn unknown_reasons(&self) -> Vec<String> {
        vec![self.to_string()]
    }
}

/// The text with a stand-in for each control character, so that names from an input are safe to show on one line.
pub fn printable(text: &str) -> String {
    ppda_formats::printable(text)
}

fn in_memory(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    // Writing to memory does not fail.
    let _ = write(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Writes the one JSON object of a job, with a line for each result.
pub(crate) fn write_results(out: &mut dyn Write, results: impl IntoIterator<Item = Value>) -> io::Result<()> {
    out.write_all(br#"{"version": 1, "results": ["#)?;
    for (place, result) in results.into_iter().enumerate() {
        out.write_all(if place == 0 { b"\n  " } else { b",\n  " })?;
        serde_json::to_writer(&mut *out, &result)?;
    }
    out.write_all(b"\n]}\n")
}

/// The field `status` of a result, given why it is unknown, if it is.
pub(crate) fn status<Reason>(unknown: Option<Reason>) -> &'static str {
    if unknown.is_some() { "unknown" } else { "ok" }
}
