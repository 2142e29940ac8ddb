//! What a property took from the model that it was read for, so that another model can be held against it.

use std::collections::BTreeMap;

use ppda_core::{Budget, Rational};

use crate::pattern::Mention;
use crate::sets::ConfigSet;
use crate::translation::TranslationId;
use crate::{FitError, Formula, Model, Pattern, Query, State, Symbol};

/// The names whose meanings were copied into a property when it was read.
#[derive(Clone, Debug, Default)]
pub struct Captures {
    /// The constants, with their values.
    pub constants: BTreeMap<String, Rational>,
    /// The labels that stand within patterns. Elsewhere a property keeps just a label's name.
    pub labels: BTreeMap<String, Pattern>,
    /// The bare names of a program, with the atoms that they were taken for.
    pub atoms: BTreeMap<String, Formula>,
}

impl Captures {
    /// Adds those of a definition that the property uses.
    pub fn include(&mut self, other: &Self) {
        self.constants.extend(other.constants.clone());
        self.labels.extend(other.labels.clone());
        self.atoms.extend(other.atoms.clone());
    }
}

/// The captures of a property, and the names behind the numbers in its patterns.
#[derive(Clone, Debug, Default)]
pub(crate) struct Binding {
    captures: Captures,
    states: BTreeMap<State, String>,
    symbols: BTreeMap<Symbol, String>,
    /// The translation that made up those names, if one did.
    translation: Option<TranslationId>,
}

/// The numbers that another model has for the states and symbols of a [`Binding`], where they differ.
#[derive(Default)]
struct Renumbering {
    states: BTreeMap<State, State>,
    symbols: BTreeMap<Symbol, Symbol>,
}

impl Renumbering {
    fn is_identity(&self) -> bool {
        self.states.is_empty() && self.symbols.is_empty()
    }

    fn apply(&self, pattern: &Pattern) -> Pattern {
        let new_state = |state| self.states.get(&state).copied().unwrap_or(state);
        let new_symbol = |symbol| self.symbols.get(&symbol).copied().unwrap_or(symbol);
        pattern.renumbered(&new_state, &new_symbol)
    }
}

impl Binding {
    /// `model` is the one whose states and symbols the patterns of `query` name.
    pub(crate) fn new(query: &Query, model: Option<&Model>, captures: Captures) -> Self {
        let mut binding = Self { captures, ..Self::default() };
        let Some(model) = model else { return binding };
        binding.translation = model.origin.as_ref().map(|origin| origin.id);
        let patterns = query.patterns().into_iter().chain(binding.captures.labels.values());
        for mention in patterns.flat_map(Pattern::mentions) {
            match mention {
                Mention::State(state) => {
                    if let Some(name) = model.state_name(state) {
                        binding.states.entry(state).or_insert_with(|| name.to_owned());
                    }
                }
                Mention::Symbol(symbol) => {
                    binding.symbols.entry(symbol).or_insert_with(|| model.symbol_name(symbol).to_owned());
                }
            }
        }
        binding
    }

    /// `query` and its binding in the numbers of `model`; `None` if they are in those already.
    pub(crate) fn moved_to(
        &self,
        query: &Query,
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<(Query, Self)>, FitError> {
        let renumbering = self.renumbering(model)?;
        self.check_captures(model, &renumbering, budget)?;
        if renumbering.is_identity() {
            return Ok(None);
        }
        let mut query = query.clone();
        for node in query.pattern_nodes() {
            if let Formula::Pattern(pattern) = node {
                *pattern = renumbering.apply(pattern);
            }
        }
        let mut captures = self.captures.clone();
        for pattern in captures.labels.values_mut() {
            *pattern = renumbering.apply(pattern);
        }
        let binding = Self::new(&query, Some(model), captures);
        Ok(Some((query, binding)))
    }

    fn renumbering(&self, model: &Model) -> Result<Renumbering, FitError> {
        let has_names = !self.states.is_empty() || !self.symbols.is_empty();
        if has_names && self.translation != model.origin.as_ref().map(|origin| origin.id) {
            return Err(FitError::GeneratedNames);
        }
        let mut renumbering = Renumbering::default();
        for (&old, name) in &self.states {
            let new = model.find_state(name).ok_or_else(|| FitError::UnknownState(name.clone()))?;
            if new != old {
                renumbering.states.insert(old, new);
            }
        }
        for (&old, name) in &self.symbols {
            let new = model.find_symbol(name).ok_or_else(|| FitError::UnknownSymbol(name.clone()))?;
            if new != old {
                renumbering.symbols.insert(old, new);
            }
        }
        Ok(renumbering)
    }

    /// Refuses a name with two meanings: the captured one, and another in `model`. A name that `model` lacks has one.
    fn check_captures(&self, model: &Model, renumbering: &Renumbering, budget: &Budget) -> Result<(), FitError> {
        for (name, captured) in &self.captures.constants {
            if model.constants.get(name).is_some_and(|own| own != captured) {
                return Err(FitError::Redefined(name.clone()));
            }
        }
        for (name, captured) in &self.captures.labels {
            if let Some(own) = model.labels.get(name)
                && !same_set(model, own, &renumbering.apply(captured), budget)?
            {
                return Err(FitError::Redefined(name.clone()));
            }
        }
        if let Some(origin) = &model.origin {
            for (name, captured) in &self.captures.atoms {
                if origin.translation.atom(name).is_some_and(|own| own != *captured) {
                    return Err(FitError::Redefined(name.clone()));
                }
            }
        }
        Ok(())
    }
}

fn same_set(model: &Model, left: &Pattern, right: &Pattern, budget: &Budget) -> Result<bool, FitError> {
    Ok(left == right || ConfigSet::from_pattern(model, left, budget)? == ConfigSet::from_pattern(model, right, budget)?)
}
