//! Each job gives known values as typed data, and refuses misuse with a typed error.

use ppda_engine::certificate::{Certificate, Verification};
use ppda_engine::job::{
    Check, Class, Context, Description, Export, ExportKind, Exported, Info, Posterior, Sat, Satisfaction, Simulate,
    Simulation, Solve, Sweep, Verify,
};
use ppda_engine::report::{FailureKind, PartialReport, Report, Row, Subject};
use ppda_engine::{Error, Format, Input, Misuse, Rational, Render, Source};

use crate::{json_results, system, trees};

fn exact(row: &Row) -> Option<String> {
    Some(row.answer.enclosure()?.exact()?.to_string())
}

fn misuse<T: std::fmt::Debug>(result: Result<T, Error>) -> Misuse {
    match result {
        Err(Error::Misuse(misuse)) => misuse,
        other => panic!("{other:?}"),
    }
}

#[test]
fn requests_and_results_can_cross_threads() {
    fn is_owned<T: Send + Sync + Clone + 'static>() {}
    is_owned::<(Check, Solve, Posterior, Info, Sat, Simulate, Export, Verify, Context)>();
    is_owned::<(Report, PartialReport, Description, Satisfaction, Simulation, Exported)>();
    is_owned::<(Certificate, Verification, Error)>();

    let mut check = Check::new(trees());
    check.options.exact = true;
    let report = std::thread::spawn(move || check.run(&Context::default())).join().unwrap().unwrap();
    assert_eq!(exact(&report.rows[0]).unwrap(), "1/2");
}

#[test]
fn a_sweep_follows_the_closed_form_on_any_number_of_threads() {
    let mut check = Check::new(trees());
    check.sweep = Sweep::default().with("x", (1..=4).map(|fifths| Rational::ratio(fifths, 5)));
    check.options.exact = true;
    for threads in [1, 3] {
        let report = check.run(&Context::default().with_threads(threads)).unwrap();
        assert_eq!(report.rows.iter().flat_map(exact).collect::<Vec<_>>(), ["1", "1", "2/3", "1/4"]);
        assert_eq!(report.rows[2].constant("x"), Some(&Rational::ratio(3, 5)));
        let mut csv = Vec::new();
        report.write_csv(&mut csv).unwrap();
        assert!(String::from_utf8(csv).unwrap().lines().last().unwrap().starts_with("0.8,"));
    }
}

#[test]
fn an_invalid_point_is_unknown_unless_all_points_are() {
    let mut check = Check::new(trees());
    check.sweep = Sweep::parse("x=1:2").unwrap();
    let report = check.run(&Context::default()).unwrap();
    assert_eq!(report.rows.iter().map(|row| row.answer.is_unknown()).collect::<Vec<_>>(), [false, true]);
    assert_eq!(report.unknown_reasons().len(), 1);

    check.sweep = Sweep::parse("x=2:3").unwrap();
    assert!(matches!(check.run(&Context::default()), Err(Error::Input(_))));
}

