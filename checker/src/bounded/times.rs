//! How soon and how late each triple can happen. That decides whether a step-bounded probability is 0, or 1.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::{Idx, IndexVec, index_vec};
use ppda_core::graph::Lists;
use ppda_core::{Budget, Exhausted};

use crate::error::Result;
use crate::ids::{NodeId, Triple};
use crate::product::{Kind, Outcome, Summary, Target};

/// A number of steps. Sums stop at [`TOO_LATE`].
pub(crate) type Time = u128;

/// Later than every step bound.
const TOO_LATE: Time = 1 << u64::BITS;
const PHASE: &str = "measuring paths";

/// One way for a triple to happen: some steps of its own, and up to two other triples.
#[derive(Clone, Copy)]
struct Way {
    triple: Triple,
    steps: u8,
    parts: [Option<Triple>; 2],
}

impl Way {
    fn parts(&self) -> impl Iterator<Item = Triple> {
        self.parts.into_iter().flatten()
    }

    fn time(&self, times: &IndexVec<Triple, Time>) -> Time {
        let of_parts: Time = self.parts().map(|part| times[part]).sum();
        TOO_LATE.min(Time::from(self.steps) + of_parts)
    }
}

/// Visits the ways of all triples of a node.
fn ways(summary: &Summary<'_>, node: NodeId, mut visit: impl FnMut(Way)) {
    let ending_like = |other: Triple| summary.triple(node, summary.outcome(other));
    match summary.kind(node) {
        Kind::Stop => {}
        Kind::Goal => visit(Way { triple: summary.triple(node, Outcome::GOAL), steps: 0, parts: [None, None] }),
        Kind::Step => {
            let steps = u8::from(!summary.is_silent(node));
            for (_, target) in summary.moves(node) {
                match target {
                    Target::Return(control) => {
                        let triple = summary.triple(node, Outcome::returning_in(control));
                        visit(Way { triple, steps, parts: [None, None] });
                    }
                    Target::Node(next) => {
                        for ending in summary.triples(next) {
                            visit(Way { triple: ending_like(ending), steps, parts: [Some(ending), None] });
                        }
                    }
                }
            }
        }
        Kind::Word => {
            if let Some(goal) = summary.goal(summary.top(node)) {
                visit(Way { triple: ending_like(goal), steps: 0, parts: [Some(goal), None] });
            }
            for (returned, rest) in summary.rests(node) {
                for ending in summary.triples(rest) {
                    visit(Way { triple: ending_like(ending), steps: 0, parts: [Some(returned), Some(ending)] });
                }
            }
        }
    }
}

/// The length of the shortest path of each triple, by Knuth's extension of Dijkstra's algorithm to grammars.
pub(crate) fn earliest(summary: &Summary<'_>, budget: &Budget) -> Result<IndexVec<Triple, Time>> {
    let mut ticker = budget.ticker(PHASE, None);
    let mut all_ways = Vec::new();
    for node in summary.nodes() {
        let before = all_ways.len();
        ways(summary, node, |way| all_ways.push(way));
        ticker.tick(1 + all_ways.len() - before)?;
        Exhausted::limit(all_ways.len(), budget.limits().terms, "the number of terms")?;
    }
    let mut uses = Vec::new();
    let mut times = index_vec![TOO_LATE; summary.triple_count()];
    let mut queue = BinaryHeap::new();
    for (place, way) in all_ways.iter().enumerate() {
        for part in way.parts() {
            uses.push((part.index() as u32, place as u32));
        }
        if way.parts().next().is_none() {
            times[way.triple] = times[way.triple].min(way.time(&times));
            queue.push(Reverse((times[way.triple], way.triple)));
        }
    }
    let uses = Lists::grouped(summary.triple_count(), uses.iter().copied());
    let mut is_final: IndexVec<Triple, bool> = index_vec![false; summary.triple_count()];
    while let Some(Reverse((_, triple))) = queue.pop() {
        if std::mem::replace(&mut is_final[triple], true) {
            continue;
        }
        ticker.tick(1 + uses[triple.index()].len())?;
        for &place in &uses[triple.index()] {
            let way = all_ways[place as usize];
            let time = way.time(&times);
            if time < times[way.triple] {
                times[way.triple] = time;
                queue.push(Reverse((time, way.triple)));
            }
        }
    }
    Ok(times)
}

/// The length of the longest path of each triple.
///
/// All triples of a node are too late if one of its paths stops short of an outcome, or can go on for any time.
pub(crate) fn latest(summary: &Summary<'_>, budget: &Budget) -> Result<IndexVec<Triple, Time>> {
    let mut ticker = budget.ticker(PHASE, None);
    let mut times = index_vec![TOO_LATE; summary.triple_count()];
    let mut always_ends: IndexVec<NodeId, bool> = index_vec![false; summary.node_count()];
    // Callees come first. So a node on a cycle finds a successor that is not marked, and stays unmarked itself.
    for node in summary.components().vertices() {
        always_ends[node] = summary.has_outcome(node) && summary.successors(node).all(|next| always_ends[next]);
        let mut work = 1;
        if always_ends[node] {
            for triple in summary.triples(node) {
                times[triple] = 0;
            }
            ways(summary, node, |way| {
                times[way.triple] = times[way.triple].max(way.time(&times));
                work += 1;
            });
        }
        ticker.tick(work)?;
    }
    Ok(times)
}
