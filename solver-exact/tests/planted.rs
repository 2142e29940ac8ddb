//! Random systems whose least solution is known by construction. Every proof also has to pass the exact checker.

use ppda_core::{
    Approximation, Block, Budget, Comparison, Enclosure, Goal, Method, Need, Rational, Replay, Solver, Stop, System,
    SystemBuilder, Task, Threshold, Variable,
};
use ppda_solver_exact::Exact;
use ppda_solver_interval::Interval;
use ppda_solver_kleene::Kleene;
use ppda_solver_newton::Newton;

fn ratio(top: i128, bottom: i128) -> Rational {
    Rational::ratio(top, bottom)
}

fn over(top: &Rational, bottom: &Rational) -> Rational {
    top.checked_div(bottom).unwrap()
}

/// A connected system with the fixed point `x`, where the Jacobian has exactly the spectral radius `radius <= 1.1`.
fn planted(rng: &mut fastrand::Rng, size: usize, radius: &Rational, probabilities: bool) -> (System, Vec<Rational>) {
    let x: Vec<_> = (0..size)
        .map(|_| if probabilities { Rational::ONE } else { ratio(rng.i128(1..40), rng.i128(1..40)) })
        .collect();
    let perron: Vec<_> = x.iter().map(|x| x * &ratio(rng.i128(4..7), 4)).collect();
    let mut builder = SystemBuilder::new();
    let variables: Vec<_> = (0..size).map(|_| builder.variable()).collect();
    for row in 0..size {
        let (mut terms, mut slope) = (Vec::new(), Rational::ZERO);
        for first in [(row + 1) % size, rng.usize(..size)] {
            let factors: Vec<_> =
                std::iter::once(first).chain((0..rng.usize(1..3)).map(|_| rng.usize(..size))).collect();
            let weight = Rational::from(rng.i128(1..5));
            factors.iter().for_each(|&at| slope += &(&weight * &over(&perron[at], &x[at])));
            terms.push((weight, factors));
        }
        let (scale, mut rest) = (over(&(radius * &perron[row]), &slope), x[row].clone());
        for (weight, factors) in terms {
            let value = &weight * &scale;
            rest = &rest - &value;
            let coefficient = factors.iter().fold(value, |value, &at| over(&value, &x[at]));
            builder.add(variables[row], coefficient, &factors.iter().map(|&at| variables[at]).collect::<Vec<_>>());
        }
        builder.add(variables[row], rest, &[]);
        if probabilities {
            builder.outcomes([variables[row]], false);
        }
    }
    (builder.build().unwrap(), x)
}

/// Solves, requires success, and returns what the exact checker makes of the proof.
fn prove(solver: &dyn Solver, system: &System, need: Need, precision: Rational) -> Vec<Enclosure> {
    let goals: Vec<_> = system.variables().map(|variable| Goal::new(variable, need.clone())).collect();
    let mut task = Task::new(system, &goals);
    (task.precision, task.wants_proof) = (precision, true);
    let solution = solver.solve(&task, &Budget::default());
    assert_eq!(solution.stop, Stop::Proved);
    let replay = Replay::new(solution.proof);
    let checked = replay.solve(&task, &Budget::default());
    assert_eq!(replay.finish(), Ok(()));
    let pairs =
        solution.values.iter().zip(&checked.values).map(|(a, b)| (a.enclosure().unwrap(), b.enclosure().unwrap()));
    pairs.map(|(found, checked)| (found.meets(checked)).then(|| checked.clone()).unwrap()).collect()
}

fn exact() -> Exact<Newton> {
    Exact::new(Newton::default()).with_smt_command(None)
}

fn tenth(power: u32) -> Rational {
    ratio(1, 10).pow(power)
}

