//! The exact sign of a mean `μ = π a`, where π is the stationary distribution of an irreducible chain `A`.
//!
//! If `h = a + A h − μ` for some vector `h`, then multiplying by π shows that μ is the mean. That system is regular once
//! one entry of `h` is 0. Its rows have the denominators of the chain's rows, which those of `π A = π` would mix.

use std::cmp::Ordering;

use dashu_int::IBig;
use ppda_core::local::Rows;
use ppda_core::{Budget, Exhausted, Rational};

use super::lifting::{self, IntegerRow};
use super::pinned::Pinned;

/// `h` is 0 in this state, so its place among the unknowns is free for μ.
const MEAN: u32 = 0;
/// About a minute, in the units of [`lifting::propose`].
const ALLOWED_WORK: usize = 1 << 23;

pub(crate) fn sign_of_mean(
    chain: &Rows<Rational>,
    values: &[Rational],
    budget: &Budget,
) -> Result<Option<Ordering>, Exhausted> {
    // The last unknown is the number 1.
    let one = chain.len();
    let mut matrix = Rows::default();
    for (state, (moves, value)) in chain.iter().zip(values).enumerate() {
        for entry in moves.iter().filter(|(target, _)| *target != MEAN) {
            matrix.push(entry.clone());
        }
        if state != MEAN as usize {
            matrix.push((MEAN, -&Rational::ONE));
        }
        if !value.is_zero() {
            matrix.push((one as u32, value.clone()));
        }
        matrix.close();
    }
    matrix.close();
    let pinned = Pinned { matrix, row: one, entries: Vec::new() };
    let Some(solution) = lifting::solve(&pinned, ALLOWED_WORK, budget)? else { return Ok(None) };
    for state in 0..one {
        budget.check()?;
        if !IntegerRow::new(&pinned.matrix[state]).is_some_and(|row| row.gives(&solution, &solution[state])) {
            return Ok(None);
        }
    }
    Ok((solution[one] > IBig::ZERO).then(|| solution[MEAN as usize].cmp(&IBig::ZERO)))
}
