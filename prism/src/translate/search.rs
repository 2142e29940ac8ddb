//! Visits the reachable states breadth first, and makes each a stack symbol.

use std::cmp::Reverse;

use ppda_core::{Budget, Exhausted};
use ppda_formats::Error;
use ppda_model::{State, Symbol};
use rustc_hash::FxHashSet;

use super::Task;
use super::initial::find_initial_states;
use super::observed::Observed;
use super::record::Recorder;
use super::states::{StateSet, States};
use crate::program::{Program, VariableId};

/// Half of all symbols, which leaves room for the successors of the state that passes the limit.
const MOST_STATES: usize = u32::MAX as usize / 2;

/// The limit on states if a variable has no bound. Unless that is a counter, the search most often has no end.
const MOST_STATES_IF_UNBOUNDED: usize = 1_000_000;

/// The same for distinct fractions. If the rates grow with such a variable, each state costs exact arithmetic.
const MOST_NUMBERS_IF_UNBOUNDED: usize = 200_000;

/// How many variables the message on too many states names.
const NAMED_VARIABLES: usize = 3;

/// That message counts the values in at most about this many states.
const SAMPLED_STATES: usize = 1 << 21;

/// A search that can pause. Symbol `i` stands for state `i`, and the initial states come first.
pub(super) struct Search<'a> {
    task: Task<'a>,
    pub(super) recorder: Recorder<'a>,
    pub(super) set: StateSet,
    pub(super) initial_count: usize,
    /// The state from which each was first reached, which for an initial one is itself. Only an unbounded program has any.
    pub(super) parents: Vec<Symbol>,
    /// The first state without rules.
    next: Symbol,
}

/// The most states that a model may have.
pub(super) fn most_states(budget: &Budget) -> usize {
    budget.limits().states.min(MOST_STATES)
}

impl<'a> Search<'a> {
    pub(super) fn new(task: Task<'a>, observed: &'a Observed) -> Result<Self, Error> {
        let Task { program, source, options, .. } = task;
        let mut set = StateSet::new(&program.variables);
        let limit = Self::limit(task);
        find_initial_states(program, source, &options.budget, |valuation| {
            set.intern(valuation);
            Ok(check_size(program, &set.states, limit)?)
        })?;
        let initial_count = set.states.len();
        if let (Some(predicate), 0) = (&program.initial_states, initial_count) {
            return Err(source.error(predicate.span.clone(), "no state satisfies `init`").into());
        }
        let parents = if program.is_bounded() { Vec::new() } else { (0..initial_count as u32).map(Symbol).collect() };
        Ok(Self { task, recorder: Recorder::new(task, observed)?, set, initial_count, parents, next: Symbol(0) })
    }

    fn limit(task: Task) -> usize {
        let most = most_states(&task.options.budget);
        if task.program.is_bounded() { most } else { most.min(MOST_STATES_IF_UNBOUNDED) }
    }

    /// Goes on until `count` states have their rules, and tells whether these are all.
    pub(super) fn advance_to(&mut self, count: usize) -> Result<bool, Error> {
        let Self { task, recorder, set, parents, next, .. } = self;
        let is_bounded = task.program.is_bounded();
        let limit = Self::limit(*task);
        let mut valuation = Vec::new();
        let mut successors = Vec::new();
        let mut ticker = task.options.budget.ticker("listing states", None);
        while next.index() < set.states.len().min(count) {
            let head = (State::ONLY, *next);
            set.states.unpack(*next, &mut valuation);
            recorder.evaluate(&valuation)?;
            recorder.add_head(head);
            let branches = (0..recorder.step.branches.len()).map(|branch| recorder.writes(branch));
            set.successors(*next, branches, &mut successors);
            for (branch, &successor) in successors.iter().enumerate() {
                recorder.add_rule(head, branch, State::ONLY, &[successor]);
            }
            check_size(task.program, &set.states, limit)?;
            if !is_bounded {
                parents.resize(set.states.len(), *next);
                if recorder.number_count() > MOST_NUMBERS_IF_UNBOUNDED {
                    let cause = too_many("distinct fractions", MOST_NUMBERS_IF_UNBOUNDED, task.program, &set.states);
                    return Err(cause.into());
                }
            }
            recorder.check_rule_count()?;
            ticker.tick(1 + recorder.step.branches.len())?;
            next.0 += 1;
        }
        Ok(next.index() == set.states.len())
    }
}

fn check_size(program: &Program, states: &States, limit: usize) -> Result<(), Exhausted> {
    if states.len() <= limit { Ok(()) } else { Err(too_many("states", limit, program, states)) }
}

/// Names the variables with the most values.
fn too_many(what: &str, limit: usize, program: &Program, states: &States) -> Exhausted {
    let mut counts = Vec::new();
    for (place, variable) in program.variables.iter().enumerate() {
        let sample = (0..states.len() as u32).step_by(states.len().div_ceil(SAMPLED_STATES));
        let values: FxHashSet<_> = sample.map(|state| states.value(Symbol(state), VariableId(place))).collect();
        counts.push((&variable.name, values.len()));
    }
    counts.sort_by_key(|&(_, count)| Reverse(count));
    counts.truncate(NAMED_VARIABLES);
    let widest: Vec<_> = counts.iter().map(|(name, count)| format!("{count} values of `{name}`")).collect();
    Exhausted::Size { what: format!("the number of {what}, with at least {},", widest.join(", ")), limit }
}
