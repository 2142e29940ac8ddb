//! Scores for people.

use std::io::{self, Write};

use super::writer::{END, sentence_text};
use super::{Continuation, Obstacle, ScoredSentence, ScoredWord, Totals, unknown_reason};
use crate::numbers::{self, Digits, Fractions};
use crate::{Enclosure, Error, Rational, printable};

/// Surprisals are shown in bits, with this many decimal places.
const SURPRISAL_PLACES: usize = 4;
/// Continuations share a line, so they are shown to this precision.
const CONTINUATION_PARTS: i128 = 1000;

/// A word, its prefix probability, its surprisal, and a remark.
type Line = [String; 4];

pub(super) fn write_sentence(sentence: &ScoredSentence, digits: Digits, out: &mut dyn Write) -> io::Result<()> {
    let reason = unknown_reason(sentence);
    let was_reached = sentence.probability != Enclosure::UNIT || reason.is_none();
    let is_empty = sentence.words.is_empty();
    let heading = match (is_empty, was_reached) {
        (true, true) => "(the empty sentence)".to_owned(),
        (true, false) => "(a line)".to_owned(),
        (false, _) => printable(&sentence_text(sentence)),
    };
    writeln!(out, "{heading}")?;
    if let Some(reason) = reason {
        writeln!(out, "  unknown: {reason}")?;
    }
    if was_reached {
        writeln!(out, "  {}", described(&sentence.probability, digits))?;
        write_table(&lines(sentence, digits), out)?;
    }
    if is_empty && !sentence.next.is_empty() {
        writeln!(out, "  {}", continuations(&sentence.next))?;
    }
    if let Some(parse) = &sentence.parse {
        writeln!(
            out,
            "  likeliest tree, of probability {}:",
            numbers::proved_digits_or_bounds(&parse.probability, digits)
        )?;
        writeln!(out, "  {}", printable(&parse.tree))?;
    }
    writeln!(out)
}

fn described(value: &Enclosure, digits: Digits) -> String {
    numbers::describe(&value.clone().into(), digits, Fractions::Short)
}

fn lines(sentence: &ScoredSentence, digits: Digits) -> Vec<Line> {
    let line = |word: &str, probability: &Enclosure, bits: &Option<Enclosure>, remark: String| {
        let probability = numbers::proved_digits_or_bounds(probability, digits);
        [printable(word), probability, bits.as_ref().map_or_else(|| "-".to_owned(), surprisal), remark]
    };
    let mut lines = vec![["word", "prefix probability", "surprisal", ""].map(str::to_owned)];
    for word in &sentence.words {
        lines.push(line(&word.word, &word.prefix, &word.surprisal, remark(word)));
    }
    let ends_too_soon = sentence.end_surprisal.is_none() && sentence.words.iter().all(|word| word.obstacle.is_none());
    let remark = if ends_too_soon { "impossible: no sentence ends here" } else { "" };
    lines.push(line(END, &sentence.probability, &sentence.end_surprisal, remark.to_owned()));
    lines
}

fn surprisal(bits: &Enclosure) -> String {
    let (lower, upper) = bits.ends();
    let is_sharp = upper.to_f64() - lower.to_f64() < 0.1f64.powi(SURPRISAL_PLACES as i32);
    if is_sharp { format!("{:.SURPRISAL_PLACES$}", bits.to_f64()) } else { format!("{bits:.SURPRISAL_PLACES$}") }
}

fn remark(word: &ScoredWord) -> String {
    let mut remarks = Vec::new();
    if word.is_replaced {
        remarks.push("replaced".to_owned());
    }
    match word.obstacle {
        Some(Obstacle::Unknown) => remarks.push("unknown: the grammar lacks this word".to_owned()),
        Some(_) => remarks.push("impossible: no sentence has this word here".to_owned()),
        None => {}
    }
    if !word.next.is_empty() {
        remarks.push(continuations(&word.next));
    }
    remarks.join("; ")
}

fn continuations(next: &[Continuation]) -> String {
    let digits = Digits::new(&Rational::ratio(1, CONTINUATION_PARTS));
    let entry = |one: &Continuation| {
        let word = printable(one.word.as_deref().unwrap_or(END));
        format!("{word} {}", numbers::proved_digits_or_bounds(&one.probability, digits))
    };
    format!("next: {}", next.iter().map(entry).collect::<Vec<_>>().join(", "))
}

fn write_table(lines: &[Line], out: &mut dyn Write) -> io::Result<()> {
    /// A longer cell runs over its column.
    const WIDEST: usize = 60;
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count().min(WIDEST)).fold(0, usize::max);
    let [words, probabilities, surprisals] = [0, 1, 2].map(width);
    for [word, probability, surprisal, remark] in lines {
        let line = format!("  {word:words$}  {probability:probabilities$}  {surprisal:>surprisals$}  {remark}");
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

pub(super) fn write_totals(
    totals: &Totals,
    cut_short: Option<&Error>,
    digits: Digits,
    out: &mut dyn Write,
) -> io::Result<()> {
    write!(out, "sentences:  {}", totals.sentences)?;
    if totals.impossible + totals.unknown > 0 {
        write!(out, ", of which {} impossible and {} unknown are left out below", totals.impossible, totals.unknown)?;
    }
    writeln!(out)?;
    if let Some(perplexity) = totals.perplexity() {
        writeln!(out, "events:     {}", totals.events)?;
        writeln!(out, "perplexity: {}", described(&perplexity, digits))?;
    }
    if let Some(cause) = cut_short {
        writeln!(out, "the rest of the input was not scored: {cause}")?;
    }
    Ok(())
}
