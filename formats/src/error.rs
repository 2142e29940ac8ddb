//! What the readers say about their input.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use ppda_core::Exhausted;

/// Why a reader gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong, or past one of the [`limits`](crate::limits).
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// The budget ran out.
    #[error(transparent)]
    Exhausted(#[from] Exhausted),
}

/// An error, warning or note about a place in a [`Source`](crate::Source). It displays as `file:line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    severity: Severity,
    file: String,
    place: Option<Place>,
    message: String,
    hint: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
    excerpt: String,
    marked: Range<usize>,
}

/// Characters shown before the marked text, of it, and after it.
const WINDOW: usize = 48;
/// Characters shown of each end of a message, which may quote input of any length.
const MESSAGE_END: usize = 300;

impl Place {
    fn new(text: &str, span: Range<usize>) -> Self {
        let mut start = text.floor_char_boundary(span.start);
        if start == text.len() {
            // The end of the file is shown after its last word, not on an empty line.
            start = text.trim_end().len();
        }
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end = text.ceil_char_boundary(span.end).clamp(start, line_end);
        let mut excerpt = printable(&tail(&text[line_start..start], WINDOW));
        let from = excerpt.len();
        excerpt += &printable(&head(&text[start..end], WINDOW));
        let marked = from..excerpt.len();
        if text[start..end].chars().nth(WINDOW).is_none() {
            excerpt += &printable(&head(&text[end..line_end], WINDOW));
        }
        let line = memchr::memchr_iter(b'\n', &text.as_bytes()[..line_start]).count() + 1;
        Self { line, column: text[line_start..start].chars().count() + 1, excerpt, marked }
    }
}

fn head(text: &str, count: usize) -> String {
    text.char_indices().nth(count).map_or_else(|| text.to_owned(), |(at, _)| format!("{}…", &text[..at]))
}

fn tail(text: &str, count: usize) -> String {
    match text.char_indices().nth_back(count) {
        Some((at, hidden)) => format!("…{}", &text[at + hidden.len_utf8()..]),
        None => text.to_owned(),
    }
}

fn abridged(text: &str) -> String {
    if text.chars().nth(2 * MESSAGE_END).is_none() {
        return printable(text);
    }
    printable(&(head(text, MESSAGE_END) + &tail(text, MESSAGE_END)))
}

/// Whether a character would steer a terminal, break a line or reorder text.
pub(crate) fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The text with a stand-in for each control character, so that it is safe to show on one line.
#[doc(hidden)]
pub fn printable(text: &str) -> String {
    let shown = |character| match character {
        '\t' | '\n' => ' ',
        _ if is_control(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(shown).collect()
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, file: &str, place: Option<(&str, Range<usize>)>, message: &str) -> Self {
        let place = place.map(|(text, span)| Place::new(text, span));
        Self(Box::new(Details { severity, file: printable(file), place, message: abridged(message), hint: None }))
    }

    /// An error about a file as a whole.
    #[doc(hidden)]
    pub fn about(file: &str, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, file, None, &message.into())
    }

    /// Adds advice on what to do.
    #[must_use]
    #[doc(hidden)]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(abridged(&hint.into()));
        self
    }

    /// Adds advice unless there already is some.
    pub(crate) fn or_hint(self, hint: &str) -> Self {
        if self.hint().is_some() { self } else { self.with_hint(hint) }
    }

    /// Adds "did you mean" if one of the candidates is close to `name`.
    #[doc(hidden)]
    #[must_use]
    pub fn suggesting<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match closest(name, candidates) {
            Some(close) => self.with_hint(format!("did you mean `{close}`?")),
            None => self,
        }
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The advice, if there is any.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    /// The line and the column, counted from 1, unless it is about the whole file.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|place| (place.line, place.column))
    }

    /// The full report for a terminal, with the source line and the hint, and without a final line break.
    pub fn render(&self, colour: bool) -> String {
        let level = match self.0.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let snippet = self.0.place.as_ref().filter(|place| !place.excerpt.is_empty()).map(|place| {
            let mark = AnnotationKind::Primary.span(place.marked.clone());
            Snippet::source(&place.excerpt).line_start(place.line).annotation(mark)
        });
        let report = Group::with_title(level.primary_title(self.to_string()))
            .elements(snippet)
            .elements(self.hint().map(|hint| Level::HELP.message(hint)));
        // The excerpt is already cut to size.
        if colour { Renderer::styled() } else { Renderer::plain() }.term_width(8 * WINDOW).render(&[report])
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

/// The candidate that `name` is most likely a slip for.
#[doc(hidden)]
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Each distance costs the product of two lengths, so both they and the number of candidates are capped.
    let length = name.chars().count();
    if length > 64 {
        return None;
    }
    let (name, allowed) = (name.to_lowercase(), (length + 1) / 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .take(2_000_000 / (length * length + 20))
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}
