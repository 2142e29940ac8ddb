//! A numerical method as a solver of whole systems.

use crate::matrices::{Matrix, MatrixSystem};
use crate::self_loops::SelfLoops;
use crate::{Approximation, Block, Budget, Decomposition, Goal, Method, Rational, Solution, Solver, Stop, Task, Value};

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
        let (unknowns, _) = self.0.approximate_matrices(system, budget)?;
        let entries = system.size * system.size;
        if unknowns.len() != system.equations.len() || unknowns.iter().any(|matrix| matrix.len() != entries) {
            return None;
        }
        let all = system.extend(unknowns, budget).ok()?;
        Some([all.clone(), all])
    }

    fn solve(&self, task: &Task<'_>, budget: &Budget) -> Solution {
        let system = task.system;
        let wanted = task.goals.iter().flat_map(|goal| goal.quantity.variables());
        if let Some(foreign) = wanted.clone().find(|variable| variable.index() >= system.variable_count()) {
            let reason = format!("a goal names variable {}, which the system does not have", foreign.index());
            return Solution::new(vec![Value::Estimate(f64::NAN); task.goals.len()], Stop::Undecided(reason));
        }
        let decomposition = Decomposition::new(system, wanted);
        let coefficients: Vec<f64> = system.coefficients().iter().map(Rational::to_f64).collect();
        let mut x = vec![0.0; system.variable_count()];
        for (variable, lower, upper) in system.given() {
            x[variable.index()] = (lower + upper).to_f64() / 2.0;
        }

        let mut block = Block::default();
        let mut stop = Stop::Converged;
        let mut iterations = 0u64;
        let mut ticker = budget.ticker("estimating", Some(system.variable_count() as u64));
        for component in decomposition.iter() {
            if let Err(cause) = ticker.tick(component.size()) {
                stop = Stop::Exhausted(cause);
                break;
            }
            component.fill(&mut block, |slot| coefficients[slot].min(f64::MAX), |input| x[input.index()]);
            if block.degree() == 0 {
                // A given variable has no terms, so adding keeps its value.
                x[component.member(0).index()] += block.evaluate(0, &[]);
                continue;
            }
            SelfLoops::new(component, |slot| coefficients[slot]).divide_out(component, &mut block);
            let result = self.0.approximate(&block, budget);
            iterations = iterations.saturating_add(result.iterations);
            let ending = credible_stop(&result, component.size());
            for (member, value) in component.members().zip(result.values) {
                x[member.index()] = value;
            }
            if matches!(ending, Stop::Exhausted(_)) {
                stop = ending;
                break;
            }
            // The first failure is the one to report: later components only inherit it.
            if stop == Stop::Converged {
                stop = ending;
            }
        }
        let estimate = |goal: &Goal| Value::Estimate(goal.quantity.estimate(|variable| x[variable.index()]));
        Solution { iterations, ..Solution::new(task.goals.iter().map(estimate).collect(), stop) }
    }
}

/// Why a method stopped, as far as that can be believed: it proves nothing, and has not converged without numbers.
fn credible_stop(result: &Approximation, size: usize) -> Stop {
    let has_numbers = result.values.len() == size && !result.values.iter().any(|value| value.is_nan());
    match &result.stop {
        Stop::Proved | Stop::Converged if has_numbers => Stop::Converged,
        Stop::Proved | Stop::Converged => Stop::NotConverged,
        failure => failure.clone(),
    }
}
