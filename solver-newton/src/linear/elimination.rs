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

/// The operations that eliminate `pivots` variables beside `border` others, and the entries of the factors.
pub(super) fn cost(pivots: usize, border: usize) -> (f64, f64) {
    let (size, border) = ((pivots + border) as f64, border as f64);
    (2.0 / 3.0 * (size.powi(3) - border.powi(3)), size * size - border * border)
}

/// Eliminates the first `pivots` variables of a square matrix. Their columns and rows then hold the factors, and the
/// rest is the matrix of the remaining variables.
pub(super) fn eliminate(matrix: &mut [f64], size: usize, pivots: usize, budget: &Budget) -> Result<(), Failure> {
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
        let (size, width) = (self.size, panel.len() / self.size);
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
            let pivot = Some(column[row]).filter(|&pivot| pivot > 0.0).ok_or(Failure::Singular)?;
            column[row + 1..].iter_mut().for_each(|entry| *entry /= pivot);
        }
        Ok(())
    }

    /// Applies the row operations in `panel`, whose pivots lie in the rows `pivots`, to the rows before `end` of `target`.
    fn update(&self, panel: &[f64], pivots: Range<usize>, end: usize, target: &mut [f64]) -> Result<(), Failure> {
        let size = self.size;
        if pivots.len() < NARROW || (pivots.len() == NARROW && end == pivots.end) || size <= 3 * NARROW {
            target.chunks_exact_mut(size).for_each(|column| self.substitute(panel, pivots.clone(), end, column));
        } else if end > pivots.end {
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
        if let (Ok(column), true) = (<&mut [f64; NARROW]>::try_from(&mut column[pivots.clone()]), end == pivots.end) {
            // The most frequent case, in loops of a known length.
            for pivot in 0..NARROW {
                let multipliers = &panel[pivot * self.size + pivots.start..][..NARROW];
                (pivot + 1..NARROW).for_each(|row| column[row] -= column[pivot] * multipliers[row]);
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
        let (size, below) = (self.size, pivots.end..end);
        let panel = DMatrixView::from_slice(panel, size, pivots.len());
        let width = (STRIDE / (pivots.len() * below.len())).clamp(64, size.max(64));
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
