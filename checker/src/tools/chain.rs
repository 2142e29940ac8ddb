//! The chain of minima with its probabilities, for people to read.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::Idx;
use ppda_core::{Budget, Enclosure, Exhausted, Goal, Need, Quantity, Rational, Stop, Task};
use ppda_model::Formula;
use ppda_omega::Automaton;
use rustc_hash::FxHashMap;

use crate::checker::Checker;
use crate::components::Components;
use crate::error::{Error, Result};
use crate::event::omega_event;
use crate::ids::{ChainStateId, NodeId, Triple};
use crate::knowledge::Effort;
use crate::omega::{Acceptance, Extent, Judge, Minima, OmegaProduct};
use crate::pctl::{self, Persistence};
use crate::product::Equations;
use crate::run::Run;
use crate::solving;

/// Nobody reads a larger chain.
const MOST_STATES: usize = 100_000;
/// An edge's probability is a sum of quotients of products, so its parts are enclosed this many times as tightly.
const PRECISION_MARGIN: i128 = 1024;
const START: usize = 0;

/// The Markov chain of the minima of a run. State 0 is the start, before the first minimum.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Its states.
    pub states: Vec<ChainState>,
}

/// A minimum: a head, with the automaton's state after reading it.
#[derive(Clone, Debug)]
pub struct ChainState {
    /// The head and the automaton's state, as text.
    pub name: String,
    /// In a bottom component: whether runs that get there are accepted.
    pub accepting: Option<bool>,
    /// The next minima, each with its probability.
    pub edges: Vec<(usize, Enclosure)>,
}

/// The chain of minima of the product with a path formula's automaton.
pub fn chain(checker: &mut Checker<'_>, path: &Formula) -> Result<Chain> {
    if path.has_potl() {
        return Err(Error::Invalid("the chain of a formula with operators of POTL cannot be shown".to_owned()));
    }
    checker.run(|run| {
        let event = pctl::refine(run, "", Persistence::ForValue, |run, mode| {
            let under = omega_event(run, path, mode)?;
            let is_settled = under.is_exact || under.value == omega_event(run, path, mode.flipped())?.value;
            Ok(is_settled.then_some(under.value))
        })?;
        let (product, mut judge) = OmegaProduct::explore(run, &event, Extent::ForEver)?;
        let minima = &Minima::new(run, &product, &mut judge, Effort::Full)?;
        Exhausted::limit(minima.nodes().len(), MOST_STATES, "the number of states of the chain")?;
        let values = Values::new(run, minima)?;
        let shown_automaton = match &judge {
            Judge::Automaton(automaton) if *path != Formula::Constant(true) => Some(&**automaton),
            _ => None,
        };
        let (mut states, nodes) = states(minima, &values, shown_automaton, run.budget())?;
        for state in bottom_states(&states) {
            states[state].accepting = Some(minima.acceptance(nodes[state]) == Acceptance::Accepted);
        }
        Ok(Chain { states })
    })
}

/// The numbers that the chain's edges are made of.
struct Values {
    triples: BTreeMap<Triple, Enclosure>,
    /// For each state, the probability of never returning.
    staying: BTreeMap<NodeId, Enclosure>,
}

impl Values {
    fn new(run: &mut Run<'_>, minima: &Minima<'_>) -> Result<Self> {
        let mut triples = BTreeSet::new();
        for node in minima.nodes() {
            minima.edges(node, |edge| triples.extend(edge.returned));
        }
        let is_sure = |node| minima.terminations.is_sure(node);
        let mut equations = Equations::new(&minima.product.summary, is_sure, None, run.budget())?;
        let mut goals = Vec::new();
        for &triple in &triples {
            goals.push(Goal::new(equations.variable(triple), Need::Fraction));
        }
        for node in minima.nodes() {
            let staying = Quantity::new(equations.one(), Some(equations.total(node)), None);
            goals.push(Goal::new(staying, Need::Fraction));
        }
        let product = equations.build()?;
        let mut task = Task::new(&product.system, &goals);
        task.precision = &run.options().precision * &Rational::ratio(1, PRECISION_MARGIN);
        let bounds = solving::prove(run, task);
        if let Stop::Exhausted(cause) = bounds.stop {
            return Err(cause.into());
        }
        let mut enclosures = bounds.enclosures.into_iter();
        let triples = triples.into_iter().zip(enclosures.by_ref()).collect();
        Ok(Self { triples, staying: minima.nodes().zip(enclosures).collect() })
    }
}