#[test]
fn a_false_property_is_a_failure_with_a_readable_counterexample() {
    let input = trees().with_property(r#"P>0 [ F "empty" ]"#).with_property(r#"P>=1 [ F "empty" ]"#);
    let report = Check::new(input).run(&Context::default()).unwrap();
    let failures = report.failures();
    assert_eq!(failures.iter().map(|found| (found.row, &found.kind)).collect::<Vec<_>>(), [(1, &FailureKind::False)]);
    assert!(report.to_text().contains("keeps coming back to these heads for ever"));
}

#[test]
fn a_posterior_has_typed_outcomes() {
    let program = "u2 x; main() { x = uniform(0, 3); observe x != 0; while (x == 1) { x = x; } }";
    let mut request = Posterior::new(Input::new(Source::new("draw", program), Format::Pomc), ["x"]);
    request.options.exact = true;
    let report = request.run(&Context::default()).unwrap();
    let returns = |value: &str| Subject::Returns(vec![("x".to_owned(), value.to_owned())]);
    let subjects: Vec<Subject> = report.rows.iter().map(|row| row.subject.clone()).collect();
    assert_eq!(subjects, [returns("2"), returns("3"), Subject::Fails, Subject::Diverges]);
    assert_eq!(report.rows.iter().flat_map(exact).collect::<Vec<_>>(), ["1/4"; 4]);
}

#[test]
fn exported_equations_solve_to_the_probability() {
    let context = Context::default();
    let equations = Export::new(trees(), ExportKind::G).run(&context).unwrap();
    let mut solve = Solve::new(system(&equations.to_text()));
    solve.solver = "exact".into();
    let report = solve.run(&context).unwrap();
    let result = report.rows.iter().find(|row| row.subject == Subject::Variable("result".to_owned()));
    assert_eq!(exact(result.unwrap()).unwrap(), "1/2");
}

#[test]
fn info_encloses_the_probability_of_a_leak() {
    let description = Info::new(trees()).run(&Context::default()).unwrap();
    assert_eq!((description.class, description.terminates), (Class::Pbpa, Some(false)));
    assert!(description.leaks[0].returns.contains(&Rational::ratio(1, 2)));
}

#[test]
fn a_set_tells_control_states_apart() {
    let model = Source::new("two", "init p<A>; p<A> -> p<> [1/2] | q<A> [1/2]; q<A> -> q<A>;");
    let found = Sat::new(Input::new(model, Format::Ppda).with_property(r#"P>0 [ F "empty" ]"#));
    let found = found.run(&Context::default()).unwrap();
    let automaton = &json_results(&found)[0]["set"]["automaton"];
    assert_eq!(automaton[0]["accepts"], true);
    assert_eq!(automaton[1]["accepts"], serde_json::json!(["p"]));
}

#[test]
fn an_estimate_is_near_the_truth() {
    // The first step pops with probability 1/3.
    let request = Simulate::new(trees().with_property(r#"P=? [ F<=1 "empty" ]"#));
    let Simulation::Estimate(estimate) = request.run(&Context::default()).unwrap() else { panic!() };
    assert_eq!(estimate.runs(), 10_000);
    assert!((estimate.value() - 1.0 / 3.0).abs() < 0.02);
}

#[test]
fn misuse_is_typed_and_names_no_flag() {
    let context = Context::default();
    let swept = |sweep: Sweep| {
        let mut check = Check::new(trees());
        check.sweep = sweep;
        check
    };
    let mut certified_sweep = swept(Sweep::parse("x=0:1").unwrap());
    certified_sweep.certify = true;
    let mut no_runs = Simulate::new(trees());
    no_runs.runs = Some(0);
    let cases = [
        (misuse(Check::new(system("<x> ::= 1;")).run(&context)), Misuse::NotAModel("system.g".to_owned())),
        (misuse(Solve::new(trees()).run(&context)), Misuse::NotASystem("trees.ppda".to_owned())),
        (misuse(swept(Sweep::default().with("x", [])).run(&context)), Misuse::NoValue("x".to_owned())),
        (misuse(certified_sweep.run(&context)), Misuse::CertificateOfSweep),
        (misuse(certified_sweep.sweep.apply_to(trees())), Misuse::SeveralValues("x".to_owned())),
        (misuse(Check::new(trees()).run(&context).unwrap().plot()), Misuse::PlotWithoutSweep),
        (misuse(Sat::new(trees()).run(&context)), Misuse::NotAStateFormula),
        (misuse(Sat::new(trees().with_property("true").with_property("false")).run(&context)), Misuse::NotOneProperty),
        (misuse(Export::new(trees().with_property("true"), ExportKind::G).run(&context)), Misuse::NotAProbability),
        (misuse(no_runs.run(&context)), Misuse::NoRuns),
    ];
    for (found, expected) in cases {
        assert_eq!(found, expected);
        assert!(!found.to_string().contains("--") && !found.to_string().contains("`ppda"), "{found}");
    }
}

#[test]
fn a_precision_out_of_range_is_an_error_in_every_job_that_takes_one() {
    let context = Context::default();
    let mut check = Check::new(trees());
    check.options.precision = Rational::from(1000);
    let mut solve = Solve::new(system("<x> ::= 1;"));
    solve.options = check.options.clone();
    let mut posterior = Posterior::new(Input::new(Source::new("one", "u2 x; main() { x = 1; }"), Format::Pomc), ["x"]);
    posterior.options = check.options.clone();
    for result in [check.run(&context), solve.run(&context), posterior.run(&context)] {
        assert!(matches!(result, Err(Error::Invalid(_))));
    }
}
