//! Mistaken use of the solver API gives an error or says nothing: never a panic, and never a false bound.

use ppda_core::{
    Approximation, Block, Budget, Comparison, Enclosure, Estimator, Goal, Method, Need, Quantity, Rational, Solution,
    Solver, Stop, SystemBuilder, SystemError, Task, Threshold, Variable,
};

#[test]
fn a_coefficient_of_another_builder_is_refused_unless_it_has_the_same_value_here() {
    let build_with = |own: Rational| {
        let foreign = SystemBuilder::new().coefficient(Rational::ratio(1, 3));
        let mut builder = SystemBuilder::new();
        let x = builder.variable();
        builder.coefficient(own);
        builder.add_term(x, foreign, &[]);
        builder.build().map(|system| system.terms(x).next().unwrap().coefficient.clone())
    };
    assert_eq!(build_with(Rational::ratio(2, 3)), Err(SystemError::Foreign));
    assert_eq!(build_with(Rational::ratio(1, 3)), Ok(Rational::ratio(1, 3)));
}

#[test]
fn a_clone_of_a_builder_shares_only_the_earlier_coefficients() {
    let mut original = SystemBuilder::new();
    let x = original.variable();
    let earlier = original.coefficient(Rational::ratio(1, 2));
    let mut clone = original.clone();
    let later = original.coefficient(Rational::ratio(1, 5));
    clone.add_term(x, earlier, &[]);
    assert!(clone.clone().build().is_ok());
    clone.add_term(x, later, &[]);
    assert_eq!(clone.build().unwrap_err(), SystemError::Foreign);
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_huge_number_does_not_wrap_around_to_a_variable() {
    let mut builder = SystemBuilder::new();
    builder.variable();
    builder.add(Variable::new(1 << 32), Rational::ONE, &[]);
    assert_eq!(builder.build().unwrap_err(), SystemError::Foreign);
}

#[test]
fn an_outcome_may_be_in_two_sets_but_not_twice_in_one() {
    let mut builder = SystemBuilder::new();
    let [x, y] = [builder.variable(), builder.variable()];
    builder.outcomes([x, y], false);
    builder.outcomes([y], false);
    assert!(builder.clone().build().is_ok());
    builder.outcomes([x, y, y], false);
    assert_eq!(builder.build().unwrap_err(), SystemError::RepeatedOutcome(y));
}

#[test]
fn given_bounds_have_to_be_positive_and_in_order() {
    for (lower, upper) in [(0, 1), (-1, 1), (2, 1)] {
        let mut builder = SystemBuilder::new();
        builder.given(lower.into(), upper.into());
        assert_eq!(builder.build().unwrap_err(), SystemError::Given);
    }
}

#[test]
fn bounds_that_hold_no_number_decide_nothing() {
    let between = |lower: i128, upper: i128| Enclosure::between(&lower.into(), Some(&upper.into()));
    let threshold = Threshold { comparison: Comparison::AtLeast, value: Rational::ratio(3, 2) };
    for mistake in [between(2, 1), between(-2, -1), Enclosure::exactly((-1).into())] {
        assert_eq!(mistake.satisfies(&threshold), None);
        assert_eq!(mistake.to_string(), "[0, inf]");
    }
    assert_eq!(between(-1, 1), Enclosure::UNIT);
}

#[test]
fn any_number_of_digits_can_be_asked_for() {
    let quarter = Enclosure::between(&Rational::ratio(1, 4), None);
    assert_eq!(quarter.to_decimals(0), ("0.2".to_owned(), "inf".to_owned()));
    assert_eq!(quarter.to_decimals(usize::MAX), ("0.25".to_owned(), "inf".to_owned()));
}

#[test]
fn a_quantity_without_a_value_is_not_given_one() {
    let values = [Enclosure::exactly(Rational::ZERO), Enclosure::exactly(Rational::ONE), Enclosure::INFINITE];
    let [zero, one, infinity] = [0, 1, 2].map(Variable::new);
    let enclose = |plus, minus, divisor| Quantity::new(plus, minus, divisor).enclose(|at| values[at.index()].clone());
    for (dividend, divisor) in [(zero, zero), (one, zero), (infinity, zero), (infinity, infinity)] {
        assert_eq!(enclose(dividend, None, Some(divisor)), Enclosure::UNBOUNDED);
    }
    assert_eq!(enclose(infinity, Some(infinity), None), Enclosure::UNBOUNDED);
    assert_eq!(enclose(infinity, None, Some(one)), Enclosure::INFINITE);
    assert_eq!(enclose(zero, Some(one), None).exact(), Some(Rational::ZERO));
}

/// Answers every block with the same values, and claims to have proved them.
struct Fixed(Vec<f64>);

impl Method for Fixed {
    fn name(&self) -> &str {
        "fixed"
    }

    fn approximate(&self, _: &Block, _: &Budget) -> Approximation {
        Approximation::new(self.0.clone(), u64::MAX, Stop::Proved)
    }
}

/// Estimates one variable of `x = 1/2 + x/2`, `y = x/2 + y/2`.
fn estimate(values: &[f64], variable: usize) -> Solution {
    let mut builder = SystemBuilder::new();
    let [x, y] = [builder.variable(), builder.variable()];
    for (owner, factors) in [(x, &[][..]), (x, &[x]), (y, &[x]), (y, &[y])] {
        builder.add(owner, Rational::ratio(1, 2), factors);
    }
    let system = builder.build().unwrap();
    let goals = [Goal::new(Variable::new(variable), Need::Width)];
    Estimator::new(Fixed(values.to_vec())).solve(&Task::new(&system, &goals), &Budget::default())
}

#[test]
fn an_estimator_believes_no_proof_and_no_convergence_without_numbers() {
    let sound = estimate(&[1.0], 1);
    assert_eq!(sound.stop, Stop::Converged);
    assert_eq!(sound.values[0].enclosure(), None);
    for values in [&[][..], &[f64::NAN], &[1.0, 1.0]] {
        assert_eq!(estimate(values, 1).stop, Stop::NotConverged);
    }
}

#[test]
fn an_estimator_leaves_a_goal_out_of_range_undecided() {
    let solution = estimate(&[1.0], 2);
    assert!(matches!(solution.stop, Stop::Undecided(_)));
    assert!(solution.values[0].to_f64().is_nan());
}
