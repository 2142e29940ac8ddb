//! Keeps a solver's proof, for a certificate.

use std::sync::OnceLock;

use ppda_core::proof::Proof;

use crate::Budget;
use crate::solver::{Solution, Solver, Task};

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
