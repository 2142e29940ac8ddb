//! Finds a vector that shows on which side of 1 the spectral radius of a non-negative rational matrix lies.
//!
//! For an irreducible `A` and a `v >= 0` that is not 0, multiplying by the positive left Perron vector shows this:
//! `A v = v` puts the radius at 1, and otherwise `A v <= v` puts it below and `A v >= v` above.
//! The transposed matrix has the same radius, so a vector may as well stand on the left.
//!
//! Floating point, linear programming and residues only propose; each proposal is multiplied out in fractions.

mod lifting;
mod mean;
mod modular;
mod pinned;
mod refinement;

use std::cmp::Ordering;
use std::ops::Range;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use ppda_core::elimination::{Elimination, eliminate};
use ppda_core::local::{Fractions, Rows, product};
use ppda_core::proof::Hand;
use ppda_core::{Block, Budget, Exhausted, Float, Method, Rational, Ticker};

use crate::guess::fraction_near;
pub(crate) use mean::sign_of_mean;
use pinned::Pinned;

/// The linear programme cannot be interrupted, so it only gets matrices that it solves at once.
const LARGEST_PROGRAMME: usize = 100;
/// Its solver has fixed tolerances, so it only gets entries that those do not swallow.
const MODERATE_ENTRIES: Range<f64> = 1e-9..1e9;
/// The resolvent is nearly singular, so it needs a factorisation. Up to this size that costs nothing.
const LARGEST_RESOLVENT: usize = 100;
/// Inverse iteration this far above 1 lands on the Perron vector of a critical matrix.
const SHIFT: f64 = 1.0 + 1e-13;
/// The relative error to expect of a proposal in doubles.
const PROPOSAL_TOLERANCE: f64 = 1e-10;
/// Above the binary exponent of any finite double.
const DOUBLE_EXPONENT_LIMIT: u64 = 2000;

/// A vector that is not 0 and not negative, and whose entries the matrix does not move in opposite directions.
pub(crate) struct Witness {
    pub(crate) vector: Vec<Rational>,
    pub(crate) hand: Hand,
    /// The order of the spectral radius against 1 that it shows.
    pub(crate) radius: Ordering,
}

/// Where a candidate for a witness comes from, from the cheapest on.
#[derive(Clone, Copy, Debug)]
enum Source {
    Caller,
    /// At a radius of exactly 1 only the Perron vector itself will do, so its fractions have to be guessed.
    SimplifiedResolvent,
    /// Away from 1 an approximation is enough.
    Resolvent,
    LinearProgramme,
    Lifting,
    /// Never fails, except by taking too much work.
    Elimination,
}

/// Tries `first`, then cheap proposals, then exact elimination within `allowed_work`. The matrix is irreducible.
pub(crate) fn find_witness(
    matrix: &Rows<Rational>,
    first: Vec<Rational>,
    allowed_work: usize,
    method: &dyn Method,
    budget: &Budget,
) -> Result<Option<Witness>, Exhausted> {
    let mut ticker = budget.ticker("testing a spectral radius", None);
    let mut test = |source: Source, candidate: Option<Vec<Rational>>| -> Result<Option<Witness>, Exhausted> {
        let witness = match candidate {
            Some(vector) => as_witness(matrix, vector, Hand::Right, &mut ticker)?,
            None => None,
        };
        let radius = witness.as_ref().map(|witness| witness.radius);
        log::trace!("spectral radius of size {} against 1, by {source:?}: {radius:?}", matrix.len());
        Ok(witness)
    };
    if let Some(witness) = test(Source::Caller, Some(first))? {
        return Ok(Some(witness));
    }
    if matrix.len() <= LARGEST_RESOLVENT {
        let resolvent = resolvent(matrix, method, budget);
        if let Some(witness) = test(Source::SimplifiedResolvent, simplified(&resolvent))? {
            return Ok(Some(witness));
        }
        if let Some(witness) = test(Source::Resolvent, as_fractions(&resolvent))? {
            return Ok(Some(witness));
        }
    }
    let vertex = linear_programme(matrix).and_then(|vertex| simplified(&vertex));
    if let Some(witness) = test(Source::LinearProgramme, vertex)? {
        return Ok(Some(witness));
    }
    if let Some(witness) = by_refinement(matrix, method, budget)? {
        log::trace!("spectral radius of size {} against 1, by refinement: {:?}", matrix.len(), witness.radius);
        return Ok(Some(witness));
    }
    if let Some(witness) = test(Source::Lifting, lifting::propose(&Pinned::new(matrix), allowed_work, budget)?)? {
        return Ok(Some(witness));
    }
    test(Source::Elimination, by_elimination(matrix, allowed_work, budget)?)
}

