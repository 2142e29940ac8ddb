//! The ladder: the ways to meet a goal, from the cheapest on, each only for the goals that are still open.
//!
//! 1. Enclosures in doubles.
//! 2. Exact values for the components whose inputs are exact.
//! 3. Enclosures at a precision that doubles from pass to pass, with more effort for exact values each time.
//! 4. After each such pass, relations between irrational values.
//! 5. The last resort, when the precision has stopped rising. Once a comparison looks like a tie it also gets turns
//!    between the passes, but never much more time than they have had.
//!
//! Only the first and the third are there without [`ExactRungs`].

mod exact;
mod goals;
mod passes;
mod schedule;
mod waves;

use std::collections::BTreeSet;
use std::fmt;

use ppda_core::{
    Budget, Component, Enclosure, Exhausted, Method, Need, Proof, Rung, Solution, Stop, Task, Value, Variable,
};

use crate::doubles::Doubles;
use crate::precise::Effort;
use crate::{Bounds, DOUBLE_BITS};
pub use exact::{ExactRungs, Pass};
use goals::{GoalIndex, Goals};
use schedule::{Schedule, Wanted};

/// Solves a task with the proposals of `method`.
///
/// If the task wants a proof, the solution has one. It lacks what the last resort decided, and what rests on numbers too
/// long to write down, and it proves all other bounds.
pub fn climb(task: &Task<'_>, method: &dyn Method, exact: Option<&mut dyn ExactRungs>, budget: &Budget) -> Solution {
    let variable_count = task.system.variable_count();
    let mut asked = task.goals.iter().flat_map(|goal| goal.variables());
    if let Some(foreign) = asked.find(|variable| variable.index() >= variable_count) {
        let reason = format!("a goal names variable {}, but the system has only {variable_count}", foreign.index());
        let nothing_known = vec![Value::Proved(Enclosure::UNBOUNDED); task.goals.len()];
        let mut solution = Solution::new(nothing_known, Stop::Undecided(reason));
        solution.proof = task.wants_proof.then(Proof::default);
        return solution;
    }
    log::debug!(
        "{} goals over {variable_count} variables and {} terms, with proposals from {}",
        task.goals.len(),
        task.system.term_count(),
        method.name()
    );
    let mut ladder = Ladder::new(task, method, exact);
    let reached = ladder.run(budget);
    ladder.into_solution(reached)
}

struct Ladder<'a, 'e> {
    task: &'a Task<'a>,
    method: &'a dyn Method,
    exact: Option<&'e mut dyn ExactRungs>,
    doubles: Doubles<'a>,
    bounds: Bounds<'a>,
    goals: Goals<'a>,
    /// The other outcomes of variables that lack an upper bound: their lower bounds will give one.
    wanted_outcomes: Vec<Variable>,
    /// Why the last resort did not help.
    obstacle: Option<String>,
    /// The goals for which the last resort has failed with time to spare.
    beyond_last_resort: BTreeSet<GoalIndex>,
    iterations: u64,
}

impl<'a, 'e> Ladder<'a, 'e> {
    fn new(task: &'a Task<'a>, method: &'a dyn Method, exact: Option<&'e mut dyn ExactRungs>) -> Self {
        let mut bounds = Bounds::new(task.system);
        if task.wants_proof {
            bounds.start_proof();
        }
        let goals = if exact.is_some() { Goals::new(task).seeking_fractions() } else { Goals::new(task) };
        Self {
            task,
            method,
            exact,
            doubles: Doubles::new(task.system, method),
            bounds,
            goals,
            wanted_outcomes: Vec::new(),
            obstacle: None,
            beyond_last_resort: BTreeSet::new(),
            iterations: 0,
        }
    }

    /// Returns the highest precision that was completed.
    fn run(&mut self, budget: &Budget) -> Result<usize, Exhausted> {
        self.pass_in_doubles(budget)?;
        self.goals.close_met(&self.bounds, Rung::Doubles);
        if self.goals.any_open() && self.exact.is_some() {
            log::debug!("looking for exact values");
            self.exact_pass(budget)?;
            self.goals.close_met(&self.bounds, Rung::Doubles);
        }
        if !self.goals.any_open() {
            return Ok(DOUBLE_BITS);
        }
        if self.task.quick {
            log::debug!("the task is quick, so the precision stays at that of doubles");
            return Ok(DOUBLE_BITS);
        }
        self.raise_precision(budget)
    }

