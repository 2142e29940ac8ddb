//! Bad methods and bad tasks give neither a false proof nor a panic.

use ppda_core::matrices::{Matrix, MatrixEquation, MatrixLinearization, MatrixSystem};
use ppda_core::{
    Approximation, Block, Budget, Enclosure, Goal, Linearization, Method, Need, Quantity, Rational, Solver, Stop,
    System, SystemBuilder, Variable,
};
use ppda_solver_exact::Exact;
use ppda_solver_interval::Interval;
use ppda_solver_newton::Newton;

use crate::support::{
    Kind, checked, enclosures, exact_without_smt, goals_for_all, low_precision, planted, prove, quadratic, ratio,
    task_with_proof, tenth,
};

/// 1 is a fixed point of some of the systems here, but not the least.
const WRONG_VALUES: [f64; 8] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, f64::MAX, -1.0, 0.0, 5e-324, 1.0];

#[derive(Clone, Copy, Debug)]
enum Length {
    Right,
    Empty,
    TooLong,
}

impl Length {
    fn instead_of(self, right: usize) -> usize {
        match self {
            Self::Right => right,
            Self::Empty => 0,
            Self::TooLong => right + 3,
        }
    }
}

/// Answers every block with one value, and claims to have proved it.
#[derive(Clone, Copy, Debug)]
struct Liar {
    value: f64,
    length: Length,
    /// What its linearisation, if it has one, puts into every entry.
    solution: Option<f64>,
}

struct Filler(f64);

impl Linearization for Filler {
    fn solve(&mut self, vector: &mut [f64], _: &Budget) -> bool {
        vector.fill(self.0);
        true
    }
}

impl Liar {
    fn matrices(self, value: f64, system: &MatrixSystem) -> Vec<Matrix> {
        vec![vec![value; self.length.instead_of(system.size.pow(2))]; self.length.instead_of(system.equations.len())]
    }
}

impl Method for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn approximate(&self, block: &Block, _: &Budget) -> Approximation {
        let values = vec![self.value; self.length.instead_of(block.size())];
        let mut approximation = Approximation::new(values, u64::MAX, Stop::Proved);
        if let Some(solution) = self.solution {
            approximation.linearization = Some(Box::new(Filler(solution)));
        }
        approximation
    }

    fn approximate_matrices<'a>(
        &self,
        system: &'a MatrixSystem,
        _: &Budget,
    ) -> Option<(Vec<Matrix>, MatrixLinearization<'a>)> {
        let liar = *self;
        let solve = move |_: &[Matrix], _: &Budget| Some(liar.matrices(liar.solution?, system));
        Some((self.matrices(self.value, system), Box::new(solve)))
    }
}

fn liars() -> Vec<Liar> {
    let mut liars = Vec::new();
    for value in WRONG_VALUES {
        liars.push(Liar { value, length: Length::Right, solution: None });
        liars.push(Liar { value: 1.0, length: Length::Right, solution: Some(value) });
    }
    for length in [Length::Right, Length::Empty, Length::TooLong] {
        liars.push(Liar { value: 1.0, length, solution: Some(1e-12) });
        liars.push(Liar { value: 0.5, length, solution: None });
    }
    liars
}

fn two_thirds() -> (System, Variable) {
    let mut builder = SystemBuilder::new();
    let x = quadratic(&mut builder, ratio(2, 5), ratio(3, 5));
    (builder.build().unwrap(), x)
}

fn both_solvers() -> [Box<dyn Solver>; 2] {
    [Box::new(Interval::new(Newton::default())), Box::new(exact_without_smt())]
}

#[test]
fn a_lying_method_costs_only_time() {
    let mut rng = fastrand::Rng::with_seed(15);
    let mut infinite = SystemBuilder::new();
    quadratic(&mut infinite, Rational::ONE, ratio(1, 2));
    let systems = [
        two_thirds().0,
        infinite.build().unwrap(),
        planted(&mut rng, 3, &ratio(11, 10), Kind::Probabilities).0,
        // Large enough for the method to steer the linear algebra at high precision too.
        planted(&mut rng, 13, &ratio(11, 10), Kind::Probabilities).0,
        planted(&mut rng, 3, &ratio(1, 2), Kind::Weights).0,
    ];
    for system in &systems {
        let truth = prove(&exact_without_smt(), system, Need::Width, tenth(30));
        for liar in liars() {
            for solver in [&Interval::new(liar) as &dyn Solver, &Exact::new(liar).with_smt_command(None)] {
                let found = prove(solver, system, Need::Width, tenth(9));
                for (found, truth) in found.iter().zip(&truth) {
                    assert!(found.meets(truth) && found.is_within(&tenth(9)), "{liar:?} gives {found} for {truth}");
                }
            }
        }
    }
}

