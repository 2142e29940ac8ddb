//! A probabilistic pushdown automaton in flat arrays.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ppda_core::graph::Lists;
use ppda_core::queue::Queue;
use ppda_core::{Budget, Exhausted, Rational};

use crate::deadlock::can_deadlock;
use crate::translation::Origin;
use crate::{Clock, DeferredRules, HeadReward, HeadTable, ModelError, Names, Pattern, Translation};

macro_rules! numbered {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(#[doc(hidden)] pub u32);

        impl $name {
            /// Its number, counted from 0 in the order of first use.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

numbered!(
    /// A control state, by its number in one model. To carry it to another, go by [its name](Model::find_state).
    State
);
numbered!(
    /// A stack symbol, by its number in one model. To carry it to another, go by [its name](Model::find_symbol).
    Symbol
);

impl State {
    /// The one state of a model that names none: a pBPA.
    pub const ONLY: Self = Self(0);
}

/// A control state and a stack.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Configuration {
    /// The control state.
    pub state: State,
    /// The stack, top first.
    pub stack: Vec<Symbol>,
}

impl Configuration {
    /// The configuration with this state and this stack, top first.
    pub fn new(state: State, stack: Vec<Symbol>) -> Self {
        Self { state, stack }
    }
}

/// One alternative for a head: a control state with a top symbol.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rule<'a> {
    /// Its probability, which is positive.
    pub probability: &'a Rational,
    /// The next control state.
    pub target: State,
    /// What replaces the top symbol, top first.
    pub push: &'a [Symbol],
    /// Its number among the model's rules.
    #[doc(hidden)]
    pub index: usize,
    /// The probability's place in [`Model::weights`].
    #[doc(hidden)]
    pub weight: usize,
    /// The terminals that it writes, in a grammar.
    #[doc(hidden)]
    pub terminals: &'a [Terminal],
}

/// A terminal in the right side of a grammar's rule.
#[derive(Clone, Copy, Debug)]
pub struct Terminal {
    /// Its number, for [`Model::terminal`].
    pub name: u32,
    /// The number of nonterminals to its left.
    pub after: u32,
}

/// What a step earns.
#[derive(Clone, Debug)]
pub enum Reward {
    /// The sum of the values whose patterns match the configuration that the step leaves.
    Patterns(Vec<(Pattern, Rational)>),
    /// The number of terminals that the step's rule writes.
    Length,
    /// Amounts by the head of the configuration that the step leaves.
    ByHead(HeadReward),
}

/// The name of the reward by which a grammar's rule of probability `w` earns `-log2 w`.
pub const ENTROPY: &str = "entropy";

/// The name of the reward by which a configuration earns the height of its stack, per unit of time.
pub const HEIGHT: &str = "height";

/// The label under which [`Model::silent`] is listed and exported.
pub(crate) const SILENT_LABEL: &str = "(silent)";

/// A rule as it is stored. The rules of one symbol are sorted by state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StoredRule {
    pub(crate) state: State,
    pub(crate) target: State,
    pub(crate) weight: u32,
    /// The rule's place in `words` and `output`.
    pub(crate) word: u32,
}

/// A probabilistic pushdown automaton with an initial configuration, labels and rewards.
///
/// The probabilities of each head's rules sum to exactly 1; a head without rules is a deadlock.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) states: Names,
    pub(crate) symbols: Names,
    pub(crate) terminals: Names,
    pub(crate) weights: Vec<Rational>,
    pub(crate) rules: Lists<StoredRule>,
    pub(crate) words: Lists<Symbol>,
    /// The terminals of each rule; it ends after the last rule that has any.
    pub(crate) output: Lists<Terminal>,
    pub(crate) initial: Configuration,
    pub(crate) labels: BTreeMap<String, Pattern>,
    pub(crate) rewards: BTreeMap<String, Reward>,
    /// The names of the rewards that also go by their place.
    pub(crate) numbered_rewards: Vec<String>,
    /// `None` in discrete time.
    pub(crate) exit_rates: Option<HeadTable>,
    /// For each symbol, whether it is a floor; empty if none is.
    pub(crate) floors: Vec<bool>,
    /// The constants that its file declares.
    pub(crate) constants: BTreeMap<String, Rational>,
    /// `None` unless it was translated from a program.
    pub(crate) origin: Option<Origin>,
    /// Whether a translation has set [`Model::silent`].
    pub(crate) has_silent_steps: bool,
    /// If there are any, they take the place of `weights`, `rules`, `words` and the entries of `exit_rates`.
    pub(crate) deferred: Option<Arc<DeferredRules>>,
}