/// One Perron vector may have short fractions where the other has not, as when all columns sum to 1.
fn by_refinement(matrix: &Rows<Rational>, method: &dyn Method, budget: &Budget) -> Result<Option<Witness>, Exhausted> {
    match refinement::find_witness(matrix, Hand::Right, method, budget)? {
        Some(witness) => Ok(Some(witness)),
        None => refinement::find_witness(&transposed(matrix), Hand::Left, method, budget),
    }
}

/// The test on which all soundness here rests. For a vector on the left, `matrix` is the transposed one.
fn as_witness(
    matrix: &Rows<Rational>,
    vector: Vec<Rational>,
    hand: Hand,
    ticker: &mut Ticker<'_>,
) -> Result<Option<Witness>, Exhausted> {
    debug_assert_eq!(vector.len(), matrix.len());
    if vector.iter().any(Rational::is_negative) || !vector.iter().any(Rational::is_positive) {
        return Ok(None);
    }
    let image = product(Fractions, matrix, &vector, ticker)?;
    let some_shrink = image.iter().zip(&vector).any(|(image, entry)| image < entry);
    let some_grow = image.iter().zip(&vector).any(|(image, entry)| image > entry);
    let radius = match (some_shrink, some_grow) {
        (true, true) => return Ok(None),
        (true, false) => Ordering::Less,
        (false, true) => Ordering::Greater,
        (false, false) => Ordering::Equal,
    };
    Ok(Some(Witness { vector, hand, radius }))
}

fn transposed(matrix: &Rows<Rational>) -> Rows<Rational> {
    let mut columns = vec![Vec::new(); matrix.len()];
    for (entries, row) in matrix.iter().zip(0..) {
        for (column, value) in entries {
            columns[*column as usize].push((row, value.clone()));
        }
    }
    let mut transposed = Rows::default();
    for column in columns {
        transposed.push_list(column);
    }
    transposed
}

/// Approximates `(I − A / SHIFT)⁻¹ 1`.
fn resolvent(matrix: &Rows<Rational>, method: &dyn Method, budget: &Budget) -> Vec<f64> {
    let mut block = Block::default();
    for row in matrix.iter() {
        block.push_term(1.0, &[]);
        for (column, value) in row {
            block.push_term(value.to_f64().min(f64::MAX) / SHIFT, &[*column]);
        }
        block.close_equation();
    }
    let mut values = method.approximate(&block, budget).values;
    // A method may return any number of values.
    values.resize(matrix.len(), 0.0);
    values
}

/// Simple fractions in the proportions of `vector`.
fn simplified(vector: &[f64]) -> Option<Vec<Rational>> {
    let least = vector.iter().copied().fold(f64::INFINITY, f64::min);
    vector.iter().map(|value| fraction_near(value / least, PROPOSAL_TOLERANCE)).collect()
}

fn as_fractions(vector: &[f64]) -> Option<Vec<Rational>> {
    vector.iter().map(|&value| Float::from_f64(value).to_rational(DOUBLE_EXPONENT_LIMIT)).collect()
}