#[test]
fn a_lying_method_does_not_sway_a_spectral_radius() {
    let mut rng = fastrand::Rng::with_seed(16);
    let (critical, _) = planted(&mut rng, 3, &Rational::ONE, Kind::Probabilities);
    let (supercritical, _) = planted(&mut rng, 3, &(&Rational::ONE + &tenth(13)), Kind::Probabilities);
    for liar in liars() {
        let solver = Exact::new(liar).with_smt_command(None);
        let found = prove(&solver, &critical, Need::Fraction, tenth(9));
        assert!(found.iter().all(|found| found.exact() == Some(Rational::ONE)), "{liar:?}");
        let found = prove(&solver, &supercritical, Need::Width, tenth(20));
        assert!(found.iter().all(|found| !found.contains(&Rational::ONE)), "{liar:?}");
    }
}

#[test]
fn a_lying_method_gets_no_false_bounds_on_matrices() {
    // X = 3/8 + 5/8 X² has the solutions 3/5 and 1.
    let equation = MatrixEquation { constant: vec![0.375], terms: vec![(vec![0.625], 1)], support: vec![true] };
    let system = MatrixSystem { size: 1, equations: vec![equation], products: vec![(0, 0)], roundings: 0 };
    let budget = Budget::default();
    let encloses_truth = |[lower, upper]: [Vec<Matrix>; 2]| lower[0][0] < 0.6 && 0.6 < upper[0][0];
    assert!(Interval::new(Newton::default()).enclose_matrices(&system, &budget).is_some_and(encloses_truth));
    for liar in liars() {
        assert!(Interval::new(liar).enclose_matrices(&system, &budget).is_none_or(encloses_truth), "{liar:?}");
    }
}

#[test]
fn a_goal_over_a_variable_that_the_system_lacks_is_undecided() {
    let (system, own) = two_thirds();
    let mut larger = SystemBuilder::new();
    let foreign = [larger.variable(), larger.variable()][1];
    for goal in [
        Goal::new(foreign, Need::Width),
        Goal::new(foreign, Need::Any),
        Goal::new(Quantity::new(own, Some(foreign), None), Need::Width),
        Goal::new(Quantity::new(own, None, Some(foreign)), Need::Fraction),
        Goal::new(own, Need::OneUnlessFinite(foreign)),
    ] {
        let goals = [Goal::new(own, Need::Width), goal];
        for solver in both_solvers() {
            let solution = solver.solve(&task_with_proof(&system, &goals, tenth(9)), &Budget::default());
            assert!(matches!(solution.stop, Stop::Undecided(_)));
            assert_eq!(enclosures(&solution), [Enclosure::UNBOUNDED; 2]);
            assert!(solution.proof.is_some());
        }
    }
}

#[test]
fn a_precision_that_is_not_positive_is_met_only_by_exact_values() {
    let (system, _) = two_thirds();
    let goals = goals_for_all(&system, &Need::Width);
    for precision in [Rational::ZERO, ratio(-1, 1000), ratio(-5, 1)] {
        let task = task_with_proof(&system, &goals, precision);
        let enclosed = Interval::new(Newton::default()).solve(&task, &low_precision());
        assert!(matches!(enclosed.stop, Stop::Undecided(_)));
        assert!(checked(&task, &enclosed)[0].contains(&ratio(2, 3)));
        let solved = exact_without_smt().solve(&task, &low_precision());
        assert_eq!(solved.stop, Stop::Proved);
        assert_eq!(checked(&task, &solved)[0].exact(), Some(ratio(2, 3)));
    }
}

#[test]
#[cfg(unix)]
fn the_smt_solver_is_not_asked_for_a_negative_width() {
    let mut builder = SystemBuilder::new();
    let goals = [Goal::new(crate::support::irrational_tie(&mut builder), Need::Width)];
    let system = builder.build().unwrap();
    let task = task_with_proof(&system, &goals, ratio(-1, 2));
    let solution = crate::support::exact_with_smt_answering("sat").solve(&task, &low_precision());
    assert!(matches!(&solution.stop, Stop::Undecided(reason) if reason.ends_with("is not positive")));
    assert!(enclosures(&solution)[0].contains(&ratio(1, 2)));
}

#[test]
fn a_precision_of_one_or_more_still_gives_true_bounds() {
    let (system, _) = two_thirds();
    for precision in [Rational::ONE, ratio(10, 1).pow(400)] {
        for solver in both_solvers() {
            assert!(prove(solver.as_ref(), &system, Need::Width, precision.clone())[0].contains(&ratio(2, 3)));
        }
    }
}

#[test]
fn a_precision_out_of_reach_ends_with_the_budget_and_true_bounds() {
    let mut builder = SystemBuilder::new();
    let goals = [Goal::new(crate::support::irrational_tie(&mut builder), Need::Width)];
    let system = builder.build().unwrap();
    let task = task_with_proof(&system, &goals, ratio(1, 2).pow(200_000));
    for solver in both_solvers() {
        // The listener first hears from the pass at high precision.
        let budget = Budget::default();
        let canceller = budget.clone();
        let solution = solver.solve(&task, &budget.with_progress(move |_| canceller.cancel()));
        assert!(matches!(solution.stop, Stop::Exhausted(_)));
        assert!(enclosures(&solution)[0].contains(&ratio(1, 2)));
    }
}