impl Model {
    /// The labels that every model has.
    #[doc(hidden)]
    pub const BUILT_IN_LABELS: [&str; 3] = ["empty", "deadlock", "init"];

    /// The number of control states, at least 1.
    pub fn state_count(&self) -> usize {
        self.states.len().max(1)
    }

    /// The number of stack symbols.
    pub fn symbol_count(&self) -> usize {
        self.symbols.len()
    }

    /// The number of rules.
    pub fn rule_count(&self) -> usize {
        self.deferred.as_ref().map_or(self.rules.items().len(), |deferred| deferred.rule_count)
    }

    /// The model that holds this one's rules. If they were deferred, this writes them out.
    #[inline]
    fn with_rules(&self) -> &Self {
        self.deferred.as_ref().map_or(self, |deferred| deferred.written())
    }

    /// The control states.
    pub fn states(&self) -> impl ExactSizeIterator<Item = State> + Clone + use<> {
        (0..self.state_count() as u32).map(State)
    }

    /// The stack symbols.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol> + Clone + use<> {
        (0..self.symbol_count() as u32).map(Symbol)
    }

    /// A state's name; `None` in a model that names no states, or has none with this number.
    pub fn state_name(&self, state: State) -> Option<&str> {
        (state.index() < self.states.len()).then(|| self.states.get(state.0))
    }

    /// A symbol's name; empty if the model has none with this number.
    pub fn symbol_name(&self, symbol: Symbol) -> &str {
        if self.has_symbol(symbol) { self.symbols.get(symbol.0) } else { "" }
    }

    /// The state with this name.
    pub fn find_state(&self, name: &str) -> Option<State> {
        self.states.find(name).map(State)
    }

    /// The symbol with this name.
    pub fn find_symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.find(name).map(Symbol)
    }

    /// The initial configuration.
    pub fn initial(&self) -> &Configuration {
        &self.initial
    }

    /// Replaces the initial configuration.
    ///
    /// A program's model has rules only for what the program reaches, so it refuses a start that leads elsewhere.
    /// With another start it cannot be translated again, and answers only the properties that it was made for.
    pub fn set_initial(&mut self, initial: Configuration) -> Result<(), ModelError> {
        if !self.has_state(initial.state) || !initial.stack.iter().all(|&symbol| self.has_symbol(symbol)) {
            return Err(ModelError::Foreign);
        }
        // A program has no deadlock, so a head without rules is one that the translation has not explored.
        if self.is_translated() && initial != self.initial && can_deadlock(self, &initial) {
            return Err(ModelError::Unreachable);
        }
        self.initial = initial;
        Ok(())
    }

    #[inline]
    fn has_state(&self, state: State) -> bool {
        state.index() < self.state_count()
    }

    #[inline]
    fn has_symbol(&self, symbol: Symbol) -> bool {
        symbol.index() < self.symbol_count()
    }

    /// The rules of one head. A state or symbol that the model lacks has none.
    #[inline]
    pub fn rules(&self, state: State, symbol: Symbol) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        let is_own = self.has_state(state) && self.has_symbol(symbol);
        let range = if is_own { self.rule_range(state, symbol) } else { 0..0 };
        range.map(|index| self.rule(index))
    }

    /// The numbers of the rules of one head.
    #[doc(hidden)]
    #[inline]
    pub fn rule_range(&self, state: State, symbol: Symbol) -> Range<usize> {
        let table = &self.with_rules().rules;
        let all = table.range(symbol.index());
        if self.states.len() <= 1 {
            return all;
        }
        let rules = &table[symbol.index()];
        all.start + rules.partition_point(|rule| rule.state < state)
            ..all.start + rules.partition_point(|rule| rule.state <= state)
    }

    /// The rule with this number.
    #[doc(hidden)]
    #[inline]
    pub fn rule(&self, index: usize) -> Rule<'_> {
        let model = self.with_rules();
        let stored = model.rules.items()[index];
        let weight = stored.weight as usize;
        let word = stored.word as usize;
        let terminals = if word < self.output.len() { &self.output[word] } else { &[] };
        Rule {
            probability: &model.weights[weight],
            target: stored.target,
            push: &model.words[word],
            index,
            weight,
            terminals,
        }
    }

    /// Whether there are too many rules for the cache, and they were written in quite another order than their numbers.
    #[doc(hidden)]
    pub fn has_scattered_rules(&self) -> bool {
        const CACHED_RULES: usize = 1 << 16;
        const SAMPLES: usize = 64;
        const STRIDE: usize = 64;
        let rules = self.with_rules().rules.items();
        if rules.len() <= CACHED_RULES {
            return false;
        }
        let jumps = |&rule: &usize| rules[rule].word.abs_diff(rules[rule - STRIDE].word) as usize > STRIDE * STRIDE;
        (STRIDE..rules.len()).step_by(rules.len() / SAMPLES).filter(jumps).count() > SAMPLES / 2
    }

    /// Brings the right sides of the rules of these symbols into the cache. In a short loop the misses overlap.
    #[doc(hidden)]
    pub fn prefetch_right_sides(&self, symbols: Range<usize>) {
        let model = self.with_rules();
        let count = model.rules.len();
        let rules = &model.rules.items()[model.rules.span(symbols.start.min(count)..symbols.end.min(count))];
        let starts: Vec<usize> = rules.iter().map(|rule| model.words.range(rule.word as usize).start).collect();
        let firsts = starts.iter().filter_map(|&start| model.words.items().get(start));
        std::hint::black_box(firsts.fold(0, |bits, symbol| bits ^ symbol.0));
    }

    /// The place in [`Model::weights`] of the probability of the rule with this number.
    #[doc(hidden)]
    #[inline]
    pub fn weight_of(&self, rule: usize) -> usize {
        self.with_rules().rules.items()[rule].weight as usize
    }

    /// The states, in ascending order, that have rules for this top symbol.
    pub fn states_with_rules(&self, symbol: Symbol) -> impl Iterator<Item = State> {
        let rules = if self.has_symbol(symbol) { &self.with_rules().rules[symbol.index()] } else { &[] };
        rules.chunk_by(|a, b| a.state == b.state).map(|head| head[0].state)
    }

    /// The table of probabilities.
    #[doc(hidden)]
    pub fn weights(&self) -> &[Rational] {
        &self.with_rules().weights
    }

    /// The text of a grammar's terminal.
    #[doc(hidden)]
    pub fn terminal(&self, number: u32) -> &str {
        self.terminals.get(number)
    }

    /// The labels that the model defines, by name, without the built-in ones.
    pub fn labels(&self) -> &BTreeMap<String, Pattern> {
        &self.labels
    }

    /// The rewards, by name.
    #[doc(hidden)]
    pub fn rewards(&self) -> &BTreeMap<String, Reward> {
        &self.rewards
    }

    /// A head as users know it: `X`, `p<X>` or a line of a program. `None` is the empty stack.
    pub fn describe(&self, state: State, top: Option<Symbol>) -> String {
        if let Some(origin) = &self.origin {
            return origin.translation.describe(state, top);
        }
        let symbol = top.map(|symbol| self.symbol_name(symbol));
        match self.state_name(state) {
            Some(state) => format!("{state}<{}>", symbol.unwrap_or("")),
            None => symbol.unwrap_or("ε").to_owned(),
        }
    }

    /// The configurations that are no positions of a program's trace: those in which a failed `observe` is dropping
    /// frames. Each has one rule, which pops. Properties skip them, and their steps cost nothing.
    ///
    /// It is `None` if there are none, or if the properties that the model was made for cannot notice them.
    pub fn silent(&self) -> Option<&Pattern> {
        // A label that merely has this name is a label like any other.
        self.labels.get(SILENT_LABEL).filter(|_| self.has_silent_steps)
    }

    /// Whether the model was translated from a program, so that its own names mean nothing to users.
    ///
    /// Such a model leaves out what its first properties cannot see. For a property that sees more, the checker
    /// translates the program again.
    pub fn is_translated(&self) -> bool {
        self.origin.is_some()
    }
}

