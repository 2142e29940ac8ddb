//! Systems whose rates differ by many orders of magnitude, and critical ones whose Perron vectors are not simple.

use ppda_core::{
    Budget, Enclosure, Estimator, Inference, Need, Rational, Rung, Solution, Solver, Stop, System, SystemBuilder, Task,
    Value, Variable,
};
use ppda_solver_interval::Interval;
use ppda_solver_newton::Newton;

use crate::support::{
    Kind, at_least, checked, exact_without_smt, goals_for_all, planted, prove, ratio, task_with_proof, tenth,
};

fn over(numerator: &Rational, denominator: &Rational) -> Rational {
    numerator.checked_div(denominator).unwrap()
}

/// Solves for every variable, and returns the solution with what the exact checker makes of its proof.
fn solve(solver: &dyn Solver, system: &System, need: &Need) -> (Solution, Vec<Enclosure>) {
    let goals = goals_for_all(system, need);
    let task = task_with_proof(system, &goals, tenth(9));
    let solution = solver.solve(&task, &Budget::default());
    assert_eq!(solution.stop, Stop::Proved);
    let derived = checked(&task, &solution);
    (solution, derived)
}

fn uses(solution: &Solution, rule: Inference) -> bool {
    solution.proof.as_ref().unwrap().steps.iter().any(|step| step.rule == rule)
}

/// Cycles of `length` states. A step leaves its cycle with the probability `10^-digits`, for one of the `digits`. It
/// then ends with 1/100, fails with 2/100, and otherwise jumps. So every state has the value 1/3.
fn rarely_left_cycles(cycles: usize, length: usize, digits: &[u32]) -> System {
    let mut rng = fastrand::Rng::with_seed(31);
    let mut builder = SystemBuilder::new();
    let size = cycles * length;
    let states: Vec<_> = (0..size).map(|_| builder.variable()).collect();
    for cycle in 0..cycles {
        let leaving = tenth(digits[rng.usize(..digits.len())]);
        for place in 0..length {
            let index = cycle * length + place;
            let next = cycle * length + (place + 1) % length;
            builder.add(states[index], &Rational::ONE - &leaving, &[states[next]]);
            for (target, percent) in [((index + length) % size, 33), (rng.usize(..size), 32), (rng.usize(..size), 32)] {
                builder.add(states[index], &leaving * &ratio(percent, 100), &[states[target]]);
            }
            builder.add(states[index], &leaving * &ratio(1, 100), &[]);
        }
    }
    builder.build().unwrap()
}

#[test]
fn self_loops_of_any_weight_need_only_doubles() {
    let system = rarely_left_cycles(400, 1, &[3, 9, 30]);
    let (solution, found) = solve(&Interval::new(Newton::default()), &system, &Need::Width);
    assert_eq!(solution.rung, Rung::Doubles);
    assert!(found.iter().all(|found| found.contains(&ratio(1, 3)) && found.is_within(&tenth(9))));
}

#[test]
fn estimates_lose_no_digits_to_self_loops() {
    let system = rarely_left_cycles(400, 1, &[3, 13, 30]);
    let goals = goals_for_all(&system, &Need::Width);
    let solution = Estimator::new(Newton::default()).solve(&Task::new(&system, &goals), &Budget::default());
    assert_eq!(solution.stop, Stop::Converged);
    assert!(solution.values.iter().all(|value| matches!(value, Value::Estimate(x) if (3.0 * x - 1.0).abs() < 1e-12)));
}

#[test]
fn cycles_that_are_rarely_left_are_enclosed() {
    for (cycles, length, digits) in [(150, 3, [3, 7, 9]), (20, 25, [7, 7, 10]), (10, 2, [3, 20, 40])] {
        let system = rarely_left_cycles(cycles, length, &digits);
        let found = prove(&Interval::new(Newton::default()), &system, Need::Width, tenth(9));
        assert!(found.iter().all(|found| found.contains(&ratio(1, 3)) && found.is_within(&tenth(9))));
    }
}

