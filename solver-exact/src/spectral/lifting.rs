//! Solves a [`Pinned`] system exactly, by p-adic lifting (Dixon, 1982).
//!
//! The matrix is eliminated once, modulo a prime `p`. Each solve with those factors then gives one more digit of the
//! solution in base `p`, and the fractions are recovered from enough digits. No long number enters the elimination.

use dashu_int::ops::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use ppda_core::elimination::{Elimination, Factors, eliminate};
use ppda_core::local::{Field, Rows};
use ppda_core::{Budget, Exhausted, Rational, Ticker};

use super::modular::{Modular, PRIME};
use super::pinned::Pinned;

/// About this many operations on residues take as long as one on short fractions: in elimination, and in a solve.
const ELIMINATION_DISCOUNT: usize = 64;
const SOLVE_DISCOUNT: usize = 256;
/// Any residue is some fraction with parts of half the modulus's length. A solution must be this many bits shorter.
const SURPRISE_BITS: usize = 16;

/// A likely witness for the matrix that was pinned, unless the work is too much or a pivot is a multiple of the prime.
pub(super) fn propose(
    pinned: &Pinned,
    allowed_work: usize,
    budget: &Budget,
) -> Result<Option<Vec<Rational>>, Exhausted> {
    Ok(solve(pinned, allowed_work, budget)?.map(as_candidate))
}

/// Most likely a positive multiple of the solution, in integers.
pub(super) fn solve(pinned: &Pinned, allowed_work: usize, budget: &Budget) -> Result<Option<Vec<IBig>>, Exhausted> {
    let ticker = &mut budget.ticker("eliminating exactly", None);
    let Some(mut lifting) = Lifting::new(pinned, allowed_work, ticker)? else { return Ok(None) };
    let mut work_left = allowed_work.saturating_mul(SOLVE_DISCOUNT);
    let mut next_attempt = 1;
    for digits in 1.. {
        let work = lifting.factors.entry_count() + digits * pinned.matrix.len();
        let Some(left) = work_left.checked_sub(work) else { break };
        work_left = left;
        lifting.add_digit(ticker)?;
        if digits == next_attempt {
            if let Some(solution) = lifting.recover(ticker)? {
                return Ok(Some(solution));
            }
            next_attempt += digits.div_ceil(4);
        }
    }
    Ok(None)
}

/// One row of `I − B`, multiplied by the common denominator of its entries.
pub(super) struct IntegerRow {
    denominator: UBig,
    inverse_of_denominator: u64,
    /// Those of `B`.
    numerators: Vec<(u32, IBig)>,
}

impl IntegerRow {
    /// Whether this row of `B`, times `vector`, is `wanted`.
    pub(super) fn gives(&self, vector: &[IBig], wanted: &IBig) -> bool {
        let terms = self.numerators.iter().map(|(column, numerator)| numerator * &vector[*column as usize]);
        terms.sum::<IBig>() == wanted * &self.denominator
    }

    pub(super) fn new(entries: &[(u32, Rational)]) -> Option<Self> {
        let mut denominator = UBig::ONE;
        for (_, value) in entries {
            let (_, own) = value.parts();
            denominator *= &own / (&own).gcd(&denominator);
        }
        let mut numerators = Vec::new();
        for (column, value) in entries {
            let (numerator, own) = value.parts();
            numerators.push((*column, numerator * (&denominator / own)));
        }
        let inverse_of_denominator = Modular.inverse(&denominator % PRIME);
        (inverse_of_denominator != 0).then_some(Self { denominator, inverse_of_denominator, numerators })
    }
}

struct Lifting {
    rows: Vec<IntegerRow>,
    factors: Factors<Modular>,
    /// The power of the prime up to which `solution` is right.
    modulus: UBig,
    solution: Vec<UBig>,
    /// What `solution` leaves of the right side in `rows`, divided by `modulus`.
    residual: Vec<IBig>,
}

