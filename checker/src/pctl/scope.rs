//! The configurations on which a nested formula's automaton has to be right: a regular superset of the reachable ones.

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};
use ppda_model::sets::Interner;
use ppda_model::{Model, State, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::error::Result;
use crate::product::{Explorer, Kind};
use crate::termination::Bare;

#[derive(Debug)]
pub(super) struct Scope {
    /// For each symbol, the states in which it can be on top.
    pub(super) heads: Lists<State>,
    /// Sets of symbols that can lie under others. The first holds those that can do so at the bottom of the stack.
    layers: Vec<Vec<Symbol>>,
    /// For each symbol that can lie under another, the layer of those that can do so directly on top of it.
    above: FxHashMap<Symbol, u32>,
}

impl Scope {
    /// All configurations.
    pub(super) fn everywhere(model: &Model, budget: &Budget) -> Result<Self> {
        let count = model.state_count().saturating_mul(model.symbol_count());
        Exhausted::limit(count, budget.limits().states, "the number of states times the number of symbols")?;
        let mut heads = Lists::default();
        model.symbols().for_each(|_| heads.push_list(model.states()));
        Ok(Self {
            heads,
            layers: vec![model.symbols().collect()],
            above: model.symbols().map(|symbol| (symbol, 0)).collect(),
        })
    }

    /// The reachable heads, over stacks in which each two neighbours can be neighbours in a reachable one.
    pub(super) fn reachable(model: &Model, budget: &Budget) -> Result<Self> {
        let summary = Explorer::from_initial(model, &mut Bare::new(model), budget)?;
        let heads = summary.ids().filter(|&node| summary.kind(node) != Kind::Word).map(|node| summary.head(node));
        let heads = Lists::grouped(model.symbol_count(), heads.filter_map(|(state, top, _)| Some((top?.0, state))));
        let rules = model.symbols().flat_map(|symbol| heads[symbol.index()].iter().map(move |&state| (state, symbol)));
        let rules = rules.flat_map(|(state, symbol)| model.rules(state, symbol).map(move |rule| (symbol, rule.push)));
        let words = rules.clone().map(|(_, push)| push).chain([model.initial().stack.as_slice()]);
        // A symbol lies on another where a word puts it there, or where it ends what replaces such a symbol.
        let placed = Lists::grouped(
            model.symbol_count(),
            words.flat_map(|word| word.windows(2)).map(|pair| (pair[1].0, pair[0])),
        );
        let replaces =
            Lists::grouped(model.symbol_count(), rules.filter_map(|(symbol, push)| Some((symbol.0, *push.last()?))));
        let (mut ticker, mut layers, mut size) =
            (budget.ticker("finding the reachable stacks", None), Interner::default(), 0);
        let mut layer = |seeds: &[Symbol]| -> Result<u32> {
            let mut seen: FxHashSet<Symbol> = seeds.iter().copied().collect();
            let mut open: Vec<Symbol> = seen.iter().copied().collect();
            while let Some(symbol) = open.pop() {
                ticker.tick(1 + replaces[symbol.index()].len())?;
                open.extend(replaces[symbol.index()].iter().filter(|&&next| seen.insert(next)));
            }
            let mut layer: Vec<Symbol> = seen.into_iter().filter(|symbol| !placed[symbol.index()].is_empty()).collect();
            layer.sort_unstable();
            size += layer.len();
            Exhausted::limit(size, budget.limits().automaton_edges, "the number of edges of an automaton over stacks")?;
            Ok(layers.intern(layer))
        };
        layer(model.initial().stack.last().map(std::slice::from_ref).unwrap_or_default())?;
        let buried = model.symbols().filter(|symbol| !placed[symbol.index()].is_empty());
        let above = buried.map(|symbol| Ok((symbol, layer(&placed[symbol.index()])?))).collect::<Result<_>>()?;
        Ok(Self { heads, layers: layers.into_values(), above })
    }

    /// Runs a deterministic automaton, from its state 0, over all stacks that can lie under a top symbol. It returns
    /// the edges taken. `next` numbers the states densely.
    pub(super) fn walk(
        &self,
        budget: &Budget,
        mut next: impl FnMut(u32, Symbol) -> u32,
    ) -> Result<FxHashMap<(u32, Symbol), u32>> {
        let (mut ticker, limits) = (budget.ticker("building an automaton over stacks", None), budget.limits());
        let (mut edges, mut seen) = (FxHashMap::default(), FxHashSet::from_iter([(0, 0)]));
        let mut queue = std::collections::VecDeque::from([(0, 0)]);
        while let Some((state, layer)) = queue.pop_front() {
            for &symbol in &self.layers[layer as usize] {
                ticker.tick(8)?;
                if let std::collections::hash_map::Entry::Vacant(entry) = edges.entry((state, symbol)) {
                    let reached = (*entry.insert(next(state, symbol)), self.above[&symbol]);
                    queue.extend(seen.insert(reached).then_some(reached));
                    Exhausted::limit(
                        reached.0 as usize,
                        limits.automaton_states,
                        "the number of states of an automaton over stacks",
                    )?;
                }
            }
            Exhausted::limit(edges.len(), limits.automaton_edges, "the number of edges of an automaton over stacks")?;
        }
        Ok(edges)
    }
}
