//! The checker with its options, budgets and answers.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use ppda::solver::{Estimator, Kleene};
use ppda::{
    Answer, Budget, CheckError, Checker, Counterexample, Exhausted, Limits, Options, Problem, Progress, Rung,
    Statistics, Stop, Value,
};

use super::{GOLDEN, GOLDEN_SECTION, TREES, assert_proves, input, problem, ratio};

const ENDS: &str = r#"P=? [ F "empty" ]"#;

fn check(problem: &Problem, options: Options, budget: Budget) -> Answer {
    let solver = ppda::solver::auto().with_smt_command(None);
    let mut checker: Checker<'_> = Checker::new(&problem.model, &solver).with_options(options).with_budget(budget);
    checker.check(&problem.properties[0]).unwrap()
}

#[test]
fn an_answer_shows_its_parts() {
    let answer = check(&problem(GOLDEN, ENDS), Options::default(), Budget::default());
    let Answer { value, verdict, within_tolerance, stop, counterexample, statistics, .. } = answer;
    assert!(matches!(value, Some(Value::Proved(bounds)) if (bounds.to_f64() - GOLDEN_SECTION).abs() < 1e-9));
    assert_eq!((verdict, within_tolerance, stop, counterexample), (None, false, Stop::Proved, None));

    let Statistics { nodes, variables, terms, iterations, rung, solving, total, .. } = statistics;
    assert!(nodes > 0_usize && variables > 0_usize && terms > 0_usize && iterations > 0_u64);
    assert!(rung >= Rung::Doubles);
    assert!(Duration::ZERO < solving && solving <= total);
    assert_eq!(Statistics::default().rung, Rung::Graph);
}

#[test]
fn precision_and_fractions() {
    let mut options = Options::default();
    assert_eq!(options.precision, ratio(1, 1_000_000_000));
    assert!(options.tolerance.is_none() && !options.exact);
    options.precision = ratio(1, 10).pow(40);
    assert_eq!(options.validate(), Ok(()));
    let answer = check(&problem(GOLDEN, ENDS), options.clone(), Budget::default());
    assert!(answer.enclosure().unwrap().is_within(&options.precision));

    options.exact = true;
    let answer = check(&problem(TREES, ENDS), options.clone(), Budget::default());
    assert_eq!(answer.enclosure().unwrap().exact(), Some(ratio(1, 2)));

    options.precision = ratio(2, 1);
    assert!(matches!(options.validate(), Err(CheckError::Invalid(_))));
}