/// What front ends need of a [`Model`]. It is a trait so that it stays out of the API of `ppda`.
pub trait ModelInternals {
    /// The names of the states, and of the symbols.
    fn names(&self) -> (&Names, &Names);

    /// The words, if it is a grammar.
    fn vocabulary(&self) -> Option<&Names>;

    /// Whether `reward` names a grammar's entropy, which is no fraction and so is not among [`Model::rewards`].
    fn is_entropy(&self, reward: &str) -> bool {
        reward == ENTROPY && self.vocabulary().is_some()
    }

    /// Whether `reward` names the stack's height, which it does unless the model has a reward of that name.
    fn is_height(&self, reward: &str) -> bool;

    /// The rewards that also go by their place: `R{2}` is the second, and `R` without a name the first.
    fn numbered_rewards(&self) -> &[String];

    /// In continuous time, the rate at which each head takes a step. The rules are then the jump chain, with self-loops.
    ///
    /// A head that is left out has the rate 1, and so has the empty stack.
    fn exit_rates(&self) -> Option<&HeadTable>;

    /// Whether time is continuous, and no count of steps.
    fn is_continuous_time(&self) -> bool;

    /// Gives a model without rules these.
    fn defer_rules(&mut self, rules: DeferredRules);

    /// Writes out deferred rules. The first look at a rule does so too, but under no budget.
    fn write_rules(&self, budget: &Budget) -> Result<(), Exhausted>;

