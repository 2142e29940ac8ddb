//! The matrix `I − f'(x)` in compressed rows.

use std::ops::Range;

use ppda_core::graph::Lists;
use ppda_core::{Block, Budget, Exhausted};

use super::Direction;
use super::strips::{STRIP, cut, each_strip, rows_of};
use crate::accuracy::{Sum, larger};
use crate::work::ticks;

/// The rows whose variables are fetched together.
const BATCH_ROWS: usize = 512;
/// Up to this many variables stay in the cache anyway.
const CACHED_VARIABLES: usize = 1 << 16;
/// The relative error of a product in a residual: half a unit each for the entry, the solution and their product.
const PRODUCT_ERROR: f64 = 1.5 * f64::EPSILON;

/// An entry of the matrix's pattern.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub(super) row: u32,
    pub(super) column: u32,
    /// Its place in [`Jacobian::values`].
    pub(super) index: u32,
}

/// Rows hold each column once, and begin with the diagonal, even where `f'` has none.
pub(super) struct Jacobian {
    columns: Lists<u32>,
    /// The entries of `I − f'(x)`, in the order of `columns`.
    values: Vec<f64>,
    /// For each strip, and each factor of each of its terms, the entry of the strip that gets the derivative by it.
    targets: Lists<u32>,
    /// Whether `values` are those of a linear block, and so the same at every `x`.
    is_constant: bool,
}

impl Jacobian {
    /// Finds the pattern; the values are still to be evaluated.
    pub(super) fn new(block: &Block, budget: &Budget) -> Result<Self, Exhausted> {
        let mut ticker = budget.ticker("differentiating", None);
        let mut columns = Lists::default();
        let mut targets = Lists::default();
        let mut strip_start = 0;
        // For each column, one more than the index of its latest entry.
        let mut ends = vec![0u32; block.size()];
        for row in 0..block.size() {
            ticker.tick(ticks(block.terms(row).len()))?;
            let row_start = columns.items().len() as u32;
            columns.push(row as u32);
            ends[row] = row_start + 1;
            for (_, factors) in block.terms(row) {
                for &column in factors {
                    let end = &mut ends[column as usize];
                    let is_new_in_row = *end <= row_start;
                    if is_new_in_row {
                        columns.push(column);
                        *end = columns.items().len() as u32;
                    }
                    targets.push(*end - 1 - strip_start);
                }
            }
            columns.close();
            if (row + 1).is_multiple_of(STRIP) || row + 1 == block.size() {
                targets.close();
                strip_start = columns.items().len() as u32;
            }
        }
        Ok(Self { values: vec![0.0; columns.items().len()], columns, targets, is_constant: false })
    }

    /// Moves to the point `x`, and tells whether that may have changed the matrix.
    pub(super) fn evaluate(&mut self, block: &Block, x: &[f64], budget: &Budget) -> Result<bool, Exhausted> {
        if self.is_constant {
            return Ok(false);
        }
        let mut values = std::mem::take(&mut self.values);
        let outcome = each_strip(cut(&mut values, &self.columns, STRIP), |strip, values| {
            self.evaluate_strip(strip, block, x, values, budget)
        });
        self.values = values;
        outcome?;
        self.is_constant = block.degree() <= 1;
        if self.is_constant {
            self.targets = Lists::default();
        }
        Ok(true)
    }

    fn evaluate_strip(
        &self,
        strip: usize,
        block: &Block,
        x: &[f64],
        values: &mut [f64],
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let mut ticker = budget.ticker("differentiating", None);
        let rows = rows_of(strip, self.size());
        let strip_start = self.columns.range(rows.start).start;
        values.fill(0.0);
        let mut later_targets = &self.targets[strip];
        // For each factor of a term, the product of those after it.
        let mut suffixes = vec![0.0; block.degree()];
        for row in rows {
            ticker.tick(ticks(block.terms(row).len()))?;
            self.prefetch(row, Direction::Forward, x);
            for (weight, factors) in block.terms(row) {
                let (targets, rest) = later_targets.split_at(factors.len());
                later_targets = rest;
                // Most terms that are not linear have two factors.
                if let (&[left, right], &[by_left, by_right]) = (factors, targets) {
                    values[by_left as usize] -= weight * x[right as usize];
                    values[by_right as usize] -= weight * x[left as usize];
                    continue;
                }
                let mut product = 1.0;
                for (suffix, &factor) in suffixes.iter_mut().zip(factors).rev() {
                    *suffix = product;
                    product *= x[factor as usize];
                }
                let mut prefix = weight;
                for ((suffix, &factor), &target) in suffixes.iter().zip(factors).zip(targets) {
                    values[target as usize] -= prefix * suffix;
                    prefix *= x[factor as usize];
                }
            }
            values[self.columns.range(row).start - strip_start] += 1.0;
        }
        debug_assert!(later_targets.is_empty(), "the block is not the one that the pattern was found for");
        Ok(())
    }

