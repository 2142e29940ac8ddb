//! Dense LU factors.

use nalgebra::{DMatrix, DVectorViewMut};
use ppda_core::Budget;

use super::Failure;
use super::elimination::{self, Cost};
use super::jacobian::Jacobian;

/// Both triangles in one matrix; the lower one has ones on its diagonal. The factorisations that `nalgebra` offers
/// exchange rows, which would cost small variables their relative accuracy.
pub(super) struct DenseLu(DMatrix<f64>);

impl DenseLu {
    pub(super) fn new(size: usize) -> Self {
        Self(DMatrix::zeros(size, size))
    }

    pub(super) fn factorize(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<(), Failure> {
        let size = matrix.size();
        let by_columns = self.0.as_mut_slice();
        by_columns.fill(0.0);
        for row in 0..size {
            by_columns[row * size + row] = matrix.diagonal(row);
            for (column, value) in matrix.off_diagonal(row) {
                by_columns[column * size + row] = value;
            }
        }
        elimination::eliminate(by_columns, size, size, budget)
    }

    pub(super) fn solve(&self, vector: &mut [f64]) {
        let mut vector = DVectorViewMut::from_slice(vector, self.0.nrows());
        // Neither can fail, as all pivots are positive.
        self.0.solve_lower_triangular_with_diag_mut(&mut vector, 1.0);
        self.0.solve_upper_triangular_mut(&mut vector);
    }

    pub(super) fn cost(&self) -> Cost {
        Cost::of_eliminating(self.0.nrows(), 0)
    }
}