    fn raise_precision(&mut self, budget: &Budget) -> Result<usize, Exhausted> {
        let mut schedule = Schedule::new(self.task, budget);
        let mut reached = DOUBLE_BITS;
        let mut bits = schedule.first_bits();
        while self.goals.any_open() {
            let Some(allowed) = schedule.budget_at(bits, self.wanted()) else { break };
            log::debug!("raising the precision to {bits} bits, because {}", self.goals.describe_open(&self.bounds));
            let outcome = self.work_at(bits, schedule.effort_at(bits), &allowed);
            budget.check()?;
            if let Err(cause) = outcome {
                log::debug!("giving up at {bits} bits, on the allowance for this search: {cause}");
                break;
            }
            reached = bits;
            bits *= 2;
            if schedule.suggests_tie(reached) && self.task.stops_at_ties {
                break;
            }
            if schedule.suggests_tie(reached) {
                self.try_ties(&mut schedule, budget)?;
            }
        }
        if !self.task.stops_at_ties {
            let open = self.goals.open().to_vec();
            self.last_resort(&open, &schedule.final_turn(self.wanted()));
            if self.goals.any_open() {
                budget.check()?;
            }
        }
        Ok(reached)
    }

    fn wanted(&self) -> Wanted {
        if self.goals.all_answered(&self.bounds) { Wanted::FractionsOnly } else { Wanted::Answers }
    }

    /// Makes one pass at this precision, or two. What a pass proves before its budget ends is kept.
    fn work_at(&mut self, bits: usize, effort: Effort, budget: &Budget) -> Result<(), Exhausted> {
        let mut outcome = self.precise_pass(bits, effort, budget);
        self.goals.close_met(&self.bounds, Rung::Precision(bits));
        // An outcome that comes later in the order of components can give an upper bound only the second time.
        if outcome.is_ok() && self.goals.any_open() && !self.wanted_outcomes.is_empty() {
            log::debug!("a second pass at {bits} bits, for upper bounds from other outcomes");
            outcome = self.precise_pass(bits, effort, budget);
            self.goals.close_met(&self.bounds, Rung::Precision(bits));
        }
        outcome?;
        self.relate(bits, budget)
    }

    fn relate(&mut self, bits: usize, budget: &Budget) -> Result<(), Exhausted> {
        let pass = self.pass(bits);
        let Some(exact) = self.exact.as_deref_mut().filter(|_| self.goals.any_open()) else { return Ok(()) };
        let open = self.goals.open().to_vec();
        let goals: Vec<_> = open.iter().map(|&index| self.goals.get(index)).collect();
        let values = exact.relate(&goals, &mut self.bounds, pass, budget)?;
        for (index, value) in open.into_iter().zip(values) {
            if let Some(value) = value {
                self.goals.accept_value(index, value);
            }
        }
        self.goals.close_met(&self.bounds, Rung::Fraction);
        Ok(())
    }

    /// Gives the last resort a short turn, if one is due. A width cannot tie, so more precision is its better hope.
    fn try_ties(&mut self, schedule: &mut Schedule<'_>, budget: &Budget) -> Result<(), Exhausted> {
        let mut ties = self.goals.open().to_vec();
        ties.retain(|&index| matches!(self.goals.get(index).need, Need::Verdict(_) | Need::OneUnlessFinite(_)));
        if !ties.is_empty() {
            schedule.take_short_turn(|turn| self.last_resort(&ties, turn));
        }
        budget.check()
    }

    fn last_resort(&mut self, goals: &[GoalIndex], turn: &Budget) {
        let Some(exact) = self.exact.as_deref_mut().filter(|_| !goals.is_empty()) else { return };
        for &index in goals {
            if self.beyond_last_resort.contains(&index) {
                continue;
            }
            log::debug!("{index}: trying the last resort");
            match exact.last_resort(self.task, self.goals.get(index), &self.bounds, turn) {
                Ok(enclosure) => self.goals.accept_last_resort(index, enclosure),
                Err(obstacle) => {
                    log::debug!("{index}: the last resort fails: {obstacle}");
                    self.obstacle = Some(obstacle);
                    if turn.check().is_err() {
                        break;
                    }
                    self.beyond_last_resort.insert(index);
                }
            }
        }
        self.goals.close_met(&self.bounds, Rung::Smt);
    }

    fn into_solution(self, reached: Result<usize, Exhausted>) -> Solution {
        let stop = match (reached, self.obstacle) {
            _ if self.goals.all_answered(&self.bounds) => Stop::Proved,
            (Err(cause), _) => Stop::Exhausted(cause),
            (Ok(bits), None) => Stop::Undecided(format!("{bits} bits of precision do not settle it")),
            (Ok(bits), Some(obstacle)) => {
                Stop::Undecided(format!("{bits} bits of precision do not settle it, and {obstacle}"))
            }
        };
        log::debug!("stopping: {stop}; the dearest rung was: {}", self.goals.dearest_rung());
        let mut solution = Solution::new(self.goals.values(&self.bounds), stop);
        solution.iterations = self.iterations;
        solution.rung = self.goals.dearest_rung();
        solution.proof = self.bounds.into_proof();
        solution
    }
}

/// A component as the log names it: by its least variable, which is the same in every pass.
#[derive(Clone, Copy, Debug)]
pub struct Named<'a>(pub Component<'a>);

impl fmt::Display for Named<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let least = self.0.members().map(Variable::index).min().unwrap_or_default();
        write!(out, "component of x{least} (size {})", self.0.size())
    }
}
