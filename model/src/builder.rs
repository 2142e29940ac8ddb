//! Collects rules in any order, and checks that they form a model.

use std::collections::BTreeMap;
use std::sync::Arc;

use ppda_core::Rational;
use ppda_core::graph::Lists;

use crate::model::{SILENT_LABEL, StoredRule};
use crate::{Configuration, HeadNotes, Model, Names, Pattern, Reward, State, Symbol, Terminal};

/// Why rules do not form a model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The weights of a head do not sum to 1.
    #[error("the weights of {head} sum to {sum}, not 1")]
    #[non_exhaustive]
    Sum {
        /// The head, as users write it.
        head: String,
        /// The exact sum.
        sum: Rational,
        /// The head's first rule, counted from 0 in the order of addition.
        rule: usize,
    },
    /// A reader refused a number that came up in adding or rescaling the weights of a head.
    #[doc(hidden)]
    #[error("the weights of {head} lead to numbers that are too large")]
    TooLarge { head: String, rule: usize },
    /// A weight or a reward is below 0.
    #[error("{0} is negative, so it is neither a weight nor a reward")]
    Negative(Rational),
    /// A label's name is taken.
    #[error("the label \"{0}\" is built in or defined twice")]
    Label(String),
    /// A state or symbol comes from another model.
    #[error("a state or symbol does not belong to this model")]
    Foreign,
}

/// Builds a [`Model`].
#[derive(Clone, Debug, Default)]
pub struct ModelBuilder {
    /// The names of the control states; none for a pBPA.
    #[doc(hidden)]
    pub states: Names,
    /// The names of the stack symbols.
    #[doc(hidden)]
    pub symbols: Names,
    terminals: Names,
    weights: Vec<Rational>,
    rules: Vec<(Symbol, StoredRule)>,
    words: Lists<Symbol>,
    output: Lists<Terminal>,
    labels: Vec<(String, Pattern)>,
    rewards: BTreeMap<String, Reward>,
    notes: Option<Arc<dyn HeadNotes>>,
}

impl ModelBuilder {
    /// A builder with no rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// The control state with this name. A pBPA names none and uses [`State::ONLY`].
    pub fn state(&mut self, name: &str) -> State {
        State(self.states.intern(name))
    }

    /// The stack symbol with this name.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        Symbol(self.symbols.intern(name))
    }

    /// Adds the rule `state<symbol> -> target<push> [weight]`, with `push` top first. A weight of 0 drops it.
    pub fn add_rule(&mut self, state: State, symbol: Symbol, weight: Rational, target: State, push: &[Symbol]) {
        let weight = self.weight(weight);
        self.add_stored_rule(state, symbol, weight, target, push);
    }

    /// Stores a weight for use in many rules.
    #[doc(hidden)]
    pub fn weight(&mut self, value: Rational) -> u32 {
        self.weights.push(value);
        self.weights.len() as u32 - 1
    }

    /// Replaces a stored weight.
    #[doc(hidden)]
    pub fn set_weight(&mut self, weight: u32, value: Rational) {
        self.weights[weight as usize] = value;
    }

    /// The number of rules added so far.
    #[doc(hidden)]
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// [`ModelBuilder::add_rule`] with a stored weight.
    #[doc(hidden)]
    #[inline]
    pub fn add_stored_rule(&mut self, state: State, symbol: Symbol, weight: u32, target: State, push: &[Symbol]) {
        self.rules.push((symbol, StoredRule { state, target, weight, word: self.words.len() as u32 }));
        self.words.push_list(push.iter().copied());
    }

    /// Makes the last rule write these terminals, each after so many of its nonterminals,
    /// and gives the model the reward `"length"`.
    #[doc(hidden)]
    pub fn write_terminals<'a>(&mut self, terminals: impl IntoIterator<Item = (usize, &'a str)>) {
        if self.output.is_empty() {
            self.rewards.insert("length".to_owned(), Reward::Length);
        }
        while self.output.len() + 1 < self.words.len() {
            self.output.close();
        }
        let terminal = |(after, text)| Terminal { name: self.terminals.intern(text), after: after as u32 };
        self.output.push_list(terminals.into_iter().map(terminal));
    }

    /// Names a set of configurations.
    pub fn add_label(&mut self, name: &str, pattern: Pattern) {
        self.labels.push((name.to_owned(), pattern));
    }

    /// Adds `value` to the reward `name` at each step taken from a matching configuration.
    pub fn add_reward(&mut self, name: &str, pattern: Pattern, value: Rational) {
        match self.rewards.get_mut(name) {
            Some(Reward::Patterns(lines)) => lines.push((pattern, value)),
            _ => drop(self.rewards.insert(name.to_owned(), Reward::Patterns(vec![(pattern, value)]))),
        }
    }

    /// Sets [`Model::silent`] of a translated model.
    #[doc(hidden)]
    pub fn set_silent(&mut self, pattern: Pattern) {
        self.add_label(SILENT_LABEL, pattern);
    }

    /// Marks the model as translated from a program.
    #[doc(hidden)]
    pub fn set_notes(&mut self, notes: Arc<dyn HeadNotes>) {
        self.notes = Some(notes);
    }

    /// Finishes the model. Each head's weights must sum to exactly 1.
    pub fn build(self, initial: Configuration) -> Result<Model, ModelError> {
        self.build_rescaled(initial, |_| false)
    }

    /// Like [`ModelBuilder::build`], but a head whose positive sum is not 1 is rescaled if `rescale(sum)` allows it.
    pub fn build_rescaled(
        self,
        initial: Configuration,
        rescale: impl FnMut(&Rational) -> bool,
    ) -> Result<Model, ModelError> {
        self.build_guarded(initial, rescale, |_| true)
    }

    /// Like [`ModelBuilder::build_rescaled`], but stops once `admit` refuses a partial sum or a rescaled weight.
    #[doc(hidden)]
    pub fn build_guarded(
        self,
        initial: Configuration,
        mut rescale: impl FnMut(&Rational) -> bool,
        mut admit: impl FnMut(&Rational) -> bool,
    ) -> Result<Model, ModelError> {
        self.validate()?;
        let Self { states, symbols, terminals, weights, rules, words, output, rewards, notes, .. } = self;
        let mut labels = BTreeMap::new();
        for (name, pattern) in self.labels {
            if Model::BUILT_IN_LABELS.contains(&name.as_str()) || labels.insert(name.clone(), pattern).is_some() {
                return Err(ModelError::Label(name));
            }
        }
        let mut written = Lists::grouped(symbols.len(), rules.iter().map(|&(symbol, rule)| (symbol.0, rule)));
        drop(rules);
        let (rules, start) = (Lists::default(), Configuration::new(State::ONLY, Vec::new()));
        let mut model =
            Model { states, symbols, terminals, weights, rules, words, output, initial: start, labels, rewards, notes };
        model.set_initial(initial)?;
        let mut summed_to_one = Vec::new();
        for symbol in model.symbols() {
            let range = written.range(symbol.index());
            let of_symbol = &mut written.items_mut()[range];
            of_symbol.sort_by_key(|rule| rule.state);
            for head in of_symbol.chunk_by(|a, b| a.state == b.state) {
                let slots = head.iter().map(|rule| rule.weight);
                // Generated models repeat one list of weights from head to head.
                let mut scale = None;
                if !slots.clone().eq(summed_to_one.iter().copied()) {
                    scale = scale_of(&model, symbol, head, &mut rescale, &mut admit)?;
                    summed_to_one.clear();
                    summed_to_one.extend(slots.filter(|_| scale.is_none()));
                }
                add_head(&mut model, symbol, head, scale, &mut admit)?;
            }
            model.rules.close();
        }
        Ok(model)
    }

    fn validate(&self) -> Result<(), ModelError> {
        let lines = self.rewards.values().flat_map(|reward| match reward {
            Reward::Patterns(lines) => lines.as_slice(),
            Reward::Length => &[],
        });
        if let Some(value) = self.weights.iter().chain(lines.map(|(_, value)| value)).find(|value| value.is_negative())
        {
            return Err(ModelError::Negative(value.clone()));
        }
        let (states, symbols) = (self.states.len().max(1), self.symbols.len());
        let known = self.words.items().iter().all(|symbol| symbol.index() < symbols)
            && self.rules.iter().all(|(symbol, rule)| {
                symbol.index() < symbols && rule.state.index() < states && rule.target.index() < states
            });
        if known { Ok(()) } else { Err(ModelError::Foreign) }
    }
}

