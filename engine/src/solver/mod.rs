//! Monotone polynomial systems, the solvers, and the traits for plugging in another.

mod registry;

pub use ppda_core::proof::{Inference, Proof, Step};
pub use ppda_core::{
    Approximation, Block, Coefficient, Estimator, Goal, Linearization, Method, Need, Quantity, Solution, Solver,
    System, SystemBuilder, SystemError, Task, Term, Ticker, Variable,
};
pub use ppda_solver_exact::Exact;
pub use ppda_solver_interval::Interval;
pub use ppda_solver_kleene::Kleene;
pub use ppda_solver_newton::Newton;
pub(crate) use registry::Entry;
pub use registry::{Choice, Registry, auto};
