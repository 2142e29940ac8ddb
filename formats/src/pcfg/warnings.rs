//! Signs that a grammar was not read as it was meant.

use std::ops::Range;

use ppda_model::{Model, State, Symbol};

use crate::{Diagnostic, Format, Remedy, Source};

/// Nonterminals named in one warning.
const LISTED_NAMES: usize = 8;

fn rule_count(model: &Model, symbol: Symbol) -> usize {
    model.rules(State::ONLY, symbol).len()
}

/// One warning for all the nonterminals without rules.
pub(super) fn deadlocks(source: &Source, model: &Model, first_uses: &[Range<usize>]) -> Option<Diagnostic> {
    let has_rules = |symbol: &Symbol| rule_count(model, *symbol) > 0;
    let stuck: Vec<_> = model.symbols().filter(|symbol| !has_rules(symbol)).collect();
    let first = *stuck.first()?;
    let quoted = |symbol: &Symbol| format!("`{}`", model.symbol_name(*symbol));
    let listed = stuck.iter().take(LISTED_NAMES).map(quoted).collect::<Vec<_>>().join(", ");
    let subject = match stuck.len() {
        1 => format!("the nonterminal {listed} has"),
        ..=LISTED_NAMES => format!("the nonterminals {listed} have"),
        count => format!("the nonterminals {listed} and {} more have", count - LISTED_NAMES),
    };
    let message = format!("{subject} no rules: a derivation deadlocks there");
    let warning = source.warning(first_uses[first.index()].clone(), message);
    if (0..model.rule_count()).all(|index| model.rule(index).terminals.is_empty()) {
        return Some(
            warning
                .with_hint(
                    "that is NLTK's reading, where terminals go in quotes; in the other, such a symbol is a word",
                )
                .with_remedy(Remedy::SetFormat(Some(Format::Bare))),
        );
    }
    let defined = model.symbols().filter(has_rules).map(|symbol| model.symbol_name(symbol));
    Some(warning.with_hint("terminals go in quotes").suggesting(model.symbol_name(first), defined))
}

/// A warning if `start` leads to fewer than half of the rules.
pub(super) fn unreachable(
    source: &Source,
    model: &Model,
    start: Symbol,
    first_uses: &[Range<usize>],
) -> Option<Diagnostic> {
    let total = model.rule_count();
    let mut is_reached = vec![false; model.symbol_count()];
    let missed = total - reach(model, start, &mut is_reached);
    if 2 * missed <= total {
        return None;
    }
    // A symbol that leads to all others is the last from which a search finds anything new.
    let mut last_root = start;
    for symbol in model.symbols() {
        if reach(model, symbol, &mut is_reached) > 0 {
            last_root = symbol;
        }
    }
    let name = model.symbol_name(start);
    let message = format!("{missed} of the {total} rules are unreachable from the start symbol `{name}`");
    let mut hint = "a line `%start NAME` names another start".to_owned();
    if 2 * reach(model, last_root, &mut vec![false; model.symbol_count()]) > total {
        hint = format!("{hint}, such as `{}`", model.symbol_name(last_root));
    }
    Some(source.warning(first_uses[start.index()].clone(), message).with_hint(hint).with_remedy(Remedy::SetInitial))
}

/// Marks the symbols that `from` leads to, and counts the rules of those that had no mark.
fn reach(model: &Model, from: Symbol, is_reached: &mut [bool]) -> usize {
    let mut rules = 0;
    let mut pending = vec![from];
    while let Some(symbol) = pending.pop() {
        if std::mem::replace(&mut is_reached[symbol.index()], true) {
            continue;
        }
        rules += rule_count(model, symbol);
        for rule in model.rules(State::ONLY, symbol) {
            pending.extend(rule.push.iter().filter(|next| !is_reached[next.index()]));
        }
    }
    rules
}
