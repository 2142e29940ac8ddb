//! From files and text to problems, and the errors on the way.

use std::path::Path;

use ppda::{
    Answer, Budget, CheckError, Diagnostic, Error, Exhausted, Format, Input, Model, ModelError, Problem, Property,
    Rational, ReadError, Source,
};

use super::{TREES, assert_proves, input, ratio};
use crate::data;

#[test]
fn formats_and_sources() -> Result<(), ReadError> {
    let formats = ["ppda", "pcfg", "cfg", "pomc", "g"].map(|extension| Format::from_extension(extension).unwrap());
    assert_eq!(formats, [Format::Ppda, Format::Pcfg, Format::Pcfg, Format::Pomc, Format::G]);
    assert_eq!(Format::from_path(Path::new("a/b.PPDA")), Some(Format::Ppda));
    assert_eq!(Format::from_path(Path::new("ppda")), None);

    let source = Source::new(String::from("name"), "\u{feff}a\r\nb\n");
    assert_eq!((source.name(), source.text()), ("name", "a\nb\n"));
    assert_eq!(Source::from_bytes("latin", b"caf\xe9\n".to_vec())?.text(), "café\n");
    assert_eq!(Source::from_reader("stream", "abc\n".as_bytes())?.text(), "abc\n");
    assert!(Source::read(&data().join("trees.g"))?.text().starts_with("<tree>"));
    assert!(matches!(Source::read(&data().join("missing")), Err(ReadError::Input(_))));
    Ok(())
}

#[test]
fn a_file_with_options_and_properties() -> Result<(), Error> {
    let problem: Problem = Input::read(data().join("walk.ppda"))?
        .with_constant("x", ratio(3, 4))
        .with_initial("I I Z")
        .with_budget(Budget::default())
        .with_property(r#"P=? [ F "origin" ]"#)
        .with_property_file(Source::new("more", r#""likely": P>0.5 [ F "origin" ];"#))
        .load()?;
    let answers: Vec<Answer> = problem.check()?;
    assert_proves(&answers[0], ratio(1, 9));
    assert_eq!(answers[1].verdict, Some(false));

    let model: Model = problem.model;
    let properties: Vec<Property> = problem.properties;
    let constants: Vec<(String, Rational)> = problem.constants;
    let warnings: Vec<Diagnostic> = problem.warnings;
    assert_eq!(model.initial().stack.len(), 3);
    assert_eq!((properties[0].name(), properties[0].text()), (None, r#"P=? [ F "origin" ]"#));
    assert_eq!((properties[1].name(), properties[1].text()), (Some("likely"), r#"P>0.5 [ F "origin" ]"#));
    assert_eq!(constants, [("x".to_owned(), ratio(3, 4))]);
    assert_eq!(warnings, []);
    Ok(())
}

#[test]
fn the_fields_of_a_problem_can_be_changed() -> Result<(), Error> {
    let mut problem = input(TREES).load()?;
    problem.properties.push(ppda::parse_property(&problem.model, r#"P=? [ X "empty" ]"#)?);
    let mut start = problem.model.initial().clone();
    start.stack.push(start.stack[0]);
    problem.model.set_initial(start)?;
    let answers = problem.check()?;
    assert_proves(&answers[0], ratio(1, 4));
    assert_proves(&answers[1], Rational::ZERO);
    Ok(())
}

#[test]
fn every_format_has_a_default_property() -> Result<(), Error> {
    assert_proves(&Input::read(data().join("grammar.pcfg"))?.load()?.check()?[0], Rational::ONE);
    assert_proves(&Input::read(data().join("die.pomc"))?.load()?.check()?[0], ratio(1, 6));
    assert!(matches!(Input::read(data().join("trees.g"))?.load(), Err(Error::Input(_))));

    let counts = Input::read(data().join("counts.ppda"))?;
    assert!(counts.load().is_err());
    let rescaled = counts.with_normalize(true).load()?;
    assert_eq!(rescaled.warnings.len(), 1);
    assert_proves(&rescaled.check()?[0], ratio(1, 2));
    Ok(())
}

#[test]
fn a_program_is_translated_for_the_given_property() -> Result<(), Error> {
    let problem = Input::read(data().join("die.pomc"))?.with_property(r#"T=? [ F "empty" ]"#).load()?;
    assert_proves(&problem.check()?[0], Rational::from(19));
    Ok(())
}

#[test]
fn errors_say_where_and_why() {
    let Err(Error::Input(diagnostic)) = input("init X;\nX -> X X [2] | [1];").load() else { panic!("it is wrong") };
    assert_eq!(diagnostic.position(), Some((2_usize, 1_usize)));
    assert!(diagnostic.message().contains("sum to 3"));
    assert!(diagnostic.hint().is_some_and(|hint: &str| !hint.is_empty()));
    assert_eq!(diagnostic.to_string(), format!("model:2:1: {}", diagnostic.message()));
    assert!(diagnostic.render(false).contains("X -> X X [2] | [1];"));
    assert!(diagnostic.render(true).contains('\u{1b}'));

    assert!(matches!(Error::from(ReadError::from(diagnostic.clone())), Error::Input(same) if same == diagnostic));
    assert!(matches!(Error::from(ReadError::Exhausted(Exhausted::Time)), Error::Exhausted(Exhausted::Time)));
    assert!(matches!(Error::from(CheckError::Exhausted(Exhausted::Time)), Error::Exhausted(Exhausted::Time)));
    assert!(matches!(Error::from(CheckError::Undecided("why".into())), Error::Undecided(why) if why == "why"));
    assert!(matches!(Error::from(ModelError::Foreign), Error::Invalid(_)));
    for error in [CheckError::UnknownLabel, CheckError::UnknownReward, CheckError::Invalid] {
        assert!(matches!(Error::from(error("word".to_owned())), Error::Invalid(text) if text.contains("word")));
    }
}
