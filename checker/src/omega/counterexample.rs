//! Shows why an almost-sure property fails: a path into a rejecting component, and what recurs there.

use std::collections::VecDeque;

use ppda_model::Formula;
use ppda_omega::Marks;
use rustc_hash::FxHashMap;

use super::minima::{Acceptance, Minima};
use super::monitor::{Extent, Judge, OmegaProduct};
use crate::answer::Counterexample;
use crate::caches::Caches;
use crate::event::omega_event;
use crate::ids::{NodeId, Triple};
use crate::knowledge::Effort;
use crate::mode::{Mode, Side};
use crate::product::{Kind, Summary};
use crate::run::{Account, Run};

/// The most steps to show of one call that returns.
const CALL_STEPS: usize = 12;
/// The most steps to show of the whole path: about a screen.
const PATH_STEPS: usize = 60;
/// The most recurring heads to show.
const RECURRING_HEADS: usize = 12;
/// The most nodes to look through for those. Many differ only in the automaton's state, and read the same.
const RECURRING_NODES: usize = 64 * RECURRING_HEADS;
/// The step bound up to which a counter in the automaton is affordable.
const MOST_STEPS: u64 = 64;

/// A step of a path; `None` stands for steps left out.
type Step = Option<NodeId>;

fn has_long_bound(path: &Formula) -> bool {
    matches!(path, Formula::Until(_, _, Some(bound)) if *bound > MOST_STEPS)
        || matches!(path, Formula::TimedUntil(..))
        || path.children().into_iter().any(has_long_bound)
}

/// Looks, with little effort, for a way to violate a path formula.
pub(crate) fn counterexample(run: &mut Run<'_>, path: &Formula) -> Option<Counterexample> {
    if has_long_bound(path) {
        return None;
    }
    // The answer does not depend on this work, so it must leave no trace in the statistics or the evidence.
    let mut own_caches = Caches::default();
    let caches = if run.has_evidence() { &mut own_caches } else { &mut *run.caches };
    let run = &mut Run { context: run.context, caches, account: &mut Account::default() };
    // A run outside the larger set violates the formula whatever the nested thresholds turn out to be.
    let event = omega_event(run, path, Mode { side: Side::Over, ..Mode::COARSEST }).ok()?;
    let (product, mut judge) = OmegaProduct::explore(run, &event.value, Extent::UntilDecided).ok()?;
    let minima = Minima::new(run, &product, &mut judge, Effort::Quick).ok()?;
    let summary = &product.summary;
    let violation = shortest_violation(&minima)?;
    let path = violation.steps.into_iter().map(|step| step.map(|node| summary.describe(node))).collect();
    if summary.kind(violation.end) == Kind::Stop {
        return Some(Counterexample { path, recurring: Vec::new(), marks: None });
    }
    let marks = Some(match judge {
        Judge::Automaton(automaton) => automaton.describe_marks(violation.marks),
        // Its monitor has no marks.
        Judge::Potl(_) => "{}".to_owned(),
    });
    Some(Counterexample { path, recurring: recurring_heads(&minima, violation.end), marks })
}

struct Violation {
    steps: Vec<Step>,
    /// A head in a rejecting bottom component.
    end: NodeId,
    marks: Marks,
}

/// The edge by which a search first came to a node.
struct Arrival {
    from: NodeId,
    returned: Vec<Triple>,
}

fn shortest_violation(minima: &Minima<'_>) -> Option<Violation> {
    let mut arrivals: FxHashMap<NodeId, Arrival> = FxHashMap::default();
    let mut queue = VecDeque::from([NodeId::ROOT]);
    while let Some(node) = queue.pop_front() {
        let is_rejected_head =
            minima.acceptance(node) == Acceptance::Rejected && minima.product.summary.kind(node) != Kind::Word;
        if let Some(marks) = minima.recurring_marks(node).filter(|_| is_rejected_head) {
            return Some(Violation { steps: path_to(&minima.product.summary, &arrivals, node), end: node, marks });
        }
        minima.edges(node, |edge| {
            let is_new = edge.callee != NodeId::ROOT && !arrivals.contains_key(&edge.callee);
            if is_new && minima.acceptance(edge.callee) != Acceptance::Accepted {
                arrivals.insert(edge.callee, Arrival { from: node, returned: edge.returned.to_vec() });
                queue.push_back(edge.callee);
            }
        });
    }
    None
}

fn path_to(summary: &Summary<'_>, arrivals: &FxHashMap<NodeId, Arrival>, end: NodeId) -> Vec<Step> {
    let mut steps = vec![Some(end)];
    let mut node = end;
    while let Some(arrival) = arrivals.get(&node) {
        for &triple in arrival.returned.iter().rev() {
            steps.extend(returning_call(summary, triple).into_iter().rev());
        }
        node = arrival.from;
        // A head and its copy as a minimum are one step.
        if summary.minimum_copy(node).is_none() {
            steps.push(Some(node));
        }
    }
    steps.retain(|step| step.is_none_or(|node| is_visible(summary, node)));
    steps.reverse();
    if steps.len() > PATH_STEPS {
        steps.splice(PATH_STEPS / 2..steps.len() - PATH_STEPS / 2, [None]);
    }
    steps.dedup_by(|step, before| step.is_none() && before.is_none());
    steps
}

fn is_visible(summary: &Summary<'_>, node: NodeId) -> bool {
    summary.kind(node) != Kind::Word && !summary.is_silent(node)
}

/// The first heads on a path that returns as the triple does.
fn returning_call(summary: &Summary<'_>, triple: Triple) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut pending = vec![triple];
    while let Some(triple) = pending.pop() {
        if steps.len() == CALL_STEPS {
            steps.push(None);
            break;
        }
        let node = summary.node_of(triple);
        let next = summary.reason(triple);
        if let Some(next) = next {
            pending.push(summary.triple(next, summary.outcome(triple)));
        }
        if summary.kind(node) == Kind::Word {
            // Before the rest of the word, its top symbol returns in the state that the rest starts in.
            pending.extend(summary.rests(node).find(|&(_, rest)| Some(rest) == next).map(|(top, _)| top));
        } else {
            steps.push(Some(node));
        }
    }
    steps
}

fn recurring_heads(minima: &Minima<'_>, end: NodeId) -> Vec<String> {
    let summary = &minima.product.summary;
    let members = minima.components.members(minima.components.of(end));
    let mut names = Vec::new();
    for node in members.filter(|&node| is_visible(summary, node)).take(RECURRING_NODES) {
        let name = summary.describe(node);
        if names.len() < RECURRING_HEADS && !names.contains(&name) {
            names.push(name);
        }
    }
    names
}
