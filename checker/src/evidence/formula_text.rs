//! One fixed spelling for each formula, by which the parts of the evidence say what they are about.

use ppda_model::{Formula, Model, Pattern, Regex, Sentences, Symbol};

use super::names::{quoted, symbol_text};

/// A formula in the basic operators, fully bracketed. Its depth is limited by the reader of properties.
pub(crate) fn formula_text(model: &Model, formula: &Formula) -> String {
    let text = |inner: &Formula| formula_text(model, inner);
    let joined = |parts: &[Formula], separator| parts.iter().map(text).collect::<Vec<_>>().join(separator);
    match formula {
        Formula::Constant(value) => value.to_string(),
        Formula::Label(name) => format!("\"{name}\""),
        Formula::Pattern(pattern) => format!("{{{}}}", pattern_text(model, pattern)),
        Formula::Probability(threshold, path) => {
            format!("P{}{} [ {} ]", threshold.comparison, threshold.value, text(path))
        }
        Formula::Not(inner) => format!("!{}", text(inner)),
        Formula::And(parts) => format!("({})", joined(parts, " & ")),
        Formula::Or(parts) => format!("({})", joined(parts, " | ")),
        Formula::Iff(left, right) => format!("({} <=> {})", text(left), text(right)),
        Formula::Next(inner) => format!("(X {})", text(inner)),
        Formula::Until(left, right, None) => format!("({} U {})", text(left), text(right)),
        Formula::Until(left, right, Some(steps)) => format!("({} U<={steps} {})", text(left), text(right)),
        Formula::TimedUntil(left, right, window) => format!("({} U{window} {})", text(left), text(right)),
        Formula::WeakUntil(left, right) => format!("({} W {})", text(left), text(right)),
        Formula::Potl { operator, direction, operands } => {
            let name = operator.name(*direction);
            match operands.as_slice() {
                [left, right] => format!("({} {name} {})", text(left), text(right)),
                _ => format!("({name} {})", joined(operands, " ")),
            }
        }
        Formula::Sentence(Sentences { words, regex }) => {
            let word = |place: Symbol| words.get(place.index()).map(|word| word_text(word)).unwrap_or_default();
            format!("SENTENCE: {{{}}}", regex_text(regex, &word))
        }
        Formula::Automaton { automaton, atoms, observing } => {
            let keyword = if *observing { "OBSERVE" } else { "HOA" };
            format!("{keyword}: {{{:016x}, {}}}", automaton.digest(), joined(atoms, ", "))
        }
    }
}

/// The word `_` is not the wildcard.
fn word_text(word: &str) -> String {
    if word == "_" { "'_'".to_owned() } else { quoted(word) }
}

fn pattern_text(model: &Model, pattern: &Pattern) -> String {
    let joined = |parts: &[Pattern], separator| {
        parts.iter().map(|part| pattern_text(model, part)).collect::<Vec<_>>().join(separator)
    };
    match pattern {
        Pattern::Stack(state, regex) => {
            let state = state.and_then(|state| model.state_name(state)).map(quoted).unwrap_or_default();
            format!("{state}<{}>", regex_text(regex, &|symbol| symbol_text(model, symbol)))
        }
        Pattern::Not(inner) => format!("!{}", pattern_text(model, inner)),
        Pattern::And(parts) => format!("({})", joined(parts, " & ")),
        Pattern::Or(parts) => format!("({})", joined(parts, " | ")),
        Pattern::Height(comparison, bound) => format!("height{comparison}{bound}"),
        // Only a translation makes other patterns, and it refers to them by labels.
        _ => "…".to_owned(),
    }
}

fn regex_text(regex: &Regex, name: &dyn Fn(Symbol) -> String) -> String {
    let text = |inner: &Regex| regex_text(inner, name);
    let joined = |parts: &[Regex], separator| parts.iter().map(text).collect::<Vec<_>>().join(separator);
    match regex {
        Regex::Symbol(symbol) => name(*symbol),
        Regex::Any => "_".to_owned(),
        Regex::Sequence(parts) => format!("({})", joined(parts, " ")),
        Regex::Choice(parts) => format!("({})", joined(parts, " | ")),
        Regex::Star(inner) => format!("{}*", text(inner)),
        Regex::Plus(inner) => format!("{}+", text(inner)),
        Regex::Optional(inner) => format!("{}?", text(inner)),
        Regex::Repeat(inner, least, Some(most)) => format!("{}{{{least},{most}}}", text(inner)),
        Regex::Repeat(inner, least, None) => format!("{}{{{least},}}", text(inner)),
        _ => "…".to_owned(),
    }
}
