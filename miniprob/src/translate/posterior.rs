//! A model whose final states tell the values of chosen variables.

use std::cmp::Ordering;
use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::{Diagnostic, Error};
use ppda_model::{Model, State};

use super::build_model;
use super::demands::{Demands, Merging};
use super::machine::{Machine, Plan};
use super::notes::Notes;
use crate::code::{Code, Variable};

/// How a run ends. Outcomes sort by their numbers, and failure comes last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Outcome {
    /// The entry function returns with these values, one for each variable asked for, such as `-3` or `[0, 1]`.
    Returned(Vec<String>),
    /// An `observe` fails under no query.
    Failed,
}

impl Ord for Outcome {
    fn cmp(&self, other: &Self) -> Ordering {
        fn numbers(values: &[String]) -> impl Iterator<Item = i128> {
            values.iter().flat_map(|value| value.split(['[', ',', ' ', ']'])).filter_map(|part| part.parse().ok())
        }
        match (self, other) {
            (Self::Returned(own), Self::Returned(other)) => {
                numbers(own).cmp(numbers(other)).then_with(|| own.cmp(other))
            }
            _ => (*self == Self::Failed).cmp(&(*other == Self::Failed)),
        }
    }
}

impl PartialOrd for Outcome {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A model in which each way for a program to end is one control state with an empty stack.
#[derive(Debug)]
pub struct Posterior {
    model: Model,
    notes: Arc<Notes>,
    variables: Vec<Variable>,
}

impl Posterior {
    pub(crate) fn new(code: &Arc<Code>, names: &[String], budget: &Budget) -> Result<Self, Error> {
        let find = |name: &String| {
            let name = name.trim();
            code.variable(Some(0), name).cloned().ok_or_else(|| {
                let message = format!("`{name}` is neither a global nor a local of `{}`", code.functions[0].name);
                let known = code.variables(Some(0)).map(|variable| variable.name.as_str());
                Diagnostic::about(code.source.name(), message).suggesting(name, known)
            })
        };
        let variables: Vec<_> = names.iter().map(find).collect::<Result<_, _>>()?;
        let plan = Plan::new(code, Demands::new(&[], Merging::Alike), &variables, budget)?;
        let (model, notes) = build_model(plan, budget)?;
        Ok(Self { model, notes, variables })
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The states in which runs end. Each has a positive probability and an outcome of its own.
    pub fn final_states(&self) -> impl Iterator<Item = State> {
        self.model.states().filter(|&state| self.notes.end(state).is_some())
    }

    /// What it means to end in one of the [final states](Self::final_states). Any other state gives `Failed`.
    pub fn outcome(&self, state: State) -> Outcome {
        if self.notes.end(state) != Some(Code::FINISHED) {
            return Outcome::Failed;
        }
        let mut machine = Machine::new(&self.notes.plan);
        machine.load_state(&self.notes.tables, state);
        Outcome::Returned(self.variables.iter().map(|variable| variable.show(&machine.memory)).collect())
    }
}
