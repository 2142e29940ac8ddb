//! Which goals are still open, and which rung has the credit for the others.

use std::collections::BTreeMap;
use std::fmt;

use ppda_core::{Comparison, Enclosure, Goal, Need, Rational, Rung, Task, Threshold, Value, Variable};

use crate::Bounds;

/// A goal's place in its task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GoalIndex(usize);

impl fmt::Display for GoalIndex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "goal {}", self.0)
    }
}

/// A goal is *answered* once the task may end as proved. It is *met* once no more work on it is wanted. The two differ
/// only for [`Need::Fraction`], which a width answers and a fraction meets.
pub(super) struct Goals<'a> {
    task: &'a Task<'a>,
    /// The goals not yet met.
    open: Vec<GoalIndex>,
    /// Whether some rung can find fractions.
    seeks_fractions: bool,
    /// What is known of goals apart from the bounds on their variables.
    decided: BTreeMap<GoalIndex, Enclosure>,
    /// The dearest rung that a goal needed.
    dearest_rung: Rung,
    /// The dearest rung that settled a component exactly, whether a goal needed that or not.
    dearest_exact_rung: Rung,
}

impl<'a> Goals<'a> {
    pub(super) fn new(task: &'a Task<'a>) -> Self {
        Self {
            task,
            open: (0..task.goals.len()).map(GoalIndex).collect(),
            seeks_fractions: false,
            decided: BTreeMap::new(),
            dearest_rung: Rung::Doubles,
            dearest_exact_rung: Rung::Doubles,
        }
    }

    pub(super) fn seeking_fractions(self) -> Self {
        Self { seeks_fractions: true, ..self }
    }

    pub(super) fn get(&self, index: GoalIndex) -> &'a Goal {
        &self.task.goals[index.0]
    }

    pub(super) fn open(&self) -> &[GoalIndex] {
        &self.open
    }

    pub(super) fn any_open(&self) -> bool {
        !self.open.is_empty()
    }

    pub(super) fn open_variables(&self) -> impl Iterator<Item = Variable> {
        self.open.iter().flat_map(|&index| self.get(index).variables())
    }

    pub(super) fn wants_more_than_width(&self) -> bool {
        self.open.iter().any(|&index| self.get(index).need != Need::Width)
    }

    pub(super) fn all_answered(&self, bounds: &Bounds<'_>) -> bool {
        self.open.iter().all(|&index| self.is_answered(index, bounds))
    }

    /// Whether there are at most `most_goals` open goals, and the present bounds meet them all.
    pub(super) fn are_cheaply_seen_met(&self, bounds: &Bounds<'_>, most_goals: usize) -> bool {
        self.open.len() <= most_goals && self.open.iter().all(|&index| self.is_met(index, bounds))
    }

    pub(super) fn dearest_rung(&self) -> Rung {
        self.dearest_rung
    }

    pub(super) fn values(&self, bounds: &Bounds<'_>) -> Vec<Value> {
        (0..self.task.goals.len()).map(|index| Value::Proved(self.enclosure(GoalIndex(index), bounds))).collect()
    }

    /// Notes that `rung` settled a component exactly.
    pub(super) fn note_exact(&mut self, rung: Rung) {
        self.dearest_exact_rung = self.dearest_exact_rung.max(rung);
    }

    pub(super) fn accept_value(&mut self, index: GoalIndex, value: Rational) {
        self.decided.insert(index, Enclosure::exactly(value));
        self.note_exact(Rung::Fraction);
    }

    pub(super) fn accept_last_resort(&mut self, index: GoalIndex, enclosure: Enclosure) {
        self.decided.insert(index, enclosure);
        self.dearest_rung = Rung::Smt;
    }

    /// Closes the goals that are met after the work of `rung`.
    pub(super) fn close_met(&mut self, bounds: &Bounds<'_>, rung: Rung) {
        let open_before = self.open.len();
        for index in std::mem::take(&mut self.open) {
            if self.is_met(index, bounds) {
                self.dearest_rung = self.dearest_rung.max(self.credit(index, bounds, rung));
            } else {
                self.open.push(index);
            }
        }
        log::debug!("{rung}: {} goals met, {} open", open_before - self.open.len(), self.open.len());
    }

    /// The first open goal and what it lacks, for the log.
    pub(super) fn describe_open(&self, bounds: &Bounds<'_>) -> String {
        let Some(&index) = self.open.first() else { return "no goal is open".to_owned() };
        let lack = match &self.get(index).need {
            _ if self.is_answered(index, bounds) => "is not known as a fraction".to_owned(),
            Need::Verdict(threshold) => format!("is not separated from {}", threshold.value),
            Need::OneUnlessFinite(_) => "is not separated from 1".to_owned(),
            _ => "is too wide".to_owned(),
        };
        format!("{index} at {} {lack}", self.enclosure(index, bounds))
    }

    /// The rung to thank for a goal that is met after the work of `rung`.
    fn credit(&self, index: GoalIndex, bounds: &Bounds<'_>, rung: Rung) -> Rung {
        // Bounds in doubles that only exact values made possible are to the credit of those.
        if rung == Rung::Doubles {
            return self.dearest_exact_rung;
        }
        let is_point = || self.enclosure(index, bounds).is_within(&Rational::ZERO);
        if self.dearest_exact_rung > rung && is_point() { self.dearest_exact_rung } else { rung }
    }

    fn enclosure(&self, index: GoalIndex, bounds: &Bounds<'_>) -> Enclosure {
        let from_bounds = self.get(index).quantity.enclose(|variable| bounds.enclosure(variable));
        match self.decided.get(&index) {
            Some(decided) => from_bounds.intersection(decided.clone()),
            None => from_bounds,
        }
    }

    fn is_met(&self, index: GoalIndex, bounds: &Bounds<'_>) -> bool {
        if self.seeks_fractions && matches!(self.get(index).need, Need::Fraction) {
            let value = self.enclosure(index, bounds);
            return value.exact().is_some() || value.is_infinite();
        }
        self.is_answered(index, bounds)
    }

    fn is_answered(&self, index: GoalIndex, bounds: &Bounds<'_>) -> bool {
        match &self.get(index).need {
            Need::Any => true,
            Need::Verdict(threshold) => self.enclosure(index, bounds).satisfies(threshold).is_some(),
            Need::OneUnlessFinite(witness) => {
                let below_one = Threshold { comparison: Comparison::Less, value: Rational::ONE };
                bounds.enclosure(*witness).is_finite() || self.enclosure(index, bounds).satisfies(&below_one).is_some()
            }
            _ => self.enclosure(index, bounds).is_within(&self.task.precision),
        }
    }
}
