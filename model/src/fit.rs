//! Makes sure that a property means on a model what its text says.

use std::borrow::Cow;

use ppda_core::Budget;

use crate::translation::Origin;
use crate::{Clock, FitError, Formula, Model, ModelInternals, Operand, Property, Query};

/// A model and a property that belong together. Each is borrowed unless it had to be made again.
#[derive(Clone, Debug)]
pub struct Fitted<'a> {
    /// The given model, or a new translation of its source. A new one has other states and symbols.
    pub model: Cow<'a, Model>,
    /// The given property, or a copy whose patterns number states and symbols as `model` does.
    pub property: Cow<'a, Property>,
}

/// A model and a property on which the checker's answer is the answer to `property` about `model`.
///
/// A property that was read for another model is bound again by names. A translated model that leaves out something
/// that the property can see is translated again, within `budget`. Otherwise the work is a walk over the property.
pub fn fit<'a>(model: &'a Model, property: &'a Property, budget: &Budget) -> Result<Fitted<'a>, FitError> {
    let property = property.bound_to(model, budget)?;
    for sentences in property.query().formulas().into_iter().flat_map(Formula::sentences) {
        sentences.check_words(model)?;
    }
    if !counts_only(property.query(), model.clock()) {
        return Err(FitError::OtherClock);
    }
    let starts_as_program = model.origin.as_ref().is_some_and(|origin| origin.start == model.initial);
    if !starts_as_program && property.query().formulas().into_iter().any(Formula::has_potl) {
        return Err(FitError::NoProgram);
    }
    let model = match &model.origin {
        Some(origin) => translated_for(model, origin, property.query(), budget)?,
        None => Cow::Borrowed(model),
    };
    Ok(Fitted { model, property })
}

/// Whether all bounds of a query go by this clock.
fn counts_only(query: &Query, clock: Clock) -> bool {
    let mut open = query.formulas();
    while let Some(formula) = open.pop() {
        match formula {
            Formula::Until(_, _, Some(_)) if clock != Clock::Steps => return false,
            Formula::TimedUntil(_, _, window) if window.clock() != clock => return false,
            _ => open.extend(formula.children()),
        }
    }
    let operands = match query {
        Query::Expression(expression) => expression.operands(),
        Query::Assertion(assertion) => assertion.operands(),
        _ => Vec::new(),
    };
    !operands.into_iter().any(|operand| matches!(operand, Operand::Timed(timed) if timed.moment.clock() != clock))
}

fn translated_for<'a>(
    model: &'a Model,
    origin: &Origin,
    query: &Query,
    budget: &Budget,
) -> Result<Cow<'a, Model>, FitError> {
    if query.patterns().iter().any(|pattern| pattern.has_names()) {
        // Such a pattern speaks of this very automaton, so it is right as it is, and no other translation will do.
        let mut rest = query.clone();
        for node in rest.pattern_nodes() {
            if matches!(node, Formula::Pattern(pattern) if pattern.has_names()) {
                *node = Formula::Constant(true);
            }
        }
        return if origin.translation.suits(&rest) { Ok(Cow::Borrowed(model)) } else { Err(FitError::GeneratedNames) };
    }
    if origin.translation.suits(query) {
        return Ok(Cow::Borrowed(model));
    }
    if model.initial != origin.start {
        return Err(FitError::MovedStart);
    }
    origin.translation.translate(query, budget).map(Cow::Owned)
}
