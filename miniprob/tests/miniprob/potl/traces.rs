//! The likeliest traces of a program, each of which ends in a cycle: the tail, an endless loop or endless recursion.

use std::collections::BTreeMap;

use ppda_model::Formula;

use super::meaning::Unrolled;
use crate::interpreter::{Interpreter, Run};
use crate::walk::Chain;

/// A run that neither draws nor repeats itself for so many positions is given up.
const LONGEST_STRETCH: usize = 150;
/// What is less likely than this is not followed.
const LEAST_CHANCE: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Letter {
    pub(super) kind: &'static str,
    /// One bit for each label.
    pub(super) labels: u64,
}

/// `start`, and then `cycle` for ever.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Trace {
    pub(super) start: Vec<Letter>,
    pub(super) cycle: Vec<Letter>,
}

/// A run just after a draw.
struct Branch {
    chance: f64,
    before: Vec<Letter>,
    run: Run,
}

/// What a run does without a choice.
enum Stretch {
    Cycle(Trace),
    Draw(Vec<Branch>),
    TooLong,
}

pub(super) struct Traces<'a> {
    found: Vec<(f64, Unrolled<'a>)>,
    /// The chance of the traces that were not found.
    pub(super) missing: f64,
    /// The chance of those found that never reach the tail.
    pub(super) endless: f64,
}

impl<'a> Traces<'a> {
    /// Follows the likeliest branch, `effort` times.
    pub(super) fn new(interpreter: &Interpreter, labels: &'a [String], effort: usize) -> Self {
        let mut chances: BTreeMap<Trace, f64> = BTreeMap::new();
        let mut open = vec![Branch { chance: 1.0, before: Vec::new(), run: interpreter.start() }];
        for _ in 0..effort {
            let Some(branch) = open.pop().filter(|branch| branch.chance >= LEAST_CHANCE) else { break };
            let chance = branch.chance;
            match follow(interpreter, labels, branch) {
                Stretch::Cycle(trace) => *chances.entry(trace).or_default() += chance,
                Stretch::Draw(branches) => {
                    for branch in branches {
                        open.insert(open.partition_point(|other| other.chance < branch.chance), branch);
                    }
                }
                Stretch::TooLong => {}
            }
        }
        let tail = 1 << labels.iter().position(|label| label == "empty").unwrap();
        let endless = chances.iter().filter(|(trace, _)| trace.cycle[0].labels & tail == 0).map(|(_, chance)| chance);
        Self {
            found: chances.iter().map(|(trace, chance)| (*chance, Unrolled::new(trace, labels))).collect(),
            missing: 1.0 - chances.values().sum::<f64>(),
            endless: endless.sum(),
        }
    }

    /// The chance of the traces found that satisfy `formula`. Its probability is at most `missing` more.
    pub(super) fn chance(&self, formula: &Formula) -> f64 {
        self.found.iter().filter(|(_, trace)| trace.satisfies(formula)).map(|(chance, _)| chance).sum()
    }
}

fn follow(interpreter: &Interpreter, labels: &[String], branch: Branch) -> Stretch {
    let Branch { chance, before: mut letters, mut run } = branch;
    let mut stretch = Vec::new();
    while stretch.len() < LONGEST_STRETCH {
        if let Some(period) = run.period(&stretch) {
            let cycle = letters.split_off(letters.len() - period);
            return Stretch::Cycle(Trace { start: letters, cycle });
        }
        let bits = labels.iter().enumerate().map(|(bit, label)| u64::from(interpreter.holds(&run, label)) << bit);
        letters.push(Letter { kind: run.kind(), labels: bits.sum() });
        let mut successors: BTreeMap<Run, f64> = BTreeMap::new();
        for (share, next) in interpreter.successors(&run) {
            *successors.entry(next).or_default() += share;
        }
        if successors.len() > 1 {
            let branch = |(run, share)| Branch { chance: chance * share, before: letters.clone(), run };
            return Stretch::Draw(successors.into_iter().map(branch).collect());
        }
        stretch.push(run.clone());
        // The tail has no successor: it stays as it is.
        run = successors.into_keys().next().unwrap_or(run);
    }
    Stretch::TooLong
}
