//! Cyclic reduction (Bini and Meini, 1996) for the equation `X = D + L X + U X²` of a queue.
//!
//! Each step watches the queue only on every second of the levels that are left. Nothing is subtracted, so the result
//! has nearly the accuracy of doubles in each entry, even at zero drift. There a step gains one bit.

use ppda_core::Budget;
use ppda_core::matrices::{Matrix, MatrixLinearization, add, add_product, apply, product, row_sums};
use ppda_core::queue::expected_visits;

/// Enough for one bit a step, after the phases have mixed.
const STEP_LIMIT: usize = 100;
/// The iteration ends if the next step would change no entry by more than this share.
const SETTLED_CHANGE: f64 = 8.0 * f64::EPSILON;
/// Only from this change down is the next one foretold by the last two.
const SMALL_CHANGE: f64 = 1e-5;
/// A series with more than 2 to this power of terms amplifies rounding errors beyond any use.
const DOUBLING_LIMIT: usize = 26;
/// The share of any entry of the right side that a linear solve may leave.
const SHARE_TO_LEAVE: f64 = 0.05;

/// The least solution, and a solver for its linearisation.
pub(super) fn approximate<'a>(
    size: usize,
    down: &Matrix,
    level: &Matrix,
    up: &'a Matrix,
    budget: &Budget,
) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
    let visits = visits_before_falling(size, down, level, up, budget)?;
    let passage = product(size, &visits, down);
    let proposal = vec![passage.clone()];
    let solve = move |right: &[Matrix], budget: &Budget| {
        let first = product(size, &visits, right.first()?);
        let rise = product(size, &visits, up);
        Some(vec![series(size, rise, &first, passage.clone(), budget)?])
    };
    Some((proposal, Box::new(solve)))
}

/// `N = (I − L − U X)⁻¹`: the expected visits to the starting level before the queue falls below it.
fn visits_before_falling(size: usize, down: &Matrix, level: &Matrix, up: &Matrix, budget: &Budget) -> Option<Matrix> {
    let mut falls = row_sums(size, down);
    let mut rises = row_sums(size, up);
    let mut losses = losses(size, &falls, &row_sums(size, level), &rises);
    // The starting level has no level below it, and so has moves and exits of its own.
    let mut first_level = level.clone();
    let mut first_exits = sum(&falls, &losses);
    let (mut down, mut level, mut up) = (down.clone(), level.clone(), up.clone());
    let mut previous_change = 0.0;
    for _ in 0..STEP_LIMIT {
        let visits = expected_visits(&level, &sum(&sum(&falls, &rises), &losses), budget)?;
        let onward_down = product(size, &visits, &down);
        let up_and_back = product(size, &up, &onward_down);
        add(&mut first_level, &up_and_back);
        let onward_losses = apply(&visits, &losses);
        let lost_above = apply(&up, &onward_losses);
        add(&mut first_exits, &lost_above);
        rises = apply(&up, &apply(&visits, &rises));

        let change = largest_ratio(&up_and_back, &first_level);
        let next_change = change * (change / previous_change).powi(2);
        if change == 0.0 || (change <= SMALL_CHANGE && next_change <= SETTLED_CHANGE) {
            return expected_visits(&first_level, &sum(&first_exits, &rises), budget);
        }
        previous_change = change;

        budget.check().ok()?;
        let onward_up = product(size, &visits, &up);
        add(&mut level, &up_and_back);
        add_product(size, &down, &onward_up, &mut level);
        add(&mut losses, &lost_above);
        add(&mut losses, &apply(&down, &onward_losses));
        budget.check().ok()?;
        down = product(size, &down, &onward_down);
        up = product(size, &up, &onward_up);
        falls = row_sums(size, &down);
    }
    None
}

/// What each row lacks to 1, unless rounding explains it.
fn losses(size: usize, falls: &[f64], stays: &[f64], rises: &[f64]) -> Vec<f64> {
    let noise = (size + 8) as f64 * f64::EPSILON;
    let lack = |total: f64| if 1.0 - total > noise { 1.0 - total } else { 0.0 };
    sum(&sum(falls, stays), rises).into_iter().map(lack).collect()
}

/// `Σ left^k · first · right^k`, by doubling the number of terms (Smith, 1968).
fn series(size: usize, mut left: Matrix, first: &Matrix, mut right: Matrix, budget: &Budget) -> Option<Matrix> {
    let mut total = first.clone();
    let mut term_count = 1.0;
    for _ in 0..DOUBLING_LIMIT {
        budget.check().ok()?;
        let later = product(size, &product(size, &left, &total), &right);
        // The mean of the later terms, times the factor by which they fell, estimates the first term that is left out.
        let fall = largest_ratio(&later, &total);
        let left_out = largest_ratio(&later, first) / term_count * fall;
        add(&mut total, &later);
        if left_out <= SHARE_TO_LEAVE {
            return Some(total);
        }
        left = product(size, &left, &left);
        right = product(size, &right, &right);
        term_count *= 2.0;
    }
    None
}

fn sum(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left + right).collect()
}

/// The largest quotient of two entries in the same place. Where both are 0 there is none.
fn largest_ratio(parts: &[f64], wholes: &[f64]) -> f64 {
    let mut largest = 0.0;
    for (part, whole) in parts.iter().zip(wholes) {
        if *part > largest * whole {
            largest = part / whole;
        }
    }
    largest
}
