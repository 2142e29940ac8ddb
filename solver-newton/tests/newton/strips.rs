//! A block that is large enough for threads to share its rows.

use ppda_core::{Block, Budget, Method, Stop};
use ppda_solver_newton::Newton;

#[test]
fn a_planted_solution_is_found_alike_on_any_number_of_threads() {
    // Two bands, of which the last has one short strip.
    let size = 33_000;
    let mut rng = fastrand::Rng::with_seed(18);
    let planted: Vec<f64> = (0..size).map(|_| 0.5 + rng.f64() / 2.0).collect();
    let mut block = Block::default();
    for value in &planted {
        let factors = [rng.u32(..size), rng.u32(..size)];
        let product = planted[factors[0] as usize] * planted[factors[1] as usize];
        block.push_term(0.01, &factors);
        block.push_term(value - 0.01 * product, &[]);
        block.close_equation();
    }
    let solve_on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Newton::default().approximate(&block, &Budget::default()))
    };
    let alone = solve_on(1);
    assert_eq!(alone.stop, Stop::Converged);
    assert!(alone.values.iter().zip(&planted).all(|(found, planted)| (found - planted).abs() < 1e-14));
    assert!(solve_on(3).values == alone.values);
}
