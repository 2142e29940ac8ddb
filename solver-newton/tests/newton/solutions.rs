//! Blocks with a finite least solution.

use fastrand::Rng;
use ppda_core::{Block, Budget, Method, Stop};
use ppda_solver_kleene::Kleene;
use ppda_solver_newton::Route;

use crate::blocks::{self, block, planted};
use crate::{ROUTES, assert_close, newton};

#[test]
fn closed_forms_come_out_to_the_last_places() {
    let cases = [
        (block(&[]), vec![]),
        (block(&[&[]]), vec![0.0]),
        (block(&[&[(1.0, &[0])]]), vec![0.0]),
        (block(&[&[(3.0, &[]), (0.75, &[0])]]), vec![12.0]),
        (block(&[&[(0.25, &[]), (0.75, &[0, 0])]]), vec![1.0 / 3.0]),
        (block(&[&[(0.5, &[]), (0.5, &[0, 0, 0])]]), vec![(5f64.sqrt() - 1.0) / 2.0]),
        (block(&[&[(0.25, &[]), (0.75, &[0, 1])], &[(1.0, &[0])]]), vec![1.0 / 3.0; 2]),
        (block(&[&[(0.5, &[]), (0.5, &[1])], &[(0.0, &[0])]]), vec![0.5, 0.0]),
    ];
    for (block, expected) in &cases {
        for route in ROUTES {
            let result = newton(route, block);
            assert_eq!(result.stop, Stop::Converged, "{route:?} {block:?}");
            assert_close(&result.values, expected, 1e-15, route);
        }
    }
}

#[test]
fn planted_solutions_are_found_in_every_coordinate() {
    let mut rng = Rng::with_seed(1);
    for case in 0..48 {
        let (size, extra, degree) = (rng.u32(1..50), rng.usize(1..4), rng.usize(1..5));
        let shape = blocks::random(&mut rng, size, extra, degree);
        let solution = blocks::values(&mut rng, size as usize, [1.0, 300.0 / degree as f64][case % 2]);
        let radius = [0.1, 0.9, 0.9999][case % 3];
        let block = planted(&mut rng, &shape, &solution, radius);
        for route in ROUTES {
            let result = newton(route, &block);
            assert_eq!(result.stop, Stop::Converged, "{case} {route:?}");
            assert_close(&result.values, &solution, 3e-15 / (1.0 - radius), (case, route));
        }
    }
}

#[test]
fn supercritical_blocks_give_the_least_solution_as_kleene_iteration_does() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..10 {
        let shape = blocks::random(&mut rng, 30, 3, 3);
        let block = planted(&mut rng, &shape, &[1.0; 30], 1.1);
        let least = Kleene::default().approximate(&block, &Budget::default()).values;
        assert!(least.iter().all(|&value| value < 0.99));
        ROUTES.into_iter().for_each(|route| assert_close(&newton(route, &block).values, &least, 1e-13, route));
    }
}

#[test]
fn a_barely_supercritical_block_does_not_jump_to_its_other_solution() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..4 {
        let shape = blocks::random(&mut rng, 40, 1, 2);
        let block = planted(&mut rng, &shape, &[1.0; 40], 1.0 + 1e-5);
        for route in ROUTES {
            assert!(newton(route, &block).values.iter().all(|value| (1e-6..1e-3).contains(&(1.0 - value))));
        }
    }
}

#[test]
fn the_fair_walk_leaves_by_each_face_equally_often() {
    for (side, dimensions, routes) in
        [(2001, 1, &ROUTES[..1]), (61, 2, &ROUTES[..1]), (13, 2, &ROUTES), (9, 3, &ROUTES[2..])]
    {
        let block = blocks::lattice(side, dimensions);
        for &route in routes {
            let result = newton(route, &block);
            assert_eq!(result.stop, Stop::Converged);
            assert_close(&[result.values[block.size() / 2]], &[0.5 / f64::from(dimensions)], 1e-14, (side, route));
        }
    }
}

#[test]
fn cycles_hubs_and_filled_in_matrices_are_factorised() {
    let mut rng = Rng::with_seed(4);
    for shape in [blocks::cycle(2000, 2), blocks::wheel(2000), blocks::random(&mut rng, 200, 2, 3)] {
        let solution = blocks::values(&mut rng, shape.len(), 20.0);
        let result = newton(Some(Route::Sparse), &planted(&mut rng, &shape, &solution, 0.9));
        assert_close(&result.values, &solution, 1e-13, shape.len());
        assert!(result.iterations < 25);
    }
}

#[test]
fn a_random_block_larger_than_the_cache_is_iterated() {
    let mut rng = Rng::with_seed(5);
    let shape = blocks::random(&mut rng, 66_000, 1, 1);
    let solution = blocks::values(&mut rng, shape.len(), 3.0);
    assert_close(&newton(None, &planted(&mut rng, &shape, &solution, 0.05)).values, &solution, 1e-14, "random");
}

#[test]
fn iteration_gives_way_to_factors_on_a_block_that_only_looks_well_mixed() {
    // The hub makes the graph shallow, but carries next to no weight. The solution is linear along the path.
    let (size, mut block) = (1500, Block::default());
    for at in 0..size {
        (at > 0).then(|| block.push_term(0.5, &[at - 1]));
        block.push_term(0.5, &[at + 1][..usize::from(at + 1 < size)]);
        (0..size).filter(|_| at == size / 2).for_each(|other| block.push_term(1e-40, &[other]));
        block.close_equation();
    }
    let expected: Vec<f64> = (1..=size).map(|at| f64::from(at) / f64::from(size + 1)).collect();
    assert_close(&newton(None, &block).values, &expected, 1e-14, "path");
}

#[test]
fn a_tower_of_squares_reaches_the_smallest_doubles_and_underflows_quietly() {
    let mut block = Block::default();
    block.push_term(0.5, &[]);
    for level in 0..12 {
        block.push_term(1.0, &[(level + 11) % 12; 2]);
        block.close_equation();
    }
    let expected: Vec<f64> = (0..12).map(|level| 0.5f64.powi(1 << level)).collect();
    for route in ROUTES {
        assert_close(&newton(route, &block).values[..10], &expected[..10], 1e-13, route);
    }
}

#[test]
fn a_tail_that_decays_past_underflow_is_accurate_until_then() {
    // With y = 1/3, the values x(i) = 1000^-i satisfy x(i) = a y x(i - 1) + x(i + 1) / 2.
    let (size, ratio, mut block) = (130, 1e-3, Block::default());
    block.push_term(1.0 - ratio / 2.0, &[]);
    for at in 0..size {
        (at > 0).then(|| block.push_term(3.0 * ratio * (1.0 - ratio / 2.0), &[size, at - 1]));
        (at + 1 < size).then(|| block.push_term(0.5, &[at + 1]));
        block.close_equation();
    }
    block.push_term(0.25, &[]);
    block.push_term(0.75, &[size, size, 0]);
    block.close_equation();
    let expected: Vec<f64> = (0..=100).map(|at| ratio.powi(at)).collect();
    for route in ROUTES {
        let result = newton(route, &block);
        assert_eq!(result.stop, Stop::Converged, "{route:?}");
        assert_close(&result.values[..=100], &expected, 1e-12, route);
    }
}
