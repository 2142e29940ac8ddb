//! Decomposed Newton's method for monotone polynomial systems.
//!
//! Each block gets the linear algebra that suits it: a dense or a sparse LU factorisation, or BiCGSTAB where the factors
//! would fill in. The iteration ends when every equation holds to a few units in the last place of its own variable.
//! Nothing here is proved: the interval solver tests what this crate proposes.
//!
//! ```
//! use ppda_core::{Block, Budget, Method, Stop};
//! use ppda_solver_newton::Newton;
//!
//! // x = 0.4 + 0.6 x²
//! let mut block = Block::default();
//! block.push_term(0.4, &[]);
//! block.push_term(0.6, &[0, 0]);
//! block.close_equation();
//! let result = Newton::default().approximate(&block, &Budget::default());
//! assert_eq!(result.stop, Stop::Converged);
//! assert!((result.values[0] - 2.0 / 3.0).abs() < 1e-15);
//! ```

mod accuracy;
mod iteration;
mod linear;
mod matrices;
mod scalar;
mod work;

use ppda_core::matrices::{Matrix, MatrixLinearization, MatrixSystem};
use ppda_core::{Approximation, Block, Budget, Method};

pub use linear::Route;

/// Newton's method from below: it doubles the correct digits at each step, or adds one bit near a critical point.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Newton {
    route: Option<Route>,
}

impl Newton {
    /// Uses one kind of linear algebra for every block, to test or time it.
    #[doc(hidden)]
    pub fn with_route(route: Route) -> Self {
        Self { route: Some(route) }
    }
}

impl Method for Newton {
    fn name(&self) -> &str {
        "newton"
    }

    fn approximate_matrices<'a>(
        &self,
        system: &'a MatrixSystem,
        budget: &Budget,
    ) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
        matrices::approximate(system, budget)
    }

    fn approximate(&self, block: &Block, budget: &Budget) -> Approximation {
        if block.size() == 1 && self.route.is_none() {
            scalar::approximate(block, budget)
        } else {
            iteration::approximate(block, self.route, budget)
        }
    }
}
