//! The rules about relations prove what cancels, and nothing else.

use ppda_core::proof::{Condition, Flaw, Inference, Proof, Rejection, Step, check};
use ppda_core::{Budget, Exhausted, Rational, System, SystemBuilder, Variable};

const A: usize = 0;
const B: usize = 1;
const TOTAL: usize = 2;

fn tenths(count: i128) -> Rational {
    Rational::ratio(count, 10)
}

/// `a = share + 0.6 a (a + b)`, `b = 0.4 − share + 0.6 b (a + b)` and their total, which is 2/3. A greater solution has 1.
fn system(share: i128, promises_one: bool) -> System {
    let mut builder = SystemBuilder::new();
    let [a, b, total] = [(); 3].map(|()| builder.variable());
    for (variable, constant) in [(a, share), (b, 4 - share)] {
        builder.add(variable, tenths(constant), &[]);
        builder.add(variable, tenths(6), &[variable, a]);
        builder.add(variable, tenths(6), &[variable, b]);
        builder.add(total, Rational::ONE, &[variable]);
    }
    builder.outcomes([a, b], promises_one);
    builder.build().unwrap()
}

fn step(rule: Inference, variables: &[usize], vectors: Vec<Vec<Rational>>) -> Step {
    Step { rule, variables: variables.iter().copied().map(Variable::new).collect(), vectors }
}

fn sum_is(total: Rational, u: [i128; 2]) -> Step {
    step(Inference::Sums, &[A, B], vec![vec![Rational::ONE; 2], vec![total; 2], u.map(tenths).to_vec()])
}

/// The exact value of a variable after the steps, or the flaw.
fn value(system: &System, steps: Vec<Step>, variable: usize) -> Result<Option<Rational>, Flaw> {
    match check(system, &Proof::new(steps), &Budget::default()) {
        Ok(bounds) => Ok(bounds.enclose(Variable::new(variable).into()).exact()),
        Err(Rejection::Step { flaw, .. }) => Err(flaw),
        Err(other) => panic!("{other}"),
    }
}

fn cancel_in_total() -> Vec<Step> {
    vec![step(Inference::Upper, &[TOTAL], vec![vec![2.into()]]), step(Inference::Cancel, &[TOTAL], Vec::new())]
}

#[test]
fn only_the_sum_of_the_least_solution_passes() {
    let system = system(1, false);
    let total = |sum| value(&system, [vec![sum], cancel_in_total()].concat(), TOTAL);
    assert_eq!(total(sum_is(Rational::ratio(2, 3), [2, 6])), Ok(Some(Rational::ratio(2, 3))));
    assert_eq!(total(sum_is(tenths(7), [2, 6])), Err(Flaw::Unmet(Condition::KeepsSums)));
    assert_eq!(total(sum_is(Rational::ONE, [2, 6])), Err(Flaw::Unmet(Condition::TotalFits)));
    assert_eq!(total(sum_is(Rational::ONE, [3, 9])), Err(Flaw::Unmet(Condition::StrictlyAboveImage)));
}

#[test]
fn outcomes_sum_to_one_only_where_that_is_promised() {
    assert_eq!(value(&system(1, false), cancel_in_total(), TOTAL), Ok(None));
    assert_eq!(value(&system(1, true), cancel_in_total(), TOTAL), Ok(Some(Rational::ONE)));
}

#[test]
fn only_variables_with_like_equations_are_equal() {
    let steps = |u| {
        let third = step(Inference::Implied, &[A], vec![vec![Rational::ratio(1, 3)]]);
        vec![step(Inference::Alike, &[A, B], Vec::new()), sum_is(Rational::ratio(2, 3), u), third]
    };
    assert_eq!(value(&system(2, false), steps([4, 4]), B), Ok(Some(Rational::ratio(1, 3))));
    assert_eq!(value(&system(1, false), steps([2, 6]), B), Err(Flaw::Unmet(Condition::Implied)));
}

#[test]
fn an_infinite_variable_does_not_cancel() {
    // From x = x + y, algebra would conclude y = 0.
    let mut builder = SystemBuilder::new();
    let x = builder.variable();
    let y = builder.variable();
    builder.add(x, Rational::ONE, &[x]);
    builder.add(x, Rational::ONE, &[y]);
    builder.add(y, Rational::ONE, &[]);
    let steps = vec![step(Inference::Cancel, &[x.index()], Vec::new())];
    assert_eq!(value(&builder.build().unwrap(), steps, y.index()), Err(Flaw::NoFiniteBound));
}

#[test]
fn reading_a_value_off_the_relations_ends_with_the_budget() {
    let budget = Budget::default();
    let bounds = check(&system(1, true), &Proof::new(cancel_in_total()), &budget).unwrap();
    let total = || bounds.enclose_within(Variable::new(TOTAL).into(), &budget).map(|value| value.exact());
    assert_eq!(total(), Ok(Some(Rational::ONE)));
    budget.cancel();
    assert_eq!(total(), Err(Exhausted::Cancelled));
}
