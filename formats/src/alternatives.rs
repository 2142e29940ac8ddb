//! A model's rules as the writers show them.

use ppda_core::Rational;
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

use crate::limits::NUMBER_BITS;

/// One right side of a head.
pub(crate) struct Alternative<'a> {
    pub(crate) target: State,
    pub(crate) push: &'a [Symbol],
    pub(crate) probability: Rational,
}

/// The heads that have rules.
pub(crate) fn heads(model: &Model) -> impl Iterator<Item = (State, Symbol)> {
    model.symbols().flat_map(|symbol| model.states_with_rules(symbol).map(move |state| (state, symbol)))
}

/// The distinct right sides of a head, in the order of their first use, each with its total probability.
///
/// The rules stay as they are if adding them up makes numbers too large to be read back.
pub(crate) fn alternatives(model: &Model, state: State, symbol: Symbol) -> Vec<Alternative<'_>> {
    if let Some(distinct) = added_up(model, state, symbol) {
        return distinct;
    }
    let mut as_given = Vec::new();
    for rule in model.rules(state, symbol) {
        as_given.push(Alternative { target: rule.target, push: rule.push, probability: rule.probability.clone() });
    }
    as_given
}

fn added_up(model: &Model, state: State, symbol: Symbol) -> Option<Vec<Alternative<'_>>> {
    let mut distinct = Vec::new();
    let mut places = FxHashMap::default();
    for rule in model.rules(state, symbol) {
        let place = *places.entry((rule.target, rule.push)).or_insert(distinct.len());
        if place == distinct.len() {
            distinct.push(Alternative { target: rule.target, push: rule.push, probability: Rational::ZERO });
        }
        distinct[place].probability = readable_sum(&distinct[place].probability, rule.probability)?;
    }
    if distinct.len() < model.rules(state, symbol).len() {
        // The reader limits the partial sums too, and they have changed.
        let mut total = Rational::ZERO;
        for alternative in &distinct {
            total = readable_sum(&total, &alternative.probability)?;
        }
    }
    Some(distinct)
}

/// The sum, unless a reader would refuse it for its size.
fn readable_sum(left: &Rational, right: &Rational) -> Option<Rational> {
    let sum = left + right;
    (sum.bits() <= NUMBER_BITS).then_some(sum)
}
