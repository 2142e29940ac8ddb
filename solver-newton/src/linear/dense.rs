//! Dense LU factors.

use nalgebra::{DMatrix, DVectorViewMut};
use ppda_core::Budget;

use super::jacobian::Jacobian;
use super::{Failure, elimination};

/// Both triangles in one matrix; the lower one has ones on its diagonal. The factorisations that `nalgebra` offers
/// exchange rows, which would cost small variables their relative accuracy.
pub(super) struct DenseLu(DMatrix<f64>);

impl DenseLu {
    pub(super) fn new(size: usize) -> Self {
        Self(DMatrix::zeros(size, size))
    }

    pub(super) fn factorize(&mut self, matrix: &Jacobian, budget: &Budget) -> Result<(), Failure> {
        let (size, entries) = (matrix.size(), self.0.as_mut_slice());
        entries.fill(0.0);
        matrix.entries().for_each(|(row, column, slot)| {
            entries[column as usize * size + row as usize] = matrix.values()[slot as usize];
        });
        elimination::eliminate(entries, size, size, budget)
    }

    pub(super) fn solve(&self, vector: &mut [f64]) {
        let mut vector = DVectorViewMut::from_slice(vector, self.0.nrows());
        // Neither can fail, as all pivots are positive.
        self.0.solve_lower_triangular_with_diag_mut(&mut vector, 1.0);
        self.0.solve_upper_triangular_mut(&mut vector);
    }

    /// The operations of a factorisation, and the entries of the factors.
    pub(super) fn cost(&self) -> (f64, f64) {
        elimination::cost(self.0.nrows(), 0)
    }
}
