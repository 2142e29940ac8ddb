//! From patterns and labels to sets.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};

use super::{ConfigSet, Interner, StateSet, regex};
use crate::{Model, Pattern, Regex, State, Symbol};

pub(super) fn deeper(depth: usize) -> Result<usize, Exhausted> {
    Exhausted::limit(depth, 500, "the nesting of a pattern").map(|()| depth + 1)
}

/// A set over only the symbols that its pattern names, so that its cost does not depend on the model's size.
pub(super) struct LocalSet {
    /// Ascending. Symbol `i` of `set` is `named[i]`, and one more stands for all the others.
    pub(super) named: Vec<Symbol>,
    pub(super) set: ConfigSet,
}

impl LocalSet {
    /// The same automaton over other symbols, which ascend. It may not be minimal.
    fn over(self, symbols: impl Iterator<Item = Symbol>) -> ConfigSet {
        let mut place = 0;
        let class = |symbol| {
            while self.named.get(place).is_some_and(|&named| named < symbol) {
                place += 1;
            }
            self.set.class_of[if self.named.get(place) == Some(&symbol) { place } else { self.named.len() }]
        };
        ConfigSet { class_of: symbols.map(class).collect(), ..self.set }
    }

    fn combine(self, other: Self, conjunction: bool, budget: &Budget) -> Result<Self, Exhausted> {
        budget.check()?;
        let mut named = [&self.named[..], &other.named].concat();
        named.sort();
        named.dedup();
        let symbols = || named.iter().copied().chain([Symbol(u32::MAX)]);
        let (left, right) = (self.over(symbols()), other.over(symbols()));
        let set = if conjunction { left.and(&right, budget) } else { left.or(&right, budget) }?;
        Ok(Self { named, set })
    }

    fn in_model(self, model: &Model, budget: &Budget) -> Result<ConfigSet, Exhausted> {
        if self.named.len() < model.symbol_count() {
            return self.over(model.symbols()).renumbered(budget);
        }
        // There are no other symbols: the product drops their class, and what only they told apart.
        self.over(model.symbols()).and(&ConfigSet::constant(model, true), budget)
    }
}

struct Compiler<'a> {
    model: &'a Model,
    budget: &'a Budget,
}

impl Compiler<'_> {
    fn states(&self, states: impl IntoIterator<Item = State>) -> StateSet {
        StateSet::from_states(self.model.state_count(), states)
    }

    fn pattern(&self, pattern: &Pattern, depth: usize) -> Result<Box<LocalSet>, Exhausted> {
        let depth = deeper(depth)?;
        match pattern {
            Pattern::Stack(state, regex) => self.stack(*state, regex, depth),
            Pattern::Not(inner) => self.pattern(inner, depth).map(|mut inner| {
                inner.set = inner.set.complement();
                inner
            }),
            Pattern::And(parts) => self.fold(parts, true, &|part| self.pattern(part, depth)),
            Pattern::Or(parts) => self.fold(parts, false, &|part| self.pattern(part, depth)),
            Pattern::Heads(heads) => self.heads(heads).map(Box::new),
        }
    }

    fn stack(&self, state: Option<State>, regex: &Regex, depth: usize) -> Result<Box<LocalSet>, Exhausted> {
        if let Regex::Choice(parts) = regex {
            let depth = deeper(depth)?;
            return self.fold(parts, false, &|part| self.stack(state, part, depth));
        }
        let states = if state.is_some() { self.states(state) } else { self.states([]).complement() };
        regex::compile(self.model, regex, &states, depth, self.budget).map(Box::new)
    }

    /// Combines neighbours in rounds, so that each part's symbols are copied only log n times.
    fn fold<T>(
        &self,
        parts: &[T],
        conjunction: bool,
        compile: &dyn Fn(&T) -> Result<Box<LocalSet>, Exhausted>,
    ) -> Result<Box<LocalSet>, Exhausted> {
        let mut pending = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            pending.push(*compile(part)?);
            self.merge(&mut pending, (index + 1).count_ones() as usize, conjunction)?;
        }
        self.merge(&mut pending, 1, conjunction)?;
        Ok(Box::new(pending.pop().unwrap_or_else(|| {
            let set = ConfigSet::uniform(1, StateSet::constant(self.model.state_count(), conjunction));
            LocalSet { named: Vec::new(), set }
        })))
    }

    /// Combines the last sets until only `keep` are left.
    fn merge(&self, pending: &mut Vec<LocalSet>, keep: usize, conjunction: bool) -> Result<(), Exhausted> {
        while pending.len() > keep {
            let (right, left) = (pending.remove(pending.len() - 1), pending.remove(pending.len() - 1));
            pending.push(left.combine(right, conjunction, self.budget)?);
        }
        Ok(())
    }

    fn heads(&self, heads: &[(State, Option<Symbol>)]) -> Result<LocalSet, Exhausted> {
        let named = self.known(heads.iter().filter_map(|head| head.1));
        let places: Vec<_> =
            heads.iter().filter_map(|&(state, top)| Some((named.binary_search(&top?).ok()? as u32, state))).collect();
        let states = Lists::grouped(named.len() + 1, places.iter().copied());
        let empty = self.states(heads.iter().filter(|head| head.1.is_none()).map(|head| head.0));
        let set = ConfigSet::explore_symbols(states.len(), empty, self.budget, |_, top| {
            Ok((0, self.states(states[top.index()].iter().copied())))
        })?;
        Ok(LocalSet { named, set })
    }

    fn known(&self, symbols: impl Iterator<Item = Symbol>) -> Vec<Symbol> {
        let mut known: Vec<_> = symbols.filter(|symbol| symbol.index() < self.model.symbol_count()).collect();
        known.sort_unstable();
        known.dedup();
        known
    }

    /// Context `n` is the lowest `n` symbols of the initial stack; the stack's height is every other stack.
    fn initial(&self) -> Result<LocalSet, Exhausted> {
        let (state, stack) = (self.model.initial().state, &self.model.initial().stack);
        let named = self.known(stack.iter().copied());
        let empty = self.states(stack.is_empty().then_some(state));
        let mut heights = Interner::default();
        heights.intern(0);
        let set = ConfigSet::explore_symbols(named.len() + 1, empty, self.budget, |context, top| {
            let height = heights[context];
            let fits = height < stack.len() && named.get(top.index()) == Some(&stack[stack.len() - 1 - height]);
            let next = heights.intern(if fits { height + 1 } else { stack.len() });
            Ok((next, self.states((fits && height + 1 == stack.len()).then_some(state))))
        })?;
        Ok(LocalSet { named, set })
    }
}

impl ConfigSet {
    /// The configurations that match. States and symbols of another model match nothing.
    pub fn from_pattern(model: &Model, pattern: &Pattern, budget: &Budget) -> Result<Self, Exhausted> {
        Compiler { model, budget }.pattern(pattern, 0)?.in_model(model, budget)
    }

    /// The set of a label that is built in or that the model defines.
    pub fn from_label(model: &Model, name: &str, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let compiler = Compiler { model, budget };
        let none = compiler.states([]);
        let set = match (name, model.labels().get(name)) {
            ("empty", _) => Ok(Self { empty: none.complement(), ..Self::constant(model, false) }),
            ("deadlock", _) => Self::explore(model, none, budget, |_, top| {
                Ok((0, compiler.states(model.states_with_rules(top)).complement()))
            }),
            ("init", _) => compiler.initial()?.in_model(model, budget),
            (_, Some(pattern)) => Self::from_pattern(model, pattern, budget),
            (_, None) => return Ok(None),
        };
        set.map(Some)
    }
}
