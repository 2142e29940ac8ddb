//! Decomposed Newton's method for monotone polynomial systems.

use nalgebra::{DMatrix, DVectorViewMut};
use ppda_core::{Approximation, Block, Budget, Linearization, Method, Stop};

/// Newton's method from 0.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Newton {}

struct Factors(DMatrix<f64>);

impl Factors {
    fn new(block: &Block, x: &[f64]) -> Option<Self> {
        let mut matrix = DMatrix::identity(x.len(), x.len());
        for row in 0..x.len() {
            block.differentiate(row, x, |column, slope| matrix[(row, column as usize)] -= slope);
        }
        for step in 0..x.len() {
            let pivot = Some(matrix[(step, step)]).filter(|&pivot| pivot > 0.0)?;
            nalgebra::linalg::gauss_step(&mut matrix, pivot, step);
        }
        Some(Self(matrix))
    }
}

impl Linearization for Factors {
    fn solve(&mut self, vector: &mut [f64], _: &Budget) -> bool {
        let mut view = DVectorViewMut::from_slice(vector, self.0.nrows());
        self.0.solve_lower_triangular_with_diag_mut(&mut view, 1.0)
            && self.0.solve_upper_triangular_mut(&mut view)
            && vector.iter().all(|value| value.is_finite())
    }
}

impl Method for Newton {
    fn name(&self) -> &str {
        "newton"
    }

    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation {
        let mut result = Approximation::new(vec![0.0; block.size()], 0, Stop::NotConverged);
        while result.iterations < 200 {
            if let Err(cause) = budget.check() {
                result.stop = Stop::Exhausted(cause);
                break;
            }
            let x = &mut result.values;
            let mut step: Vec<f64> = (0..x.len()).map(|row| block.evaluate(row, x) - x[row]).collect();
            let settled = step.iter().zip(&*x).all(|(residual, x)| residual.abs() <= 1e-14 * x);
            let factors = Factors::new(block, x).and_then(|mut lu| lu.solve(&mut step, budget).then_some(lu));
            let Some(factors) = factors else {
                result.stop = if settled { Stop::NotConverged } else { Stop::Diverged };
                break;
            };
            x.iter_mut().zip(&step).for_each(|(x, step)| *x = (*x + step).max(0.0));
            result.iterations += 1;
            result.linearization = Some(Box::new(factors));
            if settled {
                result.stop = Stop::Converged;
                break;
            }
        }
        result
    }
}
