//! Proved bounds on the first-passage matrix `G` of a queue, whatever its drift.
//!
//! Away from zero drift the test for [matrix equations](crate::matrices) is enough. Near it, that test gives a rough
//! lower bound, and the [error equation](error_equation) then gives narrow ones.

mod error_equation;

use ppda_core::matrices::Matrix;
use ppda_core::queue::Queue;
use ppda_core::{Budget, Method};

use crate::matrices::{enclose_around, is_safe};

/// If steps are lost with so many times the rounding error, the usual test should pass. Fewer losses give better bounds.
const LOSSES_PER_ERROR: [f64; 3] = [64.0, 256.0, 1024.0];

/// A lower and an upper bound on `G`. More is tried only while they miss the relative `precision`.
pub fn enclose_passage(queue: &Queue, precision: f64, method: &dyn Method, budget: &Budget) -> Option<[Matrix; 2]> {
    let Attempt { proposal, bounds } = Attempt::new(queue, 1.0, method, budget)?;
    let is_narrow = |(lower, upper): (&f64, &f64)| upper - lower <= precision * upper;
    if bounds.as_ref().is_some_and(|[lower, upper]| lower.iter().zip(upper).all(is_narrow)) {
        return bounds;
    }
    let [mut lower, mut upper] = match bounds {
        Some(bounds) => bounds,
        None => rough_bounds(queue, method, budget)?,
    };
    let Some(radii) = error_equation::radii(queue, &proposal, [&lower, &upper], budget) else {
        log::debug!("the error equation gives no bounds");
        return Some([lower, upper]);
    };
    for (entry, (centre, radius)) in proposal.iter().zip(radii).enumerate() {
        lower[entry] = lower[entry].max((centre - radius).next_down());
        upper[entry] = upper[entry].min((centre + radius).next_up());
    }
    Some([lower, upper])
}

/// Losses lower `G`, and leave the same entries positive.
fn rough_bounds(queue: &Queue, method: &dyn Method, budget: &Budget) -> Option<[Matrix; 2]> {
    let with_losses = |losses: f64| Attempt::new(queue, 1.0 - losses * queue.error(), method, budget)?.bounds;
    let [lower, upper] = LOSSES_PER_ERROR.into_iter().find_map(with_losses)?;
    Some([lower, upper.iter().map(|&entry| if entry == 0.0 { 0.0 } else { 1.0 }).collect()])
}

/// What the usual test makes of the method's proposal.
struct Attempt {
    /// It has the right size, and no negative entry.
    proposal: Matrix,
    bounds: Option<[Matrix; 2]>,
}

impl Attempt {
    fn new(queue: &Queue, survival: f64, method: &dyn Method, budget: &Budget) -> Option<Self> {
        let system = queue.equation(survival);
        let (x, solve) = method.approximate_matrices(&system, budget)?;
        let [proposal] = <[Matrix; 1]>::try_from(x).ok()?;
        if proposal.len() != queue.down.len() || !is_safe(&proposal) {
            return None;
        }
        // The test proves that the entries outside this support are 0.
        let mut supported = system.clone();
        supported.equations[0].support = proposal.iter().map(|&entry| entry > 0.0).collect();
        let bounds = enclose_around(&supported, std::slice::from_ref(&proposal), solve, budget);
        Some(Self { proposal, bounds: bounds.map(|sides| sides.map(|mut side| side.swap_remove(0))) })
    }
}
