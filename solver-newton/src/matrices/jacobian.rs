//! The matrix `I − f'(x)` of matrix equations, as an operator.

use nalgebra::DMatrix;
use ppda_core::Budget;
use ppda_core::matrices::{Matrix, MatrixSystem, add_product};

use super::gmres::{self, Solved};
use super::split;

/// `I − f'(x)`, on the entries that are not 0, each in units of its own size.
pub(super) struct Jacobian<'a> {
    system: &'a MatrixSystem,
    /// The unknowns at `x`, and their products.
    matrices: Vec<Matrix>,
    /// Which of them the equations read. Other products only serve the query.
    is_read: Vec<bool>,
    /// 0 outside the support.
    scale: Vec<f64>,
    /// The preconditioner: for each unknown X, `(I − U)⁻¹`, where `U X` are the terms that end in X.
    tail_inverses: Option<Vec<Matrix>>,
}

impl<'a> Jacobian<'a> {
    pub(super) fn new(system: &'a MatrixSystem, matrices: Vec<Matrix>, scale: Vec<f64>) -> Self {
        Self { system, matrices, is_read: read_by_equations(system), scale, tail_inverses: None }
    }

    /// Sets up the preconditioner, if it exists.
    pub(super) fn precondition(&mut self, budget: &Budget) {
        let unknowns = 0..self.system.equations.len();
        self.tail_inverses = unknowns.map(|unknown| self.tail_inverse(unknown, budget)).collect();
    }

    /// Solves until the scaled residual has only `share_to_leave` of its length.
    pub(super) fn solve(&self, right: &[f64], share_to_leave: f64, budget: &Budget) -> Option<Solved> {
        let solved = gmres::solve(|vector| self.apply(vector, budget), &self.scaled(right), share_to_leave)?;
        Some(Solved { vector: self.as_change(&solved.vector).concat(), ..solved })
    }

    /// Entries in their units.
    pub(super) fn scaled(&self, entries: &[f64]) -> Vec<f64> {
        entries.iter().zip(&self.scale).map(|(entry, &unit)| if unit > 0.0 { entry / unit } else { 0.0 }).collect()
    }

    /// The operator that GMRES sees: from scaled units through the preconditioner and `I − f'(x)` back to them.
    fn apply(&self, vector: &[f64], budget: &Budget) -> Option<Vec<f64>> {
        let mut change = self.as_change(vector);
        let unknown_count = change.len();
        for (&(left, right), &is_read) in self.system.products.iter().zip(&self.is_read[unknown_count..]) {
            budget.check().ok()?;
            if !is_read {
                change.push(Matrix::new());
                continue;
            }
            // The product rule.
            let mut derivative = self.product(&change[left], &self.matrices[right]);
            add_product(self.system.size, &self.matrices[left], &change[right], &mut derivative);
            change.push(derivative);
        }
        let with_constants = false;
        let image = self.system.image(&change, with_constants, budget).ok()?;
        let difference: Vec<f64> =
            change.iter().flatten().zip(image.iter().flatten()).map(|(own, image)| own - image).collect();
        Some(self.scaled(&difference))
    }

    /// The change of the unknowns that a vector in scaled units stands for, through the preconditioner.
    fn as_change(&self, vector: &[f64]) -> Vec<Matrix> {
        let unscaled: Vec<f64> = vector.iter().zip(&self.scale).map(|(entry, unit)| entry * unit).collect();
        let plain = split(self.system, &unscaled);
        let Some(inverses) = &self.tail_inverses else { return plain };
        let mut change: Vec<Matrix> =
            inverses.iter().zip(&plain).map(|(inverse, plain)| self.product(inverse, plain)).collect();
        for (entry, &unit) in change.iter_mut().flatten().zip(&self.scale) {
            if unit == 0.0 {
                *entry = 0.0;
            }
        }
        change
    }

    /// `(I − U)⁻¹`, where `U X` are the terms of the equation of X that end in X.
    fn tail_inverse(&self, unknown: usize, budget: &Budget) -> Option<Matrix> {
        let system = self.system;
        let size = system.size;
        let equation = &system.equations[unknown];
        // `nalgebra` stores by columns, so the entries of the transpose's inverse come out by rows.
        let mut transposed = DMatrix::identity(size, size);
        for (coefficient, factor) in &equation.terms {
            // Multiply out all of the term but its last unknown.
            let mut prefix = coefficient.clone();
            let mut last = *factor;
            while let Some(product) = last.checked_sub(system.equations.len()) {
                budget.check().ok()?;
                let (left, right) = system.products[product];
                prefix = self.product(&prefix, &self.matrices[left]);
                last = right;
            }
            if last != unknown {
                continue;
            }
            for row in 0..size {
                // A row that never returns could make the matrix singular, and has nothing to solve for.
                if !equation.support[row * size..][..size].contains(&true) {
                    continue;
                }
                for column in 0..size {
                    transposed[(column, row)] -= prefix[row * size + column];
                }
            }
        }
        Some(transposed.try_inverse()?.as_slice().to_vec())
    }

    fn product(&self, left: &[f64], right: &[f64]) -> Matrix {
        let mut product = self.system.zero();
        add_product(self.system.size, left, right, &mut product);
        product
    }
}

/// For each unknown and product, whether a term has it, or ends in it.
fn read_by_equations(system: &MatrixSystem) -> Vec<bool> {
    let unknown_count = system.equations.len();
    let mut is_read = vec![false; unknown_count + system.products.len()];
    for (_, factor) in system.equations.iter().flat_map(|equation| &equation.terms) {
        is_read[*factor] = true;
    }
    // Only the right factor of a product can be a product, and it is an earlier one.
    for (product, &(_, right)) in system.products.iter().enumerate().rev() {
        is_read[right] |= is_read[unknown_count + product];
    }
    is_read
}
