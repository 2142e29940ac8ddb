//! From patterns and labels to sets.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Comparison, Exhausted};

use super::config_set::check_size;
use super::local_set::{Junction, LocalSet, deeper, known_symbols};
use super::{ConfigSet, Direction, Interner, StateSet, regex};
use crate::{Configuration, Model, ModelInternals, Pattern, Regex, State, Symbol};

/// The sets are boxed to keep the frames of the recursion small.
type Compiled = Result<Box<LocalSet>, Exhausted>;

struct Compiler<'a> {
    model: &'a Model,
    /// Backwards for an expression that is written top first.
    direction: Direction,
    budget: &'a Budget,
}

impl Compiler<'_> {
    fn states(&self, states: impl IntoIterator<Item = State>) -> StateSet {
        StateSet::from_states(self.model.state_count(), states)
    }

    fn pattern(&self, pattern: &Pattern, depth: usize) -> Compiled {
        let depth = deeper(depth)?;
        match pattern {
            Pattern::Stack(state, regex) => self.stack(*state, regex, depth),
            Pattern::Not(inner) => self.pattern(inner, depth).map(|mut inner| {
                inner.set = inner.set.complement();
                inner
            }),
            Pattern::And(parts) => self.join(parts, Junction::And, &|part| self.pattern(part, depth)),
            Pattern::Or(parts) => self.join(parts, Junction::Or, &|part| self.pattern(part, depth)),
            Pattern::Height(comparison, bound) => self.height(*comparison, *bound).map(Box::new),
            Pattern::Heads(heads) => self.heads(heads).map(Box::new),
        }
    }

    fn stack(&self, state: Option<State>, regex: &Regex, depth: usize) -> Compiled {
        // A union of minimal automata stays small where one subset construction for all choices may not.
        if let Regex::Choice(parts) = regex {
            let depth = deeper(depth)?;
            return self.join(parts, Junction::Or, &|part| self.stack(state, part, depth));
        }
        let states = match state {
            Some(state) => self.states([state]),
            None => StateSet::constant(self.model.state_count(), true),
        };
        regex::compile(self.model, regex, self.direction, &states, depth, self.budget).map(Box::new)
    }

    /// Joins neighbours in rounds, so that each part's symbols are copied only log n times.
    fn join<T>(&self, parts: &[T], junction: Junction, compile: &dyn Fn(&T) -> Compiled) -> Compiled {
        let mut pending = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            pending.push(*compile(part)?);
            // As in a binary counter, one set is pending for each 1 in the number of parts so far.
            let keep = (index + 1).count_ones() as usize;
            self.join_last(&mut pending, keep, junction)?;
        }
        self.join_last(&mut pending, 1, junction)?;
        Ok(Box::new(pending.pop().unwrap_or_else(|| self.neutral(junction))))
    }

    /// Joins the last sets until only `keep` are left.
    fn join_last(&self, pending: &mut Vec<LocalSet>, keep: usize, junction: Junction) -> Result<(), Exhausted> {
        while pending.len() > keep {
            let right = pending.remove(pending.len() - 1);
            let left = pending.remove(pending.len() - 1);
            pending.push(left.join(right, junction, self.budget)?);
        }
        Ok(())
    }

    /// The junction of no sets.
    fn neutral(&self, junction: Junction) -> LocalSet {
        let states = StateSet::constant(self.model.state_count(), junction == Junction::And);
        LocalSet { named: Vec::new(), set: ConfigSet::uniform(1, states) }
    }

    fn heads(&self, heads: &[(State, Option<Symbol>)]) -> Result<LocalSet, Exhausted> {
        let named = known_symbols(self.model, heads.iter().filter_map(|&(_, top)| top));
        let mut with_empty_stack = Vec::new();
        let mut with_place = Vec::new();
        for &(state, top) in heads {
            match top.map(|top| named.binary_search(&top)) {
                None => with_empty_stack.push(state),
                Some(Ok(place)) => with_place.push((place as u32, state)),
                Some(Err(_)) => {}
            }
        }
        let states_of = Lists::grouped(named.len() + 1, with_place.iter().copied());
        let set = ConfigSet::explore_symbols(states_of.len(), self.states(with_empty_stack), self.budget, |_, top| {
            Ok((0, self.states(states_of[top.index()].iter().copied())))
        })?;
        Ok(LocalSet { named, set })
    }

    /// The configurations whose height compares so with `bound`.
    fn height(&self, comparison: Comparison, bound: u64) -> Result<LocalSet, Exhausted> {
        let by_stack = self.stack_heights(bound, |height| comparison.accepts(height.cmp(&bound)))?;
        let Some(origin) = &self.model.origin else { return Ok(by_stack) };
        let by_one_more = self.stack_heights(bound, |height| comparison.accepts((height + 1).cmp(&bound)))?;
        let without_frame = self.heads(origin.translation.heads_without_frame())?;
        let with_frame = LocalSet { named: without_frame.named.clone(), set: without_frame.set.complement() };
        let left = with_frame.join(by_stack, Junction::And, self.budget)?;
        let right = without_frame.join(by_one_more, Junction::And, self.budget)?;
        left.join(right, Junction::Or, self.budget)
    }

    /// The stacks whose heights pass a test, which is the same for all heights above `bound`.
    ///
    /// A context is the height below the top symbol, counted up to `bound`.
    fn stack_heights(&self, bound: u64, passes: impl Fn(u64) -> bool) -> Result<LocalSet, Exhausted> {
        check_size(usize::try_from(bound).unwrap_or(usize::MAX), 1, self.budget)?;
        let states = |height| StateSet::constant(self.model.state_count(), passes(height));
        let set = ConfigSet::explore_symbols(1, states(0), self.budget, |below, _| {
            let height = u64::from(below) + 1;
            Ok((height.min(bound) as u32, states(height)))
        })?;
        Ok(LocalSet { named: Vec::new(), set })
    }

    /// The set of just the initial configuration.
    ///
    /// A context counts the symbols of the initial stack, from the bottom, that have been matched. The full count also
    /// stands for a mismatch, since nothing on top of either is a member.
    fn initial(&self) -> Result<LocalSet, Exhausted> {
        let Configuration { state, stack } = self.model.initial();
        let named = known_symbols(self.model, stack.iter().copied());
        let empty = self.states(stack.is_empty().then_some(*state));
        let mut counts = Interner::default();
        counts.intern(0);
        let set = ConfigSet::explore_symbols(named.len() + 1, empty, self.budget, |context, top| {
            let matched = counts[context];
            let expected = stack.iter().nth_back(matched);
            let fits = expected.is_some() && named.get(top.index()) == expected;
            let next = counts.intern(if fits { matched + 1 } else { stack.len() });
            let is_complete = fits && matched + 1 == stack.len();
            Ok((next, self.states(is_complete.then_some(*state))))
        })?;
        Ok(LocalSet { named, set })
    }
}

