//! What a model knows of the program that it came from.

use std::sync::Arc;

use ppda_core::Budget;
use ppda_formats::{Error, ReadOptions};
use ppda_model::{Configuration, FitError, Formula, HEIGHT, Model, Query, State, Symbol, Translation};

use super::counter::CounterEncoding;
use super::failure::display_valuation;
use super::states::States;
use super::translate;
use crate::ProgramFile;
use crate::questions::{Mentions, atom_with_label, read_condition, read_label};

/// What the heads of a model stand for.
#[derive(Debug)]
pub(super) enum Encoding {
    /// The valuation of each symbol.
    Finite(States),
    Counter(CounterEncoding),
}

impl Encoding {
    pub(super) fn state_count(&self) -> usize {
        match self {
            Self::Finite(_) => 1,
            Self::Counter(encoding) => encoding.phases.len(),
        }
    }

    /// It leaves out the symbol before several initial states.
    pub(super) fn symbol_count(&self) -> usize {
        match self {
            Self::Finite(states) => states.len(),
            Self::Counter(encoding) => encoding.tops.len(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Valuations {
    pub(super) file: Arc<ProgramFile>,
    pub(super) options: ReadOptions,
    pub(super) encoding: Encoding,
    pub(super) initial_count: usize,
    /// The labels and rewards that the model was made with. It leaves out nothing else that a property could see.
    pub(super) labels: Vec<String>,
    pub(super) rewards: Vec<String>,
}

impl Valuations {
    /// Why no model of the program can answer `query`, if that is so.
    fn obstacle(&self, query: &Query, mentions: &Mentions) -> Option<FitError> {
        if mentions.has_potl {
            return Some(FitError::NoProgram);
        }
        if let (Encoding::Counter(encoding), true) = (&self.encoding, mentions.has_pattern) {
            let name = &self.file.program.variables[encoding.layout.counter.0].name;
            let message = format!("the stack of a PRISM model only encodes its counter, so speak of `{name}` instead");
            return Some(FitError::Translation(message));
        }
        let lacks_filter = self.initial_count > 1 && !matches!(query, Query::Filter(..) | Query::Unsupported(_));
        let message = "the model has several initial states, so a property needs a filter";
        lacks_filter.then(|| FitError::Translation(message.to_owned()))
    }

    fn has_reward(&self, name: &str) -> bool {
        self.rewards.iter().any(|own| own == name) || name == HEIGHT && matches!(self.encoding, Encoding::Finite(_))
    }
}

impl Translation for Valuations {
    fn describe(&self, state: State, top: Option<Symbol>) -> String {
        let Some(symbol) = top else { return "ε".to_owned() };
        match &self.encoding {
            Encoding::Counter(encoding) if symbol.index() < encoding.tops.len() => {
                encoding.describe_head(&self.file.program, state, symbol)
            }
            _ => self.lasting_symbol_name(symbol),
        }
    }

    fn describe_configuration(&self, configuration: &Configuration) -> String {
        let Configuration { state, stack, .. } = configuration;
        match (&self.encoding, stack.first()) {
            (Encoding::Counter(encoding), Some(top)) if top.index() < encoding.tops.len() => {
                encoding.describe_stack(&self.file.program, *state, stack)
            }
            (_, top) => self.describe(*state, top.copied()),
        }
    }

    fn lasting_state_name(&self, state: State) -> String {
        match &self.encoding {
            Encoding::Finite(_) => "chain".to_owned(),
            Encoding::Counter(encoding) => encoding.describe_phase(&self.file.program, state),
        }
    }

    fn lasting_symbol_name(&self, symbol: Symbol) -> String {
        match &self.encoding {
            _ if symbol.index() == self.encoding.symbol_count() && self.initial_count > 1 => {
                "(before the initial states)".to_owned()
            }
            _ if symbol.index() >= self.encoding.symbol_count() => "(before the filter's states)".to_owned(),
            Encoding::Finite(states) => {
                let mut valuation = Vec::new();
                states.unpack(symbol, &mut valuation);
                display_valuation(&self.file.program.variables, &valuation)
            }
            Encoding::Counter(encoding) => encoding.describe_top(symbol),
        }
    }

    fn atom(&self, name: &str) -> Option<Formula> {
        read_label(&self.file, name)
    }

    fn condition(&self, text: &str) -> Result<Formula, String> {
        let read = read_condition(&self.file, text, &Budget::default());
        read.map(|(formula, _)| formula).map_err(|error| error.to_string())
    }

    fn heads_without_frame(&self) -> &[(State, Option<Symbol>)] {
        &[]
    }

    fn leaves_out_reward(&self, name: &str) -> bool {
        !self.has_reward(name)
    }

    fn chain_symbol_count(&self) -> Option<usize> {
        Some(self.encoding.symbol_count())
    }

    fn suits(&self, query: &Query) -> bool {
        let mentions = Mentions::of([query]);
        let has_label = |name: &String| self.labels.contains(name) || Model::BUILT_IN_LABELS.contains(&name.as_str());
        self.obstacle(query, &mentions).is_none()
            && mentions.labels.iter().all(has_label)
            && mentions.rewards.iter().all(|name| self.has_reward(name))
    }

    fn translate(&self, query: &Query, budget: &Budget) -> Result<Model, FitError> {
        let mentions = Mentions::of([query]);
        if let Some(obstacle) = self.obstacle(query, &mentions) {
            return Err(obstacle);
        }
        let mut atoms = Vec::new();
        for name in &mentions.labels {
            let is_declared = self.file.program.labels.iter().any(|own| own.name == *name);
            if !is_declared && !Model::BUILT_IN_LABELS.contains(&name.as_str()) {
                let atom = atom_with_label(&self.file, name, budget);
                atoms.push(atom.ok_or_else(|| FitError::UnknownLabel(name.clone()))?);
            }
        }
        let mut options = self.options.clone();
        options.budget = budget.clone();
        options.every_step = false;
        match translate(&self.file, atoms, &mentions, &options) {
            Ok(translated) => Ok(translated.model),
            Err(Error::Exhausted(cause)) => Err(FitError::Exhausted(cause)),
            Err(error) => Err(FitError::Translation(error.to_string())),
        }
    }
}
