//! BiCGSTAB (van der Vorst, 1992), preconditioned by a Gauss-Seidel sweep.
//!
//! Each variable is measured against its own scale, so that small ones come out as accurately as large ones.

use ppda_core::{Budget, Exhausted};

use super::jacobian::Jacobian;
use super::sweep::Sweep;
use super::{Failure, add_multiple, dot};
use crate::accuracy::{LEAST_SCALE, largest};

/// One Gauss-Seidel sweep with the right side `|right|`. Tells whether an entry of `scale` more than doubled.
pub(super) fn grow_magnitudes(
    matrix: &Jacobian,
    right: &[f64],
    scale: &mut [f64],
    backward: bool,
) -> Result<bool, Failure> {
    let mut growing = false;
    for index in 0..scale.len() {
        let row = if backward { scale.len() - 1 - index } else { index };
        let sum = matrix.others(row).fold(right[row].abs(), |sum, (column, value)| sum - value * scale[column]);
        let next = sum / matrix.diagonal(row);
        if !next.is_finite() {
            return Err(Failure::Singular);
        }
        growing |= next > 2.0 * scale[row];
        scale[row] = next.max(LEAST_SCALE);
    }
    Ok(growing)
}

/// Solves for `right` until only the share `reduction` of the largest scaled residual is left. Returns the solution
/// in units of the scale, or none if it would take more than `patience` sweeps.
pub(super) fn solve(
    sweep: &mut Sweep,
    right: &[f64],
    reduction: f64,
    patience: usize,
    budget: &Budget,
) -> Result<Option<Vec<f64>>, Exhausted> {
    let mut residual = sweep.start(right);
    // In this unit no inner product overflows or underflows.
    let unit = largest(&residual).max(f64::MIN_POSITIVE);
    if unit.is_infinite() {
        return Ok(None);
    }
    residual.iter_mut().for_each(|entry| *entry /= unit);
    let finish = |solution: Vec<f64>| Ok(Some(solution.into_iter().map(|entry| entry * unit).collect()));
    let [mut solution, mut direction, mut image, mut smoothed] = std::array::from_fn(|_| vec![0.0; right.len()]);
    // A positive shadow vector cannot miss the slowest mode, which is positive too.
    let shadow: Vec<f64> =
        (0..right.len() as u32).map(|at| f64::from(at.wrapping_mul(0x9e37_79b9) | 1 << 28)).collect();
    let (mut overlap, mut carried) = (dot(&shadow, &residual), 0.0);
    for _ in 0..patience / 2 {
        budget.check()?;
        direction
            .iter_mut()
            .zip(&residual)
            .for_each(|(direction, residual)| *direction = residual + carried * *direction);
        sweep.multiply(&direction, &mut image);
        let length = finite_or_zero(overlap / dot(&shadow, &image));
        add_multiple(&mut solution, length, &direction);
        add_multiple(&mut residual, -length, &image);
        if is_within(&residual, reduction) {
            return finish(solution);
        }
        sweep.multiply(&residual, &mut smoothed);
        let damping = finite_or_zero(dot(&smoothed, &residual) / dot(&smoothed, &smoothed));
        add_multiple(&mut solution, damping, &residual);
        add_multiple(&mut residual, -damping, &smoothed);
        if is_within(&residual, reduction) {
            return finish(solution);
        }
        let previous = std::mem::replace(&mut overlap, dot(&shadow, &residual));
        // After a breakdown this is 0, which starts afresh.
        carried = finite_or_zero(overlap / previous * length / damping);
        add_multiple(&mut direction, -damping, &image);
    }
    Ok(None)
}

fn is_within(vector: &[f64], bound: f64) -> bool {
    vector.iter().all(|entry| entry.abs() <= bound)
}

fn finite_or_zero(number: f64) -> f64 {
    if number.is_finite() { number } else { 0.0 }
}
