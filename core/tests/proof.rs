//! The proof checker accepts each rule where it holds, names the condition that fails, and withstands hostile proofs.

use std::time::Duration;

use ppda_core::proof::{Bounds, Condition, Flaw, Inference, MOST_BITS, Proof, Rejection, Step, check};
use ppda_core::{Budget, Enclosure, Exhausted, Quantity, Rational, System, SystemBuilder, Variable};

/// Reads `3` or `1/4`.
fn number(text: &str) -> Rational {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    Rational::ratio(numerator.parse().unwrap(), denominator.parse().unwrap())
}

/// Each equation is a list of terms, and each term a coefficient with the numbers of its factors.
fn equations(equations: &[&[(&str, &[usize])]]) -> SystemBuilder {
    let mut builder = SystemBuilder::new();
    for terms in equations {
        let variable = builder.variable();
        for (coefficient, factors) in *terms {
            let factors: Vec<_> = factors.iter().copied().map(Variable::new).collect();
            builder.add(variable, number(coefficient), &factors);
        }
    }
    builder
}

/// `x = constant + square · x²`.
fn quadratic(constant: &str, square: &str) -> System {
    equations(&[&[(constant, &[]), (square, &[0, 0])]]).build().unwrap()
}

/// The vectors are written as their entries with spaces between.
fn step(rule: Inference, variables: &[usize], vectors: &[&str]) -> Step {
    Step {
        rule,
        variables: variables.iter().copied().map(Variable::new).collect(),
        vectors: vectors.iter().map(|vector| vector.split_whitespace().map(number).collect()).collect(),
    }
}

fn run(system: &System, steps: &[Step]) -> Result<Bounds, Rejection> {
    check(system, &Proof::new(steps.to_vec()), &Budget::default())
}

/// What the steps prove of the first variable.
fn proved(system: &System, steps: &[Step]) -> String {
    format!("{:.3}", run(system, steps).unwrap().enclose(Variable::new(0).into()))
}

/// What is wrong with the last step.
fn flaw(system: &System, steps: &[Step]) -> Flaw {
    match run(system, steps) {
        Err(Rejection::Step { number, flaw, .. }) if number == steps.len() => flaw,
        other => panic!("the last step should fail: {other:?}"),
    }
}

#[test]
fn each_rule_proves_its_bound_up_to_the_border() {
    // The solutions are 1/2 and 1.
    let system = quadratic("1/3", "2/3");
    let alone = |rule, vectors| proved(&system, &[step(rule, &[0], vectors)]);
    assert_eq!(alone(Inference::Kleene, &["1/3"]), "[0.333, inf]");
    assert_eq!(alone(Inference::Upper, &["1/2"]), "[0, 0.5]");
    assert_eq!(alone(Inference::Enclose, &["1/2", "3/4"]), "[0.5, 0.75]");
    assert_eq!(alone(Inference::Lower, &["1/2", "1"]), "[0.5, inf]");
    assert_eq!(alone(Inference::Least, &["1/2", "1"]), "1/2");
    let steps = [step(Inference::Kleene, &[0], &["1/3"]), step(Inference::Newton, &[0], &["7/15", "1"])];
    assert_eq!(proved(&system, &steps), "[0.466, inf]");
}

#[test]
fn a_vector_counts_only_on_the_hand_that_its_rule_names() {
    // At 1 the Jacobian has the rows (1/2, 1) and (1/2, 0). Its Perron vectors are (2, 1) and, on the left, (1, 1).
    let critical =
        equations(&[&[("1/2", &[]), ("1/2", &[0, 1, 1])], &[("3/4", &[]), ("1/4", &[0, 0])]]).build().unwrap();
    let linear = equations(&[&[("1", &[]), ("1/2", &[0]), ("1", &[1])], &[("1/2", &[0])]]).build().unwrap();
    for (least, growth, own, other) in [
        (Inference::Least, Inference::Growth, "2 1", "1 1"),
        (Inference::LeastLeft, Inference::GrowthLeft, "1 1", "2 1"),
    ] {
        assert_eq!(proved(&critical, &[step(least, &[0, 1], &["1 1", own])]), "1");
        assert_eq!(flaw(&critical, &[step(least, &[0, 1], &["1 1", other])]), Flaw::Unmet(Condition::Shrinks));
        let bounds = run(&linear, &[step(growth, &[0, 1], &["0 0", own])]).unwrap();
        assert!(bounds.enclose(Variable::new(0).into()).is_infinite());
        assert_eq!(flaw(&linear, &[step(growth, &[0, 1], &["0 0", other])]), Flaw::Unmet(Condition::Grows));
    }
}