/// The chain's states, and a node for each.
fn states(
    minima: &Minima<'_>,
    values: &Values,
    automaton: Option<&Automaton>,
    budget: &Budget,
) -> Result<(Vec<ChainState>, Vec<NodeId>)> {
    let product = minima.product;
    let mut numbers = FxHashMap::default();
    let mut nodes = vec![NodeId::ROOT];
    let mut states = Vec::new();
    while let Some(&from) = nodes.get(states.len()) {
        let is_start = states.len() == START;
        let next = if is_start && product.reading(from).is_some() {
            vec![(from, Enclosure::exactly(Rational::ONE))]
        } else {
            next_minima(minima, from, values, budget)?
        };
        let mut edges: BTreeMap<usize, Enclosure> = BTreeMap::new();
        for (node, weight) in next {
            // Heads that differ only in what the automaton knew before it read them are one state.
            let key = (product.summary.head(node), product.reading(node).map(|reading| reading.state));
            let number = *numbers.entry(key).or_insert_with(|| {
                nodes.push(node);
                nodes.len() - 1
            });
            add_to(&mut edges, number, weight.times(&values.staying[&node]).over(&values.staying[&from]));
        }
        let mut edges: Vec<_> = edges.into_iter().collect();
        if let [(_, only)] = edges.as_mut_slice() {
            *only = Enclosure::exactly(Rational::ONE);
        }
        let head = product.summary.describe(from);
        let name = match (product.reading(from), automaton) {
            _ if is_start => "start".to_owned(),
            (Some(reading), Some(automaton)) => format!("({head}, {})", automaton.describe_state(reading.state)),
            _ => head,
        };
        states.push(ChainState { name, accepting: None, edges });
    }
    Ok((states, nodes))
}

fn add_to<K: Ord>(sums: &mut BTreeMap<K, Enclosure>, key: K, amount: Enclosure) {
    sums.entry(key).and_modify(|sum| *sum = sum.plus(&amount)).or_insert(amount);
}

/// The heads that can be the next minimum, each with the chance of getting there, not yet weighted by staying there.
fn next_minima(
    minima: &Minima<'_>,
    from: NodeId,
    values: &Values,
    budget: &Budget,
) -> Result<Vec<(NodeId, Enclosure)>> {
    let summary = &minima.product.summary;
    let start = summary.minimum_copy(from).unwrap_or(from);
    // By length. Longer words lead to shorter ones only, so taking them first meets each word once.
    let mut words = BTreeMap::from([((u32::MAX, start), Enclosure::exactly(Rational::ONE))]);
    let mut heads = Vec::new();
    while let Some(((_, node), weight)) = words.pop_last() {
        budget.check()?;
        minima.edges(node, |edge| {
            let mut chance = weight.clone();
            if let Some(rule) = edge.rule {
                chance = chance.times(&Enclosure::exactly(summary.rule(rule).probability.clone()));
            }
            for triple in edge.returned {
                chance = chance.times(&values.triples[triple]);
            }
            if minima.product.reading(edge.callee).is_some() {
                heads.push((edge.callee, chance));
            } else {
                add_to(&mut words, (summary.length(edge.callee), edge.callee), chance);
            }
        });
    }
    Ok(heads)
}

/// The states of the components that cannot be left.
fn bottom_states(states: &[ChainState]) -> Vec<usize> {
    let successors =
        |state: ChainStateId| states[state.index()].edges.iter().map(|&(next, _)| ChainStateId::from_usize(next));
    let components = Components::new(states.len(), [ChainStateId::from_usize(START)], successors);
    let mut bottom = Vec::new();
    for component in components.bottom_up() {
        if components.members(component).flat_map(successors).all(|next| components.of(next) == component) {
            bottom.extend(components.members(component).map(Idx::index));
        }
    }
    bottom
}