impl Lifting {
    fn new(pinned: &Pinned, allowed_work: usize, ticker: &mut Ticker<'_>) -> Result<Option<Self>, Exhausted> {
        let mut rows = Vec::new();
        let mut residues = Rows::default();
        for entries in pinned.matrix.iter() {
            ticker.tick(entries.len())?;
            let Some(row) = IntegerRow::new(entries) else { return Ok(None) };
            for (column, numerator) in &row.numerators {
                residues.push((*column, Modular.mul(&Modular.residue(numerator), &row.inverse_of_denominator)));
            }
            residues.close();
            rows.push(row);
        }
        let allowance = allowed_work.saturating_mul(ELIMINATION_DISCOUNT);
        let Elimination::Factors(factors) = eliminate(Modular, &residues, &1, allowance, ticker)? else {
            return Ok(None);
        };
        let mut residual = vec![IBig::ZERO; rows.len()];
        residual[pinned.row] = IBig::ONE;
        Ok(Some(Self { solution: vec![UBig::ZERO; rows.len()], rows, factors, modulus: UBig::ONE, residual }))
    }

    fn add_digit(&mut self, ticker: &mut Ticker<'_>) -> Result<(), Exhausted> {
        let mut digits = Vec::with_capacity(self.rows.len());
        for (row, residual) in self.rows.iter().zip(&self.residual) {
            digits.push(Modular.mul(&Modular.residue(residual), &row.inverse_of_denominator));
        }
        self.factors.solve(&mut digits, ticker)?;
        for (index, row) in self.rows.iter().enumerate() {
            let residual = &mut self.residual[index];
            *residual -= &row.denominator * digits[index];
            for (column, numerator) in &row.numerators {
                *residual += numerator * digits[*column as usize];
            }
            *residual /= PRIME;
            self.solution[index] += &self.modulus * digits[index];
        }
        self.modulus *= PRIME;
        Ok(())
    }

    /// The solution times its common denominator, if there are enough digits to tell it.
    fn recover(&self, ticker: &mut Ticker<'_>) -> Result<Option<Vec<IBig>>, Exhausted> {
        let most_bits = self.modulus.bit_len() / 2 - SURPRISE_BITS;
        // The denominators all divide the determinant, so after the first few entries none has a new factor.
        let mut denominator = UBig::ONE;
        for entry in &self.solution {
            denominator *= self.denominator_of(entry * &denominator % &self.modulus, most_bits, ticker)?;
            if denominator.bit_len() > most_bits {
                return Ok(None);
            }
        }
        let mut numerators = Vec::with_capacity(self.solution.len());
        for entry in &self.solution {
            ticker.tick(most_bits)?;
            let residue = entry * &denominator % &self.modulus;
            let is_negative = residue > &self.modulus >> 1;
            numerators.push(if is_negative { IBig::from(residue) - &self.modulus } else { residue.into() });
        }
        Ok(Some(numerators))
    }

    /// The least factor that leaves `residue` within `most_bits` of 0, by the extended Euclidean algorithm.
    fn denominator_of(&self, residue: UBig, most_bits: usize, ticker: &mut Ticker<'_>) -> Result<UBig, Exhausted> {
        let mut previous_remainder = self.modulus.clone();
        let mut remainder = residue;
        // The factors alternate in sign, so their magnitudes add up.
        let mut previous_factor = UBig::ZERO;
        let mut factor = UBig::ONE;
        while remainder.bit_len() > most_bits {
            ticker.tick(1 + most_bits / u64::BITS as usize)?;
            let (quotient, next_remainder) = previous_remainder.div_rem(&remainder);
            let next_factor = previous_factor + quotient * &factor;
            previous_remainder = std::mem::replace(&mut remainder, next_remainder);
            previous_factor = std::mem::replace(&mut factor, next_factor);
        }
        Ok(factor)
    }
}

/// A solution without negative entries is a witness as it stands. Otherwise `−v <= B (−v)` shows that the matrix
/// enlarges the negative part.
fn as_candidate(solution: Vec<IBig>) -> Vec<Rational> {
    let has_negative = solution.iter().any(|entry| *entry < IBig::ZERO);
    let kept = |entry: IBig| if has_negative { entry.min(IBig::ZERO) } else { entry };
    solution.into_iter().map(|entry| Rational::from_parts(kept(entry).unsigned_abs().into(), UBig::ONE)).collect()
}
