//! What a checker keeps between queries never changes an answer.

use ppda_core::Rational;
use ppda_miniprob::ProgramFrontEnd;

use super::support::{load, load_with, solver};
use crate::{Checker, Options};

#[test]
fn a_checker_can_move_to_another_thread() {
    let loaded = load("init X; X -> X X [2/3] | [1/3];", &[]);
    let solver = solver();
    let mut checker = Checker::new(&loaded.model, &solver);
    let check = || checker.check(&loaded.properties[0]).unwrap();
    let answer = std::thread::scope(|scope| scope.spawn(check).join().unwrap());
    assert!(answer.enclosure().unwrap().contains(&Rational::ratio(1, 2)));
}

#[test]
fn a_program_is_translated_again_for_a_property_that_sees_more() {
    // The trace is `call`, three `stm` and `ret`. A model that is made only for termination merges them.
    let program = "program: main() { u4 x; x = 1; x = 2; x = 3; }";
    let for_termination = load_with(&ProgramFrontEnd, program, &[]);
    let for_time = load_with(&ProgramFrontEnd, program, &[r#"T=? [ F "empty" ]"#]);
    assert!(for_termination.model.symbol_count() < for_time.model.symbol_count());
    let answer = Checker::new(&for_termination.model, &solver()).check(&for_time.properties[0]).unwrap();
    let time = answer.enclosure().unwrap();
    assert!(time.contains(&Rational::from(5)) && time.is_within(&Rational::ratio(1, 1000)), "{time}");
}

#[test]
fn a_wide_tolerance_does_not_outlast_its_options() {
    // From X the stack gets empty with the probability (√5 − 1) / 2 = 0.61803…, so the property is false.
    let property = r#"P>0 [ F !"empty" & P>=0.6181 [ F "empty" ] ]"#;
    let loaded = load("init X; X -> X X X [1/2] | [1/2];", &[property]);
    let tolerating = |tolerance| Options { tolerance: Some(tolerance), ..Options::default() };
    let solver = solver();
    let mut checker = Checker::new(&loaded.model, &solver).with_options(tolerating(Rational::ratio(1, 4)));
    assert!(checker.check(&loaded.properties[0]).unwrap().verdict.is_some());
    let mut checker = checker.with_options(tolerating(Rational::ratio(1, 1_000_000)));
    assert_eq!(checker.check(&loaded.properties[0]).unwrap().verdict, Some(false));
}
