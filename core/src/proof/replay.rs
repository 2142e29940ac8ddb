//! A solver that computes nothing: it checks proofs made earlier.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use super::{Proof, Rejection, check};
use crate::{Budget, Enclosure, Solution, Solver, Stop, Task, Value};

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
        let unused = self.proofs.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        if unused.is_empty() { Ok(()) } else { Err(Rejection::SpareProof) }
    }

    /// Checks the next proof, and encloses the goals. After one rejection, every call gives that one.
    fn check_next(&self, task: &Task<'_>, budget: &Budget) -> Result<Vec<Value>, Rejection> {
        let mut proofs = self.proofs.lock().unwrap_or_else(PoisonError::into_inner);
        let next = proofs.as_mut().map_err(|earlier| earlier.clone())?.pop_front();
        let checked = next.ok_or(Rejection::MissingProof).and_then(|proof| values_by(&proof, task, budget));
        if let Err(rejection) = &checked {
            *proofs = Err(rejection.clone());
        }
        checked
    }
}

/// What a proof shows of a task's goals.
fn values_by(proof: &Proof, task: &Task<'_>, budget: &Budget) -> Result<Vec<Value>, Rejection> {
    let bounds = check(task.system, proof, budget)?;
    let enclosures = task.goals.iter().map(|goal| bounds.enclose_within(goal.quantity, budget));
    enclosures.map(|enclosure| enclosure.map(Value::Proved).map_err(Rejection::Exhausted)).collect()
}

impl Solver for Replay {
    fn name(&self) -> &str {
        "certificate"
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        match self.check_next(task, budget) {
            Ok(values) => Solution { proof: Some(Proof::default()), ..Solution::new(values, Stop::Proved) },
            Err(rejection) => {
                let values = vec![Value::Proved(Enclosure::UNBOUNDED); task.goals.len()];
                Solution::new(values, Stop::Undecided(rejection.to_string()))
            }
        }
    }
}
