//! Plugs in a numerical method of its own, first as an estimator and then under the interval solver's proof.

use ppda::solver::{Approximation, Block, Estimator, Interval, Method, Solver};
use ppda::{Budget, Checker, Format, Input, Source, Stop, Value};

/// Jacobi iteration: all variables are updated at once.
struct Jacobi;

impl Method for Jacobi {
    fn name(&self) -> &str {
        "jacobi"
    }

    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation {
        let mut x = vec![0.0; block.size()];
        for step in 0..100_000 {
            if let Err(cause) = budget.check() {
                return Approximation::new(x, step, Stop::Exhausted(cause));
            }
            let next: Vec<f64> = (0..block.size()).map(|row| block.evaluate(row, &x)).collect();
            if next == std::mem::replace(&mut x, next.clone()) {
                return Approximation::new(x, step, Stop::Converged);
            }
        }
        Approximation::new(x, 100_000, Stop::NotConverged)
    }
}

fn main() -> Result<(), ppda::Error> {
    let problem = Input::new(Source::new("trees", "init X; X -> X X X [1/2] | [1/2];"), Format::Ppda).load()?;
    let prover = ppda::solver::auto();
    for solver in [&Estimator::new(Jacobi) as &dyn Solver, &Interval::new(Jacobi)] {
        match Checker::new(&problem.model, &prover).with_value_solver(solver).check(&problem.properties[0])?.value {
            Some(Value::Proved(bounds)) => println!("{} proves {bounds:.12}", solver.name()),
            Some(Value::Estimate(estimate)) => println!("{} estimates {estimate}", solver.name()),
            None => println!("{} has no value", solver.name()),
        }
    }
    Ok(())
}