#[test]
fn a_slow_variable_does_not_hide_that_there_is_no_solution() {
    for digits in [9, 30, 100] {
        // y = x, and x = 0.5001 + x²/2 has no root.
        let mut builder = SystemBuilder::new();
        let [x, y] = [(); 2].map(|()| builder.variable());
        builder.add(x, ratio(5001, 10_000), &[]);
        builder.add(x, ratio(1, 2), &[x, y]);
        builder.add(y, &Rational::ONE - &tenth(digits), &[y]);
        builder.add(y, tenth(digits), &[x]);
        let found = prove(&exact_without_smt(), &builder.build().unwrap(), Need::Width, tenth(9));
        assert!(found.iter().all(Enclosure::is_infinite));
    }
}

/// Rewrites a system with `extra` added to its first equation. Each variable gets a unit of its own, and moves only by
/// a small share at a time, by way of a self-loop or of a twin. Returns the units too: nothing else changes the solution.
fn stiffened(rng: &mut fastrand::Rng, system: &System, extra: &Rational) -> (System, Vec<Rational>) {
    let mut builder = SystemBuilder::new();
    let variables: Vec<Variable> = system.variables().map(|_| builder.variable()).collect();
    let spread = [0, 10, 200][rng.usize(..3)];
    let slowest = [6, 12, 25][rng.usize(..3)];
    let units: Vec<_> = variables.iter().map(|_| over(&tenth(rng.u32(..=spread)), &tenth(spread / 2))).collect();
    for &variable in &variables {
        let share = tenth(rng.u32(1..=slowest));
        let mut stays_in = variable;
        if rng.bool() {
            stays_in = builder.variable();
            builder.add(stays_in, Rational::ONE, &[variable]);
        }
        builder.add(variable, &Rational::ONE - &share, &[stays_in]);
        let weight = &share * &units[variable.index()];
        for term in system.terms(variable) {
            let mut coefficient = term.coefficient * &weight;
            for factor in term.factors {
                coefficient = over(&coefficient, &units[factor.index()]);
            }
            builder.add(variable, coefficient, term.factors);
        }
        if variable.index() == 0 {
            builder.add(variable, extra * &weight, &[]);
        }
    }
    (builder.build().unwrap(), units)
}

#[test]
fn stiff_systems_just_beyond_criticality_are_infinite() {
    let mut rng = fastrand::Rng::with_seed(32);
    for case in 0..24 {
        let (critical, _) = planted(&mut rng, [2, 5, 20][case / 8], &Rational::ONE, Kind::Weights);
        let (system, _) = stiffened(&mut rng, &critical, &tenth([0, 4, 9, 20][case % 4]));
        let found = prove(&Interval::new(Newton::default()), &system, Need::Width, tenth(9));
        assert!(found.iter().all(Enclosure::is_infinite), "case {case}");
    }
}

#[test]
fn stiff_systems_just_short_of_criticality_are_enclosed() {
    let mut rng = fastrand::Rng::with_seed(33);
    for case in 0..24 {
        let radius = &Rational::ONE - &tenth([1, 4, 9, 20][case % 4]);
        let (plain, x) = planted(&mut rng, [2, 5, 20][case / 8], &radius, Kind::Weights);
        let (system, units) = stiffened(&mut rng, &plain, &Rational::ZERO);
        let found = prove(&Interval::new(Newton::default()), &system, Need::Width, tenth(9));
        for ((found, x), unit) in found.iter().zip(&x).zip(&units) {
            assert!(found.contains(&(x * unit)) && found.is_within(&tenth(9)), "case {case}");
        }
    }
}

/// The entries of an irreducible matrix as `(row, column, value)`.
type Matrix = Vec<(usize, usize, Rational)>;

/// Its columns sum to 1, and its rows to less than 2. The right Perron vector has long fractions.
fn column_stochastic(rng: &mut fastrand::Rng, size: usize) -> Matrix {
    let mut rows: Vec<usize> = (0..size).collect();
    rng.shuffle(&mut rows);
    let mut entries = Vec::new();
    for (column, row) in rows.into_iter().enumerate() {
        let share = ratio(rng.i128(200..800), 1009);
        entries.push((row, column, &Rational::ONE - &share));
        entries.push(((column + 1) % size, column, share));
    }
    entries
}