#[test]
fn enclosures_hold_the_solution_at_any_distance_from_criticality_and_any_precision() {
    let mut rng = fastrand::Rng::with_seed(9);
    for case in 0..40 {
        let (gap, precision) = (tenth([1, 3, 7, 12, 30][case % 5]), tenth([9, 9, 25, 120][case % 4]));
        let (system, x) = planted(&mut rng, [1, 2, 5, 15][case / 10], &(&Rational::ONE - &gap), false);
        let found = prove(&Interval::new(Newton::default()), &system, Need::Width, precision.clone());
        assert!(found.iter().zip(&x).all(|(found, x)| found.contains(x) && found.is_within(&precision)));
    }
}

#[test]
fn critical_and_near_critical_solutions_are_found_exactly() {
    let mut rng = fastrand::Rng::with_seed(10);
    for case in 0..36 {
        let gap = [Rational::ZERO, tenth(28), tenth(2)][case % 3].clone();
        let (system, x) = planted(&mut rng, [1, 2, 4, 14][case / 9], &(&Rational::ONE - &gap), false);
        let found = prove(&exact(), &system, Need::Fraction, tenth(9));
        assert_eq!(found.iter().map(Enclosure::exact).collect::<Option<Vec<_>>>(), Some(x));
    }
}

#[test]
fn one_is_the_least_solution_exactly_when_the_radius_is_at_most_one() {
    let mut rng = fastrand::Rng::with_seed(11);
    let surely = Threshold { comparison: Comparison::AtLeast, value: Rational::ONE };
    for case in 0..45 {
        let excess = &tenth([3, 13, 40][case / 15]) * &Rational::from(case as i128 % 3 - 1);
        let (system, _) = planted(&mut rng, 1 + case % 5, &(&Rational::ONE + &excess), true);
        let found = prove(&exact(), &system, Need::Verdict(Box::new(surely.clone())), tenth(9));
        assert!(found.iter().all(|found| found.satisfies(&surely) == Some(!excess.is_positive())));
    }
}

#[test]
fn a_critical_system_with_a_slightly_larger_constant_is_infinite() {
    let mut rng = fastrand::Rng::with_seed(12);
    for case in 0..16 {
        let (critical, _) = planted(&mut rng, [1, 2, 4, 14][case / 4], &Rational::ONE, false);
        let mut builder = SystemBuilder::new();
        for variable in critical.variables().map(|_| builder.variable()).collect::<Vec<_>>() {
            critical.terms(variable).for_each(|term| builder.add(variable, term.coefficient.clone(), term.factors));
        }
        builder.add(Variable::new(0), tenth([0, 2, 9, 30][case % 4]), &[]);
        assert!(prove(&exact(), &builder.build().unwrap(), Need::Width, tenth(9)).iter().all(Enclosure::is_infinite));
    }
}

/// Proposes the fixed point 1, whether or not it is the least.
struct AlwaysOne;

impl Method for AlwaysOne {
    fn name(&self) -> &str {
        "one"
    }

    fn approximate(&self, block: &Block, _: &Budget) -> Approximation {
        Approximation::new(vec![1.0; block.size()], 1, Stop::Converged)
    }
}

#[test]
fn the_proof_does_not_depend_on_who_proposes() {
    let mut rng = fastrand::Rng::with_seed(13);
    for size in 1..8 {
        let (system, _) = planted(&mut rng, size, &ratio(11, 10), true);
        let truth = prove(&exact(), &system, Need::Width, tenth(30));
        for solver in [&Interval::new(Kleene::default()) as &dyn Solver, &Exact::new(AlwaysOne)] {
            let found = prove(solver, &system, Need::Width, tenth(9));
            assert!(
                found.iter().zip(&truth).all(|(found, truth)| found.meets(truth) && !found.contains(&Rational::ONE))
            );
        }
    }
}

#[test]
fn a_component_too_large_to_eliminate_is_enclosed_closer_to_criticality_than_doubles_can_see() {
    let (system, x) = planted(&mut fastrand::Rng::with_seed(14), 260, &(&Rational::ONE - &tenth(18)), false);
    let found = prove(&Interval::new(Newton::default()), &system, Need::Width, tenth(22));
    assert!(found.iter().zip(&x).all(|(found, x)| found.contains(x) && found.is_within(&tenth(22))));
}
