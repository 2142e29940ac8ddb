//! The matrix `I − f'(x)` in compressed rows.

use std::ops::Range;

use ppda_core::graph::Lists;
use ppda_core::{Block, Budget, Exhausted};

use crate::accuracy::{Sum, larger};

/// The rows whose variables are fetched together.
const BATCH: usize = 512;
/// Up to this many variables stay in the cache anyway.
const CACHED: usize = 1 << 16;

/// Rows hold each column once, and begin with the diagonal, even where `f'` has none.
pub(super) struct Jacobian {
    columns: Lists<u32>,
    /// The entries of `I − f'(x)`, in the order of `columns`.
    values: Vec<f64>,
    /// For each factor of each term, the entry that gets the derivative by it.
    slots: Vec<u32>,
    /// Whether `values` are those of a linear block, and so the same at every `x`.
    constant: bool,
}

impl Jacobian {
    /// Finds the pattern; the values are still to be evaluated.
    pub(super) fn new(block: &Block, budget: &Budget) -> Result<Self, Exhausted> {
        let mut ticker = budget.ticker("differentiating", None);
        let (mut columns, mut slots) = (Lists::default(), Vec::with_capacity(block.term_count()));
        // For each column, one more than its latest entry.
        let mut ends = vec![0u32; block.size()];
        for row in 0..block.size() {
            ticker.tick(1 + block.terms(row).len() / 16)?;
            let start = columns.items().len() as u32;
            columns.push(row as u32);
            ends[row] = start + 1;
            for (_, factors) in block.terms(row) {
                for &column in factors {
                    let end = &mut ends[column as usize];
                    if *end <= start {
                        columns.push(column);
                        *end = columns.items().len() as u32;
                    }
                    slots.push(*end - 1);
                }
            }
            columns.close();
        }
        Ok(Self { values: vec![0.0; columns.items().len()], columns, slots, constant: false })
    }

    /// Moves to the point `x`, and tells whether that may have changed the matrix.
    pub(super) fn evaluate(&mut self, block: &Block, x: &[f64], budget: &Budget) -> Result<bool, Exhausted> {
        if self.constant {
            return Ok(false);
        }
        let mut ticker = budget.ticker("differentiating", None);
        self.values.fill(0.0);
        let (mut slots, mut suffixes) = (&self.slots[..], vec![0.0; block.degree()]);
        for row in 0..block.size() {
            ticker.tick(1 + block.terms(row).len() / 16)?;
            self.prefetch(row, false, x);
            let values = &mut self.values[..];
            for (weight, factors) in block.terms(row) {
                let own;
                (own, slots) = slots.split_at(factors.len());
                if let (&[left, right], &[by_left, by_right]) = (factors, own) {
                    values[by_left as usize] -= weight * x[right as usize];
                    values[by_right as usize] -= weight * x[left as usize];
                    continue;
                }
                let (mut prefix, mut product) = (weight, 1.0);
                for (suffix, &factor) in suffixes.iter_mut().zip(factors).rev() {
                    (*suffix, product) = (product, product * x[factor as usize]);
                }
                for ((suffix, &factor), &slot) in suffixes.iter().zip(factors).zip(own) {
                    values[slot as usize] -= prefix * suffix;
                    prefix *= x[factor as usize];
                }
            }
            values[self.columns.range(row).start] += 1.0;
        }
        self.constant = block.degree() <= 1;
        Ok(true)
    }

    pub(super) fn size(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    /// The row, the column and the place in [`Self::values`] of each entry.
    pub(super) fn entries(&self) -> impl Iterator<Item = (u32, u32, u32)> + Clone {
        (0..self.size()).flat_map(move |row| {
            self.columns.range(row).map(move |slot| (row as u32, self.columns.items()[slot], slot as u32))
        })
    }

    #[inline]
    pub(super) fn diagonal(&self, row: usize) -> f64 {
        self.values[self.columns.range(row).start]
    }

    /// The column and the value of each entry of a row beside the diagonal.
    #[inline]
    pub(super) fn others(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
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
    pub(super) fn prefetch(&self, row: usize, backward: bool, vector: &[f64]) {
        if (row + usize::from(backward)).is_multiple_of(BATCH) && vector.len() > CACHED {
            let first = row / BATCH * BATCH;
            let columns = &self.columns.items()[self.columns.span(first..vector.len().min(first + BATCH))];
            std::hint::black_box(columns.iter().fold(0, |bits, &column| bits ^ vector[column as usize].to_bits()));
        }
    }

    /// Sets `residual` to `right − (I − f'(x)) solution`. Returns the most by which a row exceeds what is `allowed` for
    /// it plus the effect of rounding `solution`, as a factor.
    pub(super) fn residual(&self, right: &[f64], solution: &[f64], allowed: &[f64], residual: &mut [f64]) -> f64 {
        let mut excess = 0.0;
        for (row, residual) in residual.iter_mut().enumerate() {
            self.prefetch(row, false, solution);
            let range = self.columns.range(row);
            let (mut sum, mut magnitude) = (Sum::new(right[row]), range.len() as f64 * f64::MIN_POSITIVE);
            for (value, &column) in self.values[range.clone()].iter().zip(&self.columns.items()[range]) {
                let product = value * solution[column as usize];
                sum.add(-product);
                magnitude += product.abs();
            }
            *residual = sum.value();
            excess = larger(excess, residual.abs() / (allowed[row] + 1.5 * f64::EPSILON * magnitude));
        }
        excess
    }
}
