//! Scores as JSON.

use serde_json::{Value, json};

use super::writer::{note, sentence_text};
use super::{Continuation, ScoredSentence, Totals, unknown_reason};
use crate::numbers::{self, Digits, Fractions};
use crate::render::status;
use crate::{Enclosure, Error};

pub(super) fn sentence(sentence: &ScoredSentence, digits: Digits) -> Value {
    let reason = unknown_reason(sentence);
    let mut result = json!({
        "sentence": sentence_text(sentence),
        "constants": {},
        "status": status(reason.as_ref()),
        "solver": "interval",
        "certified": true,
    });
    set_probability(&mut result, &sentence.probability, digits);
    result["exact"] = numbers::fraction(&sentence.probability.clone().into(), Fractions::Short).into();
    result["verdict"] = Value::Null;
    if let Some(reason) = reason {
        result["reason"] = reason.into();
    }
    set_bounded(&mut result, "surprisal", sentence.surprisal.as_ref(), digits);
    let mut words = Vec::new();
    for word in &sentence.words {
        let mut entry = json!({"word": word.word});
        set_probability(&mut entry, &word.prefix, digits);
        set_bounded(&mut entry, "surprisal", word.surprisal.as_ref(), digits);
        if let Some(note) = note(word) {
            entry["note"] = note.into();
        }
        set_next(&mut entry, &word.next, digits);
        words.push(entry);
    }
    result["words"] = words.into();
    set_bounded(&mut result, "end_surprisal", sentence.end_surprisal.as_ref(), digits);
    set_next(&mut result, &sentence.next, digits);
    if let Some(parse) = &sentence.parse {
        result["parse"] = json!({"tree": parse.tree});
        set_probability(&mut result["parse"], &parse.probability, digits);
    }
    result
}

pub(super) fn totals(totals: &Totals, cut_short: Option<&Error>, digits: Digits) -> Value {
    let mut result = json!({
        "status": status(cut_short),
        "sentences": totals.sentences,
        "impossible": totals.impossible,
        "unknown": totals.unknown,
        "events": totals.events,
    });
    set_bounded(&mut result, "surprisal", Some(&totals.surprisal), digits);
    set_bounded(&mut result, "perplexity", totals.perplexity().as_ref(), digits);
    if let Some(cause) = cut_short {
        result["reason"] = cause.to_string().into();
    }
    result
}

fn set_probability(object: &mut Value, probability: &Enclosure, digits: Digits) {
    let (lower, upper) = probability.to_decimals(digits.data);
    object["value"] = numbers::double_of_bounds(probability).into();
    object["lower"] = lower.into();
    object["upper"] = upper.into();
}

fn set_bounded(object: &mut Value, name: &str, value: Option<&Enclosure>, digits: Digits) {
    let (lower, upper) = value.map(|value| value.to_decimals(digits.data)).unzip();
    object[name] = value.and_then(numbers::double_of_bounds).into();
    object[format!("{name}_lower")] = lower.into();
    object[format!("{name}_upper")] = upper.into();
}

fn set_next(object: &mut Value, next: &[Continuation], digits: Digits) {
    let entry = |continuation: &Continuation| {
        let mut entry = json!({"word": continuation.word});
        set_probability(&mut entry, &continuation.probability, digits);
        entry
    };
    if !next.is_empty() {
        object["next"] = next.iter().map(entry).collect();
    }
}
