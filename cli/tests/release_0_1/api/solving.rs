//! Bare systems, the built-in solvers, and a user's own.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ppda::solver::{
    Approximation, Block, Coefficient, Estimator, Exact, Goal, Interval, Kleene, Linearization, Method, Need, Newton,
    Quantity, Solution, Solver, System, SystemBuilder, SystemError, Task, Term, Variable,
};
use ppda::{Budget, Checker, Comparison, Enclosure, Rational, Rung, Stop, Threshold, Value};

use super::{GOLDEN, GOLDEN_SECTION, input, ratio};

/// `x = 1/3 + 2/3 x²`, whose least solution is 1/2.
fn trees() -> (System, Variable) {
    let mut builder = SystemBuilder::new();
    let x = builder.variable();
    let split: Coefficient = builder.coefficient(ratio(2, 3));
    builder.add(x, ratio(1, 3), &[]);
    builder.add_term(x, split, &[x, x]);
    (builder.build().unwrap(), x)
}

fn solve(solver: &dyn Solver, need: Need) -> Solution {
    let (system, x) = trees();
    solver.solve(&Task::new(&system, &[Goal::new(x, need)]), &Budget::default())
}

#[test]
fn a_system_shows_its_parts() -> Result<(), SystemError> {
    let mut builder = SystemBuilder::default();
    let x = builder.variable();
    let given = builder.given(ratio(1, 4), ratio(1, 2));
    let zero = builder.variable();
    builder.add_term(x, Coefficient::ONE, &[given, given]);
    builder.add(x, Rational::ONE, &[zero]);
    builder.outcomes([x, given], false);
    let system = builder.build()?;

    assert_eq!((system.variable_count(), system.term_count()), (3_usize, 1_usize));
    assert_eq!((zero.index(), Variable::new(1)), (2_usize, given));
    assert_eq!(system.terms(x).clone().len(), 1);
    let Term { coefficient, factors, .. } = system.terms(x).next().unwrap();
    assert_eq!((coefficient, factors), (&Rational::ONE, &[given, given][..]));
    assert!(system.given().eq([(given, &ratio(1, 4), &ratio(1, 2))]));
    assert_eq!(system.outcomes().len(), 1);
    assert!(system.outcomes().eq([(&[x, given][..], false)]));

    let variables = system.variables();
    drop(system);
    assert!(variables.len() == 3 && variables.clone().eq([x, given, zero]));
    Ok(())
}

#[test]
fn faulty_systems_are_refused() {
    let error = |spoil: fn(&mut SystemBuilder, Variable)| {
        let mut builder = SystemBuilder::new();
        let x = builder.variable();
        spoil(&mut builder, x);
        builder.build().unwrap_err()
    };
    assert_eq!(error(|builder, x| builder.add(x, ratio(-1, 2), &[])), SystemError::Negative(ratio(-1, 2)));
    assert_eq!(error(|builder, x| builder.add(x, Rational::ONE, &[Variable::new(7)])), SystemError::Foreign);
    assert_eq!(error(|builder, _| _ = builder.given(Rational::ONE, ratio(1, 2))), SystemError::Given);
}

#[test]
fn a_quantity_is_a_difference_over_a_divisor() {
    let [plus, minus, divisor] = [0, 1, 2].map(Variable::new);
    let mut quantity = Quantity::from(plus);
    quantity.minus = Some(minus);
    quantity.divisor = Some(divisor);
    assert_eq!(quantity.plus, plus);
    assert!(quantity.variables().eq([plus, minus, divisor]));
    assert_eq!(quantity.estimate(|variable| [5.0, 2.0, 4.0][variable.index()]), 0.75);
    let bounds = quantity.enclose(|variable| Enclosure::exactly(Rational::from([5, 2, 4][variable.index()])));
    assert_eq!(bounds.exact(), Some(ratio(3, 4)));

    let goal = Goal::new(quantity, Need::Any);
    assert!(goal.variables().eq([plus, minus, divisor]));
    assert_eq!((goal.quantity, goal.need), (quantity, Need::Any));
}

#[test]
fn the_built_in_solvers() {
    let auto: Exact<Newton> = ppda::solver::auto();
    let interval = Interval::new(Newton::default());
    let kleene = Estimator::new(Kleene::default());
    let newton = Estimator::<Newton>::default();
    assert_eq!([auto.name(), interval.name(), kleene.name(), newton.name()], ["exact", "interval", "kleene", "newton"]);

    for estimator in [&kleene as &dyn Solver, &newton] {
        let Solution { values, stop, iterations, rung, .. } = solve(estimator, Need::Width);
        assert!(matches!(values[..], [Value::Estimate(estimate)] if (estimate - 0.5).abs() < 1e-9));
        assert_eq!((stop, rung), (Stop::Converged, Rung::Iteration));
        assert!(iterations > 0_u64);
    }

    let fraction = solve(&auto.with_smt_command(Some("no-such-solver".to_owned())), Need::Fraction);
    assert_eq!(fraction.values[0].enclosure().unwrap().exact(), Some(ratio(1, 2)));

    let threshold = Threshold { comparison: Comparison::AtLeast, value: ratio(1, 2) };
    let tie = solve(&Exact::new(Kleene::default()), Need::Verdict(Box::new(threshold.clone())));
    assert_eq!(tie.values[0].enclosure().unwrap().satisfies(&threshold), Some(true));
}

