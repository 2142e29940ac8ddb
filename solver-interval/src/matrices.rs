//! Proved bounds for matrix equations, from products that round to nearest.
//!
//! All numbers are non-negative and none underflows, so in whatever order a sum is taken, and with fused operations
//! or not, a result that passed through k roundings is within a factor `(1 ± 2⁻⁵³)^k` of the true one.

use ppda_core::matrices::{Matrix, MatrixSystem};
use ppda_core::{Budget, Method};

/// The product of two numbers in this range neither underflows nor overflows.
const SAFE: std::ops::Range<f64> = 1e-150..1e100;
const STRETCHES: [f64; 3] = [1.25, 3.0, 16.0];

/// A bound on the relative error after this many roundings, and two more for applying it.
fn relative_error(roundings: usize) -> f64 {
    // For fewer than 2^40 roundings, (1 + 2⁻⁵³)^k − 1 is below 1.001 k 2⁻⁵³.
    (roundings + 4) as f64 * f64::EPSILON * 0.501
}

fn is_safe(matrices: &[Matrix]) -> bool {
    matrices.iter().flatten().all(|entry| *entry == 0.0 || SAFE.contains(entry))
}

/// The lower and the upper bounds of all unknowns and products.
#[doc(hidden)]
pub fn enclose_matrices(system: &MatrixSystem, method: &dyn Method, budget: &Budget) -> Option<[Vec<Matrix>; 2]> {
    let mut roundings = vec![0; system.equations.len()];
    system
        .products
        .iter()
        .for_each(|&(left, right)| roundings.push(roundings[left] + roundings[right] + system.size + 1));
    let most_terms = system.equations.iter().map(|equation| equation.terms.len()).max()?;
    // A term is rounded in its factor, in its coefficient, in its own dot product, and as later terms are added: a
    // product is added to the sum so far in one piece for each block of its inner dimension.
    let additions = (most_terms + 1) * (1 + system.size / 16);
    let error = relative_error(roundings.iter().max()? + system.roundings + system.size + additions);
    let mut coefficients = system
        .equations
        .iter()
        .flat_map(|equation| equation.terms.iter().map(|(matrix, _)| matrix).chain([&equation.constant]));
    if error > 1e-6 || !coefficients.all(|matrix| is_safe(std::slice::from_ref(matrix))) {
        return None;
    }
    let (x, mut solve) = method.approximate_matrices(system, budget)?;
    let fits = |matrices: &[Matrix]| {
        matrices.len() == system.equations.len() && matrices.iter().all(|matrix| matrix.len() == system.size.pow(2))
    };
    let evaluate = |point: Vec<Matrix>| {
        let all = system.extend(Some(point).filter(|point| fits(point))?, budget).ok().filter(|all| is_safe(all))?;
        Some((system.image(&all, true, budget).ok()?, all))
    };
    let entrywise = |a: &[Matrix], b: &[Matrix], combine: &dyn Fn(f64, f64) -> f64| -> Vec<Matrix> {
        let matrices = a.iter().zip(b).zip(&system.equations);
        matrices
            .map(|((a, b), equation)| {
                a.iter()
                    .zip(b)
                    .zip(&equation.support)
                    .map(|((&a, &b), &inside)| if inside { combine(a, b) } else { 0.0 })
                    .collect()
            })
            .collect()
    };
    let margin = entrywise(&x, &evaluate(x.clone())?.0, &|x, image| (image - x).abs() + 1.1 * error * x);
    let spread = solve(&margin, budget)?;
    STRETCHES.into_iter().find_map(|stretch| {
        let (low_image, mut lower) = evaluate(entrywise(&x, &spread, &|x, spread| x - stretch * spread))?;
        let (high_image, mut upper) = evaluate(entrywise(&x, &spread, &|x, spread| x + stretch * spread))?;
        // As for any system: 0 < l <= f(l), l <= u and f(u) < u on the support. Elsewhere all four are 0.
        let holds = |unknown: usize, entry: usize| match (
            lower[unknown][entry],
            upper[unknown][entry],
            high_image[unknown][entry],
        ) {
            (.., high) if !system.equations[unknown].support[entry] => high == 0.0,
            (l, u, high) => {
                0.0 < l && l <= u && l <= low_image[unknown][entry] * (1.0 - error) && high * (1.0 + error) < u
            }
        };
        if !(0..x.len()).all(|unknown| (0..system.size.pow(2)).all(|entry| holds(unknown, entry))) {
            return None;
        }
        lower[x.len()..].iter_mut().flatten().for_each(|product| *product *= 1.0 - error);
        upper[x.len()..].iter_mut().flatten().for_each(|product| *product *= 1.0 + error);
        Some([lower, upper])
    })
}
