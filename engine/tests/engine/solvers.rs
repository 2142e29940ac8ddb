//! One line in the registry is all that a solver needs.

use ppda_engine::cross_check::Standing;
use ppda_engine::job::{Check, Context, Solve};
use ppda_engine::report::FailureKind;
use ppda_engine::solver::{Choice, Estimator, Interval, Kleene, Registry, Solution, Solver, Task};
use ppda_engine::{Budget, Enclosure, Error, Misuse, Rational, Stop, Value};

use crate::{json_results, system, trees};

/// Gives the same value for every goal.
struct Stubborn(Value, Stop);

impl Solver for Stubborn {
    fn name(&self) -> &str {
        "stubborn"
    }

    fn solve(&self, task: &Task<'_>, _: &Budget) -> Solution {
        Solution::new(vec![self.0.clone(); task.goals.len()], self.1.clone())
    }
}

fn check_with(choice: &str) -> Check {
    let mut check = Check::new(trees());
    check.solver = choice.into();
    check
}

#[test]
fn a_new_solver_is_listed_chosen_and_credited_under_its_name() {
    // Both have built-in names of their own, which results must not show.
    let registry = Registry::default().with("slow", "Bounds around Kleene", Interval::new(Kleene::default())).with(
        "guess",
        "An estimate",
        Estimator::new(Kleene::default()),
    );
    assert!(registry.choices().contains(&("slow", "Bounds around Kleene")));
    let context = Context::default().with_solvers(registry);

    for (name, is_certified) in [("slow", true), ("guess", false)] {
        let mut solve = Solve::new(system("<x> ::= 0.25 | 0.5 <x>;"));
        solve.solver = name.into();
        for report in [check_with(name).run(&context), solve.run(&context)] {
            let result = &json_results(&report.unwrap())[0];
            assert_eq!(result["solver"], name);
            assert_eq!(result["certified"], is_certified);
            assert!((result["value"].as_f64().unwrap() - 0.5).abs() < 1e-8);
        }
    }
    let all = check_with("all").run(&context).unwrap();
    let names: Vec<&str> = all.rows[0].solvers.iter().map(|one| one.solver.as_str()).collect();
    assert_eq!(names, ["exact", "interval", "newton", "kleene", "slow", "guess"]);
    assert_eq!(all.failures(), []);
}

#[test]
fn a_solver_that_proves_something_false_makes_the_result_unknown() {
    let liar = Stubborn(Value::Proved(Enclosure::exactly(Rational::ratio(1, 3))), Stop::Proved);
    let context = Context::default().with_solvers(Registry::default().with("liar", "", liar));
    let report = check_with("all").run(&context).unwrap();
    assert!(report.rows[0].answer.is_unknown() && report.rows[0].answer.value.is_none());
    assert_eq!(report.failures()[0].kind, FailureKind::Contradiction("exact".to_owned(), "liar".to_owned()));
}

#[test]
fn an_unfinished_proof_does_not_show_that_a_system_is_easy() {
    let wide = Enclosure::between(&Rational::ratio(2, 5), Some(&Rational::ratio(3, 5)));
    let registry = Registry::default()
        .with("exact", "", Stubborn(Value::Proved(wide.clone()), Stop::NotConverged))
        .with("interval", "", Stubborn(Value::Proved(wide), Stop::NotConverged))
        .with("kleene", "", Stubborn(Value::Estimate(0.3), Stop::Converged));
    let mut solve = Solve::new(system("<x> ::= 0.25 | 0.5 <x>;"));
    solve.solver = Choice::All;
    let report = solve.run(&Context::default().with_solvers(registry)).unwrap();
    assert_eq!(report.rows[0].solvers.last().unwrap().standing, Standing::Inaccurate);
}

#[test]
fn an_unknown_name_is_refused() {
    let refusal = check_with("jacobi").run(&Context::default());
    assert!(matches!(refusal, Err(Error::Misuse(Misuse::UnknownSolver(name))) if name == "jacobi"));
}
