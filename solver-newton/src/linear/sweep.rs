//! Gauss-Seidel sweeps, laid out for the cache.
//!
//! The variables are cut into bands that fit the cache. Entries within a band are kept by rows. All others are kept in
//! tiles, one for each pair of bands, so that even a random matrix reads only from two bands at a time.

use ppda_core::graph::Lists;

use super::jacobian::Jacobian;

const BAND: usize = 1 << 15;

/// The system `y = c + G y`, where `y` is the solution in units of a scale, and `G` has no diagonal.
pub(super) struct Sweep {
    /// For each row, the columns within its band, counted from the band's start.
    near: Lists<u16>,
    near_values: Vec<f64>,
    /// For each tile, its rows and columns, counted from its corner.
    far: Lists<(u16, u16)>,
    far_values: Vec<f64>,
    /// The scale, times the diagonal of the matrix.
    divisors: Vec<f64>,
    sums: Vec<f64>,
}

impl Sweep {
    /// Finds the layout; the values are still to be loaded.
    pub(super) fn new(matrix: &Jacobian) -> Self {
        let (bands, mut near) = (matrix.size().div_ceil(BAND), Lists::default());
        for row in 0..matrix.size() {
            let columns = matrix.others(row).map(|(column, _)| column);
            near.push_list(columns.filter(|column| column / BAND == row / BAND).map(|column| (column % BAND) as u16));
        }
        let entries = matrix.entries().map(|(row, column, _)| (row as usize, column as usize));
        let tiled = entries.filter(|(row, column)| row / BAND != column / BAND).map(|(row, column)| {
            ((row / BAND * bands + column / BAND) as u32, ((row % BAND) as u16, (column % BAND) as u16))
        });
        let far = Lists::grouped(bands * bands, tiled);
        let (near_values, far_values) = (vec![0.0; near.items().len()], vec![0.0; far.items().len()]);
        Self { near, near_values, far, far_values, divisors: Vec::new(), sums: Vec::new() }
    }

    pub(super) fn load(&mut self, matrix: &Jacobian, scale: &[f64]) {
        let bands = scale.len().div_ceil(BAND);
        let mut free: Vec<usize> = (0..bands * bands).map(|tile| self.far.range(tile).start).collect();
        let mut next_near = 0;
        self.divisors.clear();
        for row in 0..scale.len() {
            self.divisors.push(matrix.diagonal(row) * scale[row]);
            let factor = -1.0 / matrix.diagonal(row);
            let (band, inverse) = (row / BAND, 1.0 / scale[row]);
            for (column, value) in matrix.others(row) {
                if column / BAND == band {
                    self.near_values[next_near] = factor * value * (scale[column] * inverse);
                    next_near += 1;
                } else {
                    let slot = &mut free[band * bands + column / BAND];
                    self.far_values[*slot] = factor * value;
                    *slot += 1;
                }
            }
        }
        for tile in 0..bands * bands {
            let (rows, columns) = (&scale[tile / bands * BAND..], &scale[tile % bands * BAND..]);
            for (value, &(row, column)) in self.far_values[self.far.range(tile)].iter_mut().zip(&self.far[tile]) {
                *value *= columns[column as usize] / rows[row as usize];
            }
        }
    }

    /// What one sweep from 0 makes of a right side of the unscaled system.
    pub(super) fn start(&mut self, right: &[f64]) -> Vec<f64> {
        let constants: Vec<f64> = right.iter().zip(&self.divisors).map(|(right, divisor)| right / divisor).collect();
        let mut vector = vec![0.0; right.len()];
        self.run(Some(&constants), &mut vector);
        vector
    }

    /// The preconditioned matrix times `vector`: what one sweep without constants takes from it.
    pub(super) fn multiply(&mut self, vector: &[f64], product: &mut [f64]) {
        product.copy_from_slice(vector);
        self.run(None, product);
        product.iter_mut().zip(vector).for_each(|(product, entry)| *product = entry - *product);
    }

    fn run(&mut self, constants: Option<&[f64]>, vector: &mut [f64]) {
        let bands = vector.len().div_ceil(BAND);
        for band in 0..bands {
            let rows = band * BAND..vector.len().min((band + 1) * BAND);
            self.sums.clear();
            self.sums.extend_from_slice(constants.map_or(&[], |constants| &constants[rows.clone()]));
            self.sums.resize(rows.len(), 0.0);
            let sums = &mut self.sums[..];
            for (tile, source) in (band * bands..).zip(vector.chunks(BAND)) {
                for (value, &(row, column)) in self.far_values[self.far.range(tile)].iter().zip(&self.far[tile]) {
                    sums[row as usize] += value * source[column as usize];
                }
            }
            let own = &mut vector[rows.clone()];
            for (index, row) in rows.enumerate() {
                let entries = self.near_values[self.near.range(row)].iter().zip(&self.near[row]);
                own[index] = entries.fold(sums[index], |sum, (value, &column)| sum + value * own[column as usize]);
            }
        }
    }
}
