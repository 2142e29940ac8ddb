//! Visits the reachable states breadth first, and writes their rules, labels and rewards.

use std::cmp::Reverse;
use std::fmt::Write;

use ppda_core::{Exhausted, Rational};
use ppda_formats::{Diagnostic, Error, ReadOptions, Source};
use ppda_model::{BuilderInternals, ModelBuilder, Pattern, State, Symbol};
use rustc_hash::FxHashSet;

use super::compiled::Whole;
use super::failure::Failure;
use super::initial::find_initial_states;
use super::numbers::Numbers;
use super::rewards::{Column, Earnings, reward_name};
use super::states::{StateSet, States};
use super::step::{Step, Stepper};
use crate::program::{Atom, Expression, ModelType, Program, VariableId};

/// Half of all symbols, which leaves room for the successors of the state that passes the limit.
const MOST_STATES: usize = u32::MAX as usize / 2;

/// The limit on states if a variable has no bound. Such a search most often has no end, which should show soon.
const MOST_STATES_IF_UNBOUNDED: usize = 1_000_000;

/// The same for distinct fractions. If the rates grow with such a variable, each state costs exact arithmetic.
const MOST_NUMBERS_IF_UNBOUNDED: usize = 200_000;

/// How many variables the message on too many states names.
const NAMED_VARIABLES: usize = 3;

/// That message counts the values in at most about this many states.
const SAMPLED_STATES: usize = 1 << 21;

/// The reachable part of a program. Symbol `i` stands for state `i`, and the initial states come first.
pub(super) struct Explored {
    pub(super) builder: ModelBuilder,
    pub(super) states: States,
    pub(super) initial_count: usize,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A label, and the states so far that have it.
struct Marking<'a> {
    name: &'a str,
    condition: Whole<'a>,
    source: &'a Source,
    heads: Vec<(State, Option<Symbol>)>,
}

impl<'a> Marking<'a> {
    fn new(name: &'a str, condition: &'a Expression, source: &'a Source) -> Self {
        Self { name, condition: Whole::new(condition), source, heads: Vec::new() }
    }
}

pub(super) fn explore(
    program: &Program,
    source: &Source,
    atoms: &[Atom],
    options: &ReadOptions,
) -> Result<Explored, Error> {
    let budget = &options.budget;
    let is_bounded = program.variables.iter().all(|variable| variable.lower.is_some() && variable.upper.is_some());
    let limit = budget.limits().states.min(if is_bounded { MOST_STATES } else { MOST_STATES_IF_UNBOUNDED });
    let mut set = StateSet::new(&program.variables);
    find_initial_states(program, source, budget, |valuation| {
        set.intern(valuation);
        Ok(check_size(program, &set.states, limit)?)
    })?;
    let initial_count = set.states.len();

    let mut stepper = Stepper::new(program, source, options)?;
    let mut markings: Vec<_> =
        program.labels.iter().map(|own| Marking::new(&own.name, &own.condition, source)).collect();
    markings.extend(atoms.iter().map(|atom| Marking::new(&atom.label, &atom.condition, &atom.source)));
    let earnings = program.rewards.iter().map(|structure| Earnings::new(structure, &program.variables, budget));
    let mut earnings = earnings.collect::<Result<Vec<_>, _>>()?;
    let mut exit_rates = (program.model_type == ModelType::Ctmc).then(Column::default);
    let mut rules = Rules::default();
    let mut numbers = Numbers::new();
    let mut step = Step::new();
    let mut valuation = Vec::new();
    let mut ticker = budget.ticker("listing states", None);

    let mut state = Symbol(0);
    while state.index() < set.states.len() {
        set.states.unpack(state, &mut valuation);
        let located = |failure: Failure, source| failure.in_state(source, program, &valuation);
        stepper.step(&valuation, &mut numbers, &mut step).map_err(|failure| located(failure, source))?;
        rules.add(state, &step, &mut set, &mut numbers);
        if let Some(rates) = &mut exit_rates {
            rates.add(state, step.total, &numbers);
        }
        for structure in &mut earnings {
            structure.add_state(state, &valuation, &step, &mut numbers).map_err(|failure| located(failure, source))?;
        }
        for marking in &mut markings {
            if marking.condition.holds(&valuation).map_err(|failure| located(failure, marking.source))? {
                marking.heads.push((State::ONLY, Some(state)));
            }
        }
        check_size(program, &set.states, limit)?;
        if !is_bounded && numbers.len() > MOST_NUMBERS_IF_UNBOUNDED {
            return Err(too_many("distinct fractions", MOST_NUMBERS_IF_UNBOUNDED, program, &set.states).into());
        }
        Exhausted::limit(rules.builder.rule_count(), budget.limits().terms, "the number of transitions")?;
        ticker.tick(1 + step.branches.len())?;
        state.0 += 1;
    }

    let states = set.into_states();
    let mut builder = rules.builder;
    name_symbols(&mut builder, states.len());
    for marking in markings {
        builder.add_label(marking.name, Pattern::Heads(marking.heads.into()));
    }
    for (place, structure) in earnings.into_iter().enumerate() {
        builder.add_head_reward(&reward_name(program, place), structure.build());
    }
    if let Some(rates) = exit_rates {
        builder.set_exit_rates(rates.build());
    }
    Ok(Explored { builder, states, initial_count, warnings: stepper.into_warnings() })
}

#[derive(Default)]
struct Rules {
    builder: ModelBuilder,
    /// The builder's weight for each number that has been a probability.
    weights: Vec<Option<u32>>,
}

impl Rules {
    fn add(&mut self, state: Symbol, step: &Step, set: &mut StateSet, numbers: &mut Numbers) {
        for branch in &step.branches {
            let successor = set.successor(state, &step.writes[branch.writes.clone()]);
            let probability = numbers.quotient(branch.weight, step.total);
            if self.weights.len() <= probability.index() {
                self.weights.resize(probability.index() + 1, None);
            }
            let stored = &mut self.weights[probability.index()];
            let weight = *stored.get_or_insert_with(|| self.builder.weight(numbers[probability].clone()));
            self.builder.add_stored_rule(State::ONLY, state, weight, State::ONLY, &[successor]);
        }
    }
}

/// Gives the symbols the short names that a model needs. Users see valuations in their place.
fn name_symbols(builder: &mut ModelBuilder, count: usize) {
    let mut name = String::new();
    for number in 0..count {
        name.clear();
        write!(name, "s{number}").expect("a string takes any text");
        builder.symbol(&name);
    }
}

/// Adds a symbol that steps to each of the first `count` with the same probability.
pub(super) fn add_common_start(builder: &mut ModelBuilder, count: usize) -> Symbol {
    let start = builder.symbol("start");
    let share = builder.weight(Rational::ratio(1, count as i128));
    for initial in 0..count as u32 {
        builder.add_stored_rule(State::ONLY, start, share, State::ONLY, &[Symbol(initial)]);
    }
    start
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
