//! Writes patterns, with no more parentheses than they need.

use ppda_model::{Model, Pattern, Regex, State, Symbol};

use crate::syntax::quote_name;

const EVERYTHING: &str = "<_*>";
const NOTHING: &str = "!<_*>";
const EMPTY_WORD: &str = "ε";

/// How tightly an operator binds, in patterns and in regular expressions.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    /// `|`
    Choice,
    /// `&`, or one expression after another.
    Sequence,
    /// `!`, `*`, `+`, `?` or a count
    Unary,
}

pub(super) fn display_pattern(model: &Model, pattern: &Pattern) -> String {
    pattern_text(model, pattern, Binding::Choice)
}

/// The configurations with this state and this symbol on top, or with no symbol an empty stack.
pub(super) fn head_pattern(state: State, top: Option<Symbol>) -> Pattern {
    let parts = match top {
        Some(top) => vec![Regex::Symbol(top), Regex::Star(Box::new(Regex::Any))],
        None => Vec::new(),
    };
    Pattern::Stack(Some(state), Regex::Sequence(parts))
}

/// The text of a pattern that is an operand of an operator with the binding `context`.
fn pattern_text(model: &Model, pattern: &Pattern, context: Binding) -> String {
    let junction = |parts: &[Pattern], separator, own| {
        let texts: Vec<_> = parts.iter().map(|part| pattern_text(model, part, own)).collect();
        parenthesised(texts.join(separator), own, context)
    };
    match pattern {
        Pattern::Stack(state, regex) => {
            let state = state.and_then(|state| model.state_name(state)).map(quote_name).unwrap_or_default();
            match regex_text(model, regex, Binding::Choice).as_deref() {
                Some(EMPTY_WORD) => format!("{state}<>"),
                Some(regex) => format!("{state}<{regex}>"),
                None => NOTHING.to_owned(),
            }
        }
        Pattern::Not(inner) => format!("!{}", pattern_text(model, inner, Binding::Unary)),
        Pattern::And(parts) if parts.is_empty() => EVERYTHING.to_owned(),
        Pattern::Or(parts) if parts.is_empty() => NOTHING.to_owned(),
        Pattern::And(parts) => junction(parts, " & ", Binding::Sequence),
        Pattern::Or(parts) => junction(parts, " | ", Binding::Choice),
        Pattern::Height(comparison, bound) => format!("height{comparison}{bound}"),
        Pattern::Heads(heads) => {
            let parts = heads.iter().map(|&(state, top)| head_pattern(state, top)).collect();
            pattern_text(model, &Pattern::Or(parts), context)
        }
        other => unreachable!("the crates are released together, yet {other:?} has no syntax"),
    }
}

/// `None` if the expression matches no word, for which there is no syntax.
fn regex_text(model: &Model, regex: &Regex, context: Binding) -> Option<String> {
    let postfix = |inner, operator: &str| regex_text(model, inner, Binding::Unary).map(|text| text + operator);
    match regex {
        Regex::Symbol(symbol) => Some(quote_name(model.symbol_name(*symbol)).into_owned()),
        Regex::Any => Some("_".to_owned()),
        Regex::Sequence(parts) if parts.is_empty() => Some(EMPTY_WORD.to_owned()),
        Regex::Sequence(parts) => {
            let mut texts = Vec::new();
            for part in parts {
                texts.push(regex_text(model, part, Binding::Sequence)?);
            }
            Some(parenthesised(texts.join(" "), Binding::Sequence, context))
        }
        Regex::Choice(parts) => {
            let texts: Vec<_> = parts.iter().filter_map(|part| regex_text(model, part, Binding::Choice)).collect();
            (!texts.is_empty()).then(|| parenthesised(texts.join(" | "), Binding::Choice, context))
        }
        // Taken zero times, even an expression that matches nothing gives the empty word.
        Regex::Star(inner) => postfix(inner, "*").or_else(|| Some(EMPTY_WORD.to_owned())),
        Regex::Optional(inner) => postfix(inner, "?").or_else(|| Some(EMPTY_WORD.to_owned())),
        Regex::Plus(inner) => postfix(inner, "+"),
        Regex::Repeat(inner, least, most) => {
            let count = match most {
                None => format!("{{{least},}}"),
                Some(most) if most < least => return None,
                Some(most) if most == least => format!("{{{least}}}"),
                Some(most) => format!("{{{least},{most}}}"),
            };
            postfix(inner, &count).or_else(|| (*least == 0).then(|| EMPTY_WORD.to_owned()))
        }
        other => unreachable!("the crates are released together, yet {other:?} has no syntax"),
    }
}

fn parenthesised(text: String, own: Binding, context: Binding) -> String {
    if own < context { format!("({text})") } else { text }
}
