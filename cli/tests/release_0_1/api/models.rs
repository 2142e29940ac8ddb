//! Models made and inspected in code.

use ppda::{
    Answer, Checker, Configuration, Error, Model, ModelBuilder, ModelError, Pattern, Rational, Regex, Rule, State,
    Symbol,
};

use super::{assert_proves, ratio};

fn check(model: &Model, property: &str) -> Answer {
    Checker::new(model, &ppda::solver::auto()).check(&ppda::parse_property(model, property).unwrap()).unwrap()
}

/// A job splits in two with the weight `split`, and is done with the weight `done`.
fn jobs(split: Rational, done: Rational) -> (ModelBuilder, Configuration) {
    let mut builder = ModelBuilder::new();
    let job: Symbol = builder.symbol("Job");
    builder.add_rule(State::ONLY, job, split, State::ONLY, &[job, job]);
    builder.add_rule(State::ONLY, job, done, State::ONLY, &[]);
    (builder, Configuration::new(State::ONLY, vec![job]))
}

#[test]
fn a_model_shows_its_parts() -> Result<(), ModelError> {
    let mut builder = ModelBuilder::default();
    let p: State = builder.state("p");
    let q: State = builder.state("q");
    let a = builder.symbol("A");
    let b = builder.symbol("B");
    builder.add_rule(p, a, Rational::ONE, q, &[b, a]);
    builder.add_rule(p, a, Rational::ZERO, q, &[]);
    let mut model = builder.build(Configuration::new(p, vec![a]))?;

    assert_eq!([model.state_count(), model.symbol_count(), model.rule_count()], [2_usize, 2, 1]);
    assert_eq!([p.index(), q.index(), a.index(), b.index()], [0_usize, 1, 0, 1]);
    assert_eq!((model.state_name(q), model.symbol_name(b)), (Some("q"), "B"));
    assert_eq!((model.find_state("q"), model.find_state("r")), (Some(q), None));
    assert_eq!((model.find_symbol("B"), model.find_symbol("C")), (Some(b), None));
    assert_eq!((model.rules(p, a).clone().len(), model.rules(q, b).len()), (1, 0));
    let Rule { probability, target, push, .. } = model.rules(p, a).next().unwrap();
    assert_eq!((probability, target, push), (&Rational::ONE, q, &[b, a][..]));

    // These two do not borrow the model.
    let states = model.states();
    let symbols = model.symbols();
    model.set_initial(Configuration::new(q, vec![b, b]))?;
    assert_eq!((states.len(), symbols.len()), (2, 2));
    assert!(states.clone().eq([p, q]) && symbols.clone().eq([a, b]));
    let Configuration { state, stack, .. } = model.initial();
    assert_eq!((*state, stack), (q, &vec![b, b]));
    Ok(())
}

#[test]
fn labels_and_rewards_are_patterns() -> Result<(), Error> {
    let (mut builder, start) = jobs(ratio(2, 5), ratio(3, 5));
    let job = Regex::Symbol(start.stack[0]);
    let stack = |regex| Pattern::Stack(Some(State::ONLY), regex);
    let busy = stack(Regex::Plus(Box::new(job.clone())));
    let at_most_one = stack(Regex::Optional(Box::new(Regex::Any)));
    let even = Pattern::Stack(None, Regex::Star(Box::new(Regex::Sequence(vec![job.clone(), job.clone()]))));
    builder.add_label("many", Pattern::And(vec![busy.clone(), Pattern::Not(Box::new(at_most_one))]));
    builder.add_label("any", Pattern::Or(vec![even, stack(Regex::Choice(vec![job, Regex::Sequence(vec![])]))]));
    builder.add_reward("work", busy, Rational::from(2));
    let model = builder.build(start)?;

    assert_eq!(model.state_name(State::ONLY), None);
    assert_proves(&check(&model, r#"P=? [ F "many" ]"#), ratio(2, 5));
    assert_proves(&check(&model, r#"P=? [ X X "any" ]"#), ratio(21, 25));
    assert_proves(&check(&model, r#"R{"work"}=? [ F "empty" ]"#), Rational::from(10));
    assert!(matches!(ppda::parse_property(&model, r#"P=? [ F "other" ]"#), Err(Error::Input(_))));
    Ok(())
}

#[test]
fn weights_sum_to_one_or_are_rescaled() {
    let (builder, start) = jobs(Rational::from(2), Rational::ONE);
    let Err(ModelError::Sum { head, sum, rule, .. }) = builder.clone().build(start.clone()) else { panic!("no error") };
    assert_eq!((head, sum, rule), ("Job".to_owned(), Rational::from(3), 0_usize));

    let mut sums = Vec::new();
    let model = builder.build_rescaled(start, |sum: &Rational| {
        sums.push(sum.clone());
        true
    });
    assert_eq!(sums, [Rational::from(3)]);
    assert_proves(&check(&model.unwrap(), r#"P=? [ F "empty" ]"#), ratio(1, 2));
}

#[test]
fn faulty_models_are_refused() {
    let (builder, start) = jobs(Rational::from(-1), Rational::from(2));
    assert_eq!(builder.build(start).unwrap_err(), ModelError::Negative(Rational::from(-1)));

    let (mut builder, start) = jobs(ratio(1, 2), ratio(1, 2));
    let mut other = ModelBuilder::new();
    let foreign = Configuration::new(State::ONLY, vec![other.symbol("A"), other.symbol("B")]);
    assert_eq!(builder.clone().build(foreign).unwrap_err(), ModelError::Foreign);

    builder.add_label("empty", Pattern::Stack(None, Regex::Any));
    assert_eq!(builder.build(start).unwrap_err(), ModelError::Label("empty".to_owned()));
}
