//! Climbs from doubles to ever higher precision, each time only for the goals that are still open.

use std::time::Duration;

use ppda_core::{
    Block, Budget, Comparison, Component, Decomposition, Enclosure, Exhausted, Goal, Inference, Method, Need, Rational,
    Rounding, Rung, Solution, Stop, Task, Threshold, Value, Variable,
};
use rayon::prelude::*;

use crate::Bounds;
use crate::doubles::Doubles;
use crate::wide::Wide;

/// Without a deadline, how long to try precisions far above the one asked for: a tie never separates.
const PATIENCE: Duration = Duration::from_secs(10);
/// How long, and how far, to look for the fraction behind a value whose bounds are already tight.
const FRACTION_PATIENCE: Duration = Duration::from_secs(3);
const FRACTION_BITS: usize = 4096;
/// The precision at which a goal that is still open is taken for a tie, unless the system has longer numbers.
const TIE_BITS: usize = 1024;
/// Components with this many terms are worth a thread.
const PARALLEL_TERMS: usize = 20_000;

/// One pass over the components.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// The precision: 53 for doubles.
    pub bits: usize,
    /// Whether some open goal wants more than a width, so that exact values are worth more effort.
    pub wants_exact: bool,
}

/// Exact reasoning that the ladder calls between its numerical steps.
pub trait Shortcuts {
    /// May settle a component whose bounds were just tightened. It returns how it did.
    fn settle(
        &mut self,
        component: Component<'_>,
        bounds: &mut Bounds<'_>,
        round: Round,
        budget: &Budget,
    ) -> Result<Option<Rung>, Exhausted>;

    /// Called once for each goal that precision does not seem to meet. It returns a better enclosure, or why not.
    fn last_resort(
        &mut self,
        task: &Task<'_>,
        goal: &Goal,
        bounds: &Bounds<'_>,
        budget: &Budget,
    ) -> Result<Enclosure, String>;
}

struct Ladder<'a, 's> {
    task: &'a Task<'a>,
    method: &'a dyn Method,
    shortcuts: Option<&'s mut dyn Shortcuts>,
    doubles: Doubles<'a>,
    bounds: Bounds<'a>,
    /// The goals not yet met.
    open: Vec<usize>,
    /// Fellow outcomes of variables that lack an upper bound: their lower bounds will give one.
    fellows: Vec<Variable>,
    /// What the last resort proved, by goal.
    resolved: std::collections::BTreeMap<usize, Enclosure>,
    /// Why the last resort did not help.
    obstacle: Option<String>,
    iterations: u64,
    rung: Rung,
    exact_rung: Rung,
}

/// Solves a task with the proposals of `method`.
pub fn climb(task: &Task<'_>, method: &dyn Method, shortcuts: Option<&mut dyn Shortcuts>, budget: &Budget) -> Solution {
    let mut ladder = Ladder {
        task,
        method,
        shortcuts,
        doubles: Doubles::new(task.system, method),
        bounds: Bounds::new(task.system, task.wants_proof),
        open: (0..task.goals.len()).collect(),
        fellows: Vec::new(),
        resolved: Default::default(),
        obstacle: None,
        iterations: 0,
        rung: Rung::Doubles,
        exact_rung: Rung::Doubles,
    };
    let end = ladder.run(budget);
    let stop = match end {
        _ if ladder.open.iter().all(|&goal| ladder.is_met(goal, false)) => Stop::Proved,
        Err(cause) => Stop::Exhausted(cause),
        Ok(bits) => Stop::Undecided(match ladder.obstacle.take() {
            Some(obstacle) => format!("{bits} bits of precision do not settle it, and {obstacle}"),
            None => format!("{bits} bits of precision do not settle it"),
        }),
    };
    let values = (0..task.goals.len()).map(|goal| Value::Proved(ladder.enclosure(goal)));
    let mut solution = Solution::new(values.collect(), stop);
    (solution.iterations, solution.rung) = (ladder.iterations, ladder.rung);
    solution.proof = ladder.bounds.into_proof();
    solution
}

