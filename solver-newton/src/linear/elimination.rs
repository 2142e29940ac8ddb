//! Gaussian elimination without pivoting on dense matrices, stored by columns.
//!
//! It halves the columns recursively, so that nearly all work is in matrix products. For those `nalgebra` picks the
//! processor's vector instructions at run time.

use std::ops::Range;

use nalgebra::{DMatrixView, DMatrixViewMut};
use ppda_core::Budget;

use super::{Failure, add_multiple};

/// Up to this many pivots, plain loops beat a matrix product.
const NARROW: usize = 8;
/// The multiplications in one product, roughly, between two looks at the budget.
const STRIDE: usize = 1 << 30;
/// A matrix up to this size is too small for products to pay anywhere in it.
const SMALL_SIZE: usize = 3 * NARROW;
/// A product is not cut into fewer columns than this, which would slow it down.
const LEAST_PRODUCT_WIDTH: usize = 64;

/// What a factorisation takes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    pub(super) operations: f64,
    /// Of the factors.
    pub(super) entries: f64,
}

impl Cost {
    /// The cost of eliminating `pivots` variables that are coupled to `border` others.
    pub(super) fn of_eliminating(pivots: usize, border: usize) -> Self {
        let size = (pivots + border) as f64;
        let border = border as f64;
        Self { operations: 2.0 / 3.0 * (size.powi(3) - border.powi(3)), entries: size * size - border * border }
    }
}

/// Eliminates the first `pivots` variables of a square matrix. Their columns and rows then hold the factors, and the
/// rest is the matrix of the remaining variables.
pub(super) fn eliminate(matrix: &mut [f64], size: usize, pivots: usize, budget: &Budget) -> Result<(), Failure> {
    debug_assert!(matrix.len() == size * size && pivots <= size);
    if size == 0 {
        return Ok(());
    }
    let (panel, rest) = matrix.split_at_mut(pivots * size);
    let elimination = Elimination { size, budget };
    elimination.factorize(panel, 0)?;
    elimination.update(panel, 0..pivots, size, rest)
}

/// Works on runs of whole columns, each of `size` entries.
struct Elimination<'a> {
    size: usize,
    budget: &'a Budget,
}

impl Elimination<'_> {
    /// Factorises columns whose first has its pivot in the row `first`.
    fn factorize(&self, panel: &mut [f64], first: usize) -> Result<(), Failure> {
        let size = self.size;
        let width = panel.len() / size;
        if width > NARROW {
            let half = half(width);
            let (left, right) = panel.split_at_mut(half * size);
            self.factorize(left, first)?;
            self.update(left, first..first + half, size, right)?;
            return self.factorize(right, first + half);
        }
        for (index, row) in (first..first + width).enumerate() {
            let (done, column) = panel[..(index + 1) * size].split_at_mut(index * size);
            self.substitute(done, first..row, size, column);
            let pivot = column[row];
            if pivot.is_nan() || pivot <= 0.0 {
                return Err(Failure::Singular);
            }
            for entry in &mut column[row + 1..] {
                *entry /= pivot;
            }
        }
        Ok(())
    }

    /// Applies the row operations in `panel`, whose pivots lie in the rows `pivots`, to the rows before `end` of `target`.
    fn update(&self, panel: &[f64], pivots: Range<usize>, end: usize, target: &mut [f64]) -> Result<(), Failure> {
        let size = self.size;
        let has_rows_below = end > pivots.end;
        let is_narrow = pivots.len() < NARROW || (pivots.len() == NARROW && !has_rows_below);
        if is_narrow || size <= SMALL_SIZE {
            for column in target.chunks_exact_mut(size) {
                self.substitute(panel, pivots.clone(), end, column);
            }
        } else if has_rows_below {
            self.update(panel, pivots.clone(), pivots.end, target)?;
            self.subtract_product(panel, pivots, end, target)?;
        } else {
            let middle = pivots.start + half(pivots.len());
            let (left, right) = panel.split_at((middle - pivots.start) * size);
            self.update(left, pivots.start..middle, end, target)?;
            self.update(right, middle..end, end, target)?;
        }
        Ok(())
    }

    /// [`Self::update`] for one column, in plain loops.
    #[inline]
    fn substitute(&self, panel: &[f64], pivots: Range<usize>, end: usize, column: &mut [f64]) {
        if end == pivots.end
            && let Ok(column) = <&mut [f64; NARROW]>::try_from(&mut column[pivots.clone()])
        {
            // The most frequent case, in loops of a known length.
            for pivot in 0..NARROW {
                let multipliers = &panel[pivot * self.size + pivots.start..][..NARROW];
                for row in pivot + 1..NARROW {
                    column[row] -= column[pivot] * multipliers[row];
                }
            }
            return;
        }
        for (index, row) in pivots.enumerate() {
            let factor = column[row];
            if factor != 0.0 {
                add_multiple(&mut column[row + 1..end], -factor, &panel[index * self.size + row + 1..]);
            }
        }
    }

    /// The part of [`Self::update`] below the rows `pivots`, once those are done.
    fn subtract_product(
        &self,
        panel: &[f64],
        pivots: Range<usize>,
        end: usize,
        target: &mut [f64],
    ) -> Result<(), Failure> {
        let size = self.size;
        let below = pivots.end..end;
        let panel = DMatrixView::from_slice(panel, size, pivots.len());
        let width = (STRIDE / (pivots.len() * below.len())).min(size).max(LEAST_PRODUCT_WIDTH);
        for columns in target.chunks_mut(width * size) {
            self.budget.check()?;
            let mut columns = DMatrixViewMut::from_slice(columns, size, columns.len() / size);
            let (upper, mut lower) = columns.rows_range_pair_mut(pivots.clone(), below.clone());
            lower.gemm(-1.0, &panel.rows_range(below.clone()), &upper, 1.0);
        }
        Ok(())
    }
}

/// About half of a width above [`NARROW`], in whole narrow panels.
fn half(width: usize) -> usize {
    (width / 2).next_multiple_of(NARROW)
}