    /// The rules of a symbol as matrices over all states, if the model was given in that form.
    fn queue_of(&self, symbol: Symbol) -> Option<&Arc<Queue>>;

    /// What the bounds of its properties count.
    fn clock(&self) -> Clock {
        if self.is_continuous_time() { Clock::Time } else { Clock::Steps }
    }

    /// The expected wait at a head before its step: 1 over its exit rate, and 1 in discrete time.
    fn holding_time(&self, state: State, symbol: Symbol) -> Rational {
        let rate = self.exit_rates().and_then(|rates| rates.get(state, symbol));
        rate.and_then(|rate| Rational::ONE.checked_div(rate)).unwrap_or(Rational::ONE)
    }

    /// Whether [levels](Self::level) count from this symbol. Each of its rules leaves a floor in its place.
    fn is_floor(&self, symbol: Symbol) -> bool;

    /// The number of symbols above the topmost floor of a stack, given top first. Without a floor it is the height.
    fn level(&self, stack: &[Symbol]) -> usize {
        stack.iter().take_while(|&&symbol| !self.is_floor(symbol)).count()
    }

    /// Records the constants that its file declares, so that a property with other values for them is refused.
    fn set_constants(&mut self, constants: BTreeMap<String, Rational>);

    /// Starts from a configuration that the caller knows to be reachable, and so needs no checks.
    fn start_at_reachable(&mut self, initial: Configuration);

    /// Its source, if it was translated from a program.
    fn translation(&self) -> Option<&dyn Translation>;

    /// The same model, with the lasting names of its translation in place of made-up ones.
    fn with_lasting_names(&self) -> Cow<'_, Model>;
}

impl ModelInternals for Model {
    fn start_at_reachable(&mut self, initial: Configuration) {
        self.initial = initial;
    }

    fn names(&self) -> (&Names, &Names) {
        (&self.states, &self.symbols)
    }

    fn vocabulary(&self) -> Option<&Names> {
        (!self.output.is_empty()).then_some(&self.terminals)
    }

    fn is_height(&self, reward: &str) -> bool {
        reward == HEIGHT && !self.rewards.contains_key(HEIGHT)
    }

    fn numbered_rewards(&self) -> &[String] {
        &self.numbered_rewards
    }

    fn exit_rates(&self) -> Option<&HeadTable> {
        self.with_rules().exit_rates.as_ref()
    }

    fn is_continuous_time(&self) -> bool {
        self.exit_rates.is_some()
    }

    fn defer_rules(&mut self, rules: DeferredRules) {
        self.deferred = Some(Arc::new(rules));
    }

    fn write_rules(&self, budget: &Budget) -> Result<(), Exhausted> {
        self.deferred.as_ref().map_or(Ok(()), |deferred| deferred.write(budget))
    }

    fn queue_of(&self, symbol: Symbol) -> Option<&Arc<Queue>> {
        self.deferred.as_ref().filter(|deferred| deferred.counter == symbol).map(|deferred| &deferred.queue)
    }

    #[inline]
    fn is_floor(&self, symbol: Symbol) -> bool {
        self.floors.get(symbol.index()) == Some(&true)
    }

    fn set_constants(&mut self, constants: BTreeMap<String, Rational>) {
        self.constants = constants;
    }

    fn translation(&self) -> Option<&dyn Translation> {
        self.origin.as_ref().map(|origin| &*origin.translation)
    }

    fn with_lasting_names(&self) -> Cow<'_, Model> {
        let Some(translation) = self.translation() else { return Cow::Borrowed(self) };
        let states = distinct_names(self.states().map(|state| translation.lasting_state_name(state)));
        let symbols = distinct_names(self.symbols().map(|symbol| translation.lasting_symbol_name(symbol)));
        Cow::Owned(Self { states, symbols, ..self.clone() })
    }
}

/// One name for each number. A name that is taken gets primes, so that the numbers stay as they are.
fn distinct_names(wanted: impl Iterator<Item = String>) -> Names {
    let mut names = Names::default();
    for mut name in wanted {
        while names.find(&name).is_some() {
            name.push('′');
        }
        names.intern(&name);
    }
    names
}
