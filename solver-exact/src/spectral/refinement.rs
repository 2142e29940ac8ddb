//! Solves a [`Pinned`] system in doubles, and refines the solution with longer numbers until it gives a witness.
//!
//! That works if the radius is not 1, or if the Perron vector has short fractions. It needs no elimination.

use ppda_core::local::{Rows, product};
use ppda_core::proof::Hand;
use ppda_core::{Block, Budget, Exhausted, Float, Linearization, Method, Rational, Rounding, Ticker};

use super::pinned::Pinned;
use super::{Witness, as_witness};
use crate::guess::fraction_between;

/// The precision has a fixed part, and a multiple of the longest entry, whose last digit may be all that tips the radius.
const LEAST_BITS: usize = 256;
const LENGTH_MULTIPLE: usize = 2;
const MOST_BITS: usize = 1 << 13;
/// Room for constant factors, wherever one quantity has to be well below another.
const ROOM_BITS: i64 = 4;
/// Above the binary exponent of any entry of a candidate.
const EXPONENT_LIMIT: u64 = 4 * MOST_BITS as u64;

/// A witness for `matrix`, which is the transposed one if `hand` is the left.
pub(super) fn find_witness(
    matrix: &Rows<Rational>,
    hand: Hand,
    method: &dyn Method,
    budget: &Budget,
) -> Result<Option<Witness>, Exhausted> {
    let ticker = &mut budget.ticker("testing a spectral radius", None);
    let Some(mut refinement) = Refinement::new(&Pinned::new(matrix), method, budget) else {
        budget.check()?;
        return Ok(None);
    };
    let mut previous_error = 0;
    loop {
        let residual = refinement.residual(ticker)?;
        let error = relative_magnitude(&residual, &refinement.vector).max(-(refinement.rounding.bits as i64));
        for candidate in [refinement.simplified(error), refinement.tilted(error, ticker)?].into_iter().flatten() {
            if let Some(witness) = as_witness(matrix, candidate, hand, ticker)? {
                return Ok(Some(witness));
            }
        }
        if error > previous_error - ROOM_BITS || !refinement.correct(&residual, error, budget) {
            budget.check()?;
            return Ok(None);
        }
        previous_error = error;
    }
}

struct Refinement {
    rounding: Rounding,
    /// `B`.
    matrix: Rows<Float>,
    pinned_row: usize,
    /// That row of `A`, as a matrix.
    pinned_entries: Rows<Float>,
    linearization: Box<dyn Linearization>,
    /// `v`.
    vector: Vec<Float>,
    /// `(I − B)⁻¹ v`. It bounds what a relative residual does to `v`.
    sensitivity: Vec<Float>,
}

impl Refinement {
    fn new(pinned: &Pinned, method: &dyn Method, budget: &Budget) -> Option<Self> {
        let approximation = method.approximate(&in_doubles(pinned), budget);
        let mut linearization = approximation.linearization?;
        let mut sensitivity = approximation.values.clone();
        let is_usable = |vector: &[f64]| {
            vector.len() == pinned.matrix.len() && vector.iter().all(|&entry| entry > 0.0 && entry.is_finite())
        };
        if !is_usable(&approximation.values)
            || !linearization.solve(&mut sensitivity, budget)
            || !is_usable(&sensitivity)
        {
            return None;
        }

        let entries = pinned.matrix.items().iter().chain(&pinned.entries);
        let longest = entries.map(|(_, value)| value.bits() as usize).max().unwrap_or_default();
        let rounding = Rounding::down((LEAST_BITS + LENGTH_MULTIPLE * longest).min(MOST_BITS));
        let round = |(column, value): &(u32, Rational)| (*column, rounding.rational(value));
        let mut matrix = Rows::default();
        for row in pinned.matrix.iter() {
            matrix.push_list(row.iter().map(round));
        }
        let mut pinned_entries = Rows::default();
        pinned_entries.push_list(pinned.entries.iter().map(round));
        Some(Self {
            rounding,
            matrix,
            pinned_row: pinned.row,
            pinned_entries,
            linearization,
            vector: approximation.values.into_iter().map(Float::from_f64).collect(),
            sensitivity: sensitivity.into_iter().map(Float::from_f64).collect(),
        })
    }

