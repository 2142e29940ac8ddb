//! Witnesses for the memories of a monitor: each is one step after earlier ones.

use index_vec::Idx;
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::{HeadName, HistoryName, HistoryStep};
use crate::ids::{Memory, StackClass};
use crate::product::{Head, Kind, Summary};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Read(Head),
    ReadAsMinimum(Head),
    Enter,
    /// With the callee's last memory.
    Resume(Memory),
}

/// A change of memory in a product.
#[derive(Clone, Copy)]
struct Change {
    before: Memory,
    step: Step,
    after: Memory,
}

/// Visits the changes of memory, node by node.
fn changes(summary: &Summary<'_>, mut visit: impl FnMut(Change)) {
    for node in summary.nodes() {
        let before = summary.memory(node);
        let head = summary.head(node);
        if let Some(after) = summary.memory_after(node) {
            visit(Change { before, step: Step::Read(head), after });
        }
        if let Some(copy) = summary.minimum_copy(node) {
            visit(Change { before, step: Step::ReadAsMinimum(head), after: summary.memory(copy) });
        }
        if summary.keeps_frames && summary.kind(node) == Kind::Word && summary.symbols(node).nth(1).is_some() {
            visit(Change { before, step: Step::Enter, after: summary.memory(summary.top(node)) });
            for (returned, rest) in summary.rests(node) {
                if let Some(control) = summary.outcome(returned).control() {
                    let step = Step::Resume(summary.controls[control].memory);
                    visit(Change { before, step, after: summary.memory(rest) });
                }
            }
        }
    }
}

/// For each memory a change that leads to it, each after those for the memories that it starts from.
fn origins(summary: &Summary<'_>) -> Vec<Change> {
    let mut seen = FxHashSet::from_iter([Memory::START]);
    let mut origins = Vec::new();
    changes(summary, |change| {
        // A node's own memory came from an earlier node. A callee's last one need not, but it has a lower number.
        let latest = if let Step::Resume(callee) = change.step { callee.max(change.before) } else { change.before };
        if (!summary.keeps_frames || latest < change.after) && seen.insert(change.after) {
            origins.push(change);
        }
    });
    if summary.keeps_frames {
        origins.sort_unstable_by_key(|change| change.after);
    }
    origins
}

/// A witness for each memory. `numbers` has the first memory, and gains the others.
pub(super) fn witnesses(summary: &Summary<'_>, numbers: &mut FxHashMap<Memory, usize>) -> Vec<HistoryName> {
    let read = |head: Head, is_minimum| HistoryStep::Read {
        head: HeadName::new(summary.model, head.state, head.top),
        over: head.below.index(),
        is_minimum,
    };
    let mut witnesses = Vec::new();
    for change in origins(summary) {
        let step = match change.step {
            Step::Read(head) => Some(read(head, false)),
            Step::ReadAsMinimum(head) => Some(read(head, true)),
            Step::Enter => Some(HistoryStep::Enter),
            Step::Resume(callee) => numbers.get(&callee).copied().map(HistoryStep::Resume),
        };
        if let (Some(&after), Some(step)) = (numbers.get(&change.before), step) {
            witnesses.push(HistoryName { after, step });
            numbers.insert(change.after, witnesses.len());
        }
    }
    witnesses
}

/// The memory after each numbered history.
pub(super) fn find_memories(
    summary: &Summary<'_>,
    witnesses: &[HistoryName],
    classes: &[Option<StackClass>],
) -> Vec<Option<Memory>> {
    let mut memories = vec![Some(Memory::START)];
    if witnesses.is_empty() {
        return memories;
    }
    let mut results = FxHashMap::default();
    changes(summary, |change| {
        results.insert((change.before, change.step), change.after);
    });
    for witness in witnesses {
        let find = || {
            let step = match &witness.step {
                HistoryStep::Read { head, over, is_minimum } => {
                    let (state, top) = head.find(summary.model)?;
                    let head = Head { state, top, below: (*classes.get(*over)?)? };
                    if *is_minimum { Step::ReadAsMinimum(head) } else { Step::Read(head) }
                }
                HistoryStep::Enter => Step::Enter,
                HistoryStep::Resume(callee) => Step::Resume((*memories.get(*callee)?)?),
            };
            results.get(&((*memories.get(witness.after)?)?, step)).copied()
        };
        memories.push(find());
    }
    memories
}