#[test]
fn a_tolerance_settles_a_tie() {
    // With g the golden section, this ends with probability (g + g²)/2 = 1/2.
    let tie = problem("init S; S -> X [1/2] | X X [1/2]; X -> X X X [1/2] | [1/2];", r#"P>=1/2 [ F "empty" ]"#);
    let mut options = Options::default();
    options.tolerance = Some(ratio(1, 100));
    let answer = check(&tie, options, Budget::default());
    assert_eq!((answer.verdict, answer.within_tolerance), (Some(true), true));
}

#[test]
fn a_false_almost_sure_property_has_a_counterexample() {
    let mut options = Options::default();
    options.counterexamples = true;
    let answer = check(&problem(TREES, r#"P>=1 [ F "empty" ]"#), options, Budget::default());
    assert_eq!(answer.verdict, Some(false));
    let Counterexample { path, recurring, marks, .. } = answer.counterexample.unwrap();
    assert_eq!(path, vec![Some("X".to_owned())]);
    assert_eq!(recurring, vec!["X".to_owned()]);
    assert_eq!(marks, Some("{}".to_owned()));
}

#[test]
fn one_checker_answers_several_properties_and_may_estimate() {
    let problem = input(TREES).with_property(ENDS).with_property(r#"T=? [ F "empty" || F "empty" ]"#).load().unwrap();
    let solver = ppda::solver::auto();
    let mut checker = Checker::new(&problem.model, &solver);
    assert_proves(&checker.check(&problem.properties[0]).unwrap(), ratio(1, 2));
    assert_proves(&checker.check(&problem.properties[1]).unwrap(), ratio(3, 1));

    let estimator = Estimator::new(Kleene::default());
    let mut checker = Checker::new(&problem.model, &solver).with_value_solver(&estimator);
    let answer = checker.check(&problem.properties[0]).unwrap();
    assert!(!answer.is_certified() && !answer.is_unknown() && answer.enclosure().is_none());
    assert_eq!(answer.stop, Stop::Converged);
    assert!(matches!(answer.value, Some(Value::Estimate(estimate)) if (estimate - 0.5).abs() < 1e-9));
}

#[test]
fn a_budget_ends_by_time_or_by_request() {
    let hour = Duration::from_secs(3600);
    assert_eq!(Budget::default().remaining(), None);
    let budget = Budget::default().with_timeout(hour).with_timeout(2 * hour);
    assert!(budget.remaining().is_some_and(|left| hour / 2 < left && left <= hour));
    assert_eq!(budget.check(), Ok(()));
    assert_eq!(Budget::default().with_timeout(Duration::ZERO).check(), Err(Exhausted::Time));

    budget.clone().cancel();
    assert_eq!(budget.check(), Err(Exhausted::Cancelled));
    let answer = check(&problem(GOLDEN, ENDS), Options::default(), budget);
    assert!(answer.is_unknown());
    assert_eq!(answer.stop, Stop::Exhausted(Exhausted::Cancelled));
}

/// A chain of calls that is long enough for progress to be reported.
fn long_chain() -> Problem {
    let rules: String = (0..3000).map(|i| format!("X{i} -> X{} X3000 [1/2] | [1/2];", i + 1)).collect();
    problem(&format!("init X0; {rules} X3000 -> X3000 X3000 [2/3] | [1/3];"), ENDS)
}

#[test]
fn a_budget_limits_sizes() {
    let mut limits = Limits::default();
    let Limits { states, terms, automaton_states, automaton_edges, precision_bits, .. } = limits;
    assert!(states >= 20_000_000_usize && terms >= 100_000_000_usize && precision_bits >= 65_536_usize);
    assert!(automaton_states >= 2_000_000_usize && automaton_edges >= 30_000_000_usize);

    limits.states = 10;
    let budget = Budget::default().with_limits(limits);
    assert_eq!(budget.limits().states, 10);
    let answer = check(&long_chain(), Options::default(), budget);
    let Stop::Exhausted(Exhausted::Size { what, limit }) = answer.stop else { panic!("{answer:?}") };
    assert_eq!(limit, 10_usize);
    assert!(Exhausted::Size { what: what.clone(), limit }.to_string().contains(&what));
}

#[test]
fn a_budget_reports_progress() {
    let reports: Arc<Mutex<Vec<Progress>>> = Arc::default();
    let heard = Arc::clone(&reports);
    let budget = Budget::default().with_progress(move |progress| heard.lock().unwrap().push(progress));
    assert!(!check(&long_chain(), Options::default(), budget).is_unknown());
    let reports = reports.lock().unwrap();
    assert!(!reports.is_empty());
    for &Progress { phase, done, total, .. } in reports.iter() {
        let phase: &'static str = phase;
        assert!(!phase.is_empty() && total.is_none_or(|total: u64| done <= total));
    }
}

#[test]
fn rungs_are_ordered_and_stops_explain_themselves() {
    let rungs = [
        Rung::Graph,
        Rung::Iteration,
        Rung::Doubles,
        Rung::PositiveRecurrence,
        Rung::Precision(128_usize),
        Rung::Precision(256),
        Rung::Fraction,
        Rung::SpectralRadius,
        Rung::Drift,
        Rung::Smt,
    ];
    assert!(rungs.is_sorted());
    assert!(Rung::Precision(128).to_string().contains("128"));
    assert_eq!(Stop::Undecided("why".to_owned()).to_string(), "why");
    assert_ne!(Stop::NotConverged.to_string(), Stop::Diverged.to_string());
}