#[test]
fn a_task_sets_the_precision_and_the_effort() {
    let (system, x) = trees();
    let goals = [Goal::new(x, Need::Width)];
    let mut task: Task<'_> = Task::new(&system, &goals);
    assert_eq!((&task.precision, task.quick), (&ratio(1, 1_000_000_000), false));
    task.precision = ratio(1, 10).pow(30);
    let solver = Interval::<Newton>::default();
    let solution = solver.solve(&task, &Budget::default());
    let bounds = solution.values[0].enclosure().unwrap();
    assert!(solution.stop == Stop::Proved && bounds.contains(&ratio(1, 2)) && bounds.is_within(&task.precision));

    task.quick = true;
    let solution = solver.solve(&task, &Budget::default());
    assert!(solution.rung <= Rung::Doubles && solution.values[0].enclosure().unwrap().contains(&ratio(1, 2)));
}

#[test]
fn a_block_evaluates_and_differentiates() {
    let mut block = Block::default();
    block.push_term(0.25, &[]);
    block.push_term(0.75, &[0_u32, 0]);
    block.close_equation();
    assert_eq!([block.size(), block.term_count(), block.degree()], [1_usize, 2, 2]);
    assert_eq!(block.terms(0).len(), 2);
    assert!(block.terms(0).clone().eq([(0.25, &[][..]), (0.75, &[0, 0][..])]));
    assert_eq!(block.evaluate(0, &[2.0]), 3.25);
    assert_eq!(slope(&block, 2.0), 3.0);

    let Approximation { values, iterations, stop, linearization, .. } =
        Newton::default().approximate(&block, &Budget::default());
    assert!((values[0] - 1.0 / 3.0).abs() < 1e-12 && iterations > 0_u64 && stop == Stop::Converged);
    let mut vector = [1.0];
    assert!(linearization.unwrap().solve(&mut vector, &Budget::default()));
    assert!((vector[0] - 2.0).abs() < 1e-3);
}

/// `f'(x)` in a block of one variable.
fn slope(block: &Block, x: f64) -> f64 {
    let mut slope = 0.0;
    block.differentiate(0, &[x], |_column: u32, value: f64| slope += value);
    slope
}

/// Newton's method for one variable, which counts its calls.
#[derive(Clone, Default)]
struct Tangents(Arc<AtomicUsize>);

struct Slope(f64);

impl Linearization for Slope {
    fn solve(&mut self, vector: &mut [f64], _budget: &Budget) -> bool {
        vector[0] /= 1.0 - self.0;
        true
    }
}

impl Method for Tangents {
    fn name(&self) -> &str {
        "tangents"
    }

    fn approximate(&self, block: &Block, _budget: &Budget) -> Approximation {
        const STEPS: u64 = 20;
        assert_eq!(block.size(), 1);
        self.0.fetch_add(1, Ordering::Relaxed);
        let mut x = 0.0;
        for _ in 0..STEPS {
            x += (block.evaluate(0, &[x]) - x) / (1.0 - slope(block, x));
        }
        let mut approximation = Approximation::new(vec![x], STEPS, Stop::Converged);
        approximation.linearization = Some(Box::new(Slope(slope(block, x))));
        approximation
    }
}

#[test]
fn a_method_of_ones_own_estimates_or_is_proved() {
    let method = Tangents::default();
    let estimator = Estimator::new(method.clone());
    assert_eq!(estimator.name(), "tangents");
    assert!((solve(&estimator, Need::Width).values[0].to_f64() - 0.5).abs() < 1e-12);
    for prover in [&Interval::new(method.clone()) as &dyn Solver, &Exact::new(method.clone())] {
        method.0.store(0, Ordering::Relaxed);
        let solution = solve(prover, Need::Width);
        assert!(solution.stop == Stop::Proved && solution.values[0].enclosure().unwrap().contains(&ratio(1, 2)));
        assert!(method.0.load(Ordering::Relaxed) > 0);
    }
}

/// Plain iteration on whole systems.
struct Rounds(u64);

impl Solver for Rounds {
    fn name(&self) -> &str {
        "rounds"
    }

    fn solve(&self, task: &Task<'_>, _budget: &Budget) -> Solution {
        let mut x = vec![0.0; task.system.variable_count()];
        for _ in 0..self.0 {
            let product = |term: Term<'_>| {
                term.coefficient.to_f64() * term.factors.iter().map(|factor| x[factor.index()]).product::<f64>()
            };
            x = task.system.variables().map(|variable| task.system.terms(variable).map(product).sum()).collect();
        }
        let estimate = |goal: &Goal| Value::Estimate(goal.quantity.estimate(|variable| x[variable.index()]));
        let mut solution = Solution::new(task.goals.iter().map(estimate).collect(), Stop::Converged);
        solution.iterations = self.0;
        solution.rung = Rung::Iteration;
        solution
    }
}

#[test]
fn a_solver_of_ones_own_serves_the_checker() {
    let problem = input(GOLDEN).load().unwrap();
    let prover = ppda::solver::auto();
    let own: Box<dyn Solver> = Box::new(Rounds(200));
    let answer = Checker::new(&problem.model, &prover).with_value_solver(&*own).check(&problem.properties[0]).unwrap();
    assert!(!answer.is_certified() && answer.statistics.iterations >= 200);
    assert!((answer.value.unwrap().to_f64() - GOLDEN_SECTION).abs() < 1e-12);
}
