//! Newton's method on matrix equations. The Jacobian is never formed: GMRES applies it by a few dense products.

use nalgebra::DMatrix;
use ppda_core::Budget;
use ppda_core::matrices::{Matrix, MatrixLinearization, MatrixSystem, add_product};

/// Enough for one bit a step down to the point where doubles give out.
const STEPS: usize = 60;
/// GMRES restarts after this many vectors, and gives up after this many restarts.
const BASIS: usize = 50;
const RESTARTS: usize = 6;
/// After this many vectors in all, written-out equations are the better bet.
const VECTORS: usize = 900;
/// Once a solve takes more vectors than this, preconditioning pays for its inverses.
const PLAIN_VECTORS: usize = 12;
/// Each entry's relative residual at which the iteration ends.
const SETTLED: f64 = 32.0 * f64::EPSILON;

/// `I − f'(x)`, on the entries that are not 0, each in units of its own size.
struct Jacobian<'a> {
    system: &'a MatrixSystem,
    /// The unknowns and their products.
    at: Vec<Matrix>,
    /// Which of them the equations read. Other products only serve the query.
    used: Vec<bool>,
    /// 0 outside the support.
    scale: Vec<f64>,
    /// For each unknown X, `(I − U)⁻¹`, where `U X` are the terms that end in X.
    inverses: Option<Vec<Matrix>>,
}

/// The least solution, and a solver for its linearisation; `None` if the iteration does not settle.
pub(crate) fn approximate<'a>(
    system: &'a MatrixSystem,
    budget: &Budget,
) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
    let support: Vec<bool> = system.equations.iter().flat_map(|equation| &equation.support).copied().collect();
    let mut x: Vec<f64> = system.equations.iter().flat_map(|equation| &equation.constant).copied().collect();
    // Plain iteration first gives each entry its order of magnitude, which the steps below take for its unit.
    for _ in 0..system.size + STEPS {
        let image = system.image(&system.extend(split(system, &x), budget).ok()?, true, budget).ok()?.concat();
        if std::mem::replace(&mut x, image).iter().zip(&x).all(|(before, after)| *after <= 2.0 * before) {
            break;
        }
    }
    let (mut preconditioned, mut last_error, mut vectors_left) = (false, f64::INFINITY, VECTORS);
    for _ in 0..STEPS {
        let at = system.extend(split(system, &x), budget).ok()?;
        let image = system.image(&at, true, budget).ok()?.concat();
        let size = |index: usize| Some(x[index].max(image[index])).filter(|&size| size > 0.0).unwrap_or(1.0);
        let scale: Vec<f64> = (0..x.len()).map(|index| if support[index] { size(index) } else { 0.0 }).collect();
        let residual: Vec<f64> = image.iter().zip(&x).map(|(image, x)| image - x).collect();
        let mut jacobian = Jacobian { system, at, used: used(system), scale, inverses: None };
        jacobian.inverses = preconditioned.then(|| jacobian.tail_inverses(budget)).flatten();
        let error = jacobian.scaled(&residual).iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        // Rounding noise grows with the length of the sums, so also stop where a small error no longer shrinks.
        if error <= SETTLED || error <= 16.0 * SETTLED && error > last_error / 2.0 {
            let solve = move |right: &[Matrix], budget: &Budget| {
                let reduction = 0.1 / (jacobian.scale.len() as f64).sqrt();
                jacobian.solve(&right.concat(), reduction, budget).map(|(solution, _)| split(system, &solution))
            };
            return Some((split(system, &x), Box::new(solve)));
        }
        let (step, vectors) = jacobian.solve(&residual, error.min(0.01).max(f64::EPSILON / error), budget)?;
        vectors_left = vectors_left.checked_sub(vectors)?;
        x.iter_mut().zip(step).for_each(|(x, step)| *x = (*x + step).max(*x / 4.0));
        (preconditioned, last_error) = (preconditioned || vectors > PLAIN_VECTORS, error);
    }
    None
}

fn used(system: &MatrixSystem) -> Vec<bool> {
    let mut used = vec![false; system.equations.len() + system.products.len()];
    system.equations.iter().flat_map(|equation| &equation.terms).for_each(|(_, factor)| used[*factor] = true);
    for (place, &(_, rest)) in system.products.iter().enumerate().rev() {
        used[rest] |= used[system.equations.len() + place];
    }
    used
}

fn split(system: &MatrixSystem, entries: &[f64]) -> Vec<Matrix> {
    entries.chunks(system.size * system.size).map(<[f64]>::to_vec).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    nalgebra::DVectorView::from(a).dot(&nalgebra::DVectorView::from(b))
}