#[test]
fn each_condition_is_needed() {
    let system = quadratic("1/3", "2/3");
    let cases: [(_, &[&str], _); 14] = [
        (Inference::Kleene, &["2/5"], Condition::BelowImage),
        (Inference::Upper, &["49/100"], Condition::AboveImage),
        (Inference::Enclose, &["1", "1"], Condition::StrictlyAboveImage),
        (Inference::Enclose, &["1", "3/4"], Condition::Ordered),
        (Inference::Enclose, &["3/5", "3/4"], Condition::BelowImage),
        (Inference::Lower, &["3/5", "1"], Condition::BelowImage),
        (Inference::Lower, &["1", "1"], Condition::Shrinks),
        (Inference::Lower, &["1", "0"], Condition::Shrinks),
        (Inference::Newton, &["2/5", "1"], Condition::BelowTangent),
        (Inference::Outcomes, &["1"], Condition::FillsOutcomes),
        (Inference::Least, &["1", "1"], Condition::Shrinks),
        (Inference::Least, &["1", "0"], Condition::Positive),
        (Inference::Least, &["3/5", "1"], Condition::FixedPoint),
        (Inference::Growth, &["1", "1"], Condition::StrictlyBelowBound),
    ];
    for (rule, vectors, condition) in cases {
        assert_eq!(flaw(&system, &[step(rule, &[0], vectors)]), Flaw::Unmet(condition), "{rule:?} {vectors:?}");
    }
    for z in ["0", "1"] {
        assert_eq!(flaw(&system, &[step(Inference::Growth, &[0], &["0", z])]), Flaw::Unmet(Condition::Grows));
    }
    assert_eq!(flaw(&system, &[step(Inference::Spread, &[0], &[])]), Flaw::Unmet(Condition::ReadsInfinity));
}

#[test]
fn a_critical_solution_is_least_only_in_a_connected_part_and_is_not_infinite() {
    let critical = quadratic("1/2", "1/2");
    let least = step(Inference::Least, &[0], &["1", "1"]);
    assert_eq!(proved(&critical, std::slice::from_ref(&least)), "1");
    let growth = step(Inference::Growth, &[0], &["1", "1"]);
    assert_eq!(flaw(&critical, &[least.clone(), growth]), Flaw::Unmet(Condition::StrictlyBelowBound));
    let newton = step(Inference::Newton, &[0], &["2", "1"]);
    assert_eq!(flaw(&critical, &[least, newton]), Flaw::Unmet(Condition::Shrinks));
    let apart = equations(&[&[("1/2", &[]), ("1/2", &[0, 0])], &[("1", &[0])]]).build().unwrap();
    assert_eq!(flaw(&apart, &[step(Inference::Least, &[0, 1], &["1 1", "1 2"])]), Flaw::NotConnected);
}

#[test]
fn infinity_spreads_only_to_what_reads_it() {
    let system = equations(&[&[("1/2", &[1])], &[("1", &[]), ("1", &[1])], &[("1", &[])]]).build().unwrap();
    let growth = step(Inference::Growth, &[1], &["0", "1"]);
    assert_eq!(proved(&system, &[growth.clone(), step(Inference::Spread, &[0], &[])]), "inf");
    assert_eq!(flaw(&system, &[growth, step(Inference::Spread, &[0, 2], &[])]), Flaw::NotConnected);
    assert_eq!(flaw(&system, &[step(Inference::Growth, &[1, 2], &["0 0", "1 0"])]), Flaw::NotConnected);
    assert_eq!(flaw(&system, &[step(Inference::Upper, &[0], &["9"])]), Flaw::NoFiniteBound);
}

#[test]
fn inputs_stand_at_the_safe_one_of_their_bounds() {
    let mut builder = equations(&[&[("1", &[1])]]);
    builder.given(number("1/4"), number("1/2"));
    let system = builder.build().unwrap();
    let steps = [step(Inference::Kleene, &[0], &["1/4"]), step(Inference::Upper, &[0], &["1/2"])];
    assert_eq!(proved(&system, &steps), "[0.25, 0.5]");
    assert_eq!(flaw(&system, &[step(Inference::Kleene, &[0], &["1/3"])]), Flaw::Unmet(Condition::BelowImage));
    assert_eq!(flaw(&system, &[step(Inference::Upper, &[0], &["1/3"])]), Flaw::Unmet(Condition::AboveImage));
    for end in ["1/4", "1/2"] {
        assert_eq!(flaw(&system, &[step(Inference::Least, &[0], &[end, "1"])]), Flaw::Unmet(Condition::FixedPoint));
    }
    assert_eq!(flaw(&system, &[step(Inference::Upper, &[1], &["0"])]), Flaw::NoEquation);
}

