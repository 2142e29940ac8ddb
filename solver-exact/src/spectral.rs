//! Finds a vector that shows on which side of 1 the spectral radius of a non-negative rational matrix lies.
//!
//! Floating point and linear programming only propose; each proposal is multiplied out in fractions.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use ppda_core::elimination::{Elimination, eliminate};
use ppda_core::local::{Fractions, Rows, product};
use ppda_core::{Block, Budget, Exhausted, Float, Method, Rational};

use crate::guess::fraction_near;

/// The linear programme cannot be interrupted, so it only gets matrices that it solves at once.
const LP_SIZE: usize = 100;
/// Inverse iteration this far above 1 lands on the Perron vector of a critical matrix.
const SHIFT: f64 = 1.0 + 1e-13;

/// A vector that is not 0 and not negative, with how the matrix moves its entries.
pub(crate) struct Witness {
    pub(crate) vector: Vec<Rational>,
    /// Whether some entry gets smaller. If none does, the spectral radius is at least 1.
    pub(crate) shrinks: bool,
    /// Whether some entry gets larger. If none does and the matrix is irreducible, the radius is at most 1.
    pub(crate) grows: bool,
}

/// Tries `first`, then cheap proposals, then exact elimination within `allowance`. The matrix is irreducible.
pub(crate) fn witness(
    matrix: &Rows<Rational>,
    first: Vec<Rational>,
    allowance: usize,
    method: &dyn Method,
    budget: &Budget,
) -> Result<Option<Witness>, Exhausted> {
    let ticker = &mut budget.ticker("testing a spectral radius", None);
    let mut test = |vector: Option<Vec<Rational>>| -> Result<Option<Witness>, Exhausted> {
        let usable = |vector: &Vec<Rational>| {
            !vector.iter().any(Rational::is_negative) && vector.iter().any(Rational::is_positive)
        };
        let Some(vector) = vector.filter(usable) else { return Ok(None) };
        let image = product(Fractions, matrix, &vector, ticker)?;
        let moves = |relation: fn(&Rational, &Rational) -> bool| image.iter().zip(&vector).any(|(a, b)| relation(a, b));
        let (shrinks, grows) = (moves(Rational::lt), moves(Rational::gt));
        Ok((!(shrinks && grows)).then_some(Witness { vector, shrinks, grows }))
    };
    if let Some(witness) = test(Some(first))? {
        return Ok(Some(witness));
    }
    let resolvent = resolvent(matrix, method, budget);
    let proposals: [&dyn Fn() -> Option<Vec<Rational>>; 3] = [
        &|| simplified(&resolvent),
        &|| resolvent.iter().map(|&value| Float::from_f64(value).to_rational(2000)).collect(),
        &|| simplified(&linear_programme(matrix)?),
    ];
    for propose in proposals {
        if let Some(witness) = test(propose())? {
            return Ok(Some(witness));
        }
    }
    let ticker = &mut budget.ticker("eliminating exactly", None);
    test(match eliminate(Fractions, matrix, &Rational::ONE, allowance, ticker)? {
        Elimination::Factors(factors) => {
            let mut vector = vec![Rational::ONE; matrix.len()];
            factors.solve(&mut vector, ticker)?;
            Some(vector)
        }
        Elimination::Growing(vector) => Some(vector),
        Elimination::TooDear => None,
    })
}

/// Approximates `(I − A / SHIFT)⁻¹ 1`.
fn resolvent(matrix: &Rows<Rational>, method: &dyn Method, budget: &Budget) -> Vec<f64> {
    let mut block = Block::default();
    for row in matrix.iter() {
        block.push_term(1.0, &[]);
        row.iter().for_each(|(column, value)| block.push_term(value.to_f64().min(f64::MAX) / SHIFT, &[*column]));
        block.close_equation();
    }
    let mut values = method.approximate(&block, budget).values;
    values.resize(matrix.len(), 0.0);
    values
}

/// Simple fractions in the proportions of `vector`.
fn simplified(vector: &[f64]) -> Option<Vec<Rational>> {
    let unit = vector.iter().copied().fold(f64::INFINITY, f64::min);
    vector.iter().map(|value| fraction_near(value / unit, 1e-10)).collect()
}

/// A vertex of `A v <= v`, `v >= 1`, which is not empty exactly when the spectral radius is at most 1.
fn linear_programme(matrix: &Rows<Rational>) -> Option<Vec<f64>> {
    let moderate = |(_, value): &(u32, Rational)| (1e-9..1e9).contains(&value.to_f64());
    if matrix.len() > LP_SIZE || !matrix.items().iter().all(moderate) {
        return None;
    }
    let mut variables = ProblemVariables::new();
    let v = variables.add_vector(variable().min(1), matrix.len());
    let mut problem = variables.minimise(v.iter().sum::<Expression>()).using(microlp);
    for (row, &own) in matrix.iter().zip(&v) {
        let image: Expression = row.iter().map(|(column, value)| value.to_f64() * v[*column as usize]).sum();
        problem.add_constraint(image.leq(own));
    }
    let solution = problem.solve().ok()?;
    Some(v.iter().map(|&own| solution.value(own)).collect())
}

#[cfg(test)]
mod tests {
    use ppda_solver_kleene::Kleene;

    use super::*;

    /// Its Perron vector is (3, 1), with the eigenvalue `scale`.
    fn matrix(scale: &Rational) -> Rows<Rational> {
        let mut matrix = Rows::default();
        for row in [[(1, 2), (3, 2)], [(1, 4), (1, 4)]] {
            matrix.push_list((0..).zip(row.map(|(top, bottom)| &Rational::ratio(top, bottom) * scale)));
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
    fn a_radius_next_to_one_is_told_from_one() {
        let gap = Rational::ratio(1, 10).pow(50);
        for (scale, expected) in [
            (&Rational::ONE - &gap, (true, false)),
            (Rational::ONE, (false, false)),
            (&Rational::ONE + &gap, (false, true)),
        ] {
            let found =
                witness(&matrix(&scale), vec![Rational::ONE; 2], 10_000, &Kleene::default(), &Budget::default());
            assert_eq!(found.unwrap().map(|witness| (witness.shrinks, witness.grows)), Some(expected));
        }
    }
}
