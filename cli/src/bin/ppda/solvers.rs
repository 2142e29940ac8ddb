//! The registry of back ends: the one place where a name becomes a solver.

use ppda::solver::{self, Estimator, Interval, Kleene, Newton, Solver};
use ppda::{Error, Options};

use crate::args::{Smt, SolverName, Solving};

impl Smt {
    /// The solver behind `auto`.
    pub(crate) fn prover(&self) -> impl Solver + use<> {
        solver::auto().with_smt_command(Some(self.smt_command.clone()))
    }
}

impl Solving {
    /// The solvers to run. The first one's answer is the result.
    pub(crate) fn solvers(&self) -> Vec<Box<dyn Solver>> {
        let registry: [(SolverName, Box<dyn Solver>); 4] = [
            (SolverName::Exact, Box::new(self.smt.prover())),
            (SolverName::Interval, Box::new(Interval::new(Newton::default()))),
            (SolverName::Newton, Box::new(Estimator::new(Newton::default()))),
            (SolverName::Kleene, Box::new(Estimator::new(Kleene::default()))),
        ];
        let wanted = if self.solver == SolverName::Auto { SolverName::Exact } else { self.solver };
        registry
            .into_iter()
            .filter(|(name, _)| [*name, SolverName::All].contains(&wanted))
            .map(|(_, solver)| solver)
            .collect()
    }

    pub(crate) fn options(&self) -> Result<Options, Error> {
        let mut options = Options::default();
        options.precision = self.precision.clone();
        options.exact = self.exact || self.solver == SolverName::Exact;
        options.proofs = self.certificate.is_some();
        options.validate()?;
        Ok(options)
    }
}