impl Jacobian<'_> {
    fn scaled(&self, entries: &[f64]) -> Vec<f64> {
        entries.iter().zip(&self.scale).map(|(entry, &scale)| if scale > 0.0 { entry / scale } else { 0.0 }).collect()
    }

    fn product(&self, left: &[f64], right: &[f64]) -> Matrix {
        let mut product = self.system.zero();
        add_product(self.system.size, left, right, &mut product);
        product
    }

    fn tail_inverses(&self, budget: &Budget) -> Option<Vec<Matrix>> {
        let (system, size) = (self.system, self.system.size);
        let inverse = |(unknown, equation): (usize, &ppda_core::matrices::MatrixEquation)| {
            let mut tail = DMatrix::identity(size, size);
            for (coefficient, factor) in &equation.terms {
                let (mut prefix, mut rest) = (coefficient.clone(), *factor);
                while let Some(&(left, right)) =
                    rest.checked_sub(system.equations.len()).map(|index| &system.products[index])
                {
                    budget.check().ok()?;
                    (prefix, rest) = (self.product(&prefix, &self.at[left]), right);
                }
                // Transposed, as the inverse will be: nalgebra goes by columns. A row that never returns is left out.
                for row in
                    (0..size).filter(|row| rest == unknown && equation.support[row * size..][..size].contains(&true))
                {
                    (0..size).for_each(|column| tail[(column, row)] -= prefix[row * size + column]);
                }
            }
            Some(tail.try_inverse()?.as_slice().to_vec())
        };
        system.equations.iter().enumerate().map(inverse).collect()
    }

    /// A vector in scaled units as plain matrices, through the preconditioner.
    fn unscaled(&self, vector: &[f64]) -> Vec<Matrix> {
        let plain =
            split(self.system, &vector.iter().zip(&self.scale).map(|(entry, scale)| entry * scale).collect::<Vec<_>>());
        let Some(inverses) = &self.inverses else { return plain };
        let mut matrices: Vec<Matrix> =
            inverses.iter().zip(&plain).map(|(inverse, plain)| self.product(inverse, plain)).collect();
        matrices
            .iter_mut()
            .flatten()
            .zip(&self.scale)
            .filter(|(_, scale)| **scale == 0.0)
            .for_each(|(entry, _)| *entry = 0.0);
        matrices
    }

    fn apply(&self, vector: &[f64], budget: &Budget) -> Option<Vec<f64>> {
        let mut change = self.unscaled(vector);
        for (&(left, right), &used) in self.system.products.iter().zip(&self.used[change.len()..]) {
            budget.check().ok()?;
            let mut sum = if used { self.product(&change[left], &self.at[right]) } else { Matrix::new() };
            if used {
                add_product(self.system.size, &self.at[left], &change[right], &mut sum);
            }
            change.push(sum);
        }
        let image = self.system.image(&change, false, budget).ok()?;
        let difference: Vec<f64> =
            change.iter().flatten().zip(image.iter().flatten()).map(|(own, image)| own - image).collect();
        Some(self.scaled(&difference))
    }

    /// Restarted GMRES (Saad and Schultz, 1986). Returns the solution and the number of vectors that it took.
    fn solve(&self, right: &[f64], reduction: f64, budget: &Budget) -> Option<(Vec<f64>, usize)> {
        let right = self.scaled(right);
        let (target, mut solution, mut residual) =
            (reduction * dot(&right, &right).sqrt(), vec![0.0; right.len()], right.clone());
        for restart in 0..RESTARTS {
            let (mut basis, mut columns, mut rotations) =
                (Vec::<Vec<f64>>::new(), Vec::new(), Vec::<(f64, f64)>::new());
            let mut length = dot(&residual, &residual).sqrt();
            let (mut next, mut rotated) = (residual, vec![length]);
            while basis.len() < BASIS && rotated[basis.len()].abs() > target {
                basis.push(next.iter().map(|entry| entry / length).collect());
                next = self.apply(&basis[basis.len() - 1], budget)?;
                let orthogonalise = |earlier: &Vec<f64>| {
                    let share = dot(&next, earlier);
                    next.iter_mut().zip(earlier).for_each(|(entry, earlier)| *entry -= share * earlier);
                    share
                };
                let mut column: Vec<f64> = basis.iter().map(orthogonalise).collect();
                length = dot(&next, &next).sqrt();
                for (place, (cos, sin)) in rotations.iter().enumerate() {
                    (column[place], column[place + 1]) =
                        (cos * column[place] + sin * column[place + 1], cos * column[place + 1] - sin * column[place]);
                }
                let last = rotations.len();
                let pivot = column[last].hypot(length);
                rotations.push((column[last] / pivot, length / pivot));
                rotated.push(-rotations[last].1 * rotated[last]);
                (column[last], rotated[last]) = (pivot, rotations[last].0 * rotated[last]);
                columns.push(column);
            }
            for (place, column) in columns.iter().enumerate().rev() {
                let weight = rotated[place] / column[place];
                (0..place).for_each(|earlier| rotated[earlier] -= weight * column[earlier]);
                solution.iter_mut().zip(&basis[place]).for_each(|(entry, vector)| *entry += weight * vector);
            }
            if !solution.iter().all(|entry| entry.is_finite()) {
                return None;
            }
            if rotated[basis.len()].abs() <= target || restart + 1 == RESTARTS {
                return Some((self.unscaled(&solution).concat(), restart * BASIS + basis.len()));
            }
            residual = right.iter().zip(self.apply(&solution, budget)?).map(|(right, image)| right - image).collect();
        }
        None
    }
}
