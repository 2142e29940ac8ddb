//! Collects rules in any order, and checks that they form a model.

use std::collections::BTreeMap;
use std::sync::Arc;

use ppda_core::Rational;
use ppda_core::graph::Lists;

use crate::model::{SILENT_LABEL, StoredRule};
use crate::pattern::Mention;
use crate::sums::KnownSums;
use crate::translation::Origin;
use crate::{
    Configuration, HeadReward, HeadTable, Model, ModelError, Names, Pattern, Reward, State, Symbol, Terminal,
    Translation,
};

/// Small weights are added in batches of this size, which cannot grow far between two looks at the sum.
const SMALL_WEIGHTS_PER_BATCH: usize = 64;

/// Builds a [`Model`].
///
/// Use the [`State`]s and [`Symbol`]s that this builder gave you. They are numbers, so one from another builder stands
/// for whatever has its number here; if nothing has, [`ModelBuilder::build`] fails.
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
    numbered_rewards: Vec<String>,
    exit_rates: Option<HeadTable>,
    floors: Vec<Symbol>,
    translation: Option<Arc<dyn Translation>>,
    has_silent_steps: bool,
}

impl ModelBuilder {
    /// A builder with no rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// The control state with this name. A pBPA names none and uses [`State::ONLY`], which otherwise is the first one.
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

    /// Names a set of configurations.
    pub fn add_label(&mut self, name: &str, pattern: Pattern) {
        self.labels.push((name.to_owned(), pattern));
    }

    /// Adds `value` to the reward `name` at each step taken from a matching configuration.
    pub fn add_reward(&mut self, name: &str, pattern: Pattern, value: Rational) {
        if let Some(Reward::Patterns(lines)) = self.rewards.get_mut(name) {
            lines.push((pattern, value));
        } else {
            self.rewards.insert(name.to_owned(), Reward::Patterns(vec![(pattern, value)]));
        }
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

    fn reward_lines(&self) -> impl Iterator<Item = &(Pattern, Rational)> {
        self.rewards.values().flat_map(|reward| match reward {
            Reward::Patterns(lines) => lines.as_slice(),
            Reward::Length | Reward::ByHead(_) => &[],
        })
    }

    fn head_tables(&self) -> Vec<&HeadTable> {
        let mut tables: Vec<_> = self.exit_rates.iter().collect();
        for reward in self.rewards.values() {
            if let Reward::ByHead(reward) = reward {
                tables.extend(reward.tables());
            }
        }
        tables
    }

    fn check_signs(&self) -> Result<(), ModelError> {
        let rewards = self.reward_lines().map(|(_, value)| value);
        let by_head = self.head_tables().into_iter().flat_map(HeadTable::values);
        match self.weights.iter().chain(rewards).chain(by_head).find(|value| value.is_negative()) {
            Some(value) => Err(ModelError::Negative(value.clone())),
            None => Ok(()),
        }
    }

    /// Refuses the states and symbols that this builder has not handed out.
    fn check_numbers(&self, initial: &Configuration) -> Result<(), ModelError> {
        let state_count = self.states.len().max(1);
        let symbol_count = self.symbols.len();
        let has_state = |state: State| state.index() < state_count;
        let has_symbol = |symbol: &Symbol| symbol.index() < symbol_count;

        let knows_initial = has_state(initial.state) && initial.stack.iter().all(has_symbol);
        let knows_rules = self.words.items().iter().all(has_symbol)
            && self.rules.iter().all(|(top, rule)| has_symbol(top) && has_state(rule.state) && has_state(rule.target));
        let labels = self.labels.iter().map(|(_, pattern)| pattern);
        let rewarded = self.reward_lines().map(|(pattern, _)| pattern);
        let knows_patterns = labels.chain(rewarded).all(|pattern| {
            pattern.all_mentions(|mention| match mention {
                Mention::State(state) => has_state(state),
                Mention::Symbol(symbol) => has_symbol(&symbol),
            })
        });
        let mut heads = self.head_tables().into_iter().flat_map(HeadTable::heads);
        let knows_heads = heads.all(|(state, symbol)| has_state(state) && has_symbol(&symbol));
        let knows_floors = self.floors.iter().all(has_symbol);
        let knows_all = knows_initial && knows_rules && knows_patterns && knows_heads && knows_floors;
        if knows_all { Ok(()) } else { Err(ModelError::Foreign) }
    }

    /// The number of runs of rules with one head, if the weights of each are positive and plainly sum to 1.
    ///
    /// In the order in which the rules came, their weights lie side by side in memory.
    fn count_finished_runs(&self, sums: &mut KnownSums, admit: &mut impl FnMut(&Rational) -> bool) -> Option<usize> {
        let mut count = 0;
        for run in self.rules.chunk_by(|(top, rule), (next_top, next)| top == next_top && rule.state == next.state) {
            let slots = run.iter().map(|(_, rule)| rule.weight);
            let is_positive = slots.clone().all(|slot| self.weights[slot as usize].is_positive());
            if !(is_positive && sums.is_one(slots, &self.weights) && admit(&Rational::ONE)) {
                return None;
            }
            count += 1;
        }
        Some(count)
    }

    /// For each symbol whether it is a floor, once it is clear that no rule takes a floor away.
    fn checked_floors(&self) -> Result<Vec<bool>, ModelError> {
        if self.floors.is_empty() {
            return Ok(Vec::new());
        }
        let mut is_floor = vec![false; self.symbols.len()];
        for floor in &self.floors {
            is_floor[floor.index()] = true;
        }
        for (top, rule) in &self.rules {
            let in_its_place = self.words[rule.word as usize].last();
            if is_floor[top.index()] && !in_its_place.is_some_and(|symbol| is_floor[symbol.index()]) {
                return Err(ModelError::LostFloor(self.symbols.get(top.0).to_owned()));
            }
        }
        Ok(is_floor)
    }
}

/// What front ends need of a [`ModelBuilder`]. It is a trait so that it stays out of the API of `ppda`.
pub trait BuilderInternals {
    /// Stores a weight for use in many rules.
    fn weight(&mut self, value: Rational) -> u32;

