//! What a model that was translated from a program knows of its source.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use ppda_core::Budget;

use crate::{Configuration, FitError, Formula, Model, Query, State, Symbol};

/// The source of a generated model, and the properties that the model was made for.
pub trait Translation: Debug + Send + Sync {
    /// One line on the configurations with this state and top symbol; `None` is the empty stack.
    fn describe(&self, state: State, top: Option<Symbol>) -> String;

    /// One line on a whole configuration, for a source that keeps some of its values on the stack.
    fn describe_configuration(&self, configuration: &Configuration) -> String {
        self.describe(configuration.state, configuration.stack.first().copied())
    }

    /// A name for a state by what it stands for, whatever the order in which the translation met it. Certificates use it.
    fn lasting_state_name(&self, state: State) -> String;

    /// The same for a symbol.
    fn lasting_symbol_name(&self, symbol: Symbol) -> String;

    /// The state formula that `"name"` stands for in a property of the source, if any.
    fn atom(&self, name: &str) -> Option<Formula>;

    /// The state formula that `[text]` stands for there, or why there is none.
    fn condition(&self, text: &str) -> Result<Formula, String>;

    /// The heads at which the source's height is one more than that of the stack.
    fn heads_without_frame(&self) -> &[(State, Option<Symbol>)];

    /// Whether the model has only the name of this reward of the source, and not its amounts.
    fn leaves_out_reward(&self, _name: &str) -> bool {
        false
    }

    /// If the source is a Markov chain, the number of symbols that encode its states. A further one lies before several
    /// initial states.
    fn chain_symbol_count(&self) -> Option<usize> {
        None
    }

    /// Whether the model answers `query` as its source does. In doubt this has to be `false`.
    fn suits(&self, query: &Query) -> bool;

    /// Another model of the source, which suits `query`.
    fn translate(&self, query: &Query, budget: &Budget) -> Result<Model, FitError>;
}

/// Tells translations apart, since each uses the same made-up names for other things.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TranslationId(u64);

#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub(crate) translation: Arc<dyn Translation>,
    pub(crate) id: TranslationId,
    /// The configuration in which the source starts.
    pub(crate) start: Configuration,
}

impl Origin {
    pub(crate) fn new(translation: Arc<dyn Translation>, start: Configuration) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self { translation, id: TranslationId(NEXT_ID.fetch_add(1, Ordering::Relaxed)), start }
    }
}
