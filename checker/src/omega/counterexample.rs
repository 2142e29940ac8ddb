//! Shows why an almost-sure property fails: a path into a rejecting component, and what recurs there.

use std::collections::VecDeque;

use ppda_model::Formula;
use rustc_hash::FxHashMap;

use super::minima::{Minima, Prospect};
use crate::pctl::{Mode, Side};
use crate::product::{Kind, NodeId, Slot};
use crate::termination::Effort;
use crate::until::ROOT;
use crate::{Checker, Counterexample};

/// The most steps to show of one call that returns, and of the whole path.
const CALL_STEPS: usize = 12;
const PATH_STEPS: usize = 60;
const RECURRING_HEADS: usize = 12;
/// The step bound up to which a counter in the automaton is affordable.
const MOST_STEPS: u64 = 64;

fn counts_far(path: &Formula) -> bool {
    matches!(path, Formula::Until(_, _, Some(bound)) if *bound > MOST_STEPS)
        || path.children().into_iter().any(counts_far)
}

impl Checker<'_> {
    /// Looks, with little effort, for a way to violate a path formula. The answer does not depend on it.
    pub(crate) fn counterexample(&mut self, path: &Formula) -> Option<Counterexample> {
        let kept = (self.statistics.clone(), std::mem::replace(&mut self.proofs, Err("")));
        // A run outside the larger set violates the formula whatever the nested thresholds turn out to be.
        let runs =
            (!counts_far(path)).then(|| self.runs(path, Mode { side: Side::Over, ..Mode::FIRST }).ok()).flatten();
        let minima = runs.and_then(|(runs, _)| self.minima(&runs, true, Effort::Quick).ok());
        (self.statistics, self.proofs) = kept;
        minima?.counterexample()
    }
}

impl Minima<'_> {
    fn counterexample(&self) -> Option<Counterexample> {
        let component = |node: NodeId| self.components.of[node as usize] as usize;
        let mut came_from: FxHashMap<NodeId, Option<(NodeId, Vec<Slot>)>> = FxHashMap::from_iter([(ROOT, None)]);
        let mut queue = VecDeque::from([ROOT]);
        let (end, marks) = loop {
            let node = queue.pop_front()?;
            if let (Prospect::Rejected, Some(marks), true) =
                (self.prospect(node), self.recurring[component(node)], self.reading(node).is_some())
            {
                break (node, marks);
            }
            self.edges(node, |_, slots, child| {
                if self.prospect(child) != Prospect::Accepted && !came_from.contains_key(&child) {
                    came_from.insert(child, Some((node, slots.to_vec())));
                    queue.push_back(child);
                }
            });
        };
        let (mut steps, mut node) = (vec![Some(end)], end);
        while let Some(Some((parent, slots))) = came_from.get(&node) {
            steps.extend(slots.iter().rev().flat_map(|&slot| self.call(slot).into_iter().rev()));
            steps.extend(
                (self.summary.twin(*parent).is_none() && self.reading(*parent).is_some()).then_some(Some(*parent)),
            );
            node = *parent;
        }
        steps.retain(|step| step.is_none_or(|node| self.is_visible(node)));
        steps.reverse();
        if steps.len() > PATH_STEPS {
            steps.splice(PATH_STEPS / 2..steps.len() - PATH_STEPS / 2, [None]);
        }
        steps.dedup_by(|a, b| a.is_none() && b.is_none());
        let (mut recurring, is_cut) = (Vec::new(), self.summary.kind(end) == Kind::Stop);
        let heads = self.components.members[component(end)].iter().filter(|&&node| !is_cut && self.is_visible(node));
        for name in heads.take(64 * RECURRING_HEADS).map(|&node| self.summary.describe(node)) {
            if recurring.len() < RECURRING_HEADS && !recurring.contains(&name) {
                recurring.push(name);
            }
        }
        let path = steps.into_iter().map(|step| step.map(|node| self.summary.describe(node))).collect();
        Some(Counterexample { path, recurring, marks: (!is_cut).then(|| self.reader.automaton.describe_marks(marks)) })
    }

    fn is_visible(&self, node: NodeId) -> bool {
        let (state, top, context) = self.summary.head(node);
        self.summary.kind(node) != Kind::Word && !self.reader.is_silent(state, top, context)
    }

    /// The first heads on a path that returns as the slot does.
    fn call(&self, slot: Slot) -> Vec<Option<NodeId>> {
        let summary = &self.summary;
        let (mut steps, mut pending) = (Vec::new(), vec![(summary.owner(slot), summary.outcome(slot))]);
        while let Some((node, outcome)) = pending.pop() {
            if steps.len() == CALL_STEPS {
                steps.push(None);
                break;
            }
            let reason = summary.reason(summary.slot(node, outcome));
            pending.extend(reason.map(|next| (next, outcome)));
            match summary.kind(node) {
                Kind::Word => pending.extend(reason.map(|rest| (summary.split(node).0, summary.control(rest)))),
                _ => steps.push(Some(node)),
            }
        }
        steps
    }
}