    /// Replaces a stored weight.
    fn set_weight(&mut self, weight: u32, value: Rational);

    /// The number of rules added so far.
    fn rule_count(&self) -> usize;

    /// [`ModelBuilder::add_rule`] with a stored weight.
    fn add_stored_rule(&mut self, state: State, symbol: Symbol, weight: u32, target: State, push: &[Symbol]);

    /// Adds the names and rules of a builder that has nothing else, as if they had been added here in the first place.
    ///
    /// It returns the amount by which the numbers of their stored weights have grown.
    fn append(&mut self, part: ModelBuilder) -> u32;

    /// Makes the last rule write these terminals, each after so many of its nonterminals,
    /// and gives the model the reward `"length"`.
    fn write_terminals<'a>(&mut self, terminals: impl IntoIterator<Item = (usize, &'a str)>);

    /// Makes time continuous, with these [exit rates](crate::ModelInternals::exit_rates).
    fn set_exit_rates(&mut self, rates: HeadTable);

    /// Adds the next of the [numbered rewards](crate::ModelInternals::numbered_rewards). Its name must be new.
    fn add_head_reward(&mut self, name: &str, reward: HeadReward);

    /// Makes a symbol a [floor](crate::ModelInternals::is_floor). Each of its right sides must end in a floor.
    fn add_floor(&mut self, symbol: Symbol);

    /// Sets [`Model::silent`] of a translated model.
    fn set_silent(&mut self, pattern: Pattern);

    /// Marks the model as translated from a program.
    fn set_translation(&mut self, translation: Arc<dyn Translation>);

    /// Like [`ModelBuilder::build_rescaled`], but stops once `admit` refuses a partial sum or a rescaled weight.
    fn build_guarded(
        self,
        initial: Configuration,
        rescale: impl FnMut(&Rational) -> bool,
        admit: impl FnMut(&Rational) -> bool,
    ) -> Result<Model, ModelError>;
}

impl BuilderInternals for ModelBuilder {
    #[inline]
    fn weight(&mut self, value: Rational) -> u32 {
        self.weights.push(value);
        self.weights.len() as u32 - 1
    }

    fn set_weight(&mut self, weight: u32, value: Rational) {
        self.weights[weight as usize] = value;
    }

    fn rule_count(&self) -> usize {
        self.rules.len()
    }

    #[inline]
    fn add_stored_rule(&mut self, state: State, symbol: Symbol, weight: u32, target: State, push: &[Symbol]) {
        self.rules.push((symbol, StoredRule { state, target, weight, word: self.words.len() as u32 }));
        self.words.push_list(push.iter().copied());
    }

    fn append(&mut self, mut part: ModelBuilder) -> u32 {
        let states = self.states.absorb(&part.states);
        let symbols = self.symbols.absorb(&part.symbols);
        let own_state = |state: State| states.get(state.index()).map_or(State::ONLY, |&number| State(number));
        let own_symbol = |symbol: &Symbol| Symbol(symbols[symbol.index()]);
        let first_weight = self.weights.len() as u32;
        let first_word = self.words.len() as u32;
        self.weights.append(&mut part.weights);
        self.rules.extend(part.rules.iter().map(|(top, rule)| {
            let moved = StoredRule {
                state: own_state(rule.state),
                target: own_state(rule.target),
                weight: first_weight + rule.weight,
                word: first_word + rule.word,
            };
            (own_symbol(top), moved)
        }));
        for word in part.words.iter() {
            self.words.push_list(word.iter().map(own_symbol));
        }
        first_weight
    }

