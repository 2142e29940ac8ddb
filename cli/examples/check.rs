//! Checks a model as the command does by default. Run it from the root of the repository.

fn main() -> Result<(), ppda::Error> {
    let input = ppda::Input::read("examples/walk.ppda")?.with_initial("I I Z");
    let problem = input.with_property(r#"P=? [ F "origin" ]"#).load()?;
    for (property, answer) in problem.properties.iter().zip(problem.check()?) {
        if let Some(bounds) = answer.enclosure() {
            println!("{} is in {bounds:.12}", property.text());
        }
    }
    Ok(())
}
