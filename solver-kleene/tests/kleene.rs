//! Kleene iteration against closed forms.

use ppda_core::{Approximation, Block, Budget, Exhausted, Method, Stop};
use ppda_solver_kleene::Kleene;

/// `x = constant + weight · x y` and `y = x`.
fn iterate(constant: f64, weight: f64, budget: &Budget) -> Approximation {
    let mut block = Block::default();
    block.push_term(constant, &[]);
    block.push_term(weight, &[0, 1]);
    block.close_equation();
    block.push_term(1.0, &[0]);
    block.close_equation();
    Kleene::default().approximate(&block, budget)
}

#[test]
fn the_least_root_is_found_at_any_magnitude() {
    for unit in [1.0, 1e-300, 1e300] {
        let result = iterate(0.25 * unit, 0.75 / unit, &Budget::default());
        assert_eq!(result.stop, Stop::Converged);
        assert!(result.values.iter().all(|value| (3.0 * value / unit - 1.0).abs() < 1e-15));
    }
}

#[test]
fn creeping_towards_a_critical_point_is_not_convergence() {
    let result = iterate(0.5, 0.5, &Budget::default());
    assert_eq!(result.stop, Stop::NotConverged);
    // After n steps about 2 / n is missing.
    assert!(((1.0 - result.values[0]) * result.iterations as f64 - 2.0).abs() < 0.01);
}

#[test]
fn an_infinite_solution_diverges_and_leaves_finite_values() {
    let result = iterate(1.0, 1.0, &Budget::default());
    assert_eq!(result.stop, Stop::Diverged);
    assert!(result.values.iter().all(|value| value.is_finite()));
}

#[test]
fn a_cancelled_budget_stops_it() {
    let budget = Budget::default();
    budget.cancel();
    assert_eq!(iterate(0.5, 0.5, &budget).stop, Stop::Exhausted(Exhausted::Cancelled));
}
