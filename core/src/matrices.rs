//! Systems whose unknowns are whole matrices.
//!
//! With n control states a product of two unknown matrices stands for n³ terms. Here it stays one dense product.

use rayon::prelude::*;

use crate::{Budget, Exhausted};

/// Products are cut into bands of up to this many rows, whatever the number of threads, so that the bits never differ.
const LARGEST_BAND: usize = 128;
/// The widest vector instructions take this many doubles.
const KERNEL_ROWS: usize = 8;

/// A square matrix, row by row.
pub type Matrix = Vec<f64>;

/// `X = constant + Σ coefficient · M`, where each `M` is an unknown or a product.
#[derive(Clone, Debug)]
pub struct MatrixEquation {
    /// The constant term.
    pub constant: Matrix,
    /// Each coefficient with the number of its `M`.
    pub terms: Vec<(Matrix, usize)>,
    /// The entries that are not 0 in the least solution. If it is wrong, no bounds are proved.
    pub support: Vec<bool>,
}

/// A monotone system of matrix equations. The unknowns are numbered first, and then the products.
#[derive(Clone, Debug)]
pub struct MatrixSystem {
    /// The number of rows of each matrix.
    pub size: usize,
    /// One equation for each unknown.
    pub equations: Vec<MatrixEquation>,
    /// Each an unknown times an unknown or an earlier product.
    pub products: Vec<(usize, usize)>,
    /// Each coefficient is within this many roundings to nearest of the true one, and is 0 only if that is.
    pub roundings: usize,
}

/// Adds `left · right` to `sum`, with the vector instructions that the processor has.
pub fn add_product(size: usize, left: &[f64], right: &[f64], sum: &mut [f64]) {
    assert!([left.len(), right.len(), sum.len()] == [size * size; 3]);
    add_rectangular_product(size, left, right, sum);
}

/// `left · right`, where `left` has `inner` columns and `right` as many rows. Neither need be square.
pub fn product(inner: usize, left: &[f64], right: &[f64]) -> Matrix {
    let mut product = vec![0.0; (left.len() / inner) * (right.len() / inner)];
    add_rectangular_product(inner, left, right, &mut product);
    product
}

pub(crate) fn add_rectangular_product(inner: usize, left: &[f64], right: &[f64], sum: &mut [f64]) {
    let columns = right.len() / inner;
    let band = |(left, sum): (&[f64], &mut [f64])| {
        let rows = left.len() / inner;
        assert!(sum.len() == rows * columns);
        let left_stride = inner as isize;
        let stride = columns as isize;
        #[allow(unsafe_code)]
        // SAFETY: the slices hold `rows × inner`, `inner × columns` and `rows × columns` entries, and `sum` is
        // borrowed uniquely.
        unsafe {
            // c = 1 · a b + 1 · c, where each matrix is followed by the strides of its rows and of its columns.
            let a = left.as_ptr();
            let b = right.as_ptr();
            let c = sum.as_mut_ptr();
            matrixmultiply::dgemm(rows, inner, columns, 1.0, a, left_stride, 1, b, stride, 1, 1.0, c, stride, 1);
        }
    };
    let rows = left.len() / inner;
    if rows <= LARGEST_BAND {
        return band((left, sum));
    }
    let band_count = rows.div_ceil(LARGEST_BAND).next_multiple_of(2);
    let height = rows.div_ceil(band_count).next_multiple_of(KERNEL_ROWS);
    left.par_chunks(height * inner).zip(sum.par_chunks_mut(height * columns)).for_each(band);
}

/// `start + left · right` for matrices without negative entries, within [`ACCURATE_ROUNDINGS`] whatever their size.
///
/// It takes some ten times as long as [`add_product`].
pub fn accurate_product(
    size: usize,
    start: &[f64],
    left: &[f64],
    right: &[f64],
    budget: &Budget,
) -> Result<Matrix, Exhausted> {
    let mut result = start.to_vec();
    result.par_chunks_mut(size).zip(left.par_chunks(size)).try_for_each(|(sums, factors)| {
        let mut errors = vec![0.0; size];
        for (&factor, row) in factors.iter().zip(right.chunks(size)).filter(|(factor, _)| **factor != 0.0) {
            for ((sum, error), entry) in sums.iter_mut().zip(&mut errors).zip(row) {
                add_compensated(sum, error, factor * entry);
            }
        }
        add(sums, &errors);
        budget.check()
    })?;
    Ok(result)
}

