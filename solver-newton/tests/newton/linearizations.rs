//! What a proof needs of the linear solves.

use fastrand::Rng;
use ppda_core::{Block, Budget};

use crate::blocks::{self, planted};
use crate::{ROUTES, newton};

/// `(I − f'(x)) vector`.
fn multiply(block: &Block, x: &[f64], vector: &[f64]) -> Vec<f64> {
    let mut product = vector.to_vec();
    for (row, entry) in product.iter_mut().enumerate() {
        block.differentiate(row, x, |column, slope| *entry -= slope * vector[column as usize]);
    }
    product
}

#[test]
fn a_positive_right_side_is_met_in_every_coordinate() {
    let mut rng = Rng::with_seed(6);
    for case in 0..36 {
        let (size, degree) = (if case < 3 { 1 } else { rng.usize(2..50) }, 1 + case % 3);
        let shape = blocks::random(&mut rng, size as u32, 2, degree);
        let solution = blocks::values(&mut rng, size, 280.0 / degree as f64);
        let block = planted(&mut rng, &shape, &solution, [0.5, 1.0 - 1e-6][case % 2]);
        for route in ROUTES {
            let result = newton(route, &block);
            let mut linearization = result.linearization.unwrap();
            let uneven = blocks::values(&mut rng, size, [3.0, 3.0, 8.0, 3.0][case % 4]);
            let right: Vec<f64> = solution.iter().zip(uneven).map(|(value, share)| 1e-16 * share * value).collect();
            let mut vector = right.clone();
            assert!(linearization.solve(&mut vector, &Budget::default()), "{case} {route:?}");
            crate::assert_close(&multiply(&block, &result.values, &vector), &right, 1e-2, (case, route));
        }
    }
}

#[test]
fn a_nearly_singular_matrix_still_yields_digits_for_mixed_signs() {
    // Each row has two entries of a / 2, so integers give an exact right side.
    let (mut rng, size) = (Rng::with_seed(7), 60);
    for (bits, tolerance) in [(3, 1e-7), (23, 1e-6), (43, 2e-3)] {
        let mut block = Block::default();
        for terms in blocks::random(&mut rng, size, 1, 1) {
            terms.iter().for_each(|factors| block.push_term((1.0 - 0.5f64.powi(bits)) / 2.0, factors));
            block.push_term(1.0, &[]);
            block.close_equation();
        }
        for route in ROUTES {
            let result = newton(route, &block);
            crate::assert_close(&result.values, &vec![2f64.powi(bits); size as usize], tolerance, (bits, route));
            let mut linearization = result.linearization.unwrap();
            for _ in 0..3 {
                let expected: Vec<f64> = (0..size).map(|_| f64::from(rng.i8(..))).collect();
                let mut vector = multiply(&block, &result.values, &expected);
                assert!(linearization.solve(&mut vector, &Budget::default()));
                let error = vector.iter().zip(&expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(error <= 128.0 * tolerance, "{bits} {route:?} {error}");
            }
        }
    }
}

#[test]
fn a_right_side_that_is_not_finite_is_refused() {
    let block = blocks::block(&[&[(0.25, &[]), (0.5, &[0, 0])]]);
    for route in ROUTES {
        assert!(!newton(route, &block).linearization.unwrap().solve(&mut [f64::NAN], &Budget::default()));
    }
}
