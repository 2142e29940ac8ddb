//! BiCGSTAB (van der Vorst, 1992), on a preconditioned system.
//!
//! Each variable is measured against its own scale, so that small ones come out as accurately as large ones.

use ppda_core::{Budget, Exhausted};

use super::jacobian::Jacobian;
use super::{Direction, Failure, GOLDEN_RATIO_BITS, add_multiple, dot};
use crate::accuracy::{LEAST_SCALE, largest};

/// Each iteration multiplies by the matrix twice.
const SWEEPS_PER_ITERATION: usize = 2;
/// Set in every entry of the shadow vector, so that no two differ by a factor above 16.
const LEAST_SHADOW: u32 = 1 << 28;

/// A system that is rewritten to converge faster, with its solution in units of a scale.
pub(super) trait Preconditioned {
    /// What becomes of a right side of the original system.
    fn start(&mut self, right: &[f64]) -> Vec<f64>;
    /// The rewritten matrix times `vector`.
    fn multiply(&mut self, vector: &[f64], product: &mut [f64]);
    /// Turns a solution of the rewritten system into that of the original one, in units of the scale.
    fn finish(&mut self, _solution: &mut [f64]) {}
}

/// One Gauss-Seidel sweep with the right side `|right|`. Tells whether an entry of `scale` more than doubled.
pub(super) fn grow_magnitudes(
    matrix: &Jacobian,
    right: &[f64],
    scale: &mut [f64],
    direction: Direction,
) -> Result<bool, Failure> {
    let mut some_doubled = false;
    for visited in 0..scale.len() {
        let row = direction.row(visited, scale.len());
        let mut sum = right[row].abs();
        for (column, value) in matrix.off_diagonal(row) {
            sum -= value * scale[column];
        }
        let next = sum / matrix.diagonal(row);
        if !next.is_finite() {
            return Err(Failure::Singular);
        }
        some_doubled |= next > 2.0 * scale[row];
        scale[row] = next.max(LEAST_SCALE);
    }
    Ok(some_doubled)
}

/// Solves for `right` until only `share_to_leave` of the largest scaled residual is left. Returns the solution in
/// units of the scale, or none if it would take more than `allowed_sweeps`.
pub(super) fn solve(
    system: &mut dyn Preconditioned,
    right: &[f64],
    share_to_leave: f64,
    allowed_sweeps: usize,
    budget: &Budget,
) -> Result<Option<Vec<f64>>, Exhausted> {
    let mut residual = system.start(right);
    // In this unit no inner product overflows or underflows.
    let unit = largest(&residual).max(f64::MIN_POSITIVE);
    if unit.is_infinite() {
        return Ok(None);
    }
    for entry in &mut residual {
        *entry /= unit;
    }
    let solution = stabilized_biconjugate_gradients(system, residual, share_to_leave, allowed_sweeps, budget)?;
    let Some(mut solution) = solution else { return Ok(None) };
    system.finish(&mut solution);
    for entry in &mut solution {
        *entry *= unit;
    }
    Ok(Some(solution))
}

/// Starts from 0, and ends when no entry of the residual exceeds `tolerance`. The Greek letters are the paper's.
fn stabilized_biconjugate_gradients(
    system: &mut dyn Preconditioned,
    mut residual: Vec<f64>,
    tolerance: f64,
    allowed_sweeps: usize,
    budget: &Budget,
) -> Result<Option<Vec<f64>>, Exhausted> {
    let size = residual.len();
    let mut solution = vec![0.0; size];
    let mut direction = vec![0.0; size];
    let mut direction_image = vec![0.0; size];
    let mut residual_image = vec![0.0; size];
    let shadow = shadow_vector(size);
    let mut rho = dot(&shadow, &residual);
    let mut beta = 0.0;
    for _ in 0..allowed_sweeps / SWEEPS_PER_ITERATION {
        budget.check()?;
        // A step of biconjugate gradients.
        for (direction, residual) in direction.iter_mut().zip(&residual) {
            *direction = residual + beta * *direction;
        }
        system.multiply(&direction, &mut direction_image);
        let alpha = finite_or_zero(rho / dot(&shadow, &direction_image));
        add_multiple(&mut solution, alpha, &direction);
        add_multiple(&mut residual, -alpha, &direction_image);
        if is_within(&residual, tolerance) {
            return Ok(Some(solution));
        }

        // The step along the residual that leaves the shortest one.
        system.multiply(&residual, &mut residual_image);
        let omega = finite_or_zero(dot(&residual_image, &residual) / dot(&residual_image, &residual_image));
        add_multiple(&mut solution, omega, &residual);
        add_multiple(&mut residual, -omega, &residual_image);
        if is_within(&residual, tolerance) {
            return Ok(Some(solution));
        }

        let previous_rho = rho;
        rho = dot(&shadow, &residual);
        // After a breakdown this is 0, which starts afresh.
        beta = finite_or_zero(rho / previous_rho * alpha / omega);
        add_multiple(&mut direction, -omega, &direction_image);
    }
    Ok(None)
}

/// An irregular positive vector. It cannot miss the slowest mode, which is positive too.
fn shadow_vector(size: usize) -> Vec<f64> {
    (0..size as u32).map(|row| f64::from(row.wrapping_mul(GOLDEN_RATIO_BITS) | LEAST_SHADOW)).collect()
}

fn is_within(vector: &[f64], bound: f64) -> bool {
    vector.iter().all(|entry| entry.abs() <= bound)
}

fn finite_or_zero(number: f64) -> f64 {
    if number.is_finite() { number } else { 0.0 }
}