impl ConfigSet {
    /// The configurations that match. States and symbols of another model match nothing.
    pub fn from_pattern(model: &Model, pattern: &Pattern, budget: &Budget) -> Result<Self, Exhausted> {
        Compiler { model, direction: Direction::Backwards, budget }.pattern(pattern, 0)?.in_model(model, budget)
    }

    /// The configurations whose stack, from the bottom to the top, matches.
    pub(crate) fn from_regex_bottom_first(model: &Model, regex: &Regex, budget: &Budget) -> Result<Self, Exhausted> {
        Compiler { model, direction: Direction::Forwards, budget }.stack(None, regex, 0)?.in_model(model, budget)
    }

    /// The set of a label that is built in or that the model defines.
    pub fn from_label(model: &Model, name: &str, budget: &Budget) -> Result<Option<Self>, Exhausted> {
        let compiler = Compiler { model, direction: Direction::Backwards, budget };
        let none = compiler.states([]);
        let set = match name {
            "empty" => Self { empty: none.complement(), ..Self::constant(model, false) },
            "deadlock" => Self::explore(model, none, budget, |_, top| {
                model.write_rules(budget)?;
                Ok((0, compiler.states(model.states_with_rules(top)).complement()))
            })?,
            "init" => compiler.initial()?.in_model(model, budget)?,
            _ => match model.labels().get(name) {
                Some(pattern) => Self::from_pattern(model, pattern, budget)?,
                None => return Ok(None),
            },
        };
        Ok(Some(set))
    }
}
