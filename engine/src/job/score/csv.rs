//! Scores as comma-separated values.

use std::io::{self, Write};

use super::writer::{END, note};
use super::{Continuation, ScoredSentence, unknown_reason};
use crate::Enclosure;
use crate::numbers::{self, Digits};
use crate::render::status;
use crate::report::csv::quoted;

pub(super) const HEADER: &str =
    "sentence,position,word,status,value,lower,upper,surprisal,surprisal_lower,surprisal_upper,note,next,parse,reason";

/// A word or the end of a sentence.
struct Event<'a> {
    word: &'a str,
    probability: &'a Enclosure,
    surprisal: Option<&'a Enclosure>,
    note: &'a str,
    next: &'a [Continuation],
    tree: &'a str,
}

pub(super) fn write_sentence(
    number: u64,
    sentence: &ScoredSentence,
    digits: Digits,
    out: &mut dyn Write,
) -> io::Result<()> {
    let words = sentence.words.iter().map(|word| Event {
        word: &word.word,
        probability: &word.prefix,
        surprisal: word.surprisal.as_ref(),
        note: note(word).unwrap_or_default(),
        next: &word.next,
        tree: "",
    });
    let end = Event {
        word: END,
        probability: &sentence.probability,
        surprisal: sentence.end_surprisal.as_ref(),
        note: "end",
        next: &sentence.next,
        tree: sentence.parse.as_ref().map_or("", |parse| &parse.tree),
    };
    let reason = unknown_reason(sentence);
    for (place, event) in words.chain([end]).enumerate() {
        let fields = [
            number.to_string(),
            (place + 1).to_string(),
            quoted(event.word),
            status(reason.as_ref()).to_owned(),
            value_and_bounds(Some(event.probability), digits),
            value_and_bounds(event.surprisal, digits),
            event.note.to_owned(),
            quoted(&continuations(event.next)),
            quoted(event.tree),
            reason.as_deref().map(quoted).unwrap_or_default(),
        ];
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}

/// Three fields.
fn value_and_bounds(value: Option<&Enclosure>, digits: Digits) -> String {
    let double = value.and_then(numbers::double_of_bounds).map(|double| format!("{double:?}")).unwrap_or_default();
    let (lower, upper) = value.map(|value| value.to_decimals(digits.data)).unwrap_or_default();
    format!("{double},{lower},{upper}")
}

fn continuations(next: &[Continuation]) -> String {
    let entry = |one: &Continuation| format!("{} {:?}", one.word.as_deref().unwrap_or(END), one.probability.to_f64());
    next.iter().map(entry).collect::<Vec<_>>().join(" ")
}
