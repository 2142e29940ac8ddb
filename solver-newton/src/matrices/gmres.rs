//! Restarted GMRES (Saad and Schultz, 1986).

use nalgebra::DVectorView;

use crate::linear::add_multiple;

/// A cycle ends after this many vectors: each takes memory, and is made orthogonal to all before it.
const BASIS_LIMIT: usize = 50;
/// After this many cycles the best solution so far has to do.
const CYCLE_LIMIT: usize = 6;

pub(super) struct Solved {
    pub(super) vector: Vec<f64>,
    /// The work that it took.
    pub(super) basis_vectors: usize,
}

/// A Givens rotation of two neighbouring entries.
struct Rotation {
    cos: f64,
    sin: f64,
}

/// Solves `apply(s) = right` until the residual has only `share_to_leave` of its length.
pub(super) fn solve(apply: impl Fn(&[f64]) -> Option<Vec<f64>>, right: &[f64], share_to_leave: f64) -> Option<Solved> {
    let target = share_to_leave * length(right);
    let mut solution = vec![0.0; right.len()];
    let mut residual = right.to_vec();
    for restarts in 0..CYCLE_LIMIT {
        let cycle = Cycle::run(&apply, residual, target)?;
        let basis_vectors = restarts * BASIS_LIMIT + cycle.basis.len();
        let is_done = cycle.residual_length() <= target || restarts + 1 == CYCLE_LIMIT;
        cycle.add_correction(&mut solution);
        if !solution.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        if is_done {
            return Some(Solved { vector: solution, basis_vectors });
        }
        residual = right.iter().zip(apply(&solution)?).map(|(right, image)| right - image).collect();
    }
    None
}

/// Arnoldi's process, with its Hessenberg matrix rotated into a triangle as it grows.
struct Cycle {
    /// Orthonormal.
    basis: Vec<Vec<f64>>,
    /// The columns of the triangle.
    columns: Vec<Vec<f64>>,
    rotations: Vec<Rotation>,
    /// The right side of the least-squares problem after the rotations. It has one entry more than the basis.
    rotated_right: Vec<f64>,
}

impl Cycle {
    fn run(apply: impl Fn(&[f64]) -> Option<Vec<f64>>, residual: Vec<f64>, target: f64) -> Option<Self> {
        let mut next = residual;
        let mut next_length = length(&next);
        let mut cycle =
            Self { basis: Vec::new(), columns: Vec::new(), rotations: Vec::new(), rotated_right: vec![next_length] };
        while cycle.basis.len() < BASIS_LIMIT && cycle.residual_length() > target {
            let unit_vector: Vec<f64> = next.iter().map(|entry| entry / next_length).collect();
            next = apply(&unit_vector)?;
            cycle.basis.push(unit_vector);
            let mut column = Vec::with_capacity(cycle.basis.len());
            for earlier in &cycle.basis {
                let overlap = dot(&next, earlier);
                add_multiple(&mut next, -overlap, earlier);
                column.push(overlap);
            }
            next_length = length(&next);
            cycle.push_column(column, next_length);
        }
        Some(cycle)
    }

    /// Takes in a column of the Hessenberg matrix, and rotates its entry below the diagonal away.
    fn push_column(&mut self, mut column: Vec<f64>, below_diagonal: f64) {
        for (row, Rotation { cos, sin }) in self.rotations.iter().enumerate() {
            let upper = column[row];
            let lower = column[row + 1];
            column[row] = cos * upper + sin * lower;
            column[row + 1] = cos * lower - sin * upper;
        }
        let diagonal = self.rotations.len();
        let pivot = column[diagonal].hypot(below_diagonal);
        let rotation = Rotation { cos: column[diagonal] / pivot, sin: below_diagonal / pivot };
        column[diagonal] = pivot;
        self.rotated_right.push(-rotation.sin * self.rotated_right[diagonal]);
        self.rotated_right[diagonal] *= rotation.cos;
        self.rotations.push(rotation);
        self.columns.push(column);
    }

    /// The length of the residual that the best combination of the basis leaves.
    fn residual_length(&self) -> f64 {
        self.rotated_right[self.basis.len()].abs()
    }

    /// Finds that combination by back substitution.
    fn add_correction(mut self, solution: &mut [f64]) {
        for (index, column) in self.columns.iter().enumerate().rev() {
            let weight = self.rotated_right[index] / column[index];
            add_multiple(&mut self.rotated_right[..index], -weight, column);
            add_multiple(solution, weight, &self.basis[index]);
        }
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    DVectorView::from(left).dot(&DVectorView::from(right))
}

fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}
