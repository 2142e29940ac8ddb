//! The inverse of `I − B` for a chain that is left sooner or later, without any subtraction.
//!
//! A pivot is not 1 less the diagonal entry, but the sum of all other ways on (Grassmann, Taksar and Heyman, 1985). So
//! small entries keep their relative accuracy, however nearly singular the matrix is.

use std::ops::Range;

use crate::Budget;
use crate::matrices::{Matrix, add, add_rectangular_product, apply, product, row_sums};

/// Up to this size, plain loops beat halving the matrix.
const SMALL_SIZE: usize = 16;

/// Approximates `(I − moves)⁻¹`, where `exits` is what each row of `moves` lacks to 1. The diagonal is not read.
///
/// It is `None` if some states are never left, or if the budget ends.
pub fn expected_visits(moves: &[f64], exits: &[f64], budget: &Budget) -> Option<Matrix> {
    let size = exits.len();
    if size <= SMALL_SIZE {
        return by_pivots(moves.to_vec(), exits.to_vec());
    }
    budget.check().ok()?;
    let half = (size / 2).next_multiple_of(SMALL_SIZE / 2);
    let rest = size - half;
    let forth = part(moves, size, 0..half, half..size);
    let back = part(moves, size, half..size, 0..half);

    // The first half alone, which is also left by a move into the second.
    let mut first_exits = row_sums(rest, &forth);
    add(&mut first_exits, exits);
    let mut first = expected_visits(&part(moves, size, 0..half, 0..half), &first_exits, budget)?;
    let entries = product(half, &first, &forth);
    let excursions = product(half, &back, &first);

    // The chain as it is seen in the second half.
    let mut second_moves = part(moves, size, half..size, half..size);
    add_rectangular_product(half, &back, &entries, &mut second_moves);
    let mut second_exits = apply(&excursions, &exits[..half]);
    add(&mut second_exits, &exits[half..]);
    let second = expected_visits(&second_moves, &second_exits, budget)?;

    let first_to_second = product(rest, &entries, &second);
    let second_to_first = product(rest, &second, &excursions);
    add_rectangular_product(rest, &entries, &second_to_first, &mut first);
    let mut visits = Vec::with_capacity(size * size);
    for (left, right) in [(first, first_to_second), (second_to_first, second)] {
        for (left, right) in left.chunks(half).zip(right.chunks(rest)) {
            visits.extend_from_slice(left);
            visits.extend_from_slice(right);
        }
    }
    Some(visits)
}

fn part(matrix: &[f64], size: usize, rows: Range<usize>, columns: Range<usize>) -> Matrix {
    let mut part = Vec::with_capacity(rows.len() * columns.len());
    for row in rows {
        part.extend_from_slice(&matrix[row * size..][columns.clone()]);
    }
    part
}

/// Gauss-Jordan elimination in place. The columns up to the pivot hold the inverse, and the others the moves.
fn by_pivots(mut matrix: Matrix, mut exits: Vec<f64>) -> Option<Matrix> {
    let size = exits.len();
    let mut pivot_row = vec![0.0; size];
    for pivot in 0..size {
        pivot_row.copy_from_slice(&matrix[pivot * size..][..size]);
        let leaving = exits[pivot] + pivot_row[pivot + 1..].iter().sum::<f64>();
        if !leaving.is_normal() {
            return None;
        }
        pivot_row[pivot] = 1.0;
        for entry in &mut pivot_row {
            *entry /= leaving;
        }
        let pivot_exit = exits[pivot] / leaving;
        for (row, exit) in matrix.chunks_mut(size).zip(&mut exits) {
            let share = std::mem::take(&mut row[pivot]);
            for (entry, onward) in row.iter_mut().zip(&pivot_row) {
                *entry += share * onward;
            }
            *exit += share * pivot_exit;
        }
        matrix[pivot * size..][..size].copy_from_slice(&pivot_row);
    }
    Some(matrix)
}
