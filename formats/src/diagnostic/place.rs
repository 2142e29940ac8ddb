//! A place in a text, with as much of its line as a report shows.

use std::ops::Range;

use super::text::{beginning, ending, is_longer_than, printable};

/// Characters shown before the marked text, of it, and after it.
pub(super) const WINDOW: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) line: usize,
    pub(super) column: usize,
    pub(super) excerpt: String,
    /// The bytes of the excerpt that are underlined.
    pub(super) marked: Range<usize>,
}

impl Place {
    /// The span is cut to whole characters within one line of the text, so any span will do.
    pub(super) fn new(text: &str, span: Range<usize>) -> Self {
        let mut start = text.floor_char_boundary(span.start);
        if start == text.len() {
            // The end of the file is shown after its last word, not on an empty line.
            start = text.trim_end().len();
        }
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let end = text.ceil_char_boundary(span.end).clamp(start, line_end);
        let before = &text[line_start..start];
        let within = &text[start..end];
        let after = &text[end..line_end];

        let mut excerpt = printable(&ending(before, WINDOW));
        let marked_start = excerpt.len();
        excerpt += &printable(&beginning(within, WINDOW));
        let marked = marked_start..excerpt.len();
        if !is_longer_than(within, WINDOW) {
            excerpt += &printable(&beginning(after, WINDOW));
        }
        Self { line: line_number(text, line_start), column: before.chars().count() + 1, excerpt, marked }
    }
}

/// The line that holds a byte of the text, counted from 1.
pub(crate) fn line_number(text: &str, at: usize) -> usize {
    memchr::memchr_iter(b'\n', &text.as_bytes()[..at]).count() + 1
}
