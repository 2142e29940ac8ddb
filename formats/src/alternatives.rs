//! A model's rules as the writers show them.

use ppda_core::Rational;
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

/// The heads that have rules.
pub(crate) fn heads(model: &Model) -> impl Iterator<Item = (State, Symbol)> {
    model.symbols().flat_map(|symbol| model.states_with_rules(symbol).map(move |state| (state, symbol)))
}

/// The distinct right sides of a head, in the order of their first use, each with its total probability.
pub(crate) fn alternatives(model: &Model, state: State, symbol: Symbol) -> Vec<(State, &[Symbol], Rational)> {
    let (mut places, mut list) = (FxHashMap::default(), Vec::new());
    for rule in model.rules(state, symbol) {
        let place = *places.entry((rule.target, rule.push)).or_insert_with(|| {
            list.push((rule.target, rule.push, Rational::ZERO));
            list.len() - 1
        });
        list[place].2 += rule.probability;
    }
    list
}