    fn write_terminals<'a>(&mut self, terminals: impl IntoIterator<Item = (usize, &'a str)>) {
        if self.output.is_empty() {
            self.rewards.insert("length".to_owned(), Reward::Length);
        }
        while self.output.len() + 1 < self.words.len() {
            self.output.close();
        }
        let terminal = |(after, text)| Terminal { name: self.terminals.intern(text), after: after as u32 };
        self.output.push_list(terminals.into_iter().map(terminal));
    }

    fn set_exit_rates(&mut self, rates: HeadTable) {
        self.exit_rates = Some(rates);
    }

    fn add_head_reward(&mut self, name: &str, reward: HeadReward) {
        self.rewards.insert(name.to_owned(), Reward::ByHead(reward));
        self.numbered_rewards.push(name.to_owned());
    }

    fn add_floor(&mut self, symbol: Symbol) {
        self.floors.push(symbol);
    }

    fn set_silent(&mut self, pattern: Pattern) {
        self.add_label(SILENT_LABEL, pattern);
        self.has_silent_steps = true;
    }

    fn set_translation(&mut self, translation: Arc<dyn Translation>) {
        self.translation = Some(translation);
    }

    fn build_guarded(
        self,
        initial: Configuration,
        mut rescale: impl FnMut(&Rational) -> bool,
        mut admit: impl FnMut(&Rational) -> bool,
    ) -> Result<Model, ModelError> {
        self.check_signs()?;
        self.check_numbers(&initial)?;
        let floors = self.checked_floors()?;
        let mut sums = KnownSums::new(self.translation.is_some());
        let finished_runs = self.count_finished_runs(&mut sums, &mut admit);
        let labels = distinct_labels(self.labels)?;
        let mut written = Lists::grouped(self.symbols.len(), self.rules.iter().map(|&(symbol, rule)| (symbol.0, rule)));
        drop(self.rules);
        let head_count = sort_by_state(&mut written);
        let mut model = Model {
            states: self.states,
            symbols: self.symbols,
            terminals: self.terminals,
            weights: self.weights,
            rules: Lists::default(),
            words: self.words,
            output: self.output,
            has_silent_steps: self.has_silent_steps,
            origin: self.translation.map(|translation| Origin::new(translation, initial.clone())),
            initial,
            labels,
            rewards: self.rewards,
            numbered_rewards: self.numbered_rewards,
            exit_rates: self.exit_rates,
            floors,
            deferred: None,
            constants: BTreeMap::new(),
        };
        // Then each run is a whole head, and no rule is to be dropped or rescaled.
        if finished_runs == Some(head_count) {
            model.rules = written;
            return Ok(model);
        }
        for symbol in model.symbols() {
            for head in written[symbol.index()].chunk_by(|a, b| a.state == b.state) {
                let slots = head.iter().map(|rule| rule.weight);
                let mut scale = None;
                if !(sums.is_one(slots.clone(), &model.weights) && admit(&Rational::ONE)) {
                    scale = scale_of(&model, symbol, head, &mut rescale, &mut admit)?;
                    if scale.is_none() {
                        sums.remember(slots);
                    }
                }
                add_head(&mut model, symbol, head, scale, &mut admit)?;
            }
            model.rules.close();
        }
        Ok(model)
    }
}

/// Sorts the rules of each symbol by their state, and counts the heads.
fn sort_by_state(rules: &mut Lists<StoredRule>) -> usize {
    let mut head_count = 0;
    for symbol in 0..rules.len() {
        let range = rules.range(symbol);
        let of_symbol = &mut rules.items_mut()[range];
        if !of_symbol.is_sorted_by_key(|rule| rule.state) {
            of_symbol.sort_by_key(|rule| rule.state);
        }
        head_count += of_symbol.chunk_by(|a, b| a.state == b.state).count();
    }
    head_count
}

fn distinct_labels(added: Vec<(String, Pattern)>) -> Result<BTreeMap<String, Pattern>, ModelError> {
    let mut labels = BTreeMap::new();
    for (name, pattern) in added {
        if Model::BUILT_IN_LABELS.contains(&name.as_str()) || labels.contains_key(&name) {
            return Err(ModelError::Label(name));
        }
        labels.insert(name, pattern);
    }
    Ok(labels)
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
    for batch in head.chunks(SMALL_WEIGHTS_PER_BATCH) {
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
