//! An automaton from lists of rules. It is written as `.ppda`, so that one reader checks and resolves everything.

use std::fmt;

use ppda_core::Rational;
use rustc_hash::FxHashMap;

use super::number::{Number, Slack};
use crate::{Diagnostic, Error, Source, quote_name};

/// What messages call the rules.
const NAME: &str = "<rules>";

/// A control state, unless the model has none, and some stack symbols, top first.
///
/// It displays as models write a configuration.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stack {
    state: Option<String>,
    symbols: Vec<String>,
}

impl Stack {
    /// Any text is a name.
    pub fn new(state: Option<String>, symbols: Vec<String>) -> Self {
        Self { state, symbols }
    }
}

impl fmt::Display for Stack {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbols = self.symbols.iter().map(|name| quote_name(name)).collect::<Vec<_>>().join(" ");
        match &self.state {
            Some(state) => write!(out, "{}<{symbols}>", quote_name(state)),
            None if symbols.is_empty() => write!(out, "ε"),
            None => write!(out, "{symbols}"),
        }
    }
}

/// The parts of an automaton. Each means what its statement in a `.ppda` file does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rules {
    /// Each head, with the weights and right sides of its rules. A head without any is a deadlock.
    pub heads: Vec<(Stack, Vec<(Number, Stack)>)>,
    /// The initial configuration, as models write it.
    pub initial: Option<String>,
    /// The constants that weights may use, each with its value unless that is given later.
    pub constants: Vec<(String, Option<Number>)>,
    /// The name and the pattern of each label.
    pub labels: Vec<(String, String)>,
    /// The name of a reward, a pattern, and what a step from there earns.
    pub rewards: Vec<(String, String, Number)>,
}

impl Rules {
    /// The text of the model, with one head a line.
    #[doc(hidden)]
    pub fn to_source(&self) -> Result<Source, Error> {
        let mut lines = Vec::new();
        for (head, rules) in self.merged_heads() {
            lines.push(head_line(head, &rules)?);
        }
        if let Some(initial) = &self.initial {
            lines.push(format!("init {initial};"));
        }
        for (name, value) in &self.constants {
            let name = quote_name(name);
            lines.push(match value {
                Some(value) => format!("const {name} = {};", written(value, &name)?),
                None => format!("const {name};"),
            });
        }
        for (name, pattern) in &self.labels {
            lines.push(format!("label {} = {pattern};", quote_name(name)));
        }
        for (name, pattern, amount) in &self.rewards {
            lines.push(format!("reward {} {pattern} = {};", quote_name(name), written(amount, name)?));
        }
        Ok(Source::new(NAME, lines.join("\n")))
    }

    /// A head may be listed several times, and its sum is that of all its rules.
    fn merged_heads(&self) -> Vec<(&Stack, Vec<&(Number, Stack)>)> {
        let mut merged: Vec<(&Stack, Vec<_>)> = Vec::new();
        let mut places = FxHashMap::default();
        for (head, rules) in &self.heads {
            let place = *places.entry(head).or_insert(merged.len());
            if place == merged.len() {
                merged.push((head, Vec::new()));
            }
            merged[place].1.extend(rules);
        }
        merged
    }
}

fn head_line(head: &Stack, rules: &[&(Number, Stack)]) -> Result<String, Error> {
    if rules.is_empty() {
        let state = head.state.as_ref().map(|state| format!(" states {};", quote_name(state)));
        return Ok(format!("symbols {};{}", Stack::new(None, head.symbols.clone()), state.unwrap_or_default()));
    }
    let name = head.to_string();
    let divisor = rounded_sum(rules).map(|sum| format!(" / ({sum})")).unwrap_or_default();
    let mut alternatives = Vec::new();
    for (weight, right) in rules {
        let weight = written(weight, &name)?;
        let weight = if divisor.is_empty() { weight } else { format!("({weight}){divisor}") };
        alternatives.push(format!("{right} [{weight}]"));
    }
    Ok(format!("{name} -> {};", alternatives.join(" | ")))
}

/// The sum of the weights, if it misses 1 by rounding alone.
fn rounded_sum(rules: &[&(Number, Stack)]) -> Option<Rational> {
    let mut slack = Slack::default();
    let mut values = Vec::new();
    for (weight, _) in rules {
        slack.add(weight);
        values.push(weight.value().ok()?);
    }
    // Without a float there is nothing to forgive, and the reader adds long fractions under its limits.
    if !slack.has_floats() {
        return None;
    }
    let sum = Rational::sum(&values);
    (!sum.is_one() && slack.covers(&sum, &Rational::ONE)).then_some(sum)
}

/// A number as an expression. `owner` names what it belongs to.
fn written(number: &Number, owner: &str) -> Result<String, Diagnostic> {
    if !matches!(number, Number::Text(_)) {
        number.value().map_err(|cause| Diagnostic::about(NAME, format!("in {owner}: {cause}")))?;
    }
    Ok(number.to_string())
}
