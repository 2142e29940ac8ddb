//! Critical points, infinite solutions, extreme numbers and spent budgets.

use fastrand::Rng;
use ppda_core::{Block, Budget, Exhausted, Method, Stop};
use ppda_solver_newton::Newton;

use crate::blocks::{self, block, planted};
use crate::{ROUTES, assert_close, newton};

#[test]
fn a_critical_block_gets_half_the_digits_and_says_so() {
    let mut rng = Rng::with_seed(8);
    for size in [1, 2, 7, 40] {
        let shape = blocks::random(&mut rng, size, 2, 3);
        let solution = blocks::values(&mut rng, size as usize, 30.0);
        let block = planted(&mut rng, &shape, &solution, 1.0);
        for route in ROUTES {
            let result = newton(route, &block);
            assert_eq!(result.stop, Stop::NotConverged, "{size} {route:?}");
            assert_close(&result.values, &solution, 2e-7, (size, route));
            assert!(result.linearization.is_some());
        }
    }
}

#[test]
fn an_infinite_solution_diverges() {
    let mut rng = Rng::with_seed(9);
    let mut cases = vec![
        block(&[&[(1.0, &[]), (1.0, &[0])]]),
        block(&[&[(1.0, &[]), (1.0, &[0, 0])]]),
        block(&[&[(0.500_001, &[]), (0.5, &[0, 0])]]),
        block(&[&[(1e308, &[]), (0.9, &[0])]]),
        block(&[&[(1.0, &[]), (1.0, &[1])], &[(1.0, &[0])]]),
    ];
    for (degree, weight) in [(1, 0.5), (1, 0.51), (1, 3.0), (2, 0.34), (2, 1.0)] {
        let mut block = Block::default();
        for terms in blocks::random(&mut rng, 40, 1, degree) {
            terms.iter().for_each(|factors| block.push_term(weight, factors));
            block.push_term(0.33, &[]);
            block.close_equation();
        }
        cases.push(block);
    }
    for (case, block) in cases.iter().enumerate() {
        for route in ROUTES {
            let result = newton(route, block);
            assert!(result.values.iter().all(|value| value.is_finite() && *value >= 0.0));
            // Two matrices are exactly singular, which doubles cannot tell from nearly singular.
            assert!(
                result.stop == Stop::Diverged || ((4..6).contains(&case) && result.stop == Stop::NotConverged),
                "{case} {route:?} {:?}",
                result.stop
            );
        }
    }
}

#[test]
fn extreme_coefficients_never_give_nonsense() {
    let mut rng = Rng::with_seed(10);
    let weights = [0.0, 5e-324, 1e-300, 1e-17, 0.1, 0.25, 0.5, 1.0, 2.0, 1e17, 1e300, f64::INFINITY];
    for _ in 0..500 {
        let (size, mut block) = (rng.u32(1..6), Block::default());
        for _ in 0..size {
            for _ in 0..rng.usize(..4) {
                let factors: Vec<u32> = (0..rng.usize(..4)).map(|_| rng.u32(..size)).collect();
                block.push_term(rng.choice(weights).unwrap(), &factors);
            }
            block.close_equation();
        }
        for route in ROUTES {
            let result = newton(route, &block);
            assert!(result.values.iter().all(|value| value.is_finite() && *value >= 0.0), "{route:?} {block:?}");
            for (row, value) in result.values.iter().enumerate().filter(|_| result.stop == Stop::Converged) {
                let residual = block.evaluate(row, &result.values) - value;
                assert!(residual.abs() <= 1e-9 * value + 1e-305, "{route:?} {block:?} {:?}", result.values);
            }
            let mut vector = vec![1.0; size as usize];
            if result.linearization.is_some_and(|mut solver| solver.solve(&mut vector, &Budget::default())) {
                assert!(vector.iter().all(|entry| entry.is_finite()));
            }
        }
    }
}

#[test]
fn a_cancelled_budget_stops_every_route() {
    let (block, budget) = (blocks::lattice(9, 2), Budget::default());
    budget.cancel();
    for route in ROUTES.into_iter().flatten() {
        assert_eq!(Newton::with_route(route).approximate(&block, &budget).stop, Stop::Exhausted(Exhausted::Cancelled));
    }
}

#[test]
fn a_factorisation_too_large_for_memory_is_not_tried() {
    assert_eq!(newton(Some(ppda_solver_newton::Route::Dense), &blocks::lattice(20_001, 1)).stop, Stop::NotConverged);
}
