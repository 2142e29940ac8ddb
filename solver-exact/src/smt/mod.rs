//! The last rung: the theory of the reals, on what is left after exact values are substituted.

mod process;
mod script;

use std::cmp::Ordering;
use std::time::Duration;

use ppda_core::{Budget, Enclosure, Goal, Need, Rational, Rounding, Task};
use ppda_solver_interval::Bounds;

use crate::guess::fraction_between;
use script::Residual;
pub use script::write_smt2;

/// The time for all questions of one task, when there is no deadline.
const PATIENCE: Duration = Duration::from_secs(15);
/// The time to confirm a fraction, which no verdict depends on.
const FRACTION_PATIENCE: Duration = Duration::from_secs(3);

/// An external SMT solver.
pub(crate) struct Oracle<'a> {
    command: Option<&'a str>,
    /// Starts with the first question.
    budget: Option<Budget>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(command: Option<&'a str>) -> Self {
        Self { command, budget: None }
    }

    /// Meets a goal, or says why not.
    pub(crate) fn decide(
        &mut self,
        task: &Task<'_>,
        goal: &Goal,
        bounds: &Bounds<'_>,
        budget: &Budget,
    ) -> Result<Enclosure, String> {
        let command = self.command.ok_or("no SMT solver is set")?;
        let limited =
            || if budget.remaining().is_some() { budget.clone() } else { budget.clone().with_timeout(PATIENCE) };
        let budget = &*self.budget.get_or_insert_with(limited);
        let known = goal.quantity.enclose(|variable| bounds.enclosure(variable));
        let order =
            |pivot: &Rational, budget: &Budget| order(&Residual::new(goal.quantity, bounds)?, pivot, command, budget);
        let (lower, upper) = known.ends();
        let pivot = match &goal.need {
            Need::Verdict(threshold) => threshold.value.clone(),
            Need::OneUnlessFinite(_) => Rational::ONE,
            _ if known.is_within(&task.precision) => {
                let guess = fraction_between(lower, upper).ok_or("the value is no simple fraction")?;
                let confirmed = order(&guess, &budget.clone().with_timeout(FRACTION_PATIENCE))?.is_eq();
                return confirmed
                    .then(|| Enclosure::exactly(guess))
                    .ok_or_else(|| "the value is no simple fraction".to_owned());
            }
            _ => {
                let residual = Residual::new(goal.quantity, bounds)?;
                if residual.is_monotone()
                    && !known.is_finite()
                    && !process::is_satisfiable(command, &residual.question(">=", &Rational::ZERO), budget)?
                {
                    return Ok(Enclosure::INFINITE);
                }
                // The lower bound converges in any case, so ask for an upper bound just above it.
                let up = Rounding::up(task.precision.bits() as usize + 8);
                let above = up.mul(lower, &up.add(&ppda_core::Float::ONE, &up.rational(&task.precision).scaled(-1)));
                let pivot = above.to_rational(1 << 16).ok_or("the value is too extreme for an SMT solver")?;
                return match order(&pivot, budget)? {
                    Ordering::Greater => Err("the SMT solver finds it above its lower bound".to_owned()),
                    _ => Ok(Enclosure::between(&Rational::ZERO, Some(&pivot))),
                };
            }
        };
        let order = order(&pivot, budget)?;
        if order.is_eq() && !known.contains(&pivot) {
            return Err("the SMT solver contradicts the proved bounds".to_owned());
        }
        Ok(known.ordered(order, &pivot))
    }
}

/// The order of the quantity against `pivot`. The least solution, if finite, is one solution of the residual problem.
fn order(residual: &Residual, pivot: &Rational, command: &str, budget: &Budget) -> Result<Ordering, String> {
    let exists = |relation| process::is_satisfiable(command, &residual.question(relation, pivot), budget);
    // A lone variable is smallest in the least solution, so any solution below the pivot puts that one below too.
    if residual.is_monotone() {
        return Ok(if exists("<")? {
            Ordering::Less
        } else if exists("=")? {
            Ordering::Equal
        } else {
            Ordering::Greater
        });
    }
    match (exists("<")?, exists("=")?, exists(">")?) {
        (true, false, false) => Ok(Ordering::Less),
        (false, true, false) => Ok(Ordering::Equal),
        (false, false, true) => Ok(Ordering::Greater),
        _ => Err("the SMT solver does not single out one solution within the bounds".to_owned()),
    }
}
