//! All configurations of the scope as one finite chain, in which stacks that agree near their top are one.
//!
//! A run pops at most one symbol a tick. So for `d` ticks it cannot tell apart two stacks that have the same top `d + 1`
//! symbols over the same class, and the first that is found stands for all. A counter has about `d` such stacks.

use std::hash::{Hash, Hasher};

use index_vec::IndexVec;
use ppda_core::{Budget, Exhausted, Rational};
use ppda_model::{Model, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::chain::{Chain, ConfigId};
use crate::error::{Error, Result};
use crate::ids::StackClass;
use crate::product::{Head, Stacks};
use crate::scope::Scope;

/// There may be this many stacks for each symbol and each tick, and some more. Past that the model is no counter.
const STACKS_PER_TICK: usize = 8;
const SPARE_STACKS: usize = 20_000;
/// Comparing stacks takes the square of their depth.
const MOST_DEPTH: usize = 200_000;

index_vec::define_index_type! {
    pub(super) struct StackId = u32;
}

const EMPTY: StackId = StackId::from_usize_unchecked(0);

#[derive(Clone, Copy)]
struct Stack {
    top: Option<Symbol>,
    below: StackId,
    class: StackClass,
    height: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Config {
    state: State,
    top: Option<Symbol>,
    below: StackId,
}

pub(super) struct Quotient<'a> {
    model: &'a Model,
    scope: &'a Scope,
    pub(super) classes: Stacks,
    /// The number of symbols that tell stacks apart.
    depth: usize,
    can_pop: Vec<bool>,
    stacks: IndexVec<StackId, Stack>,
    pushes: FxHashMap<(StackId, Symbol), StackId>,
    /// The stacks of at least that depth, by the hash of their upper part.
    deep: FxHashMap<u64, Vec<StackId>>,
    first_of_class: FxHashMap<StackClass, StackId>,
    configs: IndexVec<ConfigId, Config>,
    config_ids: FxHashMap<Config, ConfigId>,
    /// The edges of the automaton that reads the stacks of the scope.
    pub(super) edges: FxHashMap<(StackId, Symbol), StackId>,
    pub(super) chain: Chain,
}

impl<'a> Quotient<'a> {
    /// `None` if there are too many stacks.
    pub(super) fn new(
        model: &'a Model,
        scope: &'a Scope,
        classes: Stacks,
        tick_rate: Rational,
        ticks: usize,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        let mut quotient = Self {
            model,
            scope,
            classes,
            depth: ticks.saturating_add(1),
            can_pop: can_pop(model, scope, budget)?,
            stacks: vec![Stack { top: None, below: EMPTY, class: StackClass::EMPTY, height: 0 }].into(),
            pushes: FxHashMap::default(),
            deep: FxHashMap::default(),
            first_of_class: FxHashMap::from_iter([(StackClass::EMPTY, EMPTY)]),
            configs: IndexVec::new(),
            config_ids: FxHashMap::default(),
            edges: FxHashMap::default(),
            chain: Chain::new(tick_rate),
        };
        match quotient.explore(budget) {
            Err(Error::Undecided(_)) => Ok(None),
            result => result.map(|()| Some(quotient)),
        }
    }

    fn explore(&mut self, budget: &Budget) -> Result<()> {
        let Self { model, scope, .. } = *self;
        self.edges = scope.walk(budget, |below, symbol| self.push(below, symbol, budget))?;
        let mut ticker = budget.ticker("unfolding the stack", None);
        let what = "the number of configurations within the bound";
        for state in model.states() {
            self.config(state, None, EMPTY);
        }
        let initial = model.initial();
        if let Some((&top, rest)) = initial.stack.split_first() {
            let below = rest.iter().rev().try_fold(EMPTY, |below, &symbol| self.push(below, symbol, budget))?;
            self.config(initial.state, Some(top), below);
        }
        // The moves below follow every push. A pop uncovers a symbol that the walk has read.
        let mut uncovered: Vec<(StackId, Symbol)> = self.edges.keys().copied().collect();
        uncovered.sort_unstable_by_key(|&(below, symbol)| (below, symbol.index()));
        for (below, symbol) in uncovered {
            for &state in &scope.heads[symbol.index()] {
                self.config(state, Some(symbol), below);
            }
            ticker.tick(1 + scope.heads[symbol.index()].len())?;
            Exhausted::limit(self.configs.len(), budget.limits().states, what)?;
        }
        let in_scope: FxHashSet<(State, Symbol)> =
            model.symbols().flat_map(|top| scope.heads[top.index()].iter().map(move |&state| (state, top))).collect();
        let mut moves = Vec::new();
        while let Some(&config) = self.configs.raw.get(self.chain.edges.len()) {
            moves.clear();
            // No run from a reachable configuration meets any other head.
            let top = config.top.filter(|&top| in_scope.contains(&(config.state, top)));
            for rule in top.into_iter().flat_map(|top| model.rules(config.state, top)) {
                let Stack { mut top, mut below, .. } = self.stacks[config.below];
                if let Some((&first, rest)) = rule.push.split_first() {
                    top = Some(first);
                    below =
                        rest.iter().rev().try_fold(config.below, |below, &symbol| self.push(below, symbol, budget))?;
                }
                moves.push((rule, self.config(rule.target, top, below)));
            }
            let head = self.head(config);
            self.chain.add_row(model, head, &moves);
            ticker.tick(1 + moves.len())?;
            Exhausted::limit(self.configs.len(), budget.limits().states, what)?;
        }
        Ok(())
    }

    /// Under a symbol that is never popped, only the class matters.
    fn visible(&self, top: Option<Symbol>, below: StackId) -> StackId {
        match top {
            Some(top) if !self.can_pop[top.index()] => self.first_of_class[&self.stacks[below].class],
            _ => below,
        }
    }

    fn config(&mut self, state: State, top: Option<Symbol>, below: StackId) -> ConfigId {
        let config = Config { state, top, below: self.visible(top, below) };
        *self.config_ids.entry(config).or_insert_with(|| self.configs.push(config))
    }

    pub(super) fn find(&self, state: State, top: Option<Symbol>, below: StackId) -> Option<ConfigId> {
        self.config_ids.get(&Config { state, top, below: self.visible(top, below) }).copied()
    }

    pub(super) fn with_empty_stack(&self, state: State) -> Option<ConfigId> {
        self.find(state, None, EMPTY)
    }

    pub(super) fn after_pop(&self, config: ConfigId, state: State) -> Option<ConfigId> {
        let Config { top, below, .. } = self.configs[config];
        let stack = self.stacks[below];
        top.filter(|top| self.can_pop[top.index()]).and_then(|_| self.find(state, stack.top, stack.below))
    }

    fn head(&self, config: Config) -> Head {
        Head { state: config.state, top: config.top, below: self.stacks[config.below].class }
    }

    pub(super) fn heads(&self) -> IndexVec<ConfigId, Head> {
        self.configs.iter().map(|&config| self.head(config)).collect()
    }

    /// The symbols that tell a stack apart, each with the class under it.
    fn upper_part(&self, stack: Stack) -> impl Iterator<Item = (Option<Symbol>, StackClass)> {
        let downward = std::iter::successors(Some(stack), |stack| Some(self.stacks[stack.below]));
        downward.take(self.depth).map(|stack| (stack.top, self.stacks[stack.below].class))
    }

    /// The stack that stands for `symbol` on top of `below`.
    fn push(&mut self, below: StackId, symbol: Symbol, budget: &Budget) -> Result<StackId> {
        let below = self.visible(Some(symbol), below);
        if let Some(&known) = self.pushes.get(&(below, symbol)) {
            return Ok(known);
        }
        let class = self.classes.push(symbol, self.stacks[below].class);
        let stack = Stack { top: Some(symbol), below, class, height: self.stacks[below].height + 1 };
        if stack.height >= self.depth {
            budget.check()?;
            let mut hasher = FxHasher::default();
            self.upper_part(stack).for_each(|entry| entry.hash(&mut hasher));
            let mut alike = self.deep.get(&hasher.finish()).into_iter().flatten();
            if let Some(&same) = alike.find(|&&other| self.upper_part(self.stacks[other]).eq(self.upper_part(stack))) {
                self.chain.is_whole = false;
                self.pushes.insert((below, symbol), same);
                return Ok(same);
            }
            self.deep.entry(hasher.finish()).or_default().push(self.stacks.next_idx());
        }
        let most = STACKS_PER_TICK * (stack.height + self.model.symbol_count()) + SPARE_STACKS;
        if self.stacks.len() > most || stack.height > MOST_DEPTH {
            return Err(Error::Undecided("there are too many stacks".to_owned()));
        }
        let id = self.stacks.push(stack);
        self.first_of_class.entry(class).or_insert(id);
        self.pushes.insert((below, symbol), id);
        Ok(id)
    }
}

/// For each symbol, whether it may be popped. That needs a rule all of whose symbols may be.
fn can_pop(model: &Model, scope: &Scope, budget: &Budget) -> Result<Vec<bool>> {
    let mut ticker = budget.ticker("unfolding the stack", None);
    let mut can_pop = vec![false; model.symbol_count()];
    loop {
        let mut has_changed = false;
        for symbol in model.symbols() {
            let states = &scope.heads[symbol.index()];
            let mut rules = states.iter().flat_map(|&state| model.rules(state, symbol));
            if !can_pop[symbol.index()] && rules.any(|rule| rule.push.iter().all(|pushed| can_pop[pushed.index()])) {
                can_pop[symbol.index()] = true;
                has_changed = true;
            }
            ticker.tick(1 + states.len())?;
        }
        if !has_changed {
            return Ok(can_pop);
        }
    }
}
