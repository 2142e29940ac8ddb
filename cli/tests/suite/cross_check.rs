//! The cross-check catches a wrong solver, and not one that merely gave up.

use ppda::cross_check::{Standing, standings};
use ppda::solver::{Estimator, Kleene, Solution, Solver, Task};
use ppda::{Budget, Checker, Enclosure, Input, Rational, Stop, Value};

use crate::support::{data, ppda};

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

fn standing(rival: &dyn Solver) -> Standing {
    let (problem, auto) =
        (Input::read(data().join("models/golden.ppda")).unwrap().load().unwrap(), ppda::solver::auto());
    let answers = [&auto, rival].map(|solver| {
        Checker::new(&problem.model, &auto).with_value_solver(solver).check(&problem.properties[0]).unwrap()
    });
    standings(&answers.each_ref()).remove(1)
}

#[test]
fn wrong_bounds_and_wrong_converged_estimates_are_contradictions() {
    assert_eq!(
        standing(&Stubborn(Value::Proved(Enclosure::exactly(Rational::ratio(618, 1000))), Stop::Proved)),
        Standing::Contradicts(0)
    );
    assert_eq!(standing(&Stubborn(Value::Estimate(0.618), Stop::Converged)), Standing::Contradicts(0));
    assert_eq!(standing(&Stubborn(Value::Estimate(1.0), Stop::Converged)), Standing::Contradicts(0));
}

#[test]
fn bounds_that_are_unfinished_do_not_show_that_doubles_suffice() {
    let problem = Input::read(data().join("models/golden.ppda")).unwrap().load().unwrap();
    let auto = ppda::solver::auto();
    let wide = Value::Proved(Enclosure::between(&Rational::ratio(3, 5), Some(&Rational::ONE)));
    let standing_against = |stop| {
        let solvers = [Stubborn(wide.clone(), stop), Stubborn(Value::Estimate(0.5), Stop::Converged)];
        let answers = solvers.each_ref().map(|solver| {
            Checker::new(&problem.model, &auto).with_value_solver(solver).check(&problem.properties[0]).unwrap()
        });
        standings(&answers.each_ref()).remove(1)
    };
    assert_eq!(standing_against(Stop::Undecided("it gave up".to_owned())), Standing::Inaccurate);
    assert_eq!(standing_against(Stop::Proved), Standing::Contradicts(0));
}

#[test]
fn an_estimate_that_did_not_converge_is_only_inaccurate() {
    assert_eq!(standing(&Stubborn(Value::Estimate(0.5), Stop::NotConverged)), Standing::Inaccurate);
    assert_eq!(standing(&Estimator::new(Kleene::default())), Standing::Consistent);
    let table = ppda(&["solve", "models/catalan.g", "--solver", "all"]).exits(0).out;
    assert!(table.lines().any(|line| line.contains("kleene") && line.contains("did not converge")), "{table}");
}
