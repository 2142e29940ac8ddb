//! Systems with known solutions, and the exact checker's view of a proof.

use ppda_core::{
    Budget, Comparison, Enclosure, Goal, Need, Rational, Replay, Solution, Solver, Stop, System, SystemBuilder, Task,
    Threshold, Variable,
};
use ppda_solver_exact::Exact;
use ppda_solver_newton::Newton;

pub(crate) fn ratio(numerator: i128, denominator: i128) -> Rational {
    Rational::ratio(numerator, denominator)
}

/// `10^-digits`.
pub(crate) fn tenth(digits: u32) -> Rational {
    ratio(1, 10).pow(digits)
}

pub(crate) fn at_least(value: Rational) -> Threshold {
    Threshold { comparison: Comparison::AtLeast, value }
}

pub(crate) fn exact_without_smt() -> Exact<Newton> {
    Exact::new(Newton::default()).with_smt_command(None)
}

/// The exact solver with a stand-in for the SMT solver that gives one answer to every question.
#[cfg(unix)]
pub(crate) fn exact_with_smt_answering(answer: &str) -> Exact<Newton> {
    Exact::new(Newton::default()).with_smt_command(Some(format!("echo {answer}")))
}

/// Adds `x = constant + square · x²`.
pub(crate) fn quadratic(builder: &mut SystemBuilder, constant: Rational, square: Rational) -> Variable {
    let x = builder.variable();
    builder.add(x, constant, &[]);
    builder.add(x, square, &[x, x]);
    x
}

/// Adds a variable that is exactly 1/2, though no bounds and no fraction show it: the square of 1/√2.
pub(crate) fn irrational_tie(builder: &mut SystemBuilder) -> Variable {
    // x = 1/4 + x²/2 has the least solution 1 − 1/√2, and y = 1/2 + x y the solution 1/√2.
    let x = quadratic(builder, ratio(1, 4), ratio(1, 2));
    let y = builder.variable();
    builder.add(y, ratio(1, 2), &[]);
    builder.add(y, Rational::ONE, &[x, y]);
    let square = builder.variable();
    builder.add(square, Rational::ONE, &[y, y]);
    square
}

/// A budget under which the ladder gives up on a tie at once.
pub(crate) fn low_precision() -> Budget {
    let mut limits = Budget::default().limits().clone();
    limits.precision_bits = 0;
    Budget::default().with_limits(limits)
}

/// What a planted system's variables are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    /// Any fractions.
    Weights,
    /// Probabilities, with the fixed point 1.
    Probabilities,
}

/// A connected system and a fixed point of it, where the Jacobian has exactly the spectral radius `radius <= 1.1`.
pub(crate) fn planted(rng: &mut fastrand::Rng, size: usize, radius: &Rational, kind: Kind) -> (System, Vec<Rational>) {
    let over = |numerator: &Rational, denominator: &Rational| numerator.checked_div(denominator).unwrap();
    let x: Vec<_> = match kind {
        Kind::Weights => (0..size).map(|_| ratio(rng.i128(1..40), rng.i128(1..40))).collect(),
        Kind::Probabilities => vec![Rational::ONE; size],
    };
    let perron: Vec<_> = x.iter().map(|x| x * &ratio(rng.i128(4..7), 4)).collect();
    let mut builder = SystemBuilder::new();
    let variables: Vec<_> = (0..size).map(|_| builder.variable()).collect();
    for row in 0..size {
        // Each term's value at `x`, up to a common scale, and their derivative along the Perron vector.
        let mut terms = Vec::new();
        let mut slope = Rational::ZERO;
        for first in [(row + 1) % size, rng.usize(..size)] {
            let mut factors = vec![first];
            factors.extend((0..rng.usize(1..3)).map(|_| rng.usize(..size)));
            let weight = Rational::from(rng.i128(1..5));
            for &factor in &factors {
                slope += &(&weight * &over(&perron[factor], &x[factor]));
            }
            terms.push((weight, factors));
        }
        let scale = over(&(radius * &perron[row]), &slope);
        let mut constant = x[row].clone();
        for (weight, factors) in terms {
            let value = &weight * &scale;
            constant = &constant - &value;
            let coefficient = factors.iter().fold(value, |value, &factor| over(&value, &x[factor]));
            let factors: Vec<_> = factors.iter().map(|&factor| variables[factor]).collect();
            builder.add(variables[row], coefficient, &factors);
        }
        builder.add(variables[row], constant, &[]);
        if kind == Kind::Probabilities {
            let is_complete = false;
            builder.outcomes([variables[row]], is_complete);
        }
    }
    (builder.build().unwrap(), x)
}

pub(crate) fn goals_for_all(system: &System, need: &Need) -> Vec<Goal> {
    system.variables().map(|variable| Goal::new(variable, need.clone())).collect()
}

pub(crate) fn task_with_proof<'a>(system: &'a System, goals: &'a [Goal], precision: Rational) -> Task<'a> {
    let mut task = Task::new(system, goals);
    task.precision = precision;
    task.wants_proof = true;
    task
}

pub(crate) fn enclosures(solution: &Solution) -> Vec<Enclosure> {
    solution.values.iter().map(|value| value.enclosure().unwrap().clone()).collect()
}

/// The bounds that the exact checker derives from a solution's proof. It must accept the proof, and agree.
pub(crate) fn checked(task: &Task<'_>, solution: &Solution) -> Vec<Enclosure> {
    let replay = Replay::new([solution.proof.clone().expect("the solution has a proof")]);
    let derived = enclosures(&replay.solve(task, &Budget::default()));
    assert_eq!(replay.finish(), Ok(()));
    for (found, derived) in enclosures(solution).iter().zip(&derived) {
        assert!(found.meets(derived), "the solver has {found} and the checker {derived}");
    }
    derived
}

/// Solves for every variable, requires success, and returns what the exact checker makes of the proof.
pub(crate) fn prove(solver: &dyn Solver, system: &System, need: Need, precision: Rational) -> Vec<Enclosure> {
    let goals = goals_for_all(system, &need);
    let task = task_with_proof(system, &goals, precision);
    let solution = solver.solve(&task, &Budget::default());
    assert_eq!(solution.stop, Stop::Proved);
    checked(&task, &solution)
}
