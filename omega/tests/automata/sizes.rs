//! Natural formulas must have small automata.

use fastrand::Rng;

use crate::lasso::letter;
use crate::ltl::values;
use crate::{automaton, formula, random_lasso};

const LETTERS: usize = 24;

/// `count` copies of `piece`, each with fresh atoms for `a` and `b`, and then `last`.
fn chain(piece: &str, count: usize, last: &str) -> String {
    let width = 1 + usize::from(piece.contains('b'));
    let copy =
        |index: usize| piece.replace('a', &(width * index).to_string()).replace('b', &(2 * index + 1).to_string());
    (0..count).map(copy).chain([last.to_owned()]).collect::<Vec<_>>().join(" ")
}

#[test]
fn natural_formulas_have_few_states() {
    let cases = [
        (chain("& G F a", 20, "t"), 1),
        (chain("| F G a", 20, "f"), 1),
        (chain("& > G F a G F b", 10, "t"), 1),
        (format!("G F {}", chain("& a F", 20, "t")), 1),
        (format!("F G {}", chain("& > G F a G F b", 10, "t")), 1),
        (format!("G > 19 {}", chain("& G F a", 19, "t")), 2),
        (chain("& G > a F b", 6, "t"), 64),
        (format!("G {}", chain("& > a F b", 6, "t")), 64),
        (chain("& G > a F G b", 6, "t"), 64),
        (format!("G > 19 W {} 18", chain("& > a F b", 5, "t")), 64),
        (chain("& G > a X b", 10, "t"), LETTERS + 2),
        (chain("U a", 19, "19"), 21),
        (chain("W a", 19, "19"), 21),
        (chain("F & a", 20, "t"), 21),
        (chain("F & a X", 20, "t"), 21),
        (format!("G > 19 {}", chain("U a", 18, "18")), 20),
        (format!("G > 19 {}", chain("U a", 18, "G 18")), 21),
        (chain("U a W b", 10, "0"), 21 * 22 / 2),
        (chain("G > a F & b", 5, "t"), 50),
        ("G > 0 F30 1".to_owned(), 32),
        ("F & 0 G30 1".to_owned(), 32),
    ];
    let mut rng = Rng::with_seed(4);
    for (text, most) in cases {
        let path = formula(&text);
        let mut automaton = automaton(&path);
        // Sparse, even and dense letters.
        let mut bits = |index: usize| [rng.u32(..) & rng.u32(..), rng.u32(..), rng.u32(..) | rng.u32(..)][index % 3];
        let letters: Vec<_> = (0..LETTERS).map(|index| letter(&mut automaton, bits(index))).collect();
        let mut state = 0;
        while state < automaton.state_count() {
            letters.iter().for_each(|&letter| _ = automaton.step(state as u32, letter).unwrap());
            assert!(automaton.state_count() <= most, "{text}");
            state += 1;
        }
        for _ in 0..10 {
            let word = random_lasso(&mut rng, 20);
            assert_eq!(word.run(&mut automaton, 0), Ok(values(&path, &word)[0]), "{text} on {word:?}");
        }
    }
}
