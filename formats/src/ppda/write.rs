//! Writes a model so that reading it gives the same model.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};

use ppda_core::Rational;
use ppda_model::{HeadReward, Model, ModelInternals, Names, Pattern, Reward, State, Symbol};

use super::configuration::{display_configuration, push_configuration};
use super::write_pattern::{display_pattern, head_pattern};
use crate::alternatives::{alternatives, heads};
use crate::syntax::quote_name;

/// Writes a model in the `.ppda` format, with equal alternatives added up where the sums are small enough to read.
///
/// A grammar loses its terminals: its reward `"length"` becomes each head's expected number of terminals.
/// A model in continuous time becomes its jump chain, in which a step earns for the expected wait before it.
pub fn write_ppda(model: &Model, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    if model.is_continuous_time() {
        writeln!(out, "// The jump chain of a model in continuous time: `T`, bounds and long-run values count jumps.")?;
    }
    declare_unused_names(model, &mut out)?;
    writeln!(out, "init {};\n", display_configuration(model, model.initial()))?;
    write_rules(model, &mut out)?;
    if !model.labels().is_empty() || !model.rewards().is_empty() {
        writeln!(out)?;
    }
    for (name, pattern) in model.labels() {
        writeln!(out, "label {} = {};", quote_name(name), display_pattern(model, pattern))?;
    }
    for (name, reward) in model.rewards() {
        match reward {
            _ if model.translation().is_some_and(|translation| translation.leaves_out_reward(name)) => {
                writeln!(out, "// The reward {} is left out: it has no translation.", quote_name(name))?;
            }
            Reward::Patterns(lines) => write_reward(model, name, lines, &mut out)?,
            Reward::ByHead(reward) if reward.has_slope() => {
                writeln!(out, "// The reward {} is left out: it grows with the stack.", quote_name(name))?;
            }
            Reward::ByHead(reward) => {
                if !reward.per_firing.is_empty() {
                    writeln!(
                        out,
                        "// Means per step: they keep the expected total, but not its value under a condition."
                    )?;
                }
                write_reward(model, name, &expected_amounts(model, reward), &mut out)?;
            }
            Reward::Length => {
                let caveat = "Means per step: they keep the expected length, but not its value under a condition.";
                writeln!(out, "// {caveat}")?;
                write_reward(model, name, &expected_lengths(model), &mut out)?;
            }
        }
    }
    out.flush()
}

fn write_rules(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let mut line = String::new();
    for (state, symbol) in heads(model) {
        line.clear();
        push_configuration(&mut line, model, state, &[symbol]);
        let mut separator = " -> ";
        for alternative in alternatives(model, state, symbol) {
            line += separator;
            separator = " | ";
            push_configuration(&mut line, model, alternative.target, alternative.push);
            if !alternative.probability.is_one() {
                line += &format!(" [{}]", alternative.probability);
            }
        }
        writeln!(out, "{line};")?;
    }
    Ok(())
}

fn write_reward(model: &Model, name: &str, lines: &[(Pattern, Rational)], out: &mut impl Write) -> io::Result<()> {
    let name = quote_name(name);
    for (pattern, value) in lines {
        writeln!(out, "reward {name} {} = {value};", display_pattern(model, pattern))?;
    }
    // Without a line, the name would be lost.
    if lines.is_empty() {
        writeln!(out, "reward {name} <_*> = 0;")?;
    }
    Ok(())
}

/// Declares the names that no rule and no `init` mentions, since patterns may still use them.
fn declare_unused_names(model: &Model, out: &mut impl Write) -> io::Result<()> {
    let mut used_states = vec![false; model.state_count()];
    let mut used_symbols = vec![false; model.symbol_count()];
    let mut mention = |state: State, stack: &[Symbol]| {
        used_states[state.index()] = true;
        for symbol in stack {
            used_symbols[symbol.index()] = true;
        }
    };
    mention(model.initial().state, &model.initial().stack);
    for (state, symbol) in heads(model) {
        mention(state, &[symbol]);
        for rule in model.rules(state, symbol) {
            mention(rule.target, rule.push);
        }
    }
    let (states, symbols) = model.names();
    declare_unused("states", states, &used_states, out)?;
    declare_unused("symbols", symbols, &used_symbols, out)
}

fn declare_unused(keyword: &str, names: &Names, used: &[bool], out: &mut impl Write) -> io::Result<()> {
    let unused: Vec<_> = names.iter().zip(used).filter(|&(_, used)| !used).map(|(name, _)| quote_name(name)).collect();
    if unused.is_empty() {
        return Ok(());
    }
    writeln!(out, "{keyword} {};", unused.join(" "))
}

/// For each head that earns something, how much it earns in one step on average.
fn expected_amounts(model: &Model, reward: &HeadReward) -> Vec<(Pattern, Rational)> {
    let earning: BTreeSet<_> = reward.per_time.heads().chain(reward.per_firing.heads()).collect();
    let line = |(state, symbol)| (head_pattern(state, Some(symbol)), reward.per_step(model, state, symbol));
    earning.into_iter().map(line).collect()
}

/// For each head that writes terminals, how many it writes in one step on average.
fn expected_lengths(model: &Model) -> Vec<(Pattern, Rational)> {
    let mut lines = Vec::new();
    for (state, symbol) in heads(model) {
        let mut terms = Vec::new();
        for rule in model.rules(state, symbol) {
            terms.push(rule.probability * &Rational::from(rule.terminals.len() as i128));
        }
        let length = Rational::sum(&terms);
        if !length.is_zero() {
            lines.push((head_pattern(state, Some(symbol)), length));
        }
    }
    lines
}
