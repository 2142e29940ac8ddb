//! Gauss-Seidel sweeps, laid out for the cache.
//!
//! The variables are cut into bands that fit the cache. Entries within a band are kept by rows. All others are kept in
//! tiles, one for each strip of rows and band of columns, so that even a random matrix reads from only two bands at a time.
//!
//! Where rows have hardly any entries within their band, a loop over each row would mostly be mispredicted. Then those
//! right of the diagonal, which read old values, join the tiles, and the others are taken in one flat loop.

use std::convert::Infallible;

use ppda_core::graph::Lists;

use super::jacobian::Jacobian;
use super::krylov::Preconditioned;
use super::strips::{STRIP, cut, each_strip, rows_of};

/// The variables in a band: 256 KiB of doubles, and few enough for a `u16` to count them.
const BAND: usize = STRIPS_PER_BAND * STRIP;
const STRIPS_PER_BAND: usize = 2;

/// Rows are short if they have fewer entries than this within their band, on average.
const SHORT_ROW: usize = 2;

/// Whether an entry is kept by rows.
#[inline]
fn is_near(row: usize, column: usize, has_short_rows: bool) -> bool {
    (column / BAND == row / BAND) & (!has_short_rows | (column < row))
}

/// Where an entry lies, counted from the corner of its tile.
#[derive(Clone, Copy, Default)]
struct InTile {
    row: u16,
    column: u16,
}

/// The system `y = c + G y`, where `y` is the solution in units of a scale, and `G` has no diagonal.
pub(super) struct Sweep {
    /// For each row, the columns within its band, counted from the band's start.
    near: Lists<u16>,
    near_values: Vec<f64>,
    /// If rows are short, the row of each of those entries, counted likewise.
    near_rows: Option<Vec<u16>>,
    /// The entries of each tile. Tiles are numbered row by row.
    far: Lists<InTile>,
    far_values: Vec<f64>,
    /// The scale, times the diagonal of the matrix.
    divisors: Vec<f64>,
    /// Working memory for one band.
    sums: Vec<f64>,
}

impl Sweep {
    /// Finds the layout; the values are still to be loaded.
    pub(super) fn new(matrix: &Jacobian) -> Self {
        let bands = matrix.size().div_ceil(BAND);
        let within_bands =
            || matrix.entries().filter(|entry| entry.row as usize / BAND == entry.column as usize / BAND);
        // Each row also has its diagonal.
        let has_short_rows = bands > 1 && within_bands().count() < (SHORT_ROW + 1) * matrix.size();
        let mut near = Lists::default();
        for row in 0..matrix.size() {
            let columns = matrix.off_diagonal(row).map(|(column, _)| column);
            near.push_list(
                columns.filter(|&column| is_near(row, column, has_short_rows)).map(|column| (column % BAND) as u16),
            );
        }
        let rows = (0..near.len()).flat_map(|row| near[row].iter().map(move |_| (row % BAND) as u16));
        let near_rows = has_short_rows.then(|| rows.collect());
        let far_entries = matrix.entries().filter(|entry| {
            entry.row != entry.column && !is_near(entry.row as usize, entry.column as usize, has_short_rows)
        });
        let by_tile = far_entries.map(|entry| {
            let row = entry.row as usize;
            let column = entry.column as usize;
            let tile = row / STRIP * bands + column / BAND;
            (tile as u32, InTile { row: (row % STRIP) as u16, column: (column % BAND) as u16 })
        });
        let far = Lists::grouped(matrix.size().div_ceil(STRIP) * bands, by_tile);
        Self {
            near_values: vec![0.0; near.items().len()],
            near,
            near_rows,
            far_values: vec![0.0; far.items().len()],
            far,
            divisors: vec![0.0; matrix.size()],
            sums: Vec::new(),
        }
    }

