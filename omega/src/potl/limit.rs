//! The truth of a formula on a run that stays in a strongly connected graph, and takes all its finite paths for ever.
//!
//! Group by group, the vertices are split by the values that the unknowns have there. Those of a group are the least
//! solution of monotone equations: what ever longer paths give, when all is taken for false at their ends. Take the
//! path from vertex 0 that makes the most of them true. No longer path can add to that, so whenever the run takes this
//! path, those are the true values. That happens infinitely often, and values follow from later ones. So the run stays
//! among the pairs of a vertex and values that lead to this one, and takes all their finite paths too.

use std::collections::BTreeSet;

use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted, Ticker};
use ppda_model::omega::Function;
use ppda_model::sets::Interner;
use rustc_hash::FxHashMap;

use super::memory::{Calculus, Substitution};
use super::system::{UnknownId, Variable};
use super::tracker::Passage;
use crate::limits;

/// A strongly connected graph over vertices that are numbered from 0, whose edges are steps of a tracker.
#[derive(Debug, Default)]
pub struct Recurrence {
    /// Each with its target.
    edges: Vec<(u32, Arrival)>,
    vertex_count: usize,
}

impl Recurrence {
    /// Adds an edge. Without a passage, both its ends stand in the same place of the run.
    pub fn add_edge(&mut self, from: u32, passage: Option<Passage>, to: u32) {
        self.edges.push((to, Arrival { from, passage }));
        self.vertex_count = self.vertex_count.max(1 + from.max(to) as usize);
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Arrival {
    from: u32,
    passage: Option<Passage>,
}

/// The number of a set of true variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Values(u32);

impl Values {
    const NONE: Self = Self(0);
}

/// The graph, split by the values of some groups. Its vertex 0 stands for vertex 0 of the first graph.
struct Split {
    arrivals: Lists<Arrival>,
    values: Vec<Values>,
}

/// A vertex with the values of one more group.
type Pair = (u32, Values);

struct Splitter<'a> {
    calculus: &'a Calculus,
    substitutions: &'a [Substitution],
    sets: Interner<BTreeSet<Variable>>,
    group: &'a [UnknownId],
    /// The group's values before a passage, by the values after it: of the earlier groups, and its own.
    earlier: FxHashMap<(Passage, Values, Values), Values>,
    ticker: Ticker<'a>,
}

/// The truth of `formula`, a function of the variables at vertex 0.
pub(super) fn truth(
    calculus: &Calculus,
    substitutions: &[Substitution],
    formula: Function,
    graph: Recurrence,
    budget: &Budget,
) -> Result<bool, Exhausted> {
    let vertex_count = graph.vertex_count.max(1);
    let passages: BTreeSet<u32> = graph.edges.iter().filter_map(|(_, arrival)| Some(arrival.passage?.0)).collect();
    let variables = passages.into_iter().flat_map(|passage| substitutions[passage as usize].keys());
    let live: BTreeSet<UnknownId> = variables.map(|variable| variable.unknown).collect();
    let mut split = Split {
        arrivals: Lists::grouped(vertex_count, graph.edges.iter().copied()),
        values: vec![Values::NONE; vertex_count],
    };
    let mut splitter = Splitter {
        calculus,
        substitutions,
        sets: Interner::default(),
        group: &[],
        earlier: FxHashMap::default(),
        ticker: budget.ticker("judging the runs that never end", None),
    };
    splitter.sets.intern(BTreeSet::new());
    for group in calculus.system.groups.iter().filter(|group| group.iter().any(|unknown| live.contains(unknown))) {
        splitter.group = group;
        splitter.earlier.clear();
        split = splitter.split(&split)?;
    }
    Ok(splitter.holds(formula, &[split.values[0]]))
}

impl Splitter<'_> {
    fn split(&mut self, graph: &Split) -> Result<Split, Exhausted> {
        let all_false = (0..graph.values.len() as u32).map(|vertex| (vertex, Values::NONE));
        let (found, _) = self.leading_to(graph, all_false)?;
        let at_first_vertex = found.into_iter().filter(|&(vertex, _)| vertex == 0);
        let fullest = at_first_vertex.max_by_key(|&(_, values)| self.sets[values.0].len());
        let (pairs, arrivals) = self.leading_to(graph, fullest)?;

        let mut unions = FxHashMap::default();
        let mut values = Vec::new();
        for (vertex, own) in pairs {
            let known = graph.values[vertex as usize];
            values.push(*unions.entry((known, own)).or_insert_with(|| {
                let union = &self.sets[known.0] | &self.sets[own.0];
                Values(self.sets.intern(union))
            }));
        }
        Ok(Split { arrivals, values })
    }

    /// The pairs from which a path leads to one of `ends`, starting with those, and the edges into each.
    fn leading_to(
        &mut self,
        graph: &Split,
        ends: impl IntoIterator<Item = Pair>,
    ) -> Result<(Vec<Pair>, Lists<Arrival>), Exhausted> {
        let mut pairs = Interner::default();
        for end in ends {
            pairs.intern(end);
        }
        let mut arrivals = Lists::default();
        while let Some(&(vertex, own)) = pairs.values().get(arrivals.len()) {
            let edges = &graph.arrivals[vertex as usize];
            for &Arrival { from, passage } in edges {
                let before = passage.map_or(own, |passage| self.before(passage, graph.values[vertex as usize], own));
                arrivals.push(Arrival { from: pairs.intern((from, before)), passage });
            }
            arrivals.close();
            self.ticker.tick(1 + edges.len())?;
            let most = limits::POTL_SPLIT_EDGES;
            Exhausted::limit(arrivals.items().len(), most, "the number of cases of the monitor for a formula of POTL")?;
        }
        Ok((pairs.into_values(), arrivals))
    }

    fn before(&mut self, passage: Passage, known: Values, own: Values) -> Values {
        if let Some(&values) = self.earlier.get(&(passage, known, own)) {
            return values;
        }
        let mut true_variables = BTreeSet::new();
        for (&variable, &function) in &self.substitutions[passage.0 as usize] {
            if self.group.contains(&variable.unknown) && self.holds(function, &[known, own]) {
                true_variables.insert(variable);
            }
        }
        let values = Values(self.sets.intern(true_variables));
        self.earlier.insert((passage, known, own), values);
        values
    }

    fn holds(&self, function: Function, values: &[Values]) -> bool {
        let is_true = |variable| values.iter().any(|set| self.sets[set.0].contains(&variable));
        self.calculus.bdd.evaluate(function, |number| Variable::numbered(number).is_some_and(is_true))
    }
}
