//! Finds the states of a filter, and lets the model start in them.

use std::borrow::Cow;

use ppda_core::{Budget, Comparison, Rational, Threshold};
use ppda_model::{
    Configuration, Filter, Fitted, Formula, Model, ModelInternals, Property, PropertyInternals, Query, State, Symbol,
    start_at_heads,
};

use super::can_be_nested;
use crate::caches::Caches;
use crate::error::{Error, Result};
use crate::evidence::Evidence;
use crate::mode::Mode;
use crate::options::{Options, working_precision};
use crate::pctl;
use crate::run::{Account, Context, Place, Run, Source};
use crate::scope::reachable_heads;

/// Like [`ppda_model::fit`]. If the query is then still a filter, its states are those that the model's start steps to.
pub(crate) fn fit<'a>(model: &'a Model, property: &'a Property, budget: &Budget) -> Result<Fitted<'a>> {
    let Fitted { mut model, property } = ppda_model::fit(model, property, budget)?;
    let Query::Filter(filter, inner, states) = property.query() else { return Ok(Fitted { model, property }) };
    let Some(symbol_count) = model.translation().and_then(|translation| translation.chain_symbol_count()) else {
        return Err(Error::Invalid("a filter applies only to a PRISM model".to_owned()));
    };
    let mut heads = heads_in(&model, states, budget)?;
    heads.retain(|(_, top)| top.index() < symbol_count);

    // With a counter, a floor on top is one state, and any other top symbol is the same at all its levels.
    let has_counter = model.symbols().any(|symbol| model.is_floor(symbol));
    let is_finite = !has_counter || heads.iter().all(|&(_, top)| model.is_floor(top));
    let refusal = |cause: &str| Err(Error::Invalid(format!("{}: {cause}", property.text())));
    if heads.is_empty() {
        return refusal("no reachable state satisfies the filter's condition");
    }
    if *filter == Filter::State && is_finite && heads.len() > 1 {
        let count = heads.len();
        return refusal(&format!("the filter must pick one state, but {count} reachable states satisfy its condition"));
    }
    if *filter == Filter::State && !is_finite {
        return refusal("the filter must pick one state, but its condition does not bound the counter");
    }

    let query = if is_finite {
        let is_own_result = heads.len() == 1 && *filter != Filter::Count;
        let mut query = if is_own_result { (**inner).clone() } else { property.query().clone() };
        start_at_heads(model.to_mut(), &mut query, &heads);
        query
    } else if model.initial().stack.iter().any(|symbol| symbol.index() >= symbol_count) {
        // Here the model's own label holds only before the initial states.
        let in_chain = Formula::Label("init".to_owned()).negated();
        along_all_runs(*filter, inner, Formula::And(vec![in_chain, states.clone()]))
    } else {
        along_all_runs(*filter, inner, states.clone())
    };
    Ok(Fitted { model, property: Cow::Owned(property.into_owned().with_query(query)) })
}

/// The reachable heads that satisfy a formula without probabilities.
fn heads_in(model: &Model, states: &Formula, budget: &Budget) -> Result<Vec<(State, Symbol)>> {
    let options = &Options::default();
    let context = Context {
        model,
        options,
        budget,
        precision: &working_precision(options),
        sufficient_width: None,
        // Nothing has to be solved.
        source: Source::Evidence(&Evidence::default()),
        may_decide_termination: false,
        place: Place::default(),
    };
    let run = &mut Run { context, caches: &mut Caches::default(), account: &mut Account::default() };
    let set = pctl::set(run, states, Mode::COARSEST)?.value;
    let reachable = reachable_heads(model, budget)?;
    let mut heads = Vec::new();
    for top in model.symbols() {
        for &state in &reachable[top.index()] {
            if set.contains(&Configuration::new(state, vec![top])) {
                heads.push((state, top));
            }
        }
    }
    // A head may have been reached on several stacks.
    heads.sort_unstable();
    heads.dedup();
    Ok(heads)
}

/// A filter over states that cannot be listed. A state is reachable just if runs meet it with a positive probability.
fn along_all_runs(filter: Filter, inner: &Query, states: Formula) -> Query {
    let ask = |comparison, value, path| {
        // Under a conjunction, the probability is not shown as the filter's value.
        Query::Holds(Formula::And(vec![Formula::Probability(Threshold { comparison, value }, Box::new(path))]))
    };
    match (filter, inner) {
        (Filter::ForAll, Query::Holds(formula)) if can_be_nested(formula) => {
            ask(Comparison::AtLeast, Rational::ONE, states.implies(formula.clone()).always(None))
        }
        (Filter::Exists, Query::Holds(formula)) if can_be_nested(formula) => {
            ask(Comparison::Greater, Rational::ZERO, Formula::And(vec![states, formula.clone()]).eventually(None))
        }
        _ => Query::Unsupported(
            "the filter's condition does not bound the counter, and only `forall` and `exists` around a PCTL formula \
             range over infinitely many states"
                .to_owned(),
        ),
    }
}
