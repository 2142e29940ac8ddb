//! Sparse Gaussian elimination of `shift · I − A` for a non-negative `A`, over any kind of number.
//!
//! Off the diagonal it only adds and multiplies non-negative numbers. All pivots are positive exactly when the
//! spectral radius of `A` is below `shift`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::local::{Field, Rows};
use crate::{Exhausted, Rational, Ticker};

/// How an elimination ended.
#[derive(Debug)]
pub enum Elimination<F: Field> {
    /// All pivots are positive.
    Factors(Factors<F>),
    /// A pivot is not positive. Up to rounding, this non-zero `z >= 0` has `A z >= shift · z`.
    Growing(Vec<F::Number>),
    /// It would take more than the allowed work.
    TooDear,
}

/// A triangular factorisation.
#[derive(Debug)]
pub struct Factors<F: Field> {
    field: F,
    /// The eliminated variables in order, each with its pivot.
    pivots: Vec<(u32, F::Number)>,
    /// For each step, the multiple of its row that was added to each later row.
    multiples: Rows<F::Number>,
    /// For each step, its row over the variables left then.
    rows: Rows<F::Number>,
}

/// Eliminates in Markowitz's order, spending at most `allowance` in the units of [`Field::cost`].
pub fn eliminate<F: Field>(
    field: F,
    matrix: &Rows<F::Number>,
    shift: &F::Number,
    mut allowance: usize,
    ticker: &mut Ticker<'_>,
) -> Result<Elimination<F>, Exhausted> {
    let size = matrix.len();
    let mut rows: Vec<FxHashMap<u32, F::Number>> = vec![FxHashMap::default(); size];
    let mut columns: Vec<FxHashSet<u32>> = vec![FxHashSet::default(); size];
    let accumulate = |row: &mut FxHashMap<u32, F::Number>, column: u32, value: &F::Number| {
        row.entry(column).and_modify(|sum| *sum = field.add(sum, value)).or_insert_with(|| value.clone());
    };
    for (entries, row) in matrix.iter().zip(0u32..) {
        for (column, value) in entries {
            ticker.tick(field.cost(value))?;
            accumulate(&mut rows[row as usize], *column, value);
            columns[*column as usize].insert(row);
        }
    }
    let mut queue: BinaryHeap<_> =
        (0..size).map(|at| Reverse((rows[at].len() * columns[at].len(), at as u32))).collect();
    let mut done = vec![false; size];
    let mut factors = Factors { field, pivots: Vec::new(), multiples: Rows::default(), rows: Rows::default() };
    while let Some(Reverse((fill, variable))) = queue.pop() {
        let at = variable as usize;
        if done[at] || fill != rows[at].len() * columns[at].len() {
            continue;
        }
        done[at] = true;
        let (mut row, mut users) = (std::mem::take(&mut rows[at]), std::mem::take(&mut columns[at]));
        let pivot = field.sub(shift, &row.remove(&variable).unwrap_or_default());
        if pivot <= F::Number::default() {
            let mut growing = vec![F::Number::default(); size];
            growing[at] = field.convert(&Rational::ONE);
            factors.substitute_back(&mut growing, ticker)?;
            return Ok(Elimination::Growing(growing));
        }
        users.remove(&variable);
        for &user in &users {
            let multiple = field.div(&rows[user as usize].remove(&variable).unwrap_or_default(), &pivot);
            let work = (1 + row.len()) * field.cost(&multiple);
            ticker.tick(work)?;
            let Some(left) = allowance.checked_sub(work) else { return Ok(Elimination::TooDear) };
            allowance = left;
            for (&column, value) in &row {
                accumulate(&mut rows[user as usize], column, &field.mul(&multiple, value));
                columns[column as usize].insert(user);
            }
            factors.multiples.push((user, multiple));
        }
        row.keys().for_each(|&column| _ = columns[column as usize].remove(&variable));
        for &changed in users.iter().chain(row.keys()) {
            queue.push(Reverse((rows[changed as usize].len() * columns[changed as usize].len(), changed)));
        }
        factors.pivots.push((variable, pivot));
        factors.multiples.close();
        factors.rows.push_list(row);
    }
    Ok(Elimination::Factors(factors))
}

impl<F: Field> Factors<F> {
    /// Replaces `vector` by `(shift · I − A)⁻¹ vector`.
    pub fn solve(&self, vector: &mut [F::Number], ticker: &mut Ticker<'_>) -> Result<(), Exhausted> {
        let field = self.field;
        for ((variable, _), multiples) in self.pivots.iter().zip(self.multiples.iter()) {
            for (user, multiple) in multiples {
                ticker.tick(field.cost(&vector[*variable as usize]))?;
                let share = field.mul(multiple, &vector[*variable as usize]);
                vector[*user as usize] = field.add(&vector[*user as usize], &share);
            }
        }
        self.substitute_back(vector, ticker)
    }

    fn substitute_back(&self, vector: &mut [F::Number], ticker: &mut Ticker<'_>) -> Result<(), Exhausted> {
        let field = self.field;
        for ((variable, pivot), row) in self.pivots.iter().zip(self.rows.iter()).rev() {
            let mut sum = vector[*variable as usize].clone();
            for (column, value) in row {
                ticker.tick(field.cost(&sum))?;
                sum = field.add(&sum, &field.mul(value, &vector[*column as usize]));
            }
            vector[*variable as usize] = field.div(&sum, pivot);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use crate::local::{Fractions, product};

    #[test]
    fn exact_elimination_solves_the_system_or_finds_a_growing_vector() {
        let (mut rng, budget) = (fastrand::Rng::with_seed(6), Budget::default());
        let (ticker, mut solved, mut grown) = (&mut budget.ticker("test", None), 0, 0);
        for _ in 0..300 {
            let (size, mut matrix) = (rng.u32(1..8), Rows::default());
            for _ in 0..size {
                matrix.push_list((0..rng.usize(..4)).map(|_| (rng.u32(..size), Rational::ratio(rng.i128(1..6), 6))));
            }
            match eliminate(Fractions, &matrix, &Rational::ONE, usize::MAX, ticker).unwrap() {
                Elimination::Factors(factors) => {
                    let mut x = vec![Rational::ONE; size as usize];
                    factors.solve(&mut x, ticker).unwrap();
                    let image = product(Fractions, &matrix, &x, ticker).unwrap();
                    assert!(x.iter().zip(&image).all(|(x, image)| (x - image).is_one() && x.is_positive()));
                    solved += 1;
                }
                Elimination::Growing(z) => {
                    let image = product(Fractions, &matrix, &z, ticker).unwrap();
                    assert!(z.iter().zip(&image).all(|(z, image)| !z.is_negative() && image >= z));
                    assert!(z.iter().any(Rational::is_positive));
                    grown += 1;
                }
                Elimination::TooDear => panic!("the allowance is unlimited"),
            }
        }
        assert!(solved > 50 && grown > 50);
    }
}
