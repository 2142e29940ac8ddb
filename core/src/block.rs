//! One component of a system in doubles: what a numerical method works on.

use crate::graph::Lists;

/// A strongly connected system `x = f(x)` in doubles, with the values of earlier components multiplied in.
///
/// Variables are numbered from 0. Coefficients are not negative; one may have underflowed to 0.
///
/// The blocks that solvers pass to a [`Method`](crate::Method) are well formed. Whoever builds one by hand has to close
/// every equation, and use only factors below the final [`Block::size`]. As with a slice, a row or factor out of range,
/// or an `x` that is too short, panics.
#[derive(Clone, Debug, Default)]
pub struct Block {
    coefficients: Lists<f64>,
    factors: Lists<u32>,
    degree: usize,
}

impl Block {
    /// Adds a term to the equation under construction.
    #[inline]
    pub fn push_term(&mut self, coefficient: f64, factors: &[u32]) {
        self.coefficients.push(coefficient);
        self.factors.push_list(factors.iter().copied());
        self.degree = self.degree.max(factors.len());
    }

    /// Ends the equation under construction.
    #[inline]
    pub fn close_equation(&mut self) {
        self.coefficients.close();
    }

    /// Removes all equations and keeps the memory.
    pub fn clear(&mut self) {
        self.coefficients.clear();
        self.factors.clear();
        self.degree = 0;
    }

    /// The number of variables.
    #[inline]
    pub fn size(&self) -> usize {
        self.coefficients.len()
    }

    /// The number of terms.
    pub fn term_count(&self) -> usize {
        self.factors.len()
    }

    /// The most factors in a term.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The coefficient and the factors of each term of one equation.
    #[inline]
    pub fn terms(&self, row: usize) -> impl ExactSizeIterator<Item = (f64, &[u32])> + Clone {
        self.coefficients.range(row).map(|term| (self.coefficients.items()[term], &self.factors[term]))
    }

    /// `f(x)` in one row, rounded to nearest.
    #[inline]
    pub fn evaluate(&self, row: usize, x: &[f64]) -> f64 {
        self.terms(row).map(|(weight, factors)| product(weight, factors, x)).sum()
    }

    /// Calls `entry(column, value)` for each summand of one row of `f'(x)`, in an order that does not depend on `x`.
    #[inline]
    pub fn differentiate(&self, row: usize, x: &[f64], mut entry: impl FnMut(u32, f64)) {
        for (weight, factors) in self.terms(row) {
            match *factors {
                [] => {}
                [only] => entry(only, weight),
                [left, right] => {
                    entry(left, weight * x[right as usize]);
                    entry(right, weight * x[left as usize]);
                }
                _ => differentiate_product(weight, factors, x, &mut entry),
            }
        }
    }
}

#[inline]
fn product(weight: f64, factors: &[u32], x: &[f64]) -> f64 {
    factors.iter().fold(weight, |product, &factor| product * x[factor as usize])
}

/// Halves the product, so that a term of n factors costs n log n and needs neither division nor memory.
fn differentiate_product(weight: f64, factors: &[u32], x: &[f64], entry: &mut impl FnMut(u32, f64)) {
    if let [only] = *factors {
        return entry(only, weight);
    }
    let (left, right) = factors.split_at(factors.len() / 2);
    differentiate_product(product(weight, right, x), left, x, entry);
    differentiate_product(product(weight, left, x), right, x, entry);
}
