//! What the readers say about their input.

mod place;
mod rejection;
mod remedy;
mod spelling;
mod text;

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

pub(crate) use place::line_number;
use place::{Place, WINDOW};
pub use rejection::Rejection;
pub(crate) use rejection::known_names_hint;
pub use remedy::Remedy;
pub use spelling::closest;
use text::abridged;
pub(crate) use text::is_control;
pub use text::printable;

/// An excerpt is already cut to size. This holds its three windows even in wide characters, so it is not cut again.
const TERMINAL_WIDTH: usize = 8 * WINDOW;

/// An error, warning or note about a place in a [`Source`](crate::Source). It displays as `file:line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    Note,
}

/// Boxed, so that the results that the readers pass around stay small.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    severity: Severity,
    file: String,
    place: Option<Place>,
    message: String,
    hint: Option<String>,
    remedy: Option<Remedy>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, file: &str, message: &str) -> Self {
        let file = printable(file);
        let message = abridged(message);
        Self(Box::new(Details { severity, file, place: None, message, hint: None, remedy: None }))
    }

    /// Points at some bytes of the file's text.
    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        self.0.place = Some(Place::new(text, span));
        self
    }

    /// An error about a file as a whole. For one about a place in it, see [`Source::error`](crate::Source::error).
    pub fn about(file: &str, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, file, &message.into())
    }

    /// Sets the advice on what to do.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(abridged(&hint.into()));
        self
    }

    /// Adds advice unless there already is some.
    pub(crate) fn or_hint(self, hint: &str) -> Self {
        if self.hint().is_some() { self } else { self.with_hint(hint) }
    }

    /// Sets the advice to "did you mean" if one of the candidates is close to `name`.
    #[must_use]
    pub fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(close) => self.with_hint(format!("did you mean `{close}`?")),
            None => self,
        }
    }

    /// Names the change of options that may mend the error.
    #[must_use]
    pub fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.0.remedy = Some(remedy);
        self
    }

    /// The name of the text that it is about.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The advice, if there is any. It names no flag, argument or method: for those, see [`Diagnostic::remedy`].
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The change of options that may mend the error, if there is one.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.0.remedy.as_ref()
    }

    /// The line and the column, counted from 1, unless it is about the whole file.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|place| (place.line, place.column))
    }

    /// The full report for a terminal, with the source line and the hint, and without a final line break.
    pub fn render(&self, colour: bool) -> String {
        self.render_with(colour, |_| None)
    }

    /// Like [`Diagnostic::render`], with one more line for the remedy if `wording` has words for it.
    pub fn render_with(&self, colour: bool, wording: impl FnOnce(&Remedy) -> Option<String>) -> String {
        let level = match self.0.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut report = Group::with_title(level.primary_title(self.to_string()));
        if let Some(place) = &self.0.place
            && !place.excerpt.is_empty()
        {
            let mark = AnnotationKind::Primary.span(place.marked.clone());
            report = report.element(Snippet::source(&place.excerpt).line_start(place.line).annotation(mark));
        }
        if let Some(hint) = self.hint() {
            report = report.element(Level::HELP.message(hint));
        }
        if let Some(remedy) = self.remedy().and_then(wording) {
            report = report.element(Level::HELP.message(abridged(&remedy)));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(TERMINAL_WIDTH).render(&[report])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, message, .. } = &*self.0;
        match self.position() {
            Some((line, column)) => write!(out, "{file}:{line}:{column}: {message}"),
            None => write!(out, "{file}: {message}"),
        }
    }
}

impl std::error::Error for Diagnostic {}
