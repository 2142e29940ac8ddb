//! Builds a model in code, and checks it with options and a deadline.

use std::time::Duration;

use ppda::{Budget, Checker, Configuration, ModelBuilder, Options, Pattern, Rational, Regex, State};

fn main() -> Result<(), ppda::Error> {
    // A job splits in two with probability 2/5, and is done otherwise.
    let mut builder = ModelBuilder::new();
    let job = builder.symbol("Job");
    builder.add_rule(State::ONLY, job, Rational::ratio(2, 5), State::ONLY, &[job, job]);
    builder.add_rule(State::ONLY, job, Rational::ratio(3, 5), State::ONLY, &[]);
    builder.add_label("three", Pattern::Stack(None, Regex::Sequence(vec![Regex::Any; 3])));
    let model = builder.build(Configuration::new(State::ONLY, vec![job]))?;

    let mut options = Options::default();
    options.exact = true;
    let solver = ppda::solver::auto();
    let budget = Budget::default().with_timeout(Duration::from_secs(10));
    let mut checker = Checker::new(&model, &solver).with_options(options).with_budget(budget);
    for text in [r#"P=? [ F "three" ]"#, r#"T=? [ F "empty" ]"#] {
        let answer = checker.check(&ppda::parse_property(&model, text)?)?;
        match answer.enclosure().filter(|_| !answer.is_unknown()) {
            Some(value) => println!("{text} = {value}"),
            None => println!("{text} is unknown: {}", answer.stop),
        }
    }
    Ok(())
}