impl Ladder<'_, '_> {
    /// Returns the highest precision that was completed.
    fn run(&mut self, budget: &Budget) -> Result<usize, Exhausted> {
        self.first_sweep(budget)?;
        self.close_goals(Rung::Doubles);
        if !self.open.is_empty() && self.shortcuts.is_some() {
            self.exact_sweep(budget)?;
            self.close_goals(Rung::Doubles);
        }
        let mut reached = 53;
        if self.task.quick || self.open.is_empty() {
            return Ok(reached);
        }
        let asked = Rounding::down(8).rational(&self.task.precision).magnitude().clamp(-(1 << 24), 0).unsigned_abs();
        // At a critical point half of the bits come out right. With no more than this, doubles can still steer there.
        let first = (asked as usize + 50).max(80);
        let thresholds = self.task.goals.iter().filter_map(|goal| match &goal.need {
            Need::Verdict(threshold) => Some(&threshold.value),
            _ => None,
        });
        let longest = self.task.system.coefficients().iter().chain(thresholds).map(Rational::bits).fold(0, u64::max);
        let tie = TIE_BITS.max(4 * longest as usize).max(4 * first);
        let (mut bits, mut patience, mut search, mut tried_last_resort) = (first, None, None, false);
        while !self.open.is_empty() && bits <= budget.limits().precision_bits.max(8 * first) {
            let limited =
                |kept: &mut Option<Budget>, time| kept.get_or_insert_with(|| budget.clone().with_timeout(time)).clone();
            let allowed = match self.open.iter().all(|&goal| self.is_met(goal, false)) {
                true if bits > FRACTION_BITS.max(first) => break,
                true => limited(
                    &mut search,
                    budget.remaining().map_or(FRACTION_PATIENCE, |left| FRACTION_PATIENCE.min(left / 3)),
                ),
                false if bits > 4 * first && budget.remaining().is_none() => limited(&mut patience, PATIENCE),
                false => budget.clone(),
            };
            let mut finished = true;
            // Bounds from fellow outcomes that come later in the order are only there the second time.
            for again in [false, true] {
                if !again || finished && !self.fellows.is_empty() && !self.open.is_empty() {
                    finished = self.wide_sweep(bits, bits > first, &allowed).is_ok();
                    self.close_goals(Rung::Precision(bits));
                }
            }
            budget.check()?;
            if !finished {
                break;
            }
            (reached, bits) = (bits, 2 * bits);
            if reached >= tie && !std::mem::replace(&mut tried_last_resort, true) {
                self.last_resort(budget)?;
            }
        }
        if !tried_last_resort {
            self.last_resort(budget)?;
        }
        Ok(reached)
    }

    fn enclosure(&self, goal: usize) -> Enclosure {
        let own = self.task.goals[goal].quantity.enclose(|variable| self.bounds.enclosure(variable));
        self.resolved.get(&goal).into_iter().cloned().fold(own, Enclosure::intersection)
    }

    /// Whether a goal is met; unless `fully`, a fraction need not be found.
    fn is_met(&self, goal: usize, fully: bool) -> bool {
        let value = || self.enclosure(goal);
        match &self.task.goals[goal].need {
            Need::Any => true,
            Need::Fraction if fully && self.shortcuts.is_some() => value().exact().is_some() || value().is_infinite(),
            Need::Verdict(threshold) => value().satisfies(threshold).is_some(),
            Need::OneUnlessFinite(witness) => {
                let below_one = Threshold { comparison: Comparison::Less, value: Rational::ONE };
                self.bounds.enclosure(*witness).is_finite() || value().satisfies(&below_one).is_some()
            }
            _ => value().is_within(&self.task.precision),
        }
    }

    /// Drops the goals that are met, and credits `rung` or the exact reasoning that met them.
    fn close_goals(&mut self, rung: Rung) {
        for goal in std::mem::take(&mut self.open) {
            if !self.is_met(goal, true) {
                self.open.push(goal);
                continue;
            }
            let by_exact_value = self.exact_rung > rung && self.enclosure(goal).is_within(&Rational::ZERO);
            // Bounds in doubles that only exact values made possible are to the credit of those.
            let after_exact_values = rung == Rung::Doubles;
            self.rung = self.rung.max(if by_exact_value || after_exact_values { self.exact_rung } else { rung });
        }
    }

    fn last_resort(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let Some(shortcuts) = self.shortcuts.as_deref_mut() else { return Ok(()) };
        for &goal in &self.open {
            match shortcuts.last_resort(self.task, &self.task.goals[goal], &self.bounds, budget) {
                Ok(enclosure) => {
                    self.resolved.insert(goal, enclosure);
                    self.rung = Rung::Smt;
                }
                Err(obstacle) => self.obstacle = Some(obstacle),
            }
            budget.check()?;
        }
        self.close_goals(Rung::Smt);
        Ok(())
    }

    fn roots(&self) -> Vec<Variable> {
        let goals = self.open.iter().flat_map(|&goal| self.task.goals[goal].variables());
        self.fellows.iter().copied().chain(goals).collect()
    }

    /// Proves what it can in doubles, with large components that do not depend on each other side by side.
    fn first_sweep(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let decomposition = Decomposition::new(self.task.system, self.roots());
        let mut ticker = budget.ticker("solving", Some(self.task.system.variable_count() as u64));
        let (mut block, mut large) = (Block::default(), Vec::new());
        for wave in waves(&decomposition).iter() {
            for component in wave.iter().map(|&index| decomposition.get(index as usize)) {
                ticker.tick(component.size())?;
                if is_large(component) {
                    large.push(component);
                } else {
                    self.in_doubles(component, &mut block, budget);
                }
            }
            let (doubles, bounds) = (&self.doubles, &self.bounds);
            let attempt =
                |&component: &Component<'_>| doubles.attempt(component, bounds, &mut Block::default(), budget);
            let attempts: Vec<_> = if large.len() > 1 {
                large.par_iter().map(attempt).collect()
            } else {
                large.iter().map(attempt).collect()
            };
            large.drain(..).zip(attempts).for_each(|(component, attempt)| self.commit(component, attempt));
        }
        budget.check()
    }

