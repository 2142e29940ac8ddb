//! The chain of minima with its probabilities, for people to read.

use std::collections::BTreeMap;

use ppda_core::{Enclosure, Exhausted, Goal, Need, Quantity, Rational, Stop, Task};
use ppda_model::Formula;
use ppda_model::sets::Interner;

use super::minima::{Minima, Prospect};
use crate::Checker;
use crate::error::Result;
use crate::product::{Equations, NodeId};
use crate::termination::Effort;
use crate::until::ROOT;

const MOST_STATES: usize = 100_000;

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

impl Checker<'_> {
    /// The chain of minima of the product with a path formula's automaton.
    #[doc(hidden)]
    pub fn chain(&mut self, path: &Formula) -> Result<Chain> {
        let runs = self.refine(false, |checker, mode| {
            let (under, exact) = checker.runs(path, mode)?;
            Ok((exact || under == checker.runs(path, mode.flipped())?.0).then_some(under))
        })?;
        let minima = &self.minima(&runs, false, Effort::Full)?;
        Exhausted::limit(minima.nodes().count(), MOST_STATES, "the number of states of the chain")?;
        let (slots, staying) = self.chain_values(minima)?;
        // Heads that differ only in what the automaton knew before it read them are one state.
        let key = |node| minima.reading(node).map(|reading| (minima.summary.head(node), reading.state));
        let (mut numbers, mut nodes, mut states) = (Interner::default(), vec![ROOT], Vec::new());
        numbers.intern(None);
        while let Some(&from) = nodes.get(states.len()) {
            let mut edges: BTreeMap<usize, Enclosure> = BTreeMap::new();
            for (next, weight) in next_minima(minima, from, states.is_empty(), &slots, &self.budget)? {
                let number = numbers.intern(key(next)) as usize;
                nodes.extend((number == nodes.len()).then_some(next));
                let chance = weight.times(&staying[&next]).over(&staying[&from]);
                edges.entry(number).and_modify(|sum| *sum = sum.plus(&chance)).or_insert(chance);
            }
            let certain = edges.len() == 1;
            let edges = edges
                .into_iter()
                .map(|(next, chance)| (next, if certain { Enclosure::exactly(Rational::ONE) } else { chance }));
            let name = match minima.reading(from).filter(|_| !states.is_empty()) {
                Some(reading) if *path != Formula::Constant(true) => {
                    format!(
                        "({}, {})",
                        minima.summary.describe(from),
                        minima.reader.automaton.describe_state(reading.state)
                    )
                }
                Some(_) => minima.summary.describe(from),
                None => "start".to_owned(),
            };
            states.push(ChainState { name, accepting: None, edges: edges.collect() });
        }
        let successors = |state: u32| states[state as usize].edges.iter().map(|(next, _)| *next as u32);
        let components = ppda_core::graph::Components::new(states.len(), [0], successors);
        let is_bottom = |members: &&[u32]| {
            members.iter().flat_map(|&state| successors(state)).all(|next| members.binary_search(&next).is_ok())
        };
        for state in
            components.members.iter().filter(is_bottom).flatten().map(|&state| state as usize).collect::<Vec<_>>()
        {
            states[state].accepting = Some(minima.prospect(nodes[state]) == Prospect::Accepted);
        }
        Ok(Chain { states })
    }

    /// The slots on the chain's edges, and each state's probability of never returning.
    fn chain_values(&mut self, minima: &Minima<'_>) -> Result<(BTreeMap<u32, Enclosure>, BTreeMap<NodeId, Enclosure>)> {
        let budget = self.budget.clone();
        let mut equations = Equations::new(&minima.summary, |node| minima.fates.is_sure(node), None, &budget)?;
        let mut slots = std::collections::BTreeSet::new();
        minima.nodes().for_each(|node| minima.edges(node, |_, returned, _| slots.extend(returned)));
        let mut quantities: Vec<Quantity> = slots.iter().map(|&slot| equations.variable(slot).into()).collect();
        quantities.extend(minima.nodes().map(|node| Quantity::new(equations.one(), Some(equations.total(node)), None)));
        let goals: Vec<Goal> = quantities.into_iter().map(|quantity| Goal::new(quantity, Need::Fraction)).collect();
        let system = equations.build()?;
        let mut task = Task::new(&system, &goals);
        task.precision = &self.options.precision * &Rational::ratio(1, 1024);
        let mut values = match self.prove(task) {
            (_, Stop::Exhausted(cause)) => return Err(cause.into()),
            (values, _) => values.into_iter(),
        };
        Ok((slots.into_iter().zip(values.by_ref()).collect(), minima.nodes().zip(values).collect()))
    }
}

/// The heads that can be the next minimum, each with the chance of getting there, not yet weighted by staying there.
fn next_minima(
    minima: &Minima<'_>,
    from: NodeId,
    is_start: bool,
    slots: &BTreeMap<u32, Enclosure>,
    budget: &ppda_core::Budget,
) -> Result<Vec<(NodeId, Enclosure)>> {
    let (summary, one) = (&minima.summary, Enclosure::exactly(Rational::ONE));
    if is_start && minima.reading(from).is_some() {
        return Ok(vec![(from, one)]);
    }
    // Longer words lead to shorter ones only, so taking them first meets each word once.
    let (mut words, mut heads) = (BTreeMap::from([((u32::MAX, summary.twin(from).unwrap_or(from)), one)]), Vec::new());
    while let Some(((_, node), weight)) = words.pop_last() {
        budget.check()?;
        minima.edges(node, |rule, returned, child| {
            let step = rule.map_or(weight.clone(), |rule| {
                weight.times(&Enclosure::exactly(summary.model.rule(rule).probability.clone()))
            });
            let step = returned.iter().fold(step, |step, slot| step.times(&slots[slot]));
            match minima.reading(child) {
                Some(_) => heads.push((child, step)),
                None => {
                    _ = words
                        .entry((summary.length(child), child))
                        .and_modify(|sum| *sum = sum.plus(&step))
                        .or_insert(step)
                }
            }
        });
    }
    Ok(heads)
}