fn too_large(model: &Model, symbol: Symbol, head: &[StoredRule]) -> ModelError {
    ModelError::TooLarge { head: model.describe(head[0].state, Some(symbol)), rule: head[0].word as usize }
}

/// The factor that makes the weights of a head sum to 1; `None` if they already do.
fn scale_of(
    model: &Model,
    symbol: Symbol,
    head: &[StoredRule],
    rescale: &mut impl FnMut(&Rational) -> bool,
    admit: &mut impl FnMut(&Rational) -> bool,
) -> Result<Option<Rational>, ModelError> {
    let weight = |rule: &StoredRule| &model.weights[rule.weight as usize];
    let mut sum = Rational::ZERO;
    // Small weights are added in batches, which cannot grow far between two looks at the sum.
    for batch in head.chunks(64) {
        let all_small = batch.iter().all(|rule| weight(rule).small_parts().is_some());
        for part in batch.chunks(if all_small { batch.len() } else { 1 }) {
            sum += &Rational::sum(part.iter().map(weight));
            if !admit(&sum) {
                return Err(too_large(model, symbol, head));
            }
        }
    }
    if sum.is_one() {
        return Ok(None);
    }
    match Rational::ONE.checked_div(&sum) {
        Some(scale) if rescale(&sum) => Ok(Some(scale)),
        _ => {
            Err(ModelError::Sum { head: model.describe(head[0].state, Some(symbol)), sum, rule: head[0].word as usize })
        }
    }
}

/// Stores the rules of one head. Equal alternatives stay apart: every analysis adds them up.
fn add_head(
    model: &mut Model,
    symbol: Symbol,
    head: &[StoredRule],
    scale: Option<Rational>,
    admit: &mut impl FnMut(&Rational) -> bool,
) -> Result<(), ModelError> {
    for &(mut rule) in head {
        let weight = &model.weights[rule.weight as usize];
        if weight.is_zero() {
            continue;
        }
        if let Some(scale) = &scale {
            let scaled = weight * scale;
            if !admit(&scaled) {
                return Err(too_large(model, symbol, head));
            }
            model.weights.push(scaled);
            rule.weight = model.weights.len() as u32 - 1;
        }
        model.rules.push(rule);
    }
    Ok(())
}
