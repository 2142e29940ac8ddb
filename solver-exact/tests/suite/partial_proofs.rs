//! A proof that cannot hold everything still holds all that does not rest on what it lacks.

use ppda_core::{Budget, Enclosure, Goal, Need, Rational, Solver, Stop, SystemBuilder, Variable};
use ppda_solver_interval::Interval;
use ppda_solver_newton::Newton;

use crate::support::{checked, enclosures, exact_without_smt, quadratic, ratio, task_with_proof, tenth};

/// Adds `base^(2^squarings)`.
fn tower(builder: &mut SystemBuilder, base: Rational, squarings: usize) -> Variable {
    let mut power = builder.variable();
    builder.add(power, base, &[]);
    for _ in 0..squarings {
        let square = builder.variable();
        builder.add(square, Rational::ONE, &[power, power]);
        power = square;
    }
    power
}

#[test]
#[cfg(unix)]
fn a_goal_decided_by_smt_leaves_the_other_bounds_proved() {
    use crate::support::{at_least, exact_with_smt_answering, irrational_tie, low_precision};

    let mut builder = SystemBuilder::new();
    let half = irrational_tie(&mut builder);
    let two_thirds = quadratic(&mut builder, ratio(2, 5), ratio(3, 5));
    let system = builder.build().unwrap();
    let threshold = at_least(ratio(1, 2));
    let goals = [Goal::new(half, Need::Verdict(Box::new(threshold.clone()))), Goal::new(two_thirds, Need::Fraction)];
    let task = task_with_proof(&system, &goals, tenth(9));

    let solution = exact_with_smt_answering("unsat").solve(&task, &low_precision());
    assert_eq!(solution.stop, Stop::Proved);
    assert_eq!(solution.rung, ppda_core::Rung::Smt);
    assert_eq!(enclosures(&solution)[0].satisfies(&threshold), Some(true));

    let derived = checked(&task, &solution);
    assert!(derived[0].contains(&ratio(1, 2)) && derived[0].is_within(&tenth(100)));
    assert_eq!(derived[0].satisfies(&threshold), None);
    assert_eq!(derived[1].exact(), Some(ratio(2, 3)));
}

#[test]
fn numbers_too_long_to_write_down_cost_only_the_bounds_that_rest_on_them() {
    let mut builder = SystemBuilder::new();
    // Powers of two are cheap to check, whatever their length.
    let tiny = tower(&mut builder, ratio(1, 1 << 40), 16);
    let huge = tower(&mut builder, ratio(1 << 40, 1), 16);
    // This is 1, and short, but only the long numbers show it.
    let product = builder.variable();
    builder.add(product, Rational::ONE, &[tiny, huge]);
    let recursive = builder.variable();
    builder.add(recursive, ratio(2, 5), &[product]);
    builder.add(recursive, ratio(3, 5), &[recursive, recursive]);
    let infinite = quadratic(&mut builder, ratio(1, 4), ratio(1, 2));
    builder.add(infinite, Rational::ONE, &[product]);
    let spread = builder.variable();
    builder.add(spread, Rational::ONE, &[infinite]);
    // These come later in the order of solving, and need more than doubles too.
    let apart = quadratic(&mut builder, ratio(2, 5), ratio(3, 5));
    let infinite_apart = quadratic(&mut builder, Rational::ONE, Rational::ONE);
    let spread_from_both = builder.variable();
    builder.add(spread_from_both, Rational::ONE, &[infinite, infinite_apart]);
    let system = builder.build().unwrap();
    let goals = [product, recursive, spread, apart, spread_from_both].map(|variable| Goal::new(variable, Need::Width));
    let task = task_with_proof(&system, &goals, tenth(30));

    for solver in [&Interval::new(Newton::default()) as &dyn Solver, &exact_without_smt()] {
        let solution = solver.solve(&task, &Budget::default());
        assert_eq!(solution.stop, Stop::Proved);
        let found = enclosures(&solution);
        assert!(found[0].contains(&Rational::ONE) && found[1].contains(&ratio(2, 3)) && found[2].is_infinite());

        let derived = checked(&task, &solution);
        assert!(!derived[..3].iter().any(|derived: &Enclosure| derived.is_within(&tenth(1))));
        assert!(derived[3].contains(&ratio(2, 3)) && derived[3].is_within(&tenth(30)));
        assert!(derived[4].is_infinite());
    }
}