    /// Computes `G` from the matrix's values. It visits the entries in the order in which [`Self::new`] listed them.
    pub(super) fn load(&mut self, matrix: &Jacobian, scale: &[f64]) {
        debug_assert_eq!(scale.len(), matrix.size());
        let has_short_rows = self.near_rows.is_some();
        let Self { near, near_values, far, far_values, divisors, .. } = self;
        let bands = scale.len().div_ceil(BAND);
        let parts = cut(near_values, near, STRIP).zip(cut(far_values, far, bands)).zip(divisors.chunks_mut(STRIP));
        let Ok(()) = each_strip(parts, |strip, ((near_values, far_values), divisors)| {
            let tiles = strip * bands..(strip + 1) * bands;
            let first_far = far.range(tiles.start).start;
            let mut next_far: Vec<usize> = tiles.clone().map(|tile| far.range(tile).start - first_far).collect();
            let mut next_near = 0;
            let rows = rows_of(strip, scale.len());
            for (row, divisor) in rows.clone().zip(divisors) {
                *divisor = matrix.diagonal(row) * scale[row];
                let factor = -1.0 / matrix.diagonal(row);
                let per_row_unit = 1.0 / scale[row];
                for (column, value) in matrix.off_diagonal(row) {
                    if is_near(row, column, has_short_rows) {
                        near_values[next_near] = factor * value * (scale[column] * per_row_unit);
                        next_near += 1;
                    } else {
                        let next = &mut next_far[column / BAND];
                        far_values[*next] = factor * value;
                        *next += 1;
                    }
                }
            }
            // Far entries are scaled tile by tile, when both parts of the scale are in the cache.
            let row_units = &scale[rows];
            for (tile, column_units) in tiles.zip(scale.chunks(BAND)) {
                for (value, at) in far_values[far.range(tile).start - first_far..].iter_mut().zip(&far[tile]) {
                    *value *= column_units[at.column as usize] / row_units[at.row as usize];
                }
            }
            Ok::<_, Infallible>(())
        });
    }

    fn run(&mut self, constants: Option<&[f64]>, vector: &mut [f64]) {
        let bands = vector.len().div_ceil(BAND);
        for band in 0..bands {
            let rows = band * BAND..vector.len().min((band + 1) * BAND);
            self.sums.clear();
            match constants {
                Some(constants) => self.sums.extend_from_slice(&constants[rows.clone()]),
                None => self.sums.resize(rows.len(), 0.0),
            }
            let sums = &mut self.sums[..];
            if bands > 1 {
                let Ok(()) = each_strip(sums.chunks_mut(STRIP), |in_band, sums| {
                    let first_tile = (band * STRIPS_PER_BAND + in_band) * bands;
                    for (tile, source) in (first_tile..).zip(vector.chunks(BAND)) {
                        for (value, at) in self.far_values[self.far.range(tile)].iter().zip(&self.far[tile]) {
                            sums[at.row as usize] += value * source[at.column as usize];
                        }
                    }
                    Ok::<_, Infallible>(())
                });
            }
            let own = &mut vector[rows.clone()];
            if let Some(near_rows) = &self.near_rows {
                let entries = self.near.span(rows);
                let places = near_rows[entries.clone()].iter().zip(&self.near.items()[entries.clone()]);
                for (value, (&row, &column)) in self.near_values[entries].iter().zip(places) {
                    sums[row as usize] += value * sums[column as usize];
                }
                own.copy_from_slice(sums);
                continue;
            }
            for (in_band, row) in rows.enumerate() {
                let mut sum = sums[in_band];
                for (value, &column) in self.near_values[self.near.range(row)].iter().zip(&self.near[row]) {
                    sum += value * own[column as usize];
                }
                own[in_band] = sum;
            }
        }
    }
}

impl Preconditioned for Sweep {
    /// What one sweep from 0 makes of a right side of the unscaled system.
    fn start(&mut self, right: &[f64]) -> Vec<f64> {
        let constants: Vec<f64> = right.iter().zip(&self.divisors).map(|(right, divisor)| right / divisor).collect();
        let mut vector = vec![0.0; right.len()];
        self.run(Some(&constants), &mut vector);
        vector
    }

    /// The preconditioned matrix times `vector`: what one sweep without constants takes from it.
    fn multiply(&mut self, vector: &[f64], product: &mut [f64]) {
        product.copy_from_slice(vector);
        self.run(None, product);
        for (product, entry) in product.iter_mut().zip(vector) {
            *product = entry - *product;
        }
    }
}
