//! From a checked program to a model with one stack symbol for each reachable state.
//!
//! The stack always has height 1, and a step replaces its symbol. A state without choices has no rules, so it is a
//! deadlock of the model too. The rules of a `ctmc` are its jump chain, and its exit rates stand beside them.

mod compiled;
mod failure;
mod guards;
mod initial;
mod numbers;
mod rewards;
mod search;
mod states;
mod step;

use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::{Diagnostic, Error, ReadOptions, Source};
use ppda_model::{
    BuilderInternals, Configuration, FitError, Formula, Model, ModelInternals, Query, State, Symbol, Translation,
};

use crate::program::{Atom, Program, Variable};
use failure::display_valuation;
pub(crate) use rewards::reward_name;
use search::{Explored, add_common_start, explore};
use states::States;

/// The model of a program.
pub(crate) struct Translated {
    /// With several initial states, it starts in a state of its own, which steps to each with the same probability.
    pub(crate) model: Model,
    pub(crate) initial_count: usize,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Lists the reachable states. The model has the program's labels, and one for each atom.
pub(crate) fn translate(
    program: &Program,
    source: &Source,
    atoms: &[Atom],
    options: &ReadOptions,
) -> Result<Translated, Error> {
    let Explored { mut builder, states, initial_count, warnings } = explore(program, source, atoms, options)?;
    let start = match (&program.initial_states, initial_count) {
        (Some(predicate), 0) => return Err(source.error(predicate.span.clone(), "no state satisfies `init`").into()),
        (_, 1) => Symbol(0),
        _ => add_common_start(&mut builder, initial_count),
    };
    let mut labels: Vec<_> = Model::BUILT_IN_LABELS.map(str::to_owned).into();
    labels.extend(program.labels.iter().map(|label| label.name.clone()));
    labels.extend(atoms.iter().map(|atom| atom.label.clone()));
    builder.set_translation(Arc::new(Valuations { variables: program.variables.clone(), states, labels }));
    let built = builder.build(Configuration::new(State::ONLY, vec![start]));
    let mut model = built.map_err(|cause| Diagnostic::about(source.name(), cause.to_string()))?;
    model.set_constants(program.constants.iter().cloned().collect());
    Ok(Translated { model, initial_count, warnings })
}

/// What the symbols of a model stand for.
#[derive(Debug)]
struct Valuations {
    variables: Vec<Variable>,
    states: States,
    /// The labels that the model was made with. It leaves out nothing else that a property could see.
    labels: Vec<String>,
}

impl Valuations {
    /// Why the model cannot answer `query`, if it cannot.
    fn obstacle(&self, query: &Query) -> Option<FitError> {
        let mut open = query.formulas();
        while let Some(formula) = open.pop() {
            match formula {
                Formula::Label(name) if !self.labels.contains(name) => {
                    return Some(FitError::UnknownLabel(name.clone()));
                }
                Formula::Potl { .. } => return Some(FitError::NoProgram),
                _ => open.extend(formula.children()),
            }
        }
        None
    }
}

impl Translation for Valuations {
    fn describe(&self, _: State, top: Option<Symbol>) -> String {
        top.map_or_else(|| "ε".to_owned(), |symbol| self.lasting_symbol_name(symbol))
    }

    fn lasting_state_name(&self, _: State) -> String {
        "chain".to_owned()
    }

    fn lasting_symbol_name(&self, symbol: Symbol) -> String {
        if symbol.index() >= self.states.len() {
            return "(before the initial states)".to_owned();
        }
        let mut valuation = Vec::new();
        self.states.unpack(symbol, &mut valuation);
        display_valuation(&self.variables, &valuation)
    }

    fn atom(&self, _: &str) -> Option<Formula> {
        None
    }

    fn condition(&self, _: &str) -> Result<Formula, String> {
        Err("a condition on the variables of a PRISM model must be read together with the model".to_owned())
    }

    fn heads_without_frame(&self) -> &[(State, Option<Symbol>)] {
        &[]
    }

    fn suits(&self, query: &Query) -> bool {
        self.obstacle(query).is_none()
    }

    fn translate(&self, query: &Query, _: &Budget) -> Result<Model, FitError> {
        Err(self.obstacle(query).unwrap_or(FitError::GeneratedNames))
    }
}