/// Adds `term` to `sum`, and to `error` what that rounds away, which Knuth's two-sum finds exactly.
#[inline]
pub fn add_compensated(sum: &mut f64, error: &mut f64, term: f64) {
    let rounded = *sum + term;
    let added = rounded - *sum;
    *error += (*sum - (rounded - added)) + (term - added);
    *sum = rounded;
}

/// `matrix · vector`.
pub fn apply(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    matrix.chunks(vector.len()).map(|row| dot(row, vector)).collect()
}

/// The sum of each row, of `columns` entries.
pub fn row_sums(columns: usize, matrix: &[f64]) -> Vec<f64> {
    apply(matrix, &vec![1.0; columns])
}

/// Adds `terms` to `sum`, entry by entry.
pub fn add(sum: &mut [f64], terms: &[f64]) {
    for (sum, term) in sum.iter_mut().zip(terms) {
        *sum += term;
    }
}

/// The sum of the products of the entries. It keeps several partial sums, which the processor adds side by side.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let (left_groups, left_rest) = left.as_chunks::<KERNEL_ROWS>();
    let (right_groups, right_rest) = right.as_chunks::<KERNEL_ROWS>();
    let mut sums = [0.0; KERNEL_ROWS];
    for (left, right) in left_groups.iter().zip(right_groups) {
        for lane in 0..KERNEL_ROWS {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    sums.iter().sum::<f64>() + rest
}

/// A bound on the relative error after this many roundings, and a few more for forming `1 ± error` and applying it.
pub fn relative_error(roundings: usize) -> f64 {
    // For fewer than 2^40 roundings, (1 + 2⁻⁵³)^k − 1 is below 1.001 k 2⁻⁵³. `EPSILON` is 2⁻⁵².
    (roundings + 4) as f64 * f64::EPSILON * 0.501
}

impl MatrixSystem {
    /// The zero matrix.
    pub fn zero(&self) -> Matrix {
        vec![0.0; self.size * self.size]
    }

    /// `[D, L, U]`, if this is the one equation `X = D + L X + U X²` of a [queue](crate::queue).
    pub fn as_queue(&self) -> Option<[&Matrix; 3]> {
        let ([equation], [(0, 0)]) = (&self.equations[..], &self.products[..]) else { return None };
        let [(level, 0), (up, 1)] = &equation.terms[..] else { return None };
        Some([&equation.constant, level, up])
    }

    /// The unknowns, followed by their products.
    pub fn extend(&self, mut matrices: Vec<Matrix>, budget: &Budget) -> Result<Vec<Matrix>, Exhausted> {
        for &(left, right) in &self.products {
            budget.check()?;
            let mut product = self.zero();
            add_product(self.size, &matrices[left], &matrices[right], &mut product);
            matrices.push(product);
        }
        Ok(matrices)
    }

    /// The right sides, with or without their constants, for the unknowns and products `matrices`.
    pub fn image(&self, matrices: &[Matrix], constants: bool, budget: &Budget) -> Result<Vec<Matrix>, Exhausted> {
        let side = |equation: &MatrixEquation| {
            let mut sum = if constants { equation.constant.clone() } else { self.zero() };
            for (coefficient, factor) in &equation.terms {
                budget.check()?;
                add_product(self.size, coefficient, &matrices[*factor], &mut sum);
            }
            Ok(sum)
        };
        self.equations.iter().map(side).collect()
    }
}

/// A fraction becomes a double in at most three roundings, or within two units in the last place.
pub const CONVERSION_ROUNDINGS: usize = 4;

/// One rounding in each product and one at the end. The errors' own sum is off by less than a third, below 2²⁶ terms.
pub const ACCURATE_ROUNDINGS: usize = 3;

/// Approximates `(I − f'(x))⁻¹ right` at a proposal `x`.
pub type MatrixLinearization<'a> = Box<dyn FnMut(&[Matrix], &Budget) -> Option<Vec<Matrix>> + 'a>;
