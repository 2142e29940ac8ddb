//! Plugs in a numerical method of its own, as an estimator and under proof, and compares it with the others.

use ppda::job::{Check, Context};
use ppda::solver::{Approximation, Block, Choice, Estimator, Interval, Method, Registry};
use ppda::{Budget, Format, Input, Render, Source, Stop};

const MOST_STEPS: u64 = 100_000;

/// Jacobi iteration: all variables are updated at once.
struct Jacobi;

impl Method for Jacobi {
    fn name(&self) -> &str {
        "jacobi"
    }

    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation {
        let mut x = vec![0.0; block.size()];
        for step in 0..MOST_STEPS {
            if let Err(cause) = budget.check() {
                return Approximation::new(x, step, Stop::Exhausted(cause));
            }
            let next: Vec<f64> = (0..block.size()).map(|row| block.evaluate(row, &x)).collect();
            if next == x {
                return Approximation::new(x, step, Stop::Converged);
            }
            x = next;
        }
        Approximation::new(x, MOST_STEPS, Stop::NotConverged)
    }
}

fn main() -> Result<(), ppda::Error> {
    let registry = Registry::default().with("jacobi", "An estimate by Jacobi iteration", Estimator::new(Jacobi)).with(
        "proved-jacobi",
        "Proved bounds around Jacobi iteration",
        Interval::new(Jacobi),
    );
    let mut check = Check::new(Input::new(Source::new("trees", "init X; X -> X X X [1/2] | [1/2];"), Format::Ppda));
    check.solver = Choice::All;
    print!("{}", check.run(&Context::default().with_solvers(registry))?.to_text());
    Ok(())
}
