//! Random systems whose least solution is known by construction. Every proof also has to pass the exact checker.

use ppda_core::{Enclosure, Need, Rational, SystemBuilder, Variable};
use ppda_solver_interval::Interval;
use ppda_solver_kleene::Kleene;
use ppda_solver_newton::Newton;

use crate::support::{Kind, at_least, exact_without_smt, planted, prove, ratio, tenth};

fn assert_encloses(found: &[Enclosure], truth: &[Rational], precision: &Rational) {
    assert_eq!(found.len(), truth.len());
    for (found, truth) in found.iter().zip(truth) {
        assert!(found.contains(truth) && found.is_within(precision), "{found} for {truth}");
    }
}

#[test]
fn enclosures_hold_the_solution_at_any_distance_from_criticality_and_any_precision() {
    let mut rng = fastrand::Rng::with_seed(9);
    for case in 0..40 {
        let size = [1, 2, 5, 15][case / 10];
        let gap = tenth([1, 3, 7, 12, 30][case % 5]);
        let precision = tenth([9, 9, 25, 120][case % 4]);
        let (system, x) = planted(&mut rng, size, &(&Rational::ONE - &gap), Kind::Weights);
        let found = prove(&Interval::new(Newton::default()), &system, Need::Width, precision.clone());
        assert_encloses(&found, &x, &precision);
    }
}

#[test]
fn critical_and_near_critical_solutions_are_found_exactly() {
    let mut rng = fastrand::Rng::with_seed(10);
    for case in 0..36 {
        let size = [1, 2, 4, 14][case / 9];
        let gap = [Rational::ZERO, tenth(28), tenth(2)][case % 3].clone();
        let (system, x) = planted(&mut rng, size, &(&Rational::ONE - &gap), Kind::Weights);
        let found = prove(&exact_without_smt(), &system, Need::Fraction, tenth(9));
        assert_eq!(found.iter().map(Enclosure::exact).collect::<Option<Vec<_>>>(), Some(x));
    }
}

#[test]
fn one_is_the_least_solution_exactly_when_the_radius_is_at_most_one() {
    let mut rng = fastrand::Rng::with_seed(11);
    let almost_surely = at_least(Rational::ONE);
    for case in 0..45 {
        let sign = Rational::from(case as i128 % 3 - 1);
        let excess = &tenth([3, 13, 40][case / 15]) * &sign;
        let (system, _) = planted(&mut rng, 1 + case % 5, &(&Rational::ONE + &excess), Kind::Probabilities);
        let found = prove(&exact_without_smt(), &system, Need::Verdict(Box::new(almost_surely.clone())), tenth(9));
        assert!(found.iter().all(|found| found.satisfies(&almost_surely) == Some(!excess.is_positive())));
    }
}

#[test]
fn a_critical_system_with_a_slightly_larger_constant_is_infinite() {
    let mut rng = fastrand::Rng::with_seed(12);
    for case in 0..16 {
        let (critical, _) = planted(&mut rng, [1, 2, 4, 14][case / 4], &Rational::ONE, Kind::Weights);
        let mut builder = SystemBuilder::new();
        let variables: Vec<_> = critical.variables().map(|_| builder.variable()).collect();
        for variable in variables {
            for term in critical.terms(variable) {
                builder.add(variable, term.coefficient.clone(), term.factors);
            }
        }
        builder.add(Variable::new(0), tenth([0, 2, 9, 30][case % 4]), &[]);
        let found = prove(&exact_without_smt(), &builder.build().unwrap(), Need::Width, tenth(9));
        assert!(found.iter().all(Enclosure::is_infinite));
    }
}

#[test]
fn kleene_iteration_proposes_as_well_as_newtons_method() {
    let mut rng = fastrand::Rng::with_seed(13);
    for size in 1..8 {
        let (system, _) = planted(&mut rng, size, &ratio(11, 10), Kind::Probabilities);
        let truth = prove(&exact_without_smt(), &system, Need::Width, tenth(30));
        let found = prove(&Interval::new(Kleene::default()), &system, Need::Width, tenth(9));
        assert!(found.iter().zip(&truth).all(|(found, truth)| found.meets(truth) && !found.contains(&Rational::ONE)));
    }
}

#[test]
fn a_component_too_large_to_eliminate_is_enclosed_closer_to_criticality_than_doubles_can_see() {
    let mut rng = fastrand::Rng::with_seed(14);
    let (system, x) = planted(&mut rng, 260, &(&Rational::ONE - &tenth(18)), Kind::Weights);
    let found = prove(&Interval::new(Newton::default()), &system, Need::Width, tenth(22));
    assert_encloses(&found, &x, &tenth(22));
}
