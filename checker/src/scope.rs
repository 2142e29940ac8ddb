//! The configurations on which a nested formula's automaton has to be right: a regular superset of the reachable ones.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};
use ppda_model::sets::{ConfigSet, Interner, StateSet};
use ppda_model::{Model, ModelInternals, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::product::{Bare, Explorer, Kind, Stacks};

const EDGES: &str = "the number of edges of an automaton over stacks";
/// One step of a walk hashes and computes in fractions, which takes about this many ticks of the budget.
const STEP_WORK: usize = 8;

/// The symbols that can come next in a stack that is read from the bottom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Layer(u32);

impl Layer {
    const BOTTOM: Self = Self(0);
}

#[derive(Debug)]
pub(crate) struct Scope {
    /// For each symbol, the states in which it can be on top.
    pub(crate) heads: Lists<State>,
    /// The symbols of each layer that can lie under others. They are sorted by name, so that a walk does not depend on
    /// the order of the model's rules.
    layers: Vec<Vec<Symbol>>,
    /// For each symbol that can lie under another, the layer directly on top of it.
    above: FxHashMap<Symbol, Layer>,
}

impl Scope {
    /// All configurations.
    pub(crate) fn everywhere(model: &Model, budget: &Budget) -> Result<Self> {
        let count = model.state_count().saturating_mul(model.symbol_count());
        Exhausted::limit(count, budget.limits().states, "the number of states times the number of symbols")?;
        let mut heads = Lists::default();
        for _ in model.symbols() {
            heads.push_list(model.states());
        }
        let above = model.symbols().map(|symbol| (symbol, Layer::BOTTOM)).collect();
        Ok(Self { heads, layers: vec![model.symbols().collect()], above })
    }

    /// The reachable heads, over stacks in which each two neighbours can be neighbours in a reachable one.
    pub(crate) fn reachable(model: &Model, budget: &Budget) -> Result<Self> {
        model.write_rules(budget)?;
        let heads = reachable_heads(model, budget)?;
        let neighbours = Neighbours::new(model, &heads);
        let mut ticker = budget.ticker("finding the reachable stacks", None);
        let mut layers = Interner::default();
        let mut size = 0;
        let mut layer_of = |seeds: &[Symbol]| -> Result<Layer> {
            let mut symbols = neighbours.with_replacements(seeds, |work| ticker.tick(work))?;
            symbols.retain(|&symbol| neighbours.can_be_covered(symbol));
            symbols.sort_unstable_by_key(|&symbol| model.symbol_name(symbol));
            size += symbols.len();
            Exhausted::limit(size, budget.limits().automaton_edges, EDGES)?;
            Ok(Layer(layers.intern(symbols)))
        };
        let lowest = model.initial().stack.last();
        let bottom = layer_of(lowest.map_or(&[], std::slice::from_ref))?;
        debug_assert_eq!(bottom, Layer::BOTTOM);
        let mut above = FxHashMap::default();
        for symbol in model.symbols().filter(|&symbol| neighbours.can_be_covered(symbol)) {
            above.insert(symbol, layer_of(&neighbours.placed_on[symbol.index()])?);
        }
        Ok(Self { heads, layers: layers.into_values(), above })
    }

    /// Whether a symbol can lie under another.
    pub(crate) fn has_stacks(&self) -> bool {
        !self.above.is_empty()
    }

    /// Runs a deterministic automaton, from its state 0, over all stacks that can lie under a top symbol. It returns
    /// the edges taken. `next` numbers the states densely.
    pub(crate) fn walk<S: index_vec::Idx>(
        &self,
        budget: &Budget,
        mut next: impl FnMut(S, Symbol) -> Result<S>,
    ) -> Result<FxHashMap<(S, Symbol), S>> {
        let mut ticker = budget.ticker("building an automaton over stacks", None);
        let limits = budget.limits();
        let start = (S::from_usize(0), Layer::BOTTOM);
        let mut edges = FxHashMap::default();
        let mut seen = FxHashSet::from_iter([start]);
        let mut queue = VecDeque::from([start]);
        while let Some((state, layer)) = queue.pop_front() {
            for &symbol in &self.layers[layer.0 as usize] {
                ticker.tick(STEP_WORK)?;
                let Entry::Vacant(edge) = edges.entry((state, symbol)) else { continue };
                let target = *edge.insert(next(state, symbol)?);
                let what = "the number of states of an automaton over stacks";
                Exhausted::limit(target.index(), limits.automaton_states, what)?;
                let reached = (target, self.above[&symbol]);
                if seen.insert(reached) {
                    queue.push_back(reached);
                }
            }
            Exhausted::limit(edges.len(), limits.automaton_edges, EDGES)?;
        }
        Ok(edges)
    }
}

/// The set whose automaton has the edges of a [`Scope::walk`]. `passing` gives the states that hold under a top symbol.
pub(crate) fn walked_set<S: index_vec::Idx>(
    model: &Model,
    edges: &FxHashMap<(S, Symbol), S>,
    with_empty_stack: StateSet,
    budget: &Budget,
    passing: impl Fn(S, Symbol) -> StateSet,
) -> Result<ConfigSet> {
    // `ConfigSet::explore` wants the states numbered in the order in which it meets them.
    let start = S::from_usize(0);
    let mut order = vec![start];
    let mut numbers = FxHashMap::from_iter([(start, 0)]);
    Ok(ConfigSet::explore(model, with_empty_stack, budget, |number, symbol| {
        let state = order[number as usize];
        // Outside the scope any state will do.
        let next = edges.get(&(state, symbol)).copied().unwrap_or(start);
        let next_number = *numbers.entry(next).or_insert_with(|| {
            order.push(next);
            order.len() as u32 - 1
        });
        Ok((next_number, passing(state, symbol)))
    })?)
}

/// For each symbol, the states in which it can be on top.
pub(crate) fn reachable_heads(model: &Model, budget: &Budget) -> Result<Lists<State>> {
    let summary = Explorer::new(model, Stacks::new(None), &mut Bare(model)).explore_initial(budget)?;
    let heads = summary.nodes().filter(|&node| summary.kind(node) != Kind::Word).map(|node| summary.head(node));
    let by_symbol = heads.filter_map(|head| Some((head.top?.index() as u32, head.state)));
    Ok(Lists::grouped(model.symbol_count(), by_symbol))
}

/// A symbol lies on another where a word puts it there, or where it ends what replaces such a symbol.
struct Neighbours {
    /// For each symbol, those that a word puts directly on it.
    placed_on: Lists<Symbol>,
    /// For each symbol, the last symbols of its right sides.
    replacements: Lists<Symbol>,
}

impl Neighbours {
    fn new(model: &Model, heads: &Lists<State>) -> Self {
        let mut placed_on = Vec::new();
        let mut replacements = Vec::new();
        let mut note_word = |word: &[Symbol]| {
            for pair in word.windows(2) {
                placed_on.push((pair[1].index() as u32, pair[0]));
            }
        };
        note_word(&model.initial().stack);
        for symbol in model.symbols() {
            for rule in heads[symbol.index()].iter().flat_map(|&state| model.rules(state, symbol)) {
                note_word(rule.push);
                if let Some(&last) = rule.push.last() {
                    replacements.push((symbol.index() as u32, last));
                }
            }
        }
        Self {
            placed_on: Lists::grouped(model.symbol_count(), placed_on.iter().copied()),
            replacements: Lists::grouped(model.symbol_count(), replacements.iter().copied()),
        }
    }

    fn can_be_covered(&self, symbol: Symbol) -> bool {
        !self.placed_on[symbol.index()].is_empty()
    }

    /// The symbols that can come to stand in the place of one of `seeds`.
    fn with_replacements(
        &self,
        seeds: &[Symbol],
        mut tick: impl FnMut(usize) -> std::result::Result<(), Exhausted>,
    ) -> Result<Vec<Symbol>> {
        let mut seen: FxHashSet<Symbol> = seeds.iter().copied().collect();
        let mut open: Vec<Symbol> = seen.iter().copied().collect();
        while let Some(symbol) = open.pop() {
            let replacements = &self.replacements[symbol.index()];
            tick(1 + replacements.len())?;
            for &replacement in replacements {
                if seen.insert(replacement) {
                    open.push(replacement);
                }
            }
        }
        Ok(seen.into_iter().collect())
    }
}
