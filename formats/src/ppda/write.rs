//! Writes a model so that reading it gives the same model.

use std::io::{self, BufWriter, Write};

use ppda_core::Rational;
use ppda_model::{Model, ModelInternals, Pattern, Regex, Reward, State, Symbol};

use super::configuration::{display_configuration, push_configuration};
use crate::alternatives::{alternatives, heads};
use crate::quote_name;

/// Writes a model in the `.ppda` format, with equal alternatives added up where the sums are small enough to read.
///
/// A grammar loses its terminals: its reward `"length"` becomes each head's expected number of terminals.
pub fn write_ppda(model: &Model, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    declare_unused_names(model, &mut out)?;
    writeln!(out, "init {};\n", display_configuration(model, model.initial()))?;
    let mut line = String::new();
    for (state, symbol) in heads(model) {
        line.clear();
        push_configuration(&mut line, model, state, &[symbol]);
        for (index, (target, push, probability)) in alternatives(model, state, symbol).into_iter().enumerate() {
            line += if index == 0 { " -> " } else { " | " };
            push_configuration(&mut line, model, target, push);
            if !probability.is_one() {
                line += &format!(" [{probability}]");
            }
        }
        writeln!(out, "{line};")?;
    }
    if !model.labels().is_empty() || !model.rewards().is_empty() {
        writeln!(out)?;
    }
    for (name, pattern) in model.labels() {
        writeln!(out, "label {} = {};", quote_name(name), pattern_text(model, pattern, Binding::Choice))?;
    }
    for (name, reward) in model.rewards() {
        let lengths;
        let lines = match reward {
            Reward::Patterns(lines) => lines,
            Reward::Length => {
                writeln!(
                    out,
                    "// Means per step: they keep the expected length, but not its value under a condition."
                )?;
                lengths = expected_lengths(model);
                &lengths
            }
        };
        for (pattern, value) in lines {
            writeln!(out, "reward {} {} = {value};", quote_name(name), pattern_text(model, pattern, Binding::Choice))?;
        }
        if lines.is_empty() {
            writeln!(out, "reward {} <_*> = 0;", quote_name(name))?;
        }
    }
    out.flush()
}

/// Declares the names that no rule and no `init` mentions, since patterns may still use them.
fn declare_unused_names(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let (mut states, mut symbols) = (vec![false; model.state_count()], vec![false; model.symbol_count()]);
    let mut mention = |state: State, stack: &[Symbol]| {
        states[state.index()] = true;
        stack.iter().for_each(|symbol| symbols[symbol.index()] = true);
    };
    mention(model.initial().state, &model.initial().stack);
    for (state, symbol) in heads(model) {
        mention(state, &[symbol]);
        model.rules(state, symbol).for_each(|rule| mention(rule.target, rule.push));
    }
    let (state_names, symbol_names) = model.names();
    for (keyword, names, used) in [("states", state_names, states), ("symbols", symbol_names, symbols)] {
        let unused: Vec<_> =
            names.iter().zip(used).filter(|&(_, used)| !used).map(|(name, _)| quote_name(name)).collect();
        if !unused.is_empty() {
            writeln!(out, "{keyword} {};", unused.join(" "))?;
        }
    }
    Ok(())
}

fn expected_lengths(model: &Model) -> Vec<(Pattern, Rational)> {
    let line = |(state, symbol)| {
        let terms: Vec<_> =
            model.rules(state, symbol).map(|rule| rule.probability * &(rule.terminals.len() as i128).into()).collect();
        (head_pattern(state, Some(symbol)), Rational::sum(&terms))
    };
    heads(model).map(line).filter(|(_, length)| !length.is_zero()).collect()
}

fn head_pattern(state: State, top: Option<Symbol>) -> Pattern {
    let parts = top.map_or_else(Vec::new, |top| vec![Regex::Symbol(top), Regex::Star(Box::new(Regex::Any))]);
    Pattern::Stack(Some(state), Regex::Sequence(parts))
}

/// How tightly an operator binds, in patterns and in regular expressions.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Sequence,
    Unary,
}

fn grouped(parts: Vec<String>, separator: &str, own: Binding, context: Binding) -> String {
    if own < context { format!("({})", parts.join(separator)) } else { parts.join(separator) }
}

fn pattern_text(model: &Model, pattern: &Pattern, context: Binding) -> String {
    const NOTHING: &str = "!<_*>";
    let list = |parts: &[Pattern], separator, own| {
        grouped(parts.iter().map(|part| pattern_text(model, part, own)).collect(), separator, own, context)
    };
    match pattern {
        Pattern::Stack(state, regex) => {
            let state = state.and_then(|state| model.state_name(state)).map(quote_name).unwrap_or_default();
            match regex_text(model, regex, Binding::Choice) {
                Some(regex) => format!("{state}<{}>", if regex == "ε" { "" } else { &regex }),
                None => NOTHING.to_owned(),
            }
        }
        Pattern::Not(inner) => format!("!{}", pattern_text(model, inner, Binding::Unary)),
        Pattern::And(parts) if parts.is_empty() => "<_*>".to_owned(),
        Pattern::Or(parts) if parts.is_empty() => NOTHING.to_owned(),
        Pattern::And(parts) => list(parts, " & ", Binding::Sequence),
        Pattern::Or(parts) => list(parts, " | ", Binding::Choice),
        Pattern::Heads(heads) => {
            let parts = heads.iter().map(|&(state, top)| head_pattern(state, top)).collect();
            pattern_text(model, &Pattern::Or(parts), context)
        }
        other => unreachable!("the crates are released together, yet {other:?} has no syntax"),
    }
}

/// `None` if the expression matches no word, for which there is no syntax.
fn regex_text(model: &Model, regex: &Regex, context: Binding) -> Option<String> {
    let postfix = |inner, operator| regex_text(model, inner, Binding::Unary).map(|text| text + operator);
    match regex {
        Regex::Symbol(symbol) => Some(quote_name(model.symbol_name(*symbol)).into_owned()),
        Regex::Any => Some("_".to_owned()),
        Regex::Sequence(parts) if parts.is_empty() => Some("ε".to_owned()),
        Regex::Sequence(parts) => {
            let parts = parts.iter().map(|part| regex_text(model, part, Binding::Sequence)).collect::<Option<_>>()?;
            Some(grouped(parts, " ", Binding::Sequence, context))
        }
        Regex::Choice(parts) => {
            let parts: Vec<_> = parts.iter().filter_map(|part| regex_text(model, part, Binding::Choice)).collect();
            (!parts.is_empty()).then(|| grouped(parts, " | ", Binding::Choice, context))
        }
        Regex::Star(inner) => postfix(inner, "*").or_else(|| Some("ε".to_owned())),
        Regex::Optional(inner) => postfix(inner, "?").or_else(|| Some("ε".to_owned())),
        Regex::Plus(inner) => postfix(inner, "+"),
        other => unreachable!("the crates are released together, yet {other:?} has no syntax"),
    }
}
