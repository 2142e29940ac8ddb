//! How the operators are written in a file's header and in properties.

use ppda_formats::{FrontEnd, PpdaFrontEnd, PropertySource, ReadOptions, Source, parse_property};
use ppda_miniprob::ProgramFrontEnd;
use ppda_model::Formula;

use super::formula_of;
use super::generator::{INFIX, PREFIX};
use crate::program;

const TEXT: &str = "bool a, b, Su, XNu; main() { }";

fn path_of(property: &str) -> Formula {
    let property = parse_property(&Source::new("property", property), &mut program(TEXT).scope()).unwrap();
    property.query().formulas()[0].clone()
}

#[test]
fn each_operator_is_shown_as_it_is_read() {
    let prefixed = PREFIX.map(|word| (format!("{word} a"), format!("P=? [ {word} [|a] ]")));
    let infixed = INFIX.map(|word| (format!("a {word} b"), format!("P=? [ [|a] {word} [|b] ]")));
    for (formula, expected) in prefixed.into_iter().chain(infixed) {
        let file = format!("probabilistic query: quantitative; formula = {formula}; program: {TEXT}");
        assert_eq!(program(&file).default_property().unwrap().text(), expected);
        assert_eq!(path_of(&expected), formula_of(&formula, TEXT));
    }
}

#[test]
fn operators_group_like_next_and_until() {
    assert_eq!(formula_of("a And ~ b Ud a U b", TEXT), formula_of("a And ((~ b) Ud (a U b))", TEXT));
    assert_eq!(formula_of("XNd PNd a And b", TEXT), formula_of("(XNd (PNd a)) And b", TEXT));
    assert_eq!(path_of(r#"P=? [ XNu "a" & "b" ]"#), formula_of("XNu (a And b)", TEXT));
    assert_eq!(path_of(r#"P=? [ PBd "a" Sd "b" U "a" ]"#), formula_of("(PBd a) Sd (b U a)", TEXT));
}

#[test]
fn a_name_may_be_spelt_like_an_operator() {
    let expected = formula_of("[|Su] Su XNu [|XNu]", TEXT);
    assert_eq!(formula_of(r#"Su Su XNu "XNu""#, TEXT), expected);
    assert_eq!(path_of(r#"P=? [ "Su" Su XNu "XNu" ]"#), expected);

    let file = PropertySource::file(Source::new("own.props", "const bool PNd = true; P=? [ PNd ]"));
    let loaded = ProgramFrontEnd.load(&Source::new("test.pomc", TEXT), &ReadOptions::default(), &[file]).unwrap();
    assert_eq!(loaded.properties[0].query().formulas(), [&Formula::Constant(true)]);
}

#[test]
fn an_operator_takes_no_step_bound() {
    let property = Source::new("property", r#"P=? [ "call" Ud<=3 "ret" ]"#);
    let error = parse_property(&property, &mut program(TEXT).scope()).unwrap_err();
    assert!(error.to_string().contains("`Ud` takes no step bound"), "{error}");
}

#[test]
fn only_a_program_has_the_operators() {
    let model = Source::new("test.ppda", "init A; A -> [1];");
    for property in [r#"P=? [ XNu "empty" ]"#, r#"P=? [ true Ud "empty" ]"#] {
        let error =
            PpdaFrontEnd.load(&model, &ReadOptions::default(), &[PropertySource::single(property)]).unwrap_err();
        assert!(error.to_string().contains("this is not a program"), "{error}");
    }
}
