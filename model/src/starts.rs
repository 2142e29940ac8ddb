//! Other starts for the model of a Markov chain, which is how a filter asks from its states.

use ppda_core::Rational;

use crate::model::StoredRule;
use crate::{Configuration, Formula, Model, Pattern, Query, State, Symbol};

/// The label that stands for `"init"` once the start has moved. No expression over variables reads like this.
const FORMER_START: &str = "(the initial state)";

/// Lets a model start elsewhere, and rewrites `query` so that its `"init"` still holds where it did.
///
/// For a filter, the model starts in a new symbol that steps to each head with the same probability. Any other query
/// takes one head, and starts there. Each head must be reachable and stand for a whole configuration, and the rules
/// must not be deferred.
pub fn start_at_heads(model: &mut Model, query: &mut Query, heads: &[(State, Symbol)]) {
    let former = (model.initial.state, model.initial.stack.first().copied());
    model.labels.insert(FORMER_START.to_owned(), Pattern::Heads([former].into()));
    let mut open = query.formulas_mut();
    while let Some(formula) = open.pop() {
        match formula {
            Formula::Label(name) if name == "init" => FORMER_START.clone_into(name),
            _ => open.extend(formula.children_mut()),
        }
    }
    let (state, symbol) = match heads {
        [only] if !matches!(query, Query::Filter(..)) => *only,
        _ => (State::ONLY, add_common_start(model, heads)),
    };
    model.initial = Configuration::new(state, vec![symbol]);
}

fn add_common_start(model: &mut Model, heads: &[(State, Symbol)]) -> Symbol {
    let start = Symbol(model.symbols.intern("(before the filter's states)"));
    let weight = model.weights.len() as u32;
    model.weights.push(Rational::ratio(1, heads.len().max(1) as i128));
    for &(target, symbol) in heads {
        model.rules.push(StoredRule { state: State::ONLY, target, weight, word: model.words.len() as u32 });
        model.words.push_list([symbol]);
    }
    model.rules.close();
    if !model.floors.is_empty() {
        model.floors.push(true);
    }
    start
}
