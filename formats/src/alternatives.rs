//! A model's rules as the writers show them.

use ppda_core::Rational;
use ppda_model::{Model, State, Symbol};
use rustc_hash::FxHashMap;

use crate::limits::NUMBER_BITS;

/// The next state, the symbols pushed and the probability.
type Alternative<'a> = (State, &'a [Symbol], Rational);

/// The heads that have rules.
pub(crate) fn heads(model: &Model) -> impl Iterator<Item = (State, Symbol)> {
    model.symbols().flat_map(|symbol| model.states_with_rules(symbol).map(move |state| (state, symbol)))
}

/// The distinct right sides of a head, in the order of their first use, each with its total probability.
///
/// The rules stay as they are if adding them up makes numbers too large to be read back.
pub(crate) fn alternatives(model: &Model, state: State, symbol: Symbol) -> Vec<Alternative<'_>> {
    added_up(model, state, symbol).unwrap_or_else(|| {
        model.rules(state, symbol).map(|rule| (rule.target, rule.push, rule.probability.clone())).collect()
    })
}

fn added_up(model: &Model, state: State, symbol: Symbol) -> Option<Vec<Alternative<'_>>> {
    let add = |sum: &Rational, term: &Rational| Some(sum + term).filter(|sum| sum.bits() <= NUMBER_BITS);
    let (mut places, mut list) = (FxHashMap::default(), Vec::new());
    for rule in model.rules(state, symbol) {
        let place = *places.entry((rule.target, rule.push)).or_insert_with(|| {
            list.push((rule.target, rule.push, Rational::ZERO));
            list.len() - 1
        });
        list[place].2 = add(&list[place].2, rule.probability)?;
    }
    if list.len() < model.rules(state, symbol).len() {
        // The reader limits the partial sums too, and they have changed.
        list.iter().try_fold(Rational::ZERO, |sum, (_, _, probability)| add(&sum, probability))?;
    }
    Some(list)
}
