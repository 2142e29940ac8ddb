//! The last rung: the theory of the reals, on what is left after exact values are substituted.
//!
//! The solver can only say whether *some* solution of the equations has a property. The least solution, if it is
//! finite, is one of them and lies below all others, and each conclusion here follows from that.

mod obstacle;
mod process;
mod residual;
mod script;

use std::cmp::Ordering;
use std::time::Duration;

use ppda_core::{Budget, Enclosure, Float, Goal, Need, Quantity, Rational, Rounding};
use ppda_solver_interval::Bounds;

use crate::guess::fraction_between;
use obstacle::Obstacle;
use residual::{Relation, Residual};
pub use script::write_smt2;

/// The time to confirm a fraction, which no verdict depends on.
const FRACTION_PATIENCE: Duration = Duration::from_secs(3);
/// Bits beyond the precision's own with which a candidate for an upper bound is computed.
const GUARD_BITS: usize = 8;
/// A candidate with a larger binary exponent is too long to write into a question.
const LARGEST_EXPONENT: u64 = 1 << 16;

/// An external SMT solver, for the goals of one task.
pub(crate) struct Oracle<'a> {
    command: Option<&'a str>,
}

impl<'a> Oracle<'a> {
    pub(crate) fn new(command: Option<&'a str>) -> Self {
        Self { command }
    }

    /// Meets a goal, or says why not. `precision` is the relative width that the task asks for.
    pub(crate) fn decide(
        &self,
        goal: &Goal,
        precision: &Rational,
        bounds: &Bounds<'_>,
        budget: &Budget,
    ) -> Result<Enclosure, Obstacle> {
        let command = self.command.ok_or(Obstacle::NoSolver)?;
        let known = goal.quantity.enclose(|variable| bounds.enclosure(variable));
        let inquiry = Inquiry { command, budget: budget.clone(), quantity: goal.quantity, bounds, known };
        match &goal.need {
            Need::Verdict(threshold) => inquiry.place_against(&threshold.value),
            Need::OneUnlessFinite(_) => inquiry.place_against(&Rational::ONE),
            // A goal that has its width and is still open wants a fraction.
            _ if inquiry.known.is_within(precision) => inquiry.confirm_fraction(),
            _ => inquiry.bound_from_above(precision),
        }
    }
}

/// The questions about one quantity.
struct Inquiry<'a, 's> {
    command: &'a str,
    budget: Budget,
    quantity: Quantity,
    bounds: &'a Bounds<'s>,
    /// What the bounds prove of the quantity.
    known: Enclosure,
}

impl Inquiry<'_, '_> {
    /// Adds the order of the quantity against `pivot` to what is known.
    fn place_against(self, pivot: &Rational) -> Result<Enclosure, Obstacle> {
        let order = self.order(&self.residual()?, pivot)?;
        if order.is_eq() && !self.known.contains(pivot) {
            return Err(Obstacle::Contradiction);
        }
        Ok(self.known.ordered(order, pivot))
    }

    /// Asks whether the quantity is the simplest fraction within its bounds.
    fn confirm_fraction(mut self) -> Result<Enclosure, Obstacle> {
        let (lower, upper) = self.known.ends();
        let guess = fraction_between(lower, upper).ok_or(Obstacle::NoSimpleFraction)?;
        self.budget = self.budget.with_timeout(FRACTION_PATIENCE);
        match self.order(&self.residual()?, &guess)? {
            Ordering::Equal => Ok(Enclosure::exactly(guess)),
            Ordering::Less | Ordering::Greater => Err(Obstacle::NoSimpleFraction),
        }
    }

    /// Proves the quantity infinite, or gives it an upper bound within `precision` of its lower one.
    fn bound_from_above(self, precision: &Rational) -> Result<Enclosure, Obstacle> {
        if !precision.is_positive() {
            return Err(Obstacle::NoWidth);
        }
        let residual = self.residual()?;
        // Without any solution, some variable that this one depends on is infinite, and so this one is.
        if residual.is_one_variable()
            && !self.known.is_finite()
            && !self.exists(&residual, Relation::AtLeast, &Rational::ZERO)?
        {
            return Ok(Enclosure::INFINITE);
        }
        // The lower bound converges in any case, so ask for an upper bound half of the width above it.
        let up = Rounding::up(precision.bits() as usize + GUARD_BITS);
        let factor = up.add(&Float::ONE, &up.rational(precision).scaled(-1));
        let (lower, _) = self.known.ends();
        let candidate = up.mul(lower, &factor).to_rational(LARGEST_EXPONENT).ok_or(Obstacle::TooExtreme)?;
        match self.order(&residual, &candidate)? {
            Ordering::Less | Ordering::Equal => Ok(Enclosure::between(&Rational::ZERO, Some(&candidate))),
            Ordering::Greater => Err(Obstacle::AboveLowerBound),
        }
    }

    fn residual(&self) -> Result<Residual, Obstacle> {
        Residual::new(self.quantity, self.bounds)
    }

    /// The order of the quantity in the least solution against `pivot`.
    fn order(&self, residual: &Residual, pivot: &Rational) -> Result<Ordering, Obstacle> {
        let exists = |relation| self.exists(residual, relation, pivot);
        // A lone variable is smallest in the least solution, so any solution below the pivot puts that one below too.
        if residual.is_one_variable() {
            if exists(Relation::Less)? {
                return Ok(Ordering::Less);
            }
            return Ok(if exists(Relation::Equal)? { Ordering::Equal } else { Ordering::Greater });
        }
        // A difference or quotient may be smaller in another solution, so all solutions within the bounds must agree.
        let mut possible = Vec::new();
        for (relation, order) in [
            (Relation::Less, Ordering::Less),
            (Relation::Equal, Ordering::Equal),
            (Relation::Greater, Ordering::Greater),
        ] {
            if exists(relation)? {
                possible.push(order);
            }
        }
        match possible[..] {
            [order] => Ok(order),
            _ => Err(Obstacle::Ambiguous),
        }
    }

    /// Whether the quantity stands in `relation` to `pivot` in some solution.
    fn exists(&self, residual: &Residual, relation: Relation, pivot: &Rational) -> Result<bool, Obstacle> {
        let script = residual.question(relation, pivot);
        log::debug!("asking `{}` for a solution with {}", self.command, residual.describe(relation, pivot));
        log::trace!("the script is:\n{script}");
        let exists = process::is_satisfiable(self.command, &script, &self.budget)?;
        log::debug!("the SMT solver answers {}", if exists { "sat" } else { "unsat" });
        Ok(exists)
    }
}