/// A vertex of `A v <= v`, `v >= 1`, which is not empty exactly when the spectral radius is at most 1.
fn linear_programme(matrix: &Rows<Rational>) -> Option<Vec<f64>> {
    let is_moderate = |(_, value): &(u32, Rational)| MODERATE_ENTRIES.contains(&value.to_f64());
    if matrix.len() > LARGEST_PROGRAMME || !matrix.items().iter().all(is_moderate) {
        return None;
    }
    let mut variables = ProblemVariables::new();
    let v = variables.add_vector(variable().min(1), matrix.len());
    let mut problem = variables.minimise(v.iter().sum::<Expression>()).using(microlp);
    for (row, &entry) in matrix.iter().zip(&v) {
        let image: Expression = row.iter().map(|(column, value)| value.to_f64() * v[*column as usize]).sum();
        problem.add_constraint(image.leq(entry));
    }
    let solution = problem.solve().ok()?;
    Some(v.iter().map(|&entry| solution.value(entry)).collect())
}

/// If all pivots of `I − A` are positive, `A` shrinks `(I − A)⁻¹ 1`. Otherwise the elimination gives a witness itself.
fn by_elimination(
    matrix: &Rows<Rational>,
    allowed_work: usize,
    budget: &Budget,
) -> Result<Option<Vec<Rational>>, Exhausted> {
    let mut ticker = budget.ticker("eliminating exactly", None);
    match eliminate(Fractions, matrix, &Rational::ONE, allowed_work, &mut ticker)? {
        Elimination::Factors(factors) => {
            let mut vector = vec![Rational::ONE; matrix.len()];
            factors.solve(&mut vector, &mut ticker)?;
            Ok(Some(vector))
        }
        Elimination::Growing(vector) => Ok(Some(vector)),
        Elimination::TooDear => Ok(None),
    }
}

#[cfg(test)]
mod tests {
    use ppda_solver_kleene::Kleene;

    use super::*;

    /// Its Perron vector is (3, 1), with the eigenvalue `radius`.
    fn matrix(radius: &Rational) -> Rows<Rational> {
        let mut matrix = Rows::default();
        for row in [[(1, 2), (3, 2)], [(1, 4), (1, 4)]] {
            let entries = row.map(|(numerator, denominator)| &Rational::ratio(numerator, denominator) * radius);
            matrix.push_list((0..).zip(entries));
        }
        matrix
    }

    #[test]
    fn the_linear_programme_proposes_the_perron_vector_of_a_critical_matrix() {
        let proposal = simplified(&linear_programme(&matrix(&Rational::ONE)).unwrap());
        assert_eq!(proposal, Some(vec![3.into(), 1.into()]));
        assert_eq!(linear_programme(&matrix(&Rational::ratio(11, 10))), None);
    }

    #[test]
    fn lifting_agrees_with_elimination_in_fractions() {
        let mut rng = fastrand::Rng::with_seed(21);
        let budget = Budget::default();
        let ticker = &mut budget.ticker("test", None);
        let mut radii = Vec::new();
        for _ in 0..200 {
            let size = rng.u32(1..12);
            let mut matrix = Rows::default();
            for row in 0..size {
                let columns = [(row + 1) % size, rng.u32(..size), rng.u32(..size)];
                matrix
                    .push_list(columns.map(|column| (column, Rational::ratio(rng.i128(1..999), rng.i128(999..2001)))));
            }
            let mut radius_by = |vector: Option<Vec<Rational>>| {
                as_witness(&matrix, vector.unwrap(), Hand::Right, ticker).unwrap().unwrap().radius
            };
            let radius = radius_by(by_elimination(&matrix, usize::MAX, &budget).unwrap());
            assert_eq!(radius_by(lifting::propose(&Pinned::new(&matrix), 10_000, &budget).unwrap()), radius);
            radii.push(radius);
        }
        assert!(radii.contains(&Ordering::Less) && radii.contains(&Ordering::Greater));
    }

    #[test]
    fn a_radius_next_to_one_is_told_from_one() {
        let gap = Rational::ratio(1, 10).pow(50);
        for radius in [&Rational::ONE - &gap, Rational::ONE, &Rational::ONE + &gap] {
            let ones = vec![Rational::ONE; 2];
            let found = find_witness(&matrix(&radius), ones, 10_000, &Kleene::default(), &Budget::default());
            assert_eq!(found.unwrap().map(|witness| witness.radius), Some(radius.cmp(&Rational::ONE)));
        }
    }
}
