//! From a checked program to a model.
//!
//! With finitely many reachable states, each is a stack symbol, and the stack always has height 1. Otherwise one variable
//! must be a [counter]. A state without choices has no rules, so it is a deadlock of the model too. The rules of a `ctmc`
//! are its jump chain, and its exit rates stand beside them.

mod compiled;
mod counter;
mod failure;
mod guards;
mod initial;
mod numbers;
mod observed;
mod record;
mod rewards;
mod search;
mod states;
mod step;
mod valuations;

use std::sync::Arc;

use ppda_core::Rational;
use ppda_formats::{Diagnostic, Error, ReadOptions, Source};
use ppda_model::{BuilderInternals, Configuration, Model, ModelBuilder, ModelInternals, Names, State, Symbol};

use crate::ProgramFile;
use crate::program::{Atom, Program};
use crate::questions::Mentions;
use observed::Observed;
pub(crate) use rewards::reward_name;
use search::Search;
use valuations::{Encoding, Valuations};

/// A control state and a top symbol.
type Head = (State, Symbol);

/// What every part of a translation reads.
#[derive(Clone, Copy)]
struct Task<'a> {
    program: &'a Program,
    source: &'a Source,
    options: &'a ReadOptions,
    mentions: &'a Mentions,
}

/// The rules, labels and rewards of all reachable heads.
struct Explored {
    builder: ModelBuilder,
    encoding: Encoding,
    /// Each is a whole configuration.
    initial: Vec<Head>,
    /// The labels and rewards that the model has.
    labels: Vec<String>,
    rewards: Vec<String>,
    warnings: Vec<Diagnostic>,
}

/// The model of a program.
pub(crate) struct Translated {
    /// With several initial states, it starts in a state of its own, which steps to each with the same probability.
    pub(crate) model: Model,
    pub(crate) initial_count: usize,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Makes a model that has a label for each atom, and all of the program's labels and rewards that are mentioned.
pub(crate) fn translate(
    file: &Arc<ProgramFile>,
    atoms: Vec<Atom>,
    mentions: &Mentions,
    options: &ReadOptions,
) -> Result<Translated, Error> {
    let task = Task { program: &file.program, source: &file.source, options, mentions };
    let observed = Observed::new(file, atoms);
    let explored = explore(task, &observed)?;
    let Explored { mut builder, encoding, initial, labels, rewards, warnings } = explored;
    name_parts(&mut builder, &encoding);
    let (state, symbol) = match initial[..] {
        [only] => only,
        _ => add_common_start(&mut builder, &initial),
    };
    if matches!(encoding, Encoding::Counter(_)) {
        builder.add_floor(symbol);
    }
    let initial_count = initial.len();
    let options = options.clone();
    builder.set_translation(Arc::new(Valuations {
        file: file.clone(),
        options,
        encoding,
        initial_count,
        labels,
        rewards,
    }));
    let built = builder.build(Configuration::new(state, vec![symbol]));
    let mut model = built.map_err(|cause| Diagnostic::about(file.source.name(), cause.to_string()))?;
    model.set_constants(file.program.constants.iter().cloned().collect());
    Ok(Translated { model, initial_count, warnings })
}

fn explore(task: Task, observed: &Observed) -> Result<Explored, Error> {
    let mut search = Search::new(task, observed)?;
    if task.program.is_bounded() {
        search.advance_to(usize::MAX)?;
    } else if let Some(explored) = counter::explore_if_infinite(task, &mut search, observed)? {
        return Ok(explored);
    }
    let initial = (0..search.initial_count as u32).map(|number| (State::ONLY, Symbol(number))).collect();
    Ok(search.recorder.finish(Encoding::Finite(search.set.into_states()), initial))
}

/// Gives states and symbols names that cost nothing until they are read. Users see valuations in their place.
fn name_parts(builder: &mut ModelBuilder, encoding: &Encoding) {
    if encoding.state_count() > 1 {
        builder.states = Names::numbered('p', encoding.state_count());
    }
    builder.symbols = Names::numbered('s', encoding.symbol_count());
}

/// Adds a head that steps to each of the `initial` ones with the same probability.
fn add_common_start(builder: &mut ModelBuilder, initial: &[Head]) -> Head {
    let start = builder.symbol("start");
    let share = builder.weight(Rational::ratio(1, initial.len() as i128));
    for &(state, symbol) in initial {
        builder.add_stored_rule(State::ONLY, start, share, state, &[symbol]);
    }
    (State::ONLY, start)
}
