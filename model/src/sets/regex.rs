//! The subset construction for the stacks that match an expression.

use ppda_core::{Budget, Exhausted};

use super::config_set::PHASE;
use super::local_set::{LocalSet, known_symbols};
use super::nfa::{Direction, Nfa, Reached};
use super::partition::Partition;
use super::{ConfigSet, Interner, StateSet};
use crate::{Model, Regex, Symbol};

/// The model's symbols that occur, and the classes of them (and of one for all others) that no node tells apart.
fn alphabet(nfa: &Nfa, model: &Model) -> (Vec<Symbol>, Partition) {
    let named = known_symbols(model, nfa.symbol_sets().flatten().copied());
    let mut classes = Partition::new(vec![0; named.len() + 1], 1);
    for set in nfa.symbol_sets() {
        let places = set.iter().filter_map(|symbol| named.binary_search(symbol).ok());
        classes.split(places.map(|place| place as u32));
    }
    (named, classes)
}

/// The configurations in `states` whose stack matches `regex`.
pub(super) fn compile(
    model: &Model,
    regex: &Regex,
    direction: Direction,
    states: &StateSet,
    depth: usize,
    budget: &Budget,
) -> Result<LocalSet, Exhausted> {
    let mut nfa = Nfa::at_depth(regex, direction, depth, budget)?;
    let (named, classes) = alphabet(&nfa, model);
    let output = |accepts| if accepts { states.clone() } else { StateSet::constant(model.state_count(), false) };

    let mut ticker = budget.ticker(PHASE, None);
    let mut subsets = Interner::default();
    let mut stored_size = 0;
    let first = nfa.start();
    subsets.intern(first.subset);
    // The automaton is built over the classes, each of which is read as its first member.
    let set = ConfigSet::explore_symbols(classes.len(), output(first.accepts), budget, |context, class| {
        let symbol = named.get(classes.block(class.index())[0] as usize).copied();
        let Reached { subset, accepts } = nfa.step(&subsets[context], symbol);
        let size = subset.size();
        ticker.tick(size + subsets[context].size())?;
        let known_subsets = subsets.values().len();
        let next = subsets.intern(subset);
        if next as usize == known_subsets {
            stored_size += size;
        }
        Exhausted::limit(stored_size, budget.limits().automaton_edges, "the size of a pattern's automaton")?;
        Ok((next, output(accepts)))
    })?;
    let class_of = classes.block_of.iter().map(|&class| set.class_of[class as usize]).collect();
    Ok(LocalSet { named, set: ConfigSet { class_of, ..set } })
}