    pub(super) fn is_constant(&self) -> bool {
        self.is_constant
    }

    /// The present values between variables of the same group, as a constant matrix.
    pub(super) fn within(&self, group_of: &[u32]) -> Self {
        let mut columns = Lists::default();
        let mut values = Vec::new();
        for row in 0..self.size() {
            for (&column, &value) in self.columns[row].iter().zip(&self.values[self.columns.range(row)]) {
                if group_of[column as usize] == group_of[row] {
                    columns.push(column);
                    values.push(value);
                }
            }
            columns.close();
        }
        Self { columns, values, targets: Lists::default(), is_constant: true }
    }

    pub(super) fn size(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    /// All entries, row by row.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> + Clone {
        (0..self.size()).flat_map(move |row| {
            let entry =
                move |index| Entry { row: row as u32, column: self.columns.items()[index], index: index as u32 };
            self.columns.range(row).map(entry)
        })
    }

    #[inline]
    pub(super) fn diagonal(&self, row: usize) -> f64 {
        self.values[self.columns.range(row).start]
    }

    /// The column and the value of each other entry of a row.
    #[inline]
    pub(super) fn off_diagonal(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let Range { start, end } = self.columns.range(row);
        let columns = self.columns.items()[start + 1..end].iter().map(|&column| column as usize);
        columns.zip(self.values[start + 1..end].iter().copied())
    }

    pub(super) fn has_positive_diagonal(&self) -> bool {
        (0..self.size()).all(|row| self.diagonal(row) > 0.0)
    }

    /// If a pass over the rows enters a new batch at `row`, reads the entries of `vector` that the batch needs. In a loop
    /// without branches the cache misses overlap.
    #[inline]
    pub(super) fn prefetch(&self, row: usize, direction: Direction, vector: &[f64]) {
        let boundary_crossed = match direction {
            Direction::Forward => row,
            Direction::Backward => row + 1,
        };
        if boundary_crossed.is_multiple_of(BATCH_ROWS) && vector.len() > CACHED_VARIABLES {
            let first = row / BATCH_ROWS * BATCH_ROWS;
            let batch = first..vector.len().min(first + BATCH_ROWS);
            let columns = &self.columns.items()[self.columns.span(batch)];
            std::hint::black_box(columns.iter().fold(0, |bits, &column| bits ^ vector[column as usize].to_bits()));
        }
    }

    /// Sets `residual` to `right − (I − f'(x)) solution`. Returns the most by which a row exceeds what is `allowed` for
    /// it plus the effect of rounding `solution`, as a factor.
    pub(super) fn residual(&self, right: &[f64], solution: &[f64], allowed: &[f64], residual: &mut [f64]) -> f64 {
        let mut excess = 0.0;
        for (row, residual) in residual.iter_mut().enumerate() {
            self.prefetch(row, Direction::Forward, solution);
            let range = self.columns.range(row);
            let mut sum = Sum::new(right[row]);
            // A product that underflows errs as much as the least normal one.
            let mut magnitude = range.len() as f64 * f64::MIN_POSITIVE;
            for (value, &column) in self.values[range.clone()].iter().zip(&self.columns.items()[range]) {
                let product = value * solution[column as usize];
                sum.add(-product);
                magnitude += product.abs();
            }
            *residual = sum.value();
            excess = larger(excess, residual.abs() / (allowed[row] + PRODUCT_ERROR * magnitude));
        }
        excess
    }
}
