//! Keeps what is found on the way to results, for their certificate.

use std::sync::{Mutex, OnceLock, PoisonError};

use ppda_checker::evidence::Evidence;
use ppda_core::proof::Proof;

use crate::solver::{Solution, Solver, Task};
use crate::{Answer, Budget, CheckError, Checker, Property};

/// Keeps the evidence for each property, in order.
#[derive(Default)]
pub(crate) struct EvidenceRecorder(Mutex<Vec<Evidence>>);

impl EvidenceRecorder {
    pub(crate) fn check(&self, checker: &mut Checker<'_>, property: &Property) -> Result<Answer, CheckError> {
        let (answer, evidence) = ppda_checker::certify::record(checker, property)?;
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(evidence);
        Ok(answer)
    }

    pub(super) fn into_evidence(self) -> Vec<Evidence> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Asks a solver for its proof about a bare system, and keeps it.
pub(super) struct ProofRecorder<'a> {
    solver: &'a dyn Solver,
    proof: OnceLock<Proof>,
}

impl<'a> ProofRecorder<'a> {
    pub(super) fn new(solver: &'a dyn Solver) -> Self {
        Self { solver, proof: OnceLock::new() }
    }

    pub(super) fn into_proof(self) -> Option<Proof> {
        self.proof.into_inner()
    }
}

impl Solver for ProofRecorder<'_> {
    fn name(&self) -> &str {
        self.solver.name()
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        let mut task = task.clone();
        task.wants_proof = true;
        let mut solution = self.solver.solve(&task, budget);
        if let Some(proof) = solution.proof.take() {
            self.proof.get_or_init(|| proof);
        }
        solution
    }
}
