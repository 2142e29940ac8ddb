//! A numerical method as a solver of whole systems.

use crate::matrices::{Matrix, MatrixSystem};
use crate::{Block, Budget, Decomposition, Method, Rational, Solution, Solver, Stop, Task, Value};

/// Runs a [`Method`] on each component in turn. Its values are estimates, and it says so.
#[derive(Clone, Debug, Default)]
pub struct Estimator<M>(M);

impl<M: Method> Estimator<M> {
    /// The solver that estimates with `method`.
    pub fn new(method: M) -> Self {
        Self(method)
    }
}

impl<M: Method> Solver for Estimator<M> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn enclose_matrices(&self, system: &MatrixSystem, budget: &Budget) -> Option<[Vec<Matrix>; 2]> {
        let all = system.extend(self.0.approximate_matrices(system, budget)?.0, budget).ok()?;
        Some([all.clone(), all])
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        let system = task.system;
        let coefficients: Vec<f64> = system.coefficients().iter().map(Rational::to_f64).collect();
        let mut x = vec![0.0; system.variable_count()];
        let decomposition = Decomposition::new(system, task.goals.iter().flat_map(|goal| goal.quantity.variables()));
        system.given().for_each(|(variable, lower, upper)| x[variable.index()] = (lower + upper).to_f64() / 2.0);
        let (mut block, mut stop, mut iterations) = (Block::default(), Stop::Converged, 0);
        let mut ticker = budget.ticker("estimating", Some(system.variable_count() as u64));
        for component in decomposition.iter() {
            if let Err(cause) = ticker.tick(component.size()) {
                stop = Stop::Exhausted(cause);
                break;
            }
            component.fill(&mut block, |slot| coefficients[slot].min(f64::MAX), |input| x[input.index()]);
            if block.degree() == 0 {
                x[component.member(0).index()] += block.evaluate(0, &[]);
                continue;
            }
            let result = self.0.approximate(&block, budget);
            component.members().zip(result.values).for_each(|(member, value)| x[member.index()] = value);
            iterations += result.iterations;
            if let Stop::Exhausted(_) = result.stop {
                stop = result.stop;
                break;
            } else if stop == Stop::Converged && result.stop != Stop::Proved {
                stop = result.stop;
            }
        }
        let values = task.goals.iter().map(|goal| Value::Estimate(goal.quantity.estimate(|at| x[at.index()])));
        Solution { iterations, ..Solution::new(values.collect(), stop) }
    }
}
