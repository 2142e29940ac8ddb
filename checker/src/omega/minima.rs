//! The shape of the chain of minima, and which of its bottom components accept.
//!
//! Its states are the nodes that may never return. A run almost surely ends up in a bottom component and takes each
//! of its edges infinitely often, along every finite path that the edge stands for. So the marks that recur are the
//! union of all marks that those edges can see.

use ppda_core::Budget;
use ppda_core::graph::{Components, Lists};
use ppda_omega::{Automaton, Marks};

use super::monitor::{Reader, Reading};
use crate::Checker;
use crate::error::Result;
use crate::probability::Runs;
use crate::product::{Explorer, Kind, NodeId, RuleId, Slot, Stacks, Summary};
use crate::termination::{Effort, Fate, Fates};
use crate::until::ROOT;

/// What becomes of the runs from a node that never return.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prospect {
    /// Almost all are accepted.
    Accepted,
    /// Almost all are rejected.
    Rejected,
    Open,
}

pub(super) struct Minima<'a> {
    pub(super) summary: Summary<'a>,
    pub(super) fates: Fates,
    pub(super) reader: Reader,
    /// The components of the chain.
    pub(super) components: Components,
    prospects: Vec<Prospect>,
    /// For each bottom component, the marks that recur there.
    pub(super) recurring: Vec<Option<Marks>>,
}

impl<'a> Checker<'a> {
    /// Builds the chain for a set of runs. With `cuts`, it ends wherever the verdict is certain.
    pub(super) fn minima(&mut self, runs: &Runs, cuts: bool, effort: Effort) -> Result<Minima<'a>> {
        let mut automaton = Automaton::new(&runs.path, &self.budget)?;
        automaton.name_atoms(runs.names.clone());
        let mut reader =
            Reader::new(automaton, Stacks::new(runs.sets.iter().cloned().chain([self.silent()?]).collect()), cuts);
        let summary = Explorer::from_initial(self.model, &mut reader, &self.budget)?;
        self.statistics.nodes += summary.nodes.len();
        let mut fates = Fates::new(&summary);
        self.settle(&summary, &mut fates, effort)?;
        if summary.ids().any(|node| fates.of(node) == Fate::Unknown) {
            return Err(self.unknown_fate());
        }
        let components = Components::new(0, [], |_| std::iter::empty());
        let mut minima = Minima { summary, fates, reader, components, prospects: Vec::new(), recurring: Vec::new() };
        minima.classify(&self.budget)?;
        Ok(minima)
    }
}

impl Minima<'_> {
    /// The states of the chain that the initial configuration reaches.
    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.components.members.items().iter().copied()
    }

    pub(super) fn prospect(&self, node: NodeId) -> Prospect {
        self.prospects[self.components.of[node as usize] as usize]
    }

    /// What the automaton did at a node, unless that is a word.
    pub(super) fn reading(&self, node: NodeId) -> Option<Reading> {
        (self.summary.kind(node) != Kind::Word)
            .then(|| self.reader.readings[self.summary.nodes[node as usize].tag as usize])
    }

    /// Calls `edge(rule, slots, child)` for each edge: the rule is taken, the slots return, and the child does not.
    pub(super) fn edges(&self, node: NodeId, mut edge: impl FnMut(Option<RuleId>, &[Slot], NodeId)) {
        match self.summary.twin(node) {
            Some(twin) => edge(None, &[], twin),
            None => self.summary.children(node, |rule, slots, child, _| {
                if self.fates.of(child) == Fate::Lossy {
                    edge(rule, slots, child);
                }
            }),
        }
    }

    fn classify(&mut self, budget: &Budget) -> Result<()> {
        let (mut graph, mut ticker) = (Lists::default(), budget.ticker("building the chain of minima", None));
        for node in self.summary.ids() {
            if self.summary.nodes[node as usize].named && self.fates.of(node) == Fate::Lossy {
                self.edges(node, |_, _, child| graph.push(child));
            }
            graph.close();
            ticker.tick(1 + graph[node as usize].len())?;
        }
        self.components = Components::new(graph.len(), [ROOT], |node| graph[node as usize].iter().copied());
        let mut slot_marks = None;
        for index in 0..self.components.members.len() {
            let members = self.components.members[index].to_vec();
            ticker.tick(members.len())?;
            let next = members
                .iter()
                .flat_map(|&node| &graph[node as usize])
                .map(|&child| self.components.of[child as usize] as usize);
            let below = next.filter(|&other| other != index).map(|other| self.prospects[other]);
            if let Some(prospect) = below.reduce(|a, b| if a == b { a } else { Prospect::Open }) {
                self.prospects.push(prospect);
                self.recurring.push(None);
                continue;
            }
            let (mut slots, mut seen, mut decided) = (Vec::new(), Vec::new(), None);
            for &node in &members {
                self.edges(node, |_, returned, _| slots.extend_from_slice(returned));
                if let Some(reading) = self.reading(node) {
                    seen.extend([reading.marks, reading.observed]);
                    decided = decided.or(self.reader.automaton.decided(reading.state));
                }
            }
            if !slots.is_empty() && decided.is_none() {
                let marks: &Vec<Marks> = match &mut slot_marks {
                    Some(marks) => marks,
                    empty => empty.insert(self.slot_marks(budget)?),
                };
                seen.extend(slots.iter().map(|&slot| marks[slot as usize]));
            }
            let automaton = &mut self.reader.automaton;
            let marks = seen.into_iter().fold(Marks::NONE, |all, marks| automaton.union(all, marks));
            let accepted = decided.unwrap_or_else(|| automaton.accepts(marks));
            self.prospects.push(if accepted { Prospect::Accepted } else { Prospect::Rejected });
            self.recurring.push(Some(marks));
        }
        Ok(())
    }

    /// For each slot, the marks on any path that returns that way.
    fn slot_marks(&mut self, budget: &Budget) -> Result<Vec<Marks>> {
        let (graph, components) = self.summary.slot_components(budget)?;
        let mut marks = vec![Marks::NONE; graph.len()];
        for node in self.summary.ids() {
            let own = self.reading(node).map_or(Marks::NONE, |reading| reading.marks);
            self.summary.slots(node).for_each(|slot| marks[slot as usize] = own);
        }
        let mut ticker = budget.ticker("building the chain of minima", None);
        for members in components.members.iter() {
            let mut all = Marks::NONE;
            for &slot in members.iter().flat_map(|slot| graph[*slot as usize].iter().chain([slot])) {
                ticker.tick(1)?;
                all = self.reader.automaton.union(all, marks[slot as usize]);
            }
            members.iter().for_each(|&slot| marks[slot as usize] = all);
        }
        Ok(marks)
    }
}
