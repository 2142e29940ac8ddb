//! Newton's method on matrix equations. The Jacobian is never formed: GMRES applies it by a few dense products.
//!
//! A point is one vector: the entries of all unknowns, one matrix after the other.

mod gmres;
mod jacobian;
mod reduction;

use ppda_core::Budget;
use ppda_core::matrices::{Matrix, MatrixLinearization, MatrixSystem};

use jacobian::Jacobian;

/// Enough for one bit a step down to the point where doubles give out.
const STEP_LIMIT: usize = 60;
/// After this many vectors of GMRES in all, written-out equations are the better bet.
const VECTOR_LIMIT: usize = 900;
/// Once a solve takes more vectors than this, preconditioning pays for its inverses.
const PLAIN_VECTORS: usize = 12;
/// Each entry's relative residual at which the iteration ends.
const SETTLED_ERROR: f64 = 32.0 * f64::EPSILON;
/// Rounding noise grows with the length of the sums, so it also ends where an error this small no longer halves.
const NOISY_ERROR: f64 = 16.0 * SETTLED_ERROR;
/// The share of the residual that the solve for a step may leave, at most.
const LOOSE_SHARE: f64 = 0.01;
/// The share of any one entry's residual that the solve for a proof may leave.
const PROOF_SHARE: f64 = 0.1;
/// An inexact step may divide an entry by this at most, so that it stays positive.
const LARGEST_FALL: f64 = 4.0;

/// The least solution, and a solver for its linearisation; `None` if the iteration does not settle.
pub(crate) fn approximate<'a>(
    system: &'a MatrixSystem,
    budget: &Budget,
) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
    if let Some([down, level, up]) = system.as_queue()
        && let Some(found) = reduction::approximate(system.size, down, level, up, budget)
    {
        return Some(found);
    }
    let mut x = warm_up(system, budget)?;
    let mut wants_preconditioner = false;
    let mut previous_error = f64::INFINITY;
    let mut vectors_left = VECTOR_LIMIT;
    for _ in 0..STEP_LIMIT {
        let matrices = system.extend(split(system, &x), budget).ok()?;
        let image = right_sides(system, &matrices, budget)?;
        let residual: Vec<f64> = image.iter().zip(&x).map(|(image, x)| image - x).collect();
        let mut jacobian = Jacobian::new(system, matrices, scale(system, &x, &image));
        if wants_preconditioner {
            jacobian.precondition(budget);
        }
        let error = jacobian.scaled(&residual).iter().fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
        if error <= SETTLED_ERROR || (error <= NOISY_ERROR && error > previous_error / 2.0) {
            // GMRES bounds the residual's length, of which one entry may have all.
            let share_to_leave = PROOF_SHARE / (x.len() as f64).sqrt();
            let solve = move |right: &[Matrix], budget: &Budget| {
                Some(split(system, &jacobian.solve(&right.concat(), share_to_leave, budget)?.vector))
            };
            return Some((split(system, &x), Box::new(solve)));
        }
        // The curvature leaves the share `error` anyway, and rounding leaves an error of `EPSILON`.
        let share_to_leave = error.min(LOOSE_SHARE).max(f64::EPSILON / error);
        let step = jacobian.solve(&residual, share_to_leave, budget)?;
        vectors_left = vectors_left.checked_sub(step.basis_vectors)?;
        wants_preconditioner |= step.basis_vectors > PLAIN_VECTORS;
        for (x, step) in x.iter_mut().zip(step.vector) {
            *x = (*x + step).max(*x / LARGEST_FALL);
        }
        previous_error = error;
    }
    None
}

/// Plain iteration until each entry has its order of magnitude, which Newton's steps take for its unit.
fn warm_up(system: &MatrixSystem, budget: &Budget) -> Option<Vec<f64>> {
    let mut x: Vec<f64> = system.equations.iter().flat_map(|equation| &equation.constant).copied().collect();
    // It may take one step for each control state until an entry is first reached.
    for _ in 0..system.size + STEP_LIMIT {
        let matrices = system.extend(split(system, &x), budget).ok()?;
        let image = right_sides(system, &matrices, budget)?;
        let none_doubled = image.iter().zip(&x).all(|(after, before)| *after <= 2.0 * before);
        x = image;
        if none_doubled {
            break;
        }
    }
    Some(x)
}

/// `f(x)`, from the unknowns and their products.
fn right_sides(system: &MatrixSystem, matrices: &[Matrix], budget: &Budget) -> Option<Vec<f64>> {
    let with_constants = true;
    Some(system.image(matrices, with_constants, budget).ok()?.concat())
}

/// The unit of each entry: its size, or 1 while it has none, and 0 outside the support.
fn scale(system: &MatrixSystem, x: &[f64], image: &[f64]) -> Vec<f64> {
    let support = system.equations.iter().flat_map(|equation| &equation.support);
    let unit = |((x, image), &is_supported): ((&f64, &f64), &bool)| match x.max(*image) {
        _ if !is_supported => 0.0,
        size if size > 0.0 => size,
        _ => 1.0,
    };
    x.iter().zip(image).zip(support).map(unit).collect()
}

fn split(system: &MatrixSystem, entries: &[f64]) -> Vec<Matrix> {
    entries.chunks(system.size * system.size).map(<[f64]>::to_vec).collect()
}
