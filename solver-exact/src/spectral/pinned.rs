//! Turns the search for a Perron vector into a regular linear system, by pinning one entry to 1.
//!
//! Let `B` be the irreducible `A` with one row emptied, and `v = B v + e`, where `e` is 1 in that row. Then `A v = v` in
//! every other row, so that row alone tells on which side of 1 the radius lies. `B` has a smaller radius than `A`, so
//! the system stays well conditioned when `A` is critical.

use ppda_core::Rational;
use ppda_core::local::Rows;

pub(super) struct Pinned {
    /// `B`. Diagonal entries below 1 are divided out, which changes no witness.
    pub(super) matrix: Rows<Rational>,
    /// The row that was emptied.
    pub(super) row: usize,
    /// What it held.
    pub(super) entries: Vec<(u32, Rational)>,
}

impl Pinned {
    pub(super) fn new(whole: &Rows<Rational>) -> Self {
        let row = heaviest_column(whole);
        let mut matrix = Rows::default();
        for index in 0..whole.len() {
            if index != row {
                push_divided(&mut matrix, index, &whole[index]);
            }
            matrix.close();
        }
        Self { matrix, row, entries: whole[row].to_vec() }
    }
}

/// The more the other rows rest on the pinned entry, the better is the condition.
fn heaviest_column(matrix: &Rows<Rational>) -> usize {
    let mut weights = vec![0.0; matrix.len()];
    for (column, value) in matrix.items() {
        weights[*column as usize] += value.to_f64();
    }
    (0..weights.len()).max_by(|&left, &right| weights[left].total_cmp(&weights[right])).unwrap_or_default()
}

fn push_divided(matrix: &mut Rows<Rational>, row: usize, entries: &[(u32, Rational)]) {
    let is_diagonal = |column: u32| column as usize == row;
    let diagonal = Rational::sum(entries.iter().filter(|(column, _)| is_diagonal(*column)).map(|(_, value)| value));
    let stay = Rational::ONE.checked_div(&(&Rational::ONE - &diagonal)).filter(Rational::is_positive);
    for (column, value) in entries {
        match &stay {
            None => matrix.push((*column, value.clone())),
            Some(_) if is_diagonal(*column) => {}
            Some(stay) => matrix.push((*column, value * stay)),
        }
    }
}
