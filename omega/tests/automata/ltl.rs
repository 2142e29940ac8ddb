use fastrand::Rng;
use ppda_core::{Budget, Exhausted, Limits};
use ppda_omega::{Automaton, Error, Path};

use crate::lasso::{Lasso, letter};
use crate::{automaton, formula, random_lasso};

/// The formula's value at each place, by the definitions.
pub(crate) fn values(path: &Path, word: &Lasso) -> Vec<bool> {
    let places = 0..word.letters.len();
    let until = |left: &Path, right: &Path, steps: usize, undecided: bool| {
        let (left, right) = (values(left, word), values(right, word));
        let from = |start| {
            let future = std::iter::successors(Some(start), |&place| Some(word.after(place)));
            future.take(steps + 1).find(|&at| right[at] || !left[at]).map_or(undecided, |at| right[at])
        };
        places.clone().map(from).collect()
    };
    let pointwise = |left: Vec<bool>, right: &Path, operator: fn(bool, bool) -> bool| {
        left.into_iter().zip(values(right, word)).map(|(a, b)| operator(a, b)).collect()
    };
    match path {
        Path::Constant(value) => vec![*value; places.len()],
        Path::Atom(atom) => word.letters.iter().map(|letter| letter >> atom & 1 == 1).collect(),
        Path::Not(inner) => values(inner, word).into_iter().map(|value| !value).collect(),
        Path::And(parts) => {
            parts.iter().fold(vec![true; places.len()], |all, part| pointwise(all, part, |a, b| a && b))
        }
        Path::Or(parts) => {
            parts.iter().fold(vec![false; places.len()], |any, part| pointwise(any, part, |a, b| a || b))
        }
        Path::Iff(left, right) => pointwise(values(left, word), right, |a, b| a == b),
        Path::Next(inner) => {
            let inner = values(inner, word);
            places.map(|place| inner[word.after(place)]).collect()
        }
        Path::Until(left, right, bound) => {
            until(left, right, bound.map_or(places.len(), |steps| steps as usize), false)
        }
        Path::WeakUntil(left, right) => until(left, right, places.len(), true),
        Path::Automaton { .. } | Path::Potl { .. } => unreachable!(),
    }
}

fn random_formula(rng: &mut Rng, size: usize, operators: [&str; 2]) -> String {
    if size <= 1 {
        return rng
            .choice(["0", "1", "2", "0", "1", "2", "! 0", "! 1", "! 2", "0", "1", "2", "t", "f"])
            .unwrap()
            .into();
    }
    let binary = size > 2 && rng.bool();
    let operator = rng.choice(operators[usize::from(binary)].split(' ').collect::<Vec<_>>()).unwrap();
    let first = if binary { rng.usize(1..size - 1) } else { size - 1 };
    let second = if binary { random_formula(rng, size - 1 - first, operators) } else { String::new() };
    format!("{operator} {} {second}", random_formula(rng, first, operators))
}

fn agree(seed: u64, formulas: usize, size: usize, operators: [&str; 2]) {
    let (mut rng, mut accepted) = (Rng::with_seed(seed), 0);
    for index in 0..formulas {
        let text = random_formula(&mut rng, 2 + index % size, operators);
        let path = formula(&text);
        let mut automaton = automaton(&path);
        for _ in 0..10 {
            let word = random_lasso(&mut rng, 3);
            let expected = values(&path, &word)[0];
            assert_eq!(word.run(&mut automaton, 0), Ok(expected), "{text} on {word:?}");
            accepted += usize::from(expected);
        }
    }
    assert!((3 * formulas..7 * formulas).contains(&accepted));
}

#[test]
fn random_formulas_agree_with_their_definition() {
    agree(1, 2000, 12, ["! X F G F G F2", "& | > = U R W U3"]);
}

#[test]
fn alternating_fixed_points_agree_with_their_definition() {
    agree(2, 700, 16, ["F G ! X", "U R W & |"]);
}

#[test]
fn bounded_operators_agree_with_their_definition() {
    agree(3, 500, 10, ["G F F3 G4 F1 G0 X", "U4 R3 U2 & | = W"]);
}

#[test]
fn good_and_bad_prefixes_are_decided_at_once() {
    let cases: [(&str, &[u32], bool); 7] = [
        ("U 0 1", &[1, 1, 2], true),
        ("U 0 1", &[1, 0], false),
        ("G > 0 X 1", &[0, 1, 0], false),
        ("& G F 1 G 0", &[1, 0], false),
        ("| F G 1 F & 0 X 0", &[1, 0, 1, 1], true),
        ("G > 0 F2 1", &[1, 1, 1], false),
        ("G > 0 U 1 G 2", &[0, 3, 0], false),
    ];
    for (text, letters, verdict) in cases {
        let mut automaton = automaton(&formula(text));
        let end = letters.iter().fold(automaton.initial(), |state, &bits| {
            assert_eq!(automaton.decided(state), None, "{text}");
            let letter = letter(&mut automaton, bits);
            automaton.step(state, letter).unwrap().0
        });
        assert_eq!(automaton.decided(end), Some(verdict), "{text}");
    }
}

#[test]
fn marks_name_the_subformulas_that_make_progress() {
    let mut automaton = automaton(&formula("& G F 0 G > 0 F 1"));
    automaton.name_atoms(vec!["a".into()]);
    let both = letter(&mut automaton, 3);
    let (_, marks) = automaton.step(automaton.initial(), both).unwrap();
    assert_eq!(automaton.describe_marks(marks), "{G F a, G (!a | (F p1))}");
}

#[test]
fn a_huge_bound_costs_only_the_steps_taken() {
    let mut limits = Limits::default();
    limits.automaton_states = 1000;
    let path = formula("G > 0 F1000000000000 1");
    let mut automaton = Automaton::new(&path, &Budget::default().with_limits(limits)).unwrap();
    assert_eq!(Lasso { letters: vec![1, 0, 0, 2], repeat: 0 }.run(&mut automaton, 0), Ok(true));
    let never_answered = Lasso { letters: vec![1], repeat: 0 }.run(&mut automaton, 0);
    assert!(matches!(never_answered, Err(Exhausted::Size { .. })));
}

#[test]
fn deep_formulas_meet_a_limit_before_the_call_stack_does() {
    let nested = |depth: u32, wrap: fn(Box<Path>, u32) -> Path| {
        let path = (0..depth).fold(Path::Atom(0), |inner, level| wrap(Box::new(inner), level));
        Automaton::new(&path, &Budget::default()).map(drop)
    };
    assert_eq!(nested(990, |inner, _| Path::Next(inner)), Ok(()));
    assert_eq!(nested(990, |inner, _| Path::Not(inner)), Ok(()));
    assert!(matches!(nested(1010, |inner, _| Path::Next(inner)), Err(Error::Exhausted(_))));
    let untils =
        (0..420).fold(Path::Atom(0), |inner, atom| Path::Until(Box::new(Path::Atom(atom + 1)), Box::new(inner), None));
    let eventually = |inner| Path::Until(Box::new(Path::Constant(true)), Box::new(inner), None);
    let rarely = eventually(Path::Not(Box::new(eventually(untils))));
    assert!(matches!(Automaton::new(&rarely, &Budget::default()), Err(Error::Exhausted(_))));
}
