//! Sparse Gaussian elimination of `shift · I − A` for a non-negative `A`, over any kind of number.
//!
//! Off the diagonal it only adds and multiplies non-negative numbers. All pivots are positive exactly when the
//! spectral radius of `A` is below `shift`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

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

/// The part of `A` that is not yet eliminated.
struct Remainder<F: Field> {
    field: F,
    /// For each row, its entries by column.
    rows: Vec<FxHashMap<u32, F::Number>>,
    /// For each column, the rows that have an entry in it.
    users: Vec<FxHashSet<u32>>,
}

impl<F: Field> Remainder<F> {
    fn new(field: F, matrix: &Rows<F::Number>, ticker: &mut Ticker<'_>) -> Result<Self, Exhausted> {
        let size = matrix.len();
        let mut remainder =
            Self { field, rows: vec![FxHashMap::default(); size], users: vec![FxHashSet::default(); size] };
        for (entries, row) in matrix.iter().zip(0u32..) {
            for (column, value) in entries {
                ticker.tick(field.cost(value))?;
                remainder.add(row, *column, value);
            }
        }
        Ok(remainder)
    }

    fn add(&mut self, row: u32, column: u32, value: &F::Number) {
        match self.rows[row as usize].entry(column) {
            Entry::Occupied(mut sum) => *sum.get_mut() = self.field.add(sum.get(), value),
            Entry::Vacant(entry) => {
                entry.insert(value.clone());
                self.users[column as usize].insert(row);
            }
        }
    }

    /// Markowitz's bound on the entries that eliminating a variable would create.
    fn fill(&self, variable: u32) -> usize {
        self.rows[variable as usize].len() * self.users[variable as usize].len()
    }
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
    let mut remainder = Remainder::new(field, matrix, ticker)?;
    // A variable is queued again whenever its fill changes, and the outdated entries are skipped.
    let mut queue: BinaryHeap<_> =
        (0..size as u32).map(|variable| Reverse((remainder.fill(variable), variable))).collect();
    let mut eliminated = vec![false; size];
    let mut factors = Factors { field, pivots: Vec::new(), multiples: Rows::default(), rows: Rows::default() };
    while let Some(Reverse((fill, variable))) = queue.pop() {
        let index = variable as usize;
        if eliminated[index] || fill != remainder.fill(variable) {
            continue;
        }
        eliminated[index] = true;
        let mut row = std::mem::take(&mut remainder.rows[index]);
        let mut users = std::mem::take(&mut remainder.users[index]);
        let diagonal = row.remove(&variable).unwrap_or_default();
        let pivot = field.sub(shift, &diagonal);
        if pivot <= F::Number::default() {
            // With 1 here and 0 in the variables left, back substitution makes the eliminated rows equalities, and
            // this row has `A z = diagonal >= shift`.
            let mut growing = vec![F::Number::default(); size];
            growing[index] = field.convert(&Rational::ONE);
            factors.substitute_back(&mut growing, ticker)?;
            return Ok(Elimination::Growing(growing));
        }
        users.remove(&variable);
        for &user in &users {
            let entry = remainder.rows[user as usize].remove(&variable).unwrap_or_default();
            let multiple = field.div(&entry, &pivot);
            let work = (1 + row.len()) * field.cost(&multiple);
            ticker.tick(work)?;
            let Some(left) = allowance.checked_sub(work) else { return Ok(Elimination::TooDear) };
            allowance = left;
            for (&column, value) in &row {
                remainder.add(user, column, &field.mul(&multiple, value));
            }
            factors.multiples.push((user, multiple));
        }
        for &column in row.keys() {
            remainder.users[column as usize].remove(&variable);
        }
        for &changed in users.iter().chain(row.keys()) {
            queue.push(Reverse((remainder.fill(changed), changed)));
        }
        factors.pivots.push((variable, pivot));
        factors.multiples.close();
        factors.rows.push_list(row);
    }
    Ok(Elimination::Factors(factors))
}

impl<F: Field> Factors<F> {
    /// The number of entries, which is that of the operations in a solve.
    pub fn entry_count(&self) -> usize {
        self.pivots.len() + self.multiples.items().len() + self.rows.items().len()
    }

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
        let mut rng = fastrand::Rng::with_seed(6);
        let budget = Budget::default();
        let ticker = &mut budget.ticker("test", None);
        let mut solved = 0;
        let mut grown = 0;
        for _ in 0..300 {
            let size = rng.u32(1..8);
            let mut matrix = Rows::default();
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
