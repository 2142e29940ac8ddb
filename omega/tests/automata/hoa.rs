use std::sync::Arc;

use fastrand::Rng;
use ppda_core::Budget;
use ppda_core::graph::Components;
use ppda_formats::{Source, hoa::read_hoa};
use ppda_omega::{Automaton, Error, Path};

use crate::lasso::{Lasso, letter};
use crate::ltl::values;
use crate::{automaton, formula, random_lasso};

fn leaf(text: &str, observing: bool) -> Path {
    let automaton = Arc::new(read_hoa(&Source::new("test", format!("HOA: v1 {text}")), &Budget::default()).unwrap());
    Path::Automaton { atoms: (0..automaton.propositions.len() as u32).collect(), automaton, observing }
}

/// Conditions over two sets, with their meaning given the union and the intersection of the recurring edges' sets.
type Condition = (&'static str, fn(u32, u32) -> bool);
const BUCHI: [Condition; 4] = [
    ("Inf(0)", |some, _| some & 1 == 1),
    ("Inf(0) & Inf(1)", |some, _| some == 3),
    ("Inf(!1) & Inf(0)", |some, all| some & 1 == 1 && all & 2 == 0),
    ("t", |_, _| true),
];
const OTHERS: [Condition; 3] = [
    ("Fin(0) & Inf(1)", |some, _| some == 2),
    ("Fin(!0) | Fin(1)", |some, all| all & 1 == 1 || some & 2 == 0),
    ("Inf(0) & Inf(!0) | Fin(0) & Fin(1)", |some, all| (some ^ all) & 1 == 1 || some == 0),
];

struct Edge {
    from: u32,
    letter: u32,
    to: u32,
    sets: u32,
}

/// An automaton over two atoms.
struct Random {
    states: u32,
    starts: Vec<u32>,
    edges: Vec<Edge>,
    condition: Condition,
}

impl Random {
    fn new(rng: &mut Rng, fan_out: &[u32], condition: Condition) -> Self {
        let (states, mut edges, upward) = (rng.u32(1..8), Vec::new(), rng.u32(..3) == 0);
        for (from, letter) in (0..4 * states).map(|index| (index / 4, index % 4)) {
            for _ in 0..*rng.choice(fan_out).unwrap() {
                let to = rng.u32(if upward { from / 2 * 2 } else { 0 }..states);
                edges.push(Edge { from, letter, to, sets: rng.u32(..4) & rng.u32(..4) });
            }
        }
        Self {
            states,
            starts: (0..*rng.choice(fan_out).unwrap()).map(|_| rng.u32(..states)).collect(),
            edges,
            condition,
        }
    }

    fn text(&self) -> String {
        let mut text: String = self.starts.iter().map(|start| format!("Start: {start} ")).collect();
        text += &format!("AP: 2 \"a\" \"b\" Acceptance: 2 {} --BODY--", self.condition.0);
        for state in 0..self.states {
            text += &format!(" State: {state}");
            for edge in self.edges.iter().filter(|edge| edge.from == state) {
                let guard = ["!1&!0", "0&!1", "!0&1", "0&1"][edge.letter as usize];
                text += &format!(" [{guard}] {} {{{}}}", edge.to, ["", "0", "1", "0 1"][edge.sets as usize]);
            }
        }
        text + " --END--"
    }

    /// Looks for an accepting component in the product with the word.
    fn accepts(&self, word: &Lasso) -> bool {
        let out = |vertex: u32| {
            let (place, state) = ((vertex / self.states) as usize, vertex % self.states);
            let edges = self.edges.iter().filter(move |edge| edge.from == state && edge.letter == word.letters[place]);
            edges.map(move |edge| (word.after(place) as u32 * self.states + edge.to, edge.sets))
        };
        let size = word.letters.len() * self.states as usize;
        let components = Components::new(size, self.starts.clone(), |vertex| out(vertex).map(|(to, _)| to));
        components.members.iter().any(|members| {
            let inner = members.iter().flat_map(|&vertex| out(vertex)).filter(|(to, _)| members.contains(to));
            let sets = inner.map(|(_, sets)| (sets, sets)).reduce(|a, b| (a.0 | b.0, a.1 & b.1));
            sets.is_some_and(|(some, all)| self.condition.1(some, all))
        })
    }
}

fn agree(seed: u64, fan_out: &[u32], conditions: &[Condition]) {
    let (mut rng, mut accepted, other) = (Rng::with_seed(seed), 0, formula("| G F 0 U 0 1"));
    for index in 0..500 {
        let random = Random::new(&mut rng, fan_out, conditions[index % conditions.len()]);
        let path = leaf(&random.text(), false);
        let (mut alone, mut mixed) = (automaton(&path), automaton(&Path::Iff(Box::new(path), Box::new(other.clone()))));
        for _ in 0..8 {
            let word = random_lasso(&mut rng, 2);
            let expected = random.accepts(&word);
            assert_eq!(word.run(&mut alone, 0), Ok(expected), "{} on {word:?}", random.text());
            assert_eq!(word.run(&mut mixed, 0), Ok(expected == values(&other, &word)[0]));
            accepted += usize::from(expected);
        }
    }
    assert!((800..3200).contains(&accepted), "{accepted}");
}

#[test]
fn determinised_automata_accept_the_words_with_an_accepting_run() {
    agree(5, &[0, 1, 1, 2, 2], &BUCHI);
}

#[test]
fn deterministic_automata_take_any_condition() {
    agree(6, &[0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1], &[&BUCHI[..], &OTHERS].concat());
}

/// From some jump on, each jump sees atom 0. Atom 1 has no edge until then.
const SEES: &str = r#"Start: 0 AP: 2 "a" "b" Acceptance: 1 Fin(0) --BODY--
    State: 0 "waiting" {0} [!0 & !1] 0 [0] 7 State: 7 [t] 7 --END--"#;

#[test]
fn an_observer_is_judged_by_the_states_in_which_jumps_end() {
    // Atom 2 marks the minima. Each word ends with one, and nothing before the first is observed.
    let in_ltl = formula("& F G > 2 X U ! 2 0 G > 2 X U & ! 1 ! 2 | 0 & 2 ! 1");
    let (mut rng, mut observer, mut accepted) = (Rng::with_seed(7), automaton(&leaf(SEES, true)), 0);
    assert!(observer.has_observers() && !automaton(&leaf(SEES, false)).has_observers());
    for _ in 0..1000 {
        let mut word = random_lasso(&mut rng, 3);
        *word.letters.last_mut().unwrap() |= 4;
        let expected = values(&in_ltl, &word)[0];
        assert_eq!(word.run(&mut observer, 4), Ok(expected), "{word:?}");
        accepted += usize::from(expected);
    }
    assert!((100..900).contains(&accepted));
}

#[test]
fn a_stuck_observer_rejects_only_at_the_next_minimum() {
    let mut observer = automaton(&leaf(SEES, true));
    let (started, _) = observer.at_minimum(observer.initial()).unwrap();
    let (_, marks) = observer.at_minimum(started).unwrap();
    assert_eq!([observer.describe_state(started), observer.describe_marks(marks)], ["waiting", "{0}"]);
    let missing = letter(&mut observer, 2);
    let (stuck, _) = observer.step(started, missing).unwrap();
    let (rejected, _) = observer.at_minimum(stuck).unwrap();
    assert_eq!([observer.decided(stuck), observer.decided(rejected)], [None, Some(false)]);
}

#[test]
fn sinks_of_automata_are_decided() {
    let mut automaton = automaton(&leaf(SEES, false));
    let ends = [0, 1, 2].map(|bits| {
        let letter = letter(&mut automaton, bits);
        let (state, _) = automaton.step(automaton.initial(), letter).unwrap();
        automaton.decided(state)
    });
    assert_eq!(ends, [None, Some(true), Some(false)]);
}

#[test]
fn automata_in_the_wrong_place_are_refused() {
    let cases = [
        (Path::Next(Box::new(leaf(SEES, false))), "temporal operator"),
        (leaf(&SEES.replace("[t] 7", "[t] 7 {0}"), true), "marks on states"),
        (leaf(&SEES.replace("Fin(0)", "Inf(0) Start: 7"), true), "deterministic"),
    ];
    for (path, cause) in cases {
        let result = Automaton::new(&path, &Budget::default());
        assert!(matches!(result, Err(Error::Unsupported(message)) if message.contains(cause)), "{cause}");
    }
}
