//! Newton's method on each route, and Kleene iteration, against closed forms and planted solutions.

mod blocks;
mod failures;
mod linearizations;
mod solutions;
mod strips;

use ppda_core::{Approximation, Block, Budget, Method};
use ppda_solver_newton::{Newton, Route};

/// The automatic choice, and each route.
const ROUTES: [Option<Route>; 4] = [None, Some(Route::Dense), Some(Route::Sparse), Some(Route::Krylov)];

fn newton(route: Option<Route>, block: &Block) -> Approximation {
    route.map_or(Newton::default(), Newton::with_route).approximate(block, &Budget::default())
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, context: impl std::fmt::Debug) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance * expected, "{context:?}: {found:e} for {expected:e} at {at}");
    }
}
