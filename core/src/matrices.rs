//! Systems whose unknowns are whole matrices.
//!
//! With n control states a product of two unknown matrices stands for n³ terms. Here it stays one dense product.

use rayon::prelude::*;

use crate::{Budget, Exhausted};

/// Products are cut into bands of this many rows, whatever the number of threads, so that the bits never differ.
const BAND: usize = 104;

/// A square matrix, row by row.
pub type Matrix = Vec<f64>;

/// `X = constant + Σ coefficient · M`, where each `M` is an unknown or a product.
#[derive(Clone, Debug)]
pub struct MatrixEquation {
    /// The constant term.
    pub constant: Matrix,
    /// Each coefficient with the number of its `M`.
    pub terms: Vec<(Matrix, usize)>,
    /// Exactly the entries that are not 0 in the least solution.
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
    let band = |(left, sum): (&[f64], &mut [f64])| {
        let rows = left.len() / size;
        let stride = size as isize;
        #[allow(unsafe_code)]
        // SAFETY: the slices hold `rows`, `size` and `rows` rows of `size` entries, and `sum` is borrowed uniquely.
        unsafe {
            // c = 1 · a b + 1 · c, where each matrix is followed by the strides of its rows and of its columns.
            let a = left.as_ptr();
            let b = right.as_ptr();
            let c = sum.as_mut_ptr();
            matrixmultiply::dgemm(rows, size, size, 1.0, a, stride, 1, b, stride, 1, 1.0, c, stride, 1);
        }
    };
    if size > BAND {
        left.par_chunks(BAND * size).zip(sum.par_chunks_mut(BAND * size)).for_each(band);
    } else {
        band((left, sum));
    }
}

impl MatrixSystem {
    /// The zero matrix.
    pub fn zero(&self) -> Matrix {
        vec![0.0; self.size * self.size]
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

/// Approximates `(I − f'(x))⁻¹ right` at a proposal `x`.
pub type MatrixLinearization<'a> = Box<dyn FnMut(&[Matrix], &Budget) -> Option<Vec<Matrix>> + 'a>;