#[test]
fn outcomes_bound_each_other_and_an_untrue_promise_can_show() {
    let with_second = |second: &str| {
        let mut builder = equations(&[&[("1/4", &[])], &[(second, &[])]]);
        builder.outcomes([0, 1].map(Variable::new), false);
        builder.build().unwrap()
    };
    let system = with_second("3/4");
    let kleene = step(Inference::Kleene, &[1], &["3/4"]);
    assert_eq!(proved(&system, &[kleene.clone(), step(Inference::Outcomes, &[0], &["1/4"])]), "[0, 0.25]");
    let too_low = step(Inference::Outcomes, &[0], &["1/5"]);
    assert_eq!(flaw(&system, &[kleene, too_low]), Flaw::Unmet(Condition::FillsOutcomes));
    let rejection = run(&with_second("2"), &[step(Inference::Kleene, &[1], &["2"])]).unwrap_err();
    assert_eq!(rejection, Rejection::Contradiction(Variable::new(1)));
}

#[test]
fn quantities_take_each_variable_from_its_safe_side() {
    let mut builder = SystemBuilder::new();
    let plus = builder.given(number("5"), number("7"));
    let minus = builder.given(number("1"), number("3"));
    let divisor = builder.given(number("2"), number("8"));
    let zero = builder.variable();
    let bounds = run(&builder.build().unwrap(), &[]).unwrap();
    assert_eq!(bounds.enclose(Quantity::new(plus, Some(minus), Some(divisor))).to_string(), "[0.25, 3]");
    assert_eq!(bounds.enclose(Quantity::new(minus, Some(plus), None)).exact(), Some(Rational::ZERO));
    assert_eq!(bounds.enclose(Quantity::new(plus, None, Some(zero))), Enclosure::UNBOUNDED);
    assert_eq!(bounds.enclose(Variable::new(4).into()), Enclosure::UNBOUNDED);
}

#[test]
fn malformed_steps_are_rejected() {
    let system = quadratic("1/3", "2/3");
    let upper = |variables, vectors| flaw(&system, &[step(Inference::Upper, variables, vectors)]);
    assert_eq!(upper(&[], &[""]), Flaw::Variables);
    assert_eq!(upper(&[0, 0], &["1 1"]), Flaw::Variables);
    assert_eq!(upper(&[1], &["1"]), Flaw::NoEquation);
    assert_eq!(upper(&[0], &["1", "1"]), Flaw::VectorCount);
    assert_eq!(upper(&[0], &["1 1"]), Flaw::Vector);
    assert_eq!(upper(&[0], &["-1"]), Flaw::Vector);
}

#[test]
fn long_numbers_and_high_degrees_end_at_the_limit_on_length() {
    let system = equations(&[&[("1/4", &[]), ("1/2", &[0; 5000])]]).build().unwrap();
    let upper = |value| [Step { vectors: vec![vec![value]], ..step(Inference::Upper, &[0], &[]) }];
    assert_eq!(proved(&system, &upper(number("3/4"))), "[0, 0.75]");
    assert_eq!(flaw(&system, &upper(number("2").pow(10_000))), Flaw::NumberTooLong);
    assert_eq!(flaw(&system, &upper(number("2").pow(MOST_BITS as u32))), Flaw::NumberTooLong);
}

#[test]
fn the_budget_ends_a_long_chain_of_steps() {
    let system = quadratic("1/3", "2/3");
    let proof = Proof::new(vec![step(Inference::Upper, &[0], &["1"]); 10_000]);
    let expired = Budget::default().with_timeout(Duration::ZERO);
    assert_eq!(check(&system, &proof, &expired).unwrap_err(), Rejection::Exhausted(Exhausted::Time));

    let budget = Budget::default();
    let handle = budget.clone();
    let cancelled_midway = budget.with_progress(move |progress| {
        if progress.done > 0 {
            handle.cancel();
        }
    });
    assert_eq!(check(&system, &proof, &cancelled_midway).unwrap_err(), Rejection::Exhausted(Exhausted::Cancelled));
}
