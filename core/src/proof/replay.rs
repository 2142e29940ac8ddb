//! A solver that computes nothing: it checks proofs made earlier.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use super::check::{Bounds, Extended, check};
use super::{Proof, Rejection};
use crate::{Budget, Enclosure, Quantity, Rational, Solution, Solver, Stop, Task, Value};

/// Answers each task with the bounds that the next of its proofs establishes for the task's system.
#[derive(Debug)]
pub struct Replay {
    /// The proofs not yet used, until one is rejected.
    proofs: Mutex<Result<VecDeque<Proof>, Rejection>>,
}

impl Replay {
    /// Takes the proofs in the order in which their tasks arise.
    pub fn new(proofs: impl IntoIterator<Item = Proof>) -> Self {
        Self { proofs: Mutex::new(Ok(proofs.into_iter().collect())) }
    }

    /// Fails if a proof was rejected, missing or left over.
    pub fn finish(self) -> Result<(), Rejection> {
        match self.proofs.into_inner().unwrap_or_else(PoisonError::into_inner)?.len() {
            0 => Ok(()),
            _ => Err(Rejection::Invalid("it holds more proofs than the model has systems".to_owned())),
        }
    }
}

impl Solver for Replay {
    fn name(&self) -> &str {
        "certificate"
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        let mut proofs = self.proofs.lock().unwrap_or_else(PoisonError::into_inner);
        let missing = || Rejection::Invalid("the model has a system for which it holds no proof".to_owned());
        let proof =
            proofs.as_mut().map_err(|earlier| earlier.clone()).and_then(|left| left.pop_front().ok_or_else(missing));
        match proof.and_then(|proof| check(task.system, &proof, budget)) {
            Ok(bounds) => {
                let values = task.goals.iter().map(|goal| Value::Proved(enclose(goal.quantity, &bounds)));
                Solution { proof: Some(Proof::default()), ..Solution::new(values.collect(), Stop::Proved) }
            }
            Err(rejection) => {
                let stop = Stop::Undecided(rejection.to_string());
                *proofs = Err(rejection);
                Solution::new(vec![Value::Proved(Enclosure::UNBOUNDED); task.goals.len()], stop)
            }
        }
    }
}

fn enclose(quantity: Quantity, bounds: &Bounds<'_>) -> Enclosure {
    if quantity.minus.is_none() && bounds.lower[quantity.plus.index()].is_none() {
        return Enclosure::INFINITE;
    }
    // Each end takes the minuend from its own side, and the other two from the opposite side.
    let end = |own: &[Extended], opposite: &[Extended]| {
        let minus = quantity.minus.map_or(Some(Rational::ZERO), |minus| opposite[minus.index()].clone())?;
        let divisor = quantity.divisor.map_or(Some(Rational::ONE), |divisor| opposite[divisor.index()].clone())?;
        (own[quantity.plus.index()].as_ref()? - &minus).max(Rational::ZERO).checked_div(&divisor)
    };
    let (lower, upper) = (end(&bounds.lower, &bounds.upper).unwrap_or_default(), end(&bounds.upper, &bounds.lower));
    if upper.as_ref() == Some(&lower) { Enclosure::exactly(lower) } else { Enclosure::between(&lower, upper.as_ref()) }
}
