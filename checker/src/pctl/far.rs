//! Shows that a goal can be reached, where it lies too deep in the stack for an automaton of a few states.
//!
//! With one control state, each symbol maps the probability of an until by `x ↦ offset + slope · x`. A slope near 1
//! takes very many symbols to move it, and an automaton would have to count them. But the reachable stacks are the paths
//! of a product's graph, and going round a cycle `2ⁿ` times takes only `n` squarings of its map. The same goes for the
//! length of a path under a long step bound.
//!
//! The search uses no solver, and breaks all ties by values and names. So a certificate's reader finds the same.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use index_vec::{Idx, IndexVec};
use ppda_core::{Budget, Float, Rational, Rounding};
use ppda_model::sets::ConfigSet;
use ppda_model::{Formula, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::effect::Effect;
use super::gauge::Gauge;
use super::sets::{one_sided, set};
use super::shape::Shape;
use crate::error::Result;
use crate::ids::{NodeId, SetId, StackClass};
use crate::measure::is_qualitative;
use crate::mode::{Mode, Side};
use crate::product::{Kind, Stacks, Summary};
use crate::run::Run;
use crate::until::Until;

/// The search is a short cut, so it gives up after this many places, and leaves the rest to the automata.
const MOST_PLACES: usize = 10_000;
/// Each cycle takes a search of the graph, so larger products are left to the automata too.
const MOST_NODES: usize = 2000;
/// Past this grid the search has all the precision that it can use.
const FINEST_GRID: u32 = 256;
/// A cycle that comes to rest within this many squarings is no trouble for an automaton.
const FEW_SQUARINGS: usize = 9;

/// Whether some run is found to satisfy the shape's until, with its operands approximated from below.
pub(crate) fn is_far_goal_reached(run: &mut Run<'_>, shape: &Shape, mode: Mode) -> Result<bool> {
    if run.model().state_count() != 1 || shape.is_next || shape.bound.is_some() || mode.grid > FINEST_GRID {
        return Ok(false);
    }
    let mode = Mode { side: Side::Under, ..mode };
    let mut parts = Parts { stacks: run.stacks()?, gauges: Vec::new() };
    let goal = parts.condition(run, &shape.goal, mode)?;
    let Parts { stacks, gauges } = parts;
    if !gauges.iter().any(Gauge::has_slow_symbol) {
        return Ok(false);
    }
    let while_allowed = Until {
        allowed: set(run, &shape.allowed, mode)?.value,
        goal: Arc::new(ConfigSet::constant(run.model(), false)),
        bound: None,
        negated: false,
    };
    let summary = &while_allowed.explore_with(run, stacks)?;
    if summary.node_count() > MOST_NODES {
        return Ok(false);
    }
    let edges = summary.nodes().map(|node| edges(summary, node)).collect();
    Search { summary, edges, gauges, goal, grid: mode.grid, powers: FxHashMap::default() }.run(run.budget())
}

/// A state formula over regular sets and gauges.
enum Condition {
    Set(SetId),
    /// The gauge at this place passes its threshold.
    Gauge(usize),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

struct Parts {
    stacks: Stacks,
    gauges: Vec<Gauge>,
}

impl Parts {
    fn condition(&mut self, run: &mut Run<'_>, formula: &Formula, mode: Mode) -> Result<Condition> {
        match formula {
            _ if !formula.has_probability() => {}
            Formula::Not(inner) => return Ok(Condition::Not(Box::new(self.condition(run, inner, mode.flipped())?))),
            Formula::And(parts) => return Ok(Condition::All(self.conditions(run, parts, mode)?)),
            Formula::Or(parts) => return Ok(Condition::Any(self.conditions(run, parts, mode)?)),
            Formula::Probability(threshold, path) => {
                if let Some(shape) = Shape::of(path).filter(|shape| Gauge::suits(threshold, shape)) {
                    let shift =
                        run.options().tolerance.as_ref().filter(|_| mode.tolerant && !is_qualitative(threshold));
                    let mut all = Vec::new();
                    for (threshold, runs_mode) in one_sided(threshold, mode, shift) {
                        all.push(Condition::Gauge(self.gauges.len()));
                        self.gauges.push(Gauge::new(run, &threshold, path, &shape, runs_mode, &mut self.stacks)?);
                    }
                    return Ok(Condition::All(all));
                }
            }
            _ => {}
        }
        Ok(Condition::Set(self.stacks.watch(set(run, formula, mode)?.value)))
    }

    fn conditions(&mut self, run: &mut Run<'_>, parts: &[Formula], mode: Mode) -> Result<Vec<Condition>> {
        parts.iter().map(|part| self.condition(run, part, mode)).collect()
    }
}

/// A way on from a node, and the symbols that it leaves under the next one, from the bottom up.
struct Edge {
    target: NodeId,
    pushed: Vec<Symbol>,
}

fn edges(summary: &Summary<'_>, node: NodeId) -> Vec<Edge> {
    let mut edges: Vec<Edge> = summary.successors(node).map(|target| Edge { target, pushed: Vec::new() }).collect();
    if summary.kind(node) == Kind::Word {
        // The first edge is the call of the top symbol.
        edges[0].pushed = summary.symbols(node).skip(1).collect();
        edges[0].pushed.reverse();
    }
    edges
}

fn applied(effects: &[Effect], place: &Place) -> Vec<Float> {
    effects.iter().zip(&place.values).map(|(effect, value)| effect.apply(value)).collect()
}

/// A node over a stack that it can be reached with.
#[derive(Clone)]
struct Place {
    node: NodeId,
    /// For each gauge, its class of that stack.
    classes: Vec<StackClass>,
    /// For each gauge, its number for that stack.
    values: Vec<Float>,
}

struct Search<'a> {
    summary: &'a Summary<'a>,
    edges: IndexVec<NodeId, Vec<Edge>>,
    gauges: Vec<Gauge>,
    goal: Condition,
    grid: u32,
    /// For a node on a slow cycle, the gauges' effects for 1, 2, 4… rounds.
    powers: FxHashMap<NodeId, Vec<Vec<Effect>>>,
}

impl Search<'_> {
    /// Searches breadth first. Of the places with one node and one cell of the grid, it follows only one.
    fn run(&mut self, budget: &Budget) -> Result<bool> {
        let mut ticker = budget.ticker("searching deep stacks", None);
        let mut level = vec![Place {
            node: NodeId::ROOT,
            classes: vec![StackClass::EMPTY; self.gauges.len()],
            values: self.gauges.iter().map(Gauge::of_empty_stack).collect(),
        }];
        let mut seen = FxHashSet::default();
        while !level.is_empty() && seen.len() <= MOST_PLACES {
            let mut next_level: FxHashMap<(NodeId, Vec<Rational>), Place> = FxHashMap::default();
            for place in &level {
                if self.is_goal(place) {
                    return Ok(true);
                }
                for next in self.successors(place) {
                    ticker.tick(self.gauges.len() * self.grid as usize)?;
                    match next_level.entry((next.node, self.cell(&next))) {
                        Entry::Occupied(mut rival) if next.values < rival.get().values => *rival.get_mut() = next,
                        Entry::Vacant(cell) if !seen.contains(cell.key()) => _ = cell.insert(next),
                        Entry::Occupied(_) | Entry::Vacant(_) => {}
                    }
                }
            }
            seen.extend(next_level.keys().cloned());
            level = next_level.into_values().collect();
        }
        Ok(false)
    }

    fn cell(&self, place: &Place) -> Vec<Rational> {
        let rounding = Rounding::down(self.grid as usize + 1);
        // Adding 1 fixes the place of the last bit.
        let point = |value| rounding.add(value, &Float::ONE).to_rational(u64::MAX).unwrap_or_default();
        place.values.iter().map(point).collect()
    }

    fn is_goal(&self, place: &Place) -> bool {
        let is_position = self.summary.kind(place.node) != Kind::Word && !self.summary.is_silent(place.node);
        is_position && self.holds(&self.goal, place) == Some(true)
    }

    fn holds(&self, condition: &Condition, place: &Place) -> Option<bool> {
        let head = self.summary.head(place.node);
        let each = |parts: &[Condition]| parts.iter().map(|part| self.holds(part, place)).collect::<Option<Vec<_>>>();
        match condition {
            Condition::Set(set) => Some(self.summary.stacks.holds(*set, head)),
            Condition::Gauge(at) => self.gauges[*at].passes(head.top, place.classes[*at], &place.values[*at]),
            Condition::Not(inner) => Some(!self.holds(inner, place)?),
            Condition::All(parts) => Some(!each(parts)?.contains(&false)),
            Condition::Any(parts) => Some(each(parts)?.contains(&true)),
        }
    }

    fn successors(&mut self, place: &Place) -> Vec<Place> {
        if !self.powers.contains_key(&place.node) {
            let powers = self.powers_at(place);
            self.powers.insert(place.node, powers);
        }
        let mut successors = Vec::new();
        for edge in &self.edges[place.node] {
            if let Some((effects, classes)) = self.effects(&edge.pushed, place) {
                successors.push(Place { node: edge.target, classes, values: applied(&effects, place) });
            }
        }
        for effects in &self.powers[&place.node] {
            successors.push(Place { values: applied(effects, place), ..place.clone() });
        }
        successors
    }

    /// Each gauge's effect of some symbols on top of a place's stack, and its class of the longer stack.
    fn effects(&self, pushed: &[Symbol], place: &Place) -> Option<(Vec<Effect>, Vec<StackClass>)> {
        self.gauges.iter().zip(&place.classes).map(|(gauge, &below)| gauge.of_word(pushed, below)).collect()
    }

    /// The product watches the gauges' sets, so a node fixes their classes, and each round of a cycle has the same effects.
    fn powers_at(&self, place: &Place) -> Vec<Vec<Effect>> {
        let cycle = self.shortest_cycle(place.node).and_then(|pushed| self.effects(&pushed, place));
        let Some((mut effects, _)) = cycle else { return Vec::new() };
        let most_squarings = Gauge::bits(self.grid);
        let mut powers = Vec::new();
        while powers.len() < most_squarings && effects.iter().any(Effect::is_moving) {
            let squares = effects.iter().map(|effect| effect.on_top_of(effect)).collect();
            powers.push(std::mem::replace(&mut effects, squares));
        }
        if powers.len() <= FEW_SQUARINGS {
            powers.clear();
        }
        powers
    }

    /// What is pushed on a shortest way from a word, through the call of its top symbol, back to that word.
    fn shortest_cycle(&self, word: NodeId) -> Option<Vec<Symbol>> {
        let call = self.edges[word].first().filter(|call| !call.pushed.is_empty())?;
        let model = self.summary.model;
        let names = |pushed: &[Symbol]| pushed.iter().map(|&symbol| model.symbol_name(symbol)).collect::<Vec<_>>();
        let mut is_seen = vec![false; self.edges.len()];
        let mut level = FxHashMap::from_iter([(call.target, call.pushed.clone())]);
        while !level.is_empty() && !level.contains_key(&word) {
            for node in level.keys() {
                is_seen[node.index()] = true;
            }
            let mut next_level: FxHashMap<NodeId, Vec<Symbol>> = FxHashMap::default();
            for (&node, before) in &level {
                for edge in self.edges[node].iter().filter(|edge| !is_seen[edge.target.index()]) {
                    let pushed = [before.as_slice(), &edge.pushed].concat();
                    if next_level.get(&edge.target).is_none_or(|rival| names(&pushed) < names(rival)) {
                        next_level.insert(edge.target, pushed);
                    }
                }
            }
            level = next_level;
        }
        level.remove(&word)
    }
}
