//! Zero drift: proves that a null-recurrent recursion ends, even where its probabilities are irrational.
//!
//! It looks for a number for each state and a weight for each symbol such that every step keeps the expected
//! value of their sum `V` over the configuration. A symbol that can lie under another must not weigh less than 0.
//! For one counter that is possible exactly when the drift is 0.
//! `V` is then a martingale that is bounded below, so it converges almost surely. A head from which `V` can change
//! therefore recurs only finitely often. If the head can recur on ever heavier stacks, `V` is unbounded while its
//! value on return is bounded, so by optional stopping the expected time is infinite.

use std::collections::BTreeMap;

use ppda_core::local::{Field, Fractions};
use ppda_core::{Budget, Exhausted, Rational};
use ppda_model::{State, Symbol};
use rustc_hash::FxHashSet;

use super::Effort;
use crate::product::{Kind, NodeId, Summary};

/// The most work to spend, in the units of [`Field::cost`].
fn allowance(effort: Effort) -> usize {
    if effort == Effort::Quick { 1 << 22 } else { 1 << 31 }
}

/// Those that may be negative come first, so that they are solved for and the weights stay free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    State(State),
    /// A symbol that is only ever on top.
    Top(Symbol),
    Weight(Symbol),
}

/// A linear form that has to be 0.
type Row = BTreeMap<Unknown, Rational>;

fn add(row: &mut Row, unknown: Unknown, amount: &Rational) {
    let entry = row.entry(unknown).or_default();
    *entry += amount;
    if entry.is_zero() {
        row.remove(&unknown);
    }
}

/// Whether there is such a martingale on all that `head` reaches, for which one of `calls` leaves weight on the stack.
pub(super) fn exists(
    summary: &Summary<'_>,
    head: NodeId,
    calls: impl Iterator<Item = NodeId>,
    effort: Effort,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    // With one state this is the spectral-radius test, which the solver has.
    if summary.controls.len() == 1 {
        return Ok(false);
    }
    let (mut ticker, mut work) = (budget.ticker("testing the drift", None), 0);
    let (mut seen, mut open) = (FxHashSet::from_iter([head]), vec![head]);
    let (mut heads, mut buried) = (Vec::new(), FxHashSet::<Symbol>::default());
    while let Some(node) = open.pop() {
        ticker.tick(1)?;
        open.extend(summary.successors(node).filter(|&next| seen.insert(next)));
        if summary.kind(node) == Kind::Head {
            heads.push(node);
            buried.extend(summary.rules(node).filter_map(|rule| rule.push.get(1..)).flatten());
        }
    }
    let unknown_of = |symbol| if buried.contains(&symbol) { Unknown::Weight(symbol) } else { Unknown::Top(symbol) };
    // In echelon form: each row gives its first unknown in terms of later ones.
    let mut solved: BTreeMap<Unknown, Row> = BTreeMap::new();
    for head in heads {
        let mut row = drift(summary, head, unknown_of);
        while let Some((first, factor)) = row.pop_first() {
            let cost = (1 + solved.get(&first).unwrap_or(&row).len()) * Fractions.cost(&factor);
            ticker.tick(cost)?;
            work += cost;
            if work > allowance(effort) {
                return Ok(false);
            }
            let Some(definition) = solved.get(&first) else {
                row.values_mut().for_each(|value| *value = (-&*value).checked_div(&factor).unwrap_or_default());
                solved.insert(first, row);
                break;
            };
            definition.iter().for_each(|(&unknown, value)| add(&mut row, unknown, &(value * &factor)));
        }
    }
    // Free weights are set to 1. Weights are defined by later weights only, so the other unknowns need no values.
    let mut weights: BTreeMap<Unknown, Rational> = BTreeMap::new();
    for (&unknown, definition) in solved.iter().rev().take_while(|(unknown, _)| matches!(unknown, Unknown::Weight(_))) {
        ticker.tick(definition.len())?;
        let parts: Vec<Rational> =
            definition.iter().map(|(other, factor)| factor * weights.get(other).unwrap_or(&Rational::ONE)).collect();
        weights.insert(unknown, Rational::sum(&parts));
    }
    let is_heavy = |symbol| weights.get(&Unknown::Weight(symbol)).is_none_or(Rational::is_positive);
    Ok(!weights.values().any(Rational::is_negative) && { calls }.any(|call| summary.word(call).skip(1).any(is_heavy)))
}

/// The expected change of `V` in one step from a head.
fn drift(summary: &Summary<'_>, head: NodeId, unknown_of: impl Fn(Symbol) -> Unknown + Copy) -> Row {
    let ((state, top, _), mut row) = (summary.head(head), Row::new());
    let before = top.map(unknown_of).into_iter().chain([Unknown::State(state)]);
    before.for_each(|unknown| add(&mut row, unknown, &-&Rational::ONE));
    for rule in summary.rules(head) {
        let after = rule.push.iter().copied().map(unknown_of).chain([Unknown::State(rule.target)]);
        after.for_each(|unknown| add(&mut row, unknown, rule.probability));
    }
    row
}