    /// `B v + e − v`.
    fn residual(&self, ticker: &mut Ticker<'_>) -> Result<Vec<Float>, Exhausted> {
        let mut image = product(self.rounding, &self.matrix, &self.vector, ticker)?;
        image[self.pinned_row] = Float::ONE;
        Ok(image.iter().zip(&self.vector).map(|(image, entry)| self.rounding.sub(image, entry)).collect())
    }

    /// Removes most of a residual of the relative size `2^error`, and tells whether it could.
    fn correct(&mut self, residual: &[Float], error: i64, budget: &Budget) -> bool {
        let mut correction: Vec<f64> = residual.iter().map(|entry| entry.scaled(-error).to_f64()).collect();
        if !self.linearization.solve(&mut correction, budget) {
            return false;
        }
        for (entry, correction) in self.vector.iter_mut().zip(correction) {
            *entry = self.rounding.add(entry, &Float::from_f64(correction).scaled(error));
        }
        self.vector.iter().all(|entry| entry.is_positive() && !entry.is_infinite())
    }

    /// Short fractions that `v` may consist of. At a radius of 1 only the Perron vector itself is a witness.
    fn simplified(&self, error: i64) -> Option<Vec<Rational>> {
        let guess = |(entry, sensitivity): (&Float, &Float)| {
            let uncertainty = sensitivity.scaled(error + ROOM_BITS);
            fraction_between(&self.rounding.sub(entry, &uncertainty), &self.rounding.add(entry, &uncertainty))
        };
        self.vector.iter().zip(&self.sensitivity).map(guess).collect()
    }

    /// `v`, moved so that all rows lean the way of the pinned one, if that leans by more than the error.
    fn tilted(&self, error: i64, ticker: &mut Ticker<'_>) -> Result<Option<Vec<Rational>>, Exhausted> {
        let rounding = self.rounding;
        let image = product(rounding, &self.pinned_entries, &self.vector, ticker)?;
        let excess = rounding.sub(&image[0], &self.vector[self.pinned_row]);
        // Adding `t · sensitivity` makes every other row shrink by `t v`. It must not undo the excess, nor outweigh `v`.
        let reaction = product(rounding, &self.pinned_entries, &self.sensitivity, ticker)?;
        let within_excess = excess.magnitude() - reaction[0].magnitude().max(1);
        let within_vector = -relative_magnitude(&self.sensitivity, &self.vector);
        let tilt = within_excess.min(within_vector) - ROOM_BITS;
        if error > tilt - ROOM_BITS {
            return Ok(None);
        }
        // No more bits than the witness needs go into a certificate.
        let short = Rounding::down((2 * ROOM_BITS - tilt) as usize);
        let moved = |(entry, sensitivity): (&Float, &Float)| {
            let shift = sensitivity.scaled(tilt);
            let moved = if excess.is_positive() { short.sub(entry, &shift) } else { short.add(entry, &shift) };
            moved.to_rational(EXPONENT_LIMIT)
        };
        Ok(self.vector.iter().zip(&self.sensitivity).map(moved).collect())
    }
}

/// The block `v = B v + e`.
fn in_doubles(pinned: &Pinned) -> Block {
    let mut block = Block::default();
    for (index, row) in pinned.matrix.iter().enumerate() {
        if index == pinned.row {
            block.push_term(1.0, &[]);
        }
        for (column, value) in row {
            block.push_term(value.to_f64().min(f64::MAX), &[*column]);
        }
        block.close_equation();
    }
    block
}

/// About `log₂` of the largest quotient of an entry and its positive unit.
fn relative_magnitude(vector: &[Float], units: &[Float]) -> i64 {
    vector.iter().zip(units).map(|(entry, unit)| entry.magnitude() - unit.magnitude()).max().unwrap_or_default()
}
