//! Proved bounds for matrix equations, from products that round to nearest.
//!
//! All numbers are non-negative and none underflows, so in whatever order a sum is taken, and with fused operations
//! or not, a result that passed through k roundings is within a factor `(1 ± 2⁻⁵³)^k` of the true one.

use std::ops::Range;

use ppda_core::matrices::{Matrix, MatrixLinearization, MatrixSystem, relative_error};
use ppda_core::{Budget, Method};

/// The product of two numbers in this range neither underflows nor overflows.
const SAFE_RANGE: Range<f64> = 1e-150..1e100;
/// How far out to test, as multiples of the first-order estimate of the error.
const STRETCHES: [f64; 3] = [1.25, 3.0, 16.0];
/// Beyond this the bounds would be of no use, and [`relative_error`] would be near the end of its range.
const LARGEST_RELATIVE_ERROR: f64 = 1e-6;
/// A matrix product is added to its sum in one piece for each block of the inner dimension. No block is shorter.
const SHORTEST_BLOCK: usize = 16;
/// The margin exceeds the rounding error by this factor, so that the test has room left.
const HEADROOM: f64 = 1.1;

/// The lower and the upper bounds of all unknowns and products, if they can be proved around the method's proposal.
pub fn enclose_matrices(system: &MatrixSystem, method: &dyn Method, budget: &Budget) -> Option<[Vec<Matrix>; 2]> {
    let Some((x, solve)) = method.approximate_matrices(system, budget) else {
        log::debug!("matrix equations of size {}: the method has no proposal", system.size);
        return None;
    };
    enclose_around(system, &x, solve, budget)
}

/// The same, around the proposal `x`.
pub(crate) fn enclose_around(
    system: &MatrixSystem,
    x: &[Matrix],
    solve: MatrixLinearization<'_>,
    budget: &Budget,
) -> Option<[Vec<Matrix>; 2]> {
    match enclose(system, x, solve, budget) {
        Ok(bounds) => {
            log::debug!("matrix equations of size {}: enclosed in doubles", system.size);
            Some(bounds)
        }
        Err(reason) => {
            log::debug!("matrix equations of size {}: not enclosed, because {reason}", system.size);
            None
        }
    }
}

/// The error is a reason for the log.
fn enclose(
    system: &MatrixSystem,
    x: &[Matrix],
    mut solve: MatrixLinearization<'_>,
    budget: &Budget,
) -> Result<[Vec<Matrix>; 2], &'static str> {
    let error = relative_error(most_roundings(system).ok_or("there are no equations")?);
    if error > LARGEST_RELATIVE_ERROR {
        return Err("their rounding errors are too large");
    }
    if !has_safe_coefficients(system) {
        return Err("a coefficient may underflow or overflow");
    }
    let at_x = Evaluation::new(system, x.to_vec(), budget).ok_or("the proposal cannot be evaluated safely")?;
    let margin = on_support(system, x, &at_x.image, |x, image| (image - x).abs() + HEADROOM * error * x);
    let spread = solve(&margin, budget).ok_or("the linear solve fails")?;
    for stretch in STRETCHES {
        let shifted = |by: f64| on_support(system, x, &spread, |x, spread| x + by * spread);
        let Some(lower) = Evaluation::new(system, shifted(-stretch), budget) else { continue };
        let Some(upper) = Evaluation::new(system, shifted(stretch), budget) else { continue };
        if maps_into_itself(system, &lower, &upper, error) {
            return Ok([lower.with_products_scaled(1.0 - error), upper.with_products_scaled(1.0 + error)]);
        }
    }
    Err("no interval around the proposal is mapped into itself")
}

/// The equations at one point, rounded to nearest.
struct Evaluation {
    /// The unknowns, followed by their products.
    matrices: Vec<Matrix>,
    /// The right side of each equation.
    image: Vec<Matrix>,
}

impl Evaluation {
    /// `None` if the point has the wrong shape, if a number is outside the safe range, or if the budget ends.
    fn new(system: &MatrixSystem, unknowns: Vec<Matrix>, budget: &Budget) -> Option<Self> {
        let entries = system.size.pow(2);
        if unknowns.len() != system.equations.len() || unknowns.iter().any(|matrix| matrix.len() != entries) {
            return None;
        }
        let matrices = system.extend(unknowns, budget).ok()?;
        if !matrices.iter().all(|matrix| is_safe(matrix)) {
            return None;
        }
        let with_constants = true;
        let image = system.image(&matrices, with_constants, budget).ok()?;
        Some(Self { matrices, image })
    }

    /// The unknowns are bounds as they stand. Their products were rounded, and `factor` moves them outward.
    fn with_products_scaled(mut self, factor: f64) -> Vec<Matrix> {
        let unknown_count = self.image.len();
        for entry in self.matrices[unknown_count..].iter_mut().flatten() {
            *entry *= factor;
        }
        self.matrices
    }
}

/// The same test as for any system: `0 < l <= f(l)`, `l <= u` and `f(u) < u` on the support. Elsewhere all are 0.
fn maps_into_itself(system: &MatrixSystem, lower: &Evaluation, upper: &Evaluation, error: f64) -> bool {
    system.equations.iter().enumerate().all(|(unknown, equation)| {
        (0..system.size.pow(2)).all(|entry| {
            if !equation.support[entry] {
                return upper.image[unknown][entry] == 0.0;
            }
            let l = lower.matrices[unknown][entry];
            let u = upper.matrices[unknown][entry];
            let least_image = lower.image[unknown][entry] * (1.0 - error);
            let greatest_image = upper.image[unknown][entry] * (1.0 + error);
            0.0 < l && l <= u && l <= least_image && greatest_image < u
        })
    })
}

/// Combines two values of the unknowns entry by entry, with 0 outside the support.
fn on_support(
    system: &MatrixSystem,
    left: &[Matrix],
    right: &[Matrix],
    combine: impl Fn(f64, f64) -> f64,
) -> Vec<Matrix> {
    let mut combined = Vec::with_capacity(left.len());
    for ((left, right), equation) in left.iter().zip(right).zip(&system.equations) {
        let entries = left.iter().zip(right).zip(&equation.support);
        combined.push(entries.map(|((&a, &b), &inside)| if inside { combine(a, b) } else { 0.0 }).collect());
    }
    combined
}

/// The most roundings that an entry of a right side passes through.
fn most_roundings(system: &MatrixSystem) -> Option<usize> {
    let mut in_matrix = vec![0; system.equations.len()];
    for &(left, right) in &system.products {
        in_matrix.push(in_matrix[left] + in_matrix[right] + system.size + 1);
    }
    let in_factor = in_matrix.into_iter().max()?;
    let in_coefficient = system.roundings;
    let in_dot_product = system.size;
    let most_terms = system.equations.iter().map(|equation| equation.terms.len()).max()?;
    let in_sum = (most_terms + 1) * (1 + system.size / SHORTEST_BLOCK);
    Some(in_factor + in_coefficient + in_dot_product + in_sum)
}

fn has_safe_coefficients(system: &MatrixSystem) -> bool {
    system.equations.iter().all(|equation| {
        is_safe(&equation.constant) && equation.terms.iter().all(|(coefficient, _)| is_safe(coefficient))
    })
}

/// Negative entries and NaN are not safe.
pub(crate) fn is_safe(matrix: &[f64]) -> bool {
    matrix.iter().all(|entry| *entry == 0.0 || SAFE_RANGE.contains(entry))
}