/// Two halves that meet in the variable 0. One is column-stochastic and the other row-stochastic, so each returns all
/// that enters it, and with half of 0's row for each the radius is 1. Each Perron vector is long in one half.
fn with_long_perron_vectors(rng: &mut fastrand::Rng, size: usize) -> Matrix {
    let mut entries = column_stochastic(rng, size / 2);
    let shifted = |index: usize| if index == 0 { 0 } else { index + size / 2 - 1 };
    for (row, column, value) in column_stochastic(rng, size - size / 2 + 1) {
        entries.push((shifted(column), shifted(row), value));
    }
    for (_, _, value) in entries.iter_mut().filter(|(row, _, _)| *row == 0) {
        *value = &*value * &ratio(1, 2);
    }
    entries
}

/// The probabilities of termination of the branching process with `radius · matrix` for its mean matrix.
fn branching(matrix: &Matrix, size: usize, radius: &Rational) -> System {
    let mut builder = SystemBuilder::new();
    let variables: Vec<_> = (0..size).map(|_| builder.variable()).collect();
    let mut rests = vec![Rational::ONE; size];
    for (row, column, mean) in matrix {
        let probability = &(mean * radius) * &ratio(1, 2);
        rests[*row] = &rests[*row] - &probability;
        builder.add(variables[*row], probability, &[variables[*column]; 2]);
    }
    for (&variable, rest) in variables.iter().zip(rests) {
        builder.add(variable, rest, &[]);
        let is_complete = false;
        builder.outcomes([variable], is_complete);
    }
    builder.build().unwrap()
}

/// `x = matrix · x + 1`.
fn expected_sizes(matrix: &Matrix, size: usize) -> System {
    let mut builder = SystemBuilder::new();
    let variables: Vec<_> = (0..size).map(|_| builder.variable()).collect();
    for (row, column, mean) in matrix {
        builder.add(variables[*row], mean.clone(), &[variables[*column]]);
    }
    for variable in variables {
        builder.add(variable, Rational::ONE, &[]);
    }
    builder.build().unwrap()
}

const BRANCHING_SIZE: usize = 110;

#[test]
fn columns_that_sum_to_one_are_proved_critical_from_the_left() {
    let matrix = column_stochastic(&mut fastrand::Rng::with_seed(34), BRANCHING_SIZE);
    let need = Need::Verdict(Box::new(at_least(Rational::ONE)));
    let (solution, found) = solve(&exact_without_smt(), &branching(&matrix, BRANCHING_SIZE, &Rational::ONE), &need);
    assert!(uses(&solution, Inference::LeastLeft));
    assert!(found.iter().all(|found| found.exact() == Some(Rational::ONE)));

    let (solution, found) = solve(&exact_without_smt(), &expected_sizes(&matrix, BRANCHING_SIZE), &Need::Width);
    assert!(uses(&solution, Inference::GrowthLeft));
    assert!(found.iter().all(Enclosure::is_infinite));
}

#[test]
fn termination_is_decided_at_and_next_to_criticality_where_no_perron_vector_is_simple() {
    let matrix = with_long_perron_vectors(&mut fastrand::Rng::with_seed(35), BRANCHING_SIZE);
    let almost_surely = at_least(Rational::ONE);
    for sign in [-1, 0, 1] {
        let radius = &Rational::ONE + &(&tenth(25) * &Rational::from(sign));
        let system = branching(&matrix, BRANCHING_SIZE, &radius);
        let (solution, found) = solve(&exact_without_smt(), &system, &Need::Verdict(Box::new(almost_surely.clone())));
        assert!(!uses(&solution, Inference::LeastLeft));
        assert!(found.iter().all(|found| found.satisfies(&almost_surely) == Some(sign <= 0)));
    }
}