    fn in_doubles(&mut self, component: Component<'_>, block: &mut Block, budget: &Budget) {
        if component.is_recursive() {
            self.commit(component, self.doubles.attempt(component, &self.bounds, block, budget));
        } else if !self.bounds.is_settled(component.member(0)) {
            self.doubles.evaluate(component.member(0), &mut self.bounds);
        }
    }

    fn commit(&mut self, component: Component<'_>, attempt: crate::doubles::Attempt) {
        self.iterations += attempt.iterations;
        if !attempt.commit(component, &mut self.bounds) {
            want_fellows(component, &self.bounds, &mut self.fellows);
        }
    }

    /// Looks for exact values, and redoes in doubles what depends on those it finds.
    fn exact_sweep(&mut self, budget: &Budget) -> Result<(), Exhausted> {
        let decomposition = Decomposition::new(self.task.system, self.roots());
        let mut ticker = budget.ticker("looking for exact values", Some(self.task.system.variable_count() as u64));
        let (mut improved, mut block) = (vec![false; decomposition.iter().len()], Block::default());
        let round = self.round(53);
        for component in decomposition.iter().filter(|component| self.task.system.terms(component.member(0)).len() > 0)
        {
            ticker.tick(4 * component.size())?;
            if spread_infinity(component, &mut self.bounds) {
                continue;
            }
            let stale = component.inputs().any(|input| improved[decomposition.index_of(input)]);
            if stale {
                self.in_doubles(component, &mut block, budget);
            }
            let Some(shortcuts) = self.shortcuts.as_deref_mut() else { break };
            let how = shortcuts.settle(component, &mut self.bounds, round, budget)?;
            self.exact_rung = self.exact_rung.max(how.unwrap_or_default());
            improved[component.index()] = stale || how.is_some();
        }
        Ok(())
    }

    fn round(&self, bits: usize) -> Round {
        Round { bits, wants_exact: self.open.iter().any(|&goal| self.task.goals[goal].need != Need::Width) }
    }

    fn wide_sweep(&mut self, bits: usize, thorough: bool, budget: &Budget) -> Result<(), Exhausted> {
        let (decomposition, round) = (Decomposition::new(self.task.system, self.roots()), self.round(bits));
        let mut wide = Wide::new(bits, thorough, &mut self.bounds, self.method, budget);
        let mut unbounded = Vec::new();
        let result = decomposition.iter().try_for_each(|component| {
            if wide.bounds.is_settled(component.member(0)) || spread_infinity(component, wide.bounds) {
                return Ok(());
            }
            if !component.is_recursive() {
                wide.evaluate(component.member(0))?;
            } else if !wide.enclose(component)? && !wide.bounds.is_infinite(component.member(0)) {
                wide.cap_by_outcomes(component)?;
                unbounded.push(component);
            }
            if let Some(shortcuts) =
                self.shortcuts.as_deref_mut().filter(|_| !wide.bounds.is_infinite(component.member(0)))
            {
                let how = shortcuts.settle(component, wide.bounds, round, budget)?;
                self.exact_rung = self.exact_rung.max(how.unwrap_or_default());
            }
            Ok(())
        });
        self.iterations += wide.iterations;
        self.fellows.clear();
        unbounded.into_iter().for_each(|component| want_fellows(component, &self.bounds, &mut self.fellows));
        result
    }
}

fn want_fellows(component: Component<'_>, bounds: &Bounds<'_>, fellows: &mut Vec<Variable>) {
    let sets =
        component.members().filter(|&member| !bounds.is_settled(member)).filter_map(|member| bounds.outcomes(member));
    fellows.extend(sets.flat_map(|(set, _)| set).filter(|&&fellow| component.place(fellow).is_none()));
}

/// Every variable with terms is positive, so one infinite input makes a whole component infinite.
fn spread_infinity(component: Component<'_>, bounds: &mut Bounds<'_>) -> bool {
    let infinite = component.inputs().any(|input| bounds.is_infinite(input));
    if infinite {
        bounds.set_infinite(component, Inference::Spread, || Some(Vec::new()));
    }
    infinite
}

fn is_large(component: Component<'_>) -> bool {
    component.size() > 1 && component.term_count() >= PARALLEL_TERMS
}

/// Groups the components by the longest chain of large ones below them. Within a wave nothing needs a large one.
fn waves(decomposition: &Decomposition<'_>) -> ppda_core::graph::Lists<u32> {
    let large: Vec<bool> = decomposition.iter().map(is_large).collect();
    let (mut wave, mut count) = (vec![0u32; large.len()], 1);
    for component in
        decomposition.iter().skip(large.iter().position(|&large| large).map_or(large.len(), |first| first + 1))
    {
        let after = component
            .inputs()
            .map(|input| decomposition.index_of(input))
            .map(|below| wave[below] + u32::from(large[below]));
        wave[component.index()] = after.fold(0, u32::max);
        count = count.max(wave[component.index()] as usize + 1);
    }
    ppda_core::graph::Lists::grouped(count, wave.iter().copied().zip(0..))
}
