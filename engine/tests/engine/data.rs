//! Models from data, and models that are kept.

use ppda::certificate::Verification;
use ppda::data::{Blocks, Grammar, Item, Matrix, Number};
use ppda::job::{Check, Context, FirstPassage, Prepare, Verify};
use ppda::{Format, Input, Rational, Source};

/// The probability of emptying the stack, from a check whose certificate is verified.
fn termination(input: &Input) -> Option<Rational> {
    let mut check = Check::new(input.clone());
    check.options.exact = true;
    check.certify = true;
    let report = check.run(&Context::default()).unwrap();
    let certificate = report.certification.unwrap().certificate.unwrap();
    let verification = Verify::of_input(input.clone(), certificate).run(&Context::default()).unwrap();
    assert!(matches!(verification, Verification::Verified(_)));
    report.rows[0].answer.enclosure()?.exact()
}

#[test]
fn a_kept_model_follows_the_options_of_each_job() {
    let trees = Input::new(Source::new("trees", "const x = 2/3; init X; X -> X X [x] | [1 - x];"), Format::Ppda);
    let kept = Prepare::new(trees.with_initial("X X X")).run(&Context::default()).unwrap().input;
    assert_eq!(termination(&kept), Some(Rational::ratio(1, 8)));
    assert_eq!(termination(&kept.clone().with_initial("X X")), Some(Rational::ratio(1, 4)));
    assert_eq!(termination(&kept.bare()), Some(Rational::ratio(1, 2)));
    assert_eq!(termination(&kept.with_constant("x", Rational::ratio(3, 4))), Some(Rational::ratio(1, 27)));
}

#[test]
fn the_thirds_of_a_grammar_are_rescaled_exactly() {
    let name = "a 'name'\n";
    let mut grammar = Grammar::new(name);
    let split = vec![Item::Nonterminal(name.to_owned()); 2];
    for body in [split.clone(), split, vec![Item::Word("\"'".to_owned())]] {
        grammar.productions.push((name.to_owned(), body, Number::Double(1.0 / 3.0)));
    }
    assert_eq!(termination(&Input::from_grammar(grammar)), Some(Rational::ratio(1, 2)));
}

#[test]
fn a_first_passage_matrix_has_a_row_for_each_phase_that_it_starts_in() {
    // Only phase 1 serves, with the odds 1 : 3 against an arrival, and phase 0 leads to it.
    let block = |entries: [f64; 4]| Matrix::Doubles(entries.to_vec());
    let blocks =
        Blocks::new(2, block([0.0, 0.0, 0.0, 0.25]), block([0.5, 0.5, 0.0, 0.0]), block([0.0, 0.0, 0.0, 0.75]));
    let matrix = FirstPassage::new(Input::from_blocks(blocks)).run(&Context::default()).unwrap();
    assert_eq!(matrix.unknown_reason(), None);
    for (entry, thirds) in matrix.entries.iter().zip([0, 1, 0, 1]) {
        assert!(entry.contains(&Rational::ratio(thirds, 3)));
    }
}

#[test]
fn blocks_of_the_wrong_size_are_refused() {
    let block = || Matrix::Doubles(vec![0.25; 4]);
    for phases in [0, 1, 3, usize::MAX] {
        assert!(Input::from_blocks(Blocks::new(phases, block(), block(), block())).load().is_err());
    }
}
